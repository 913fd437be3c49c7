"""Split an equation into numbers, names and signs, as people type them."""

import re
from dataclasses import dataclass

from herbivory.models.equations.names import LONGEST, NAME
from herbivory.models.errors import InputError, quoted

MAX_LENGTH = 400
_SIGNS = {
    **dict.fromkeys("-−–—‐", "-"),
    **dict.fromkeys("*×·⋅∗•", "*"),
    **dict.fromkeys("/÷∕", "/"),
    **dict.fromkeys("([{", "("),
    **dict.fromkeys(")]}", ")"),
    **dict.fromkeys(["^", "**"], "^"),
    "+": "+",
}
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LEFT_SIDE = re.compile(r"\s*[xy]\s*(['’′]|_?[({\[]\s*[tn]\s*\+\s*1\s*[)}\]])?\s*=(?!=)")
_REMEDIES = {
    ",": "Write decimals with a point, and give each function one argument.",
    "=": "Give only the right-hand side.",
    ".": "Write a function by its bare name, such as exp(x).",
}


class EquationError(InputError):
    """A mistake at one place in an equation. The message ends with two lines that point at it."""

    def __init__(self, text: str, position: int, message: str) -> None:
        first = max(position - 30, 0)
        shown = "".join(c if c.isprintable() else " " for c in text[first : position + 30])
        super().__init__(f"at character {position + 1}: {message}\n    {shown}\n    {'^':>{position - first + 1}}")


@dataclass(frozen=True)
class Token:
    kind: str
    """`number`, `name`, `end`, or the sign itself."""
    text: str
    position: int


def tokens_of(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    left = _LEFT_SIDE.match(text)
    found, at = [], left.end() if left else 0
    while at < len(text):
        sign = "**" if text.startswith("**", at) else text[at]
        if match := _NUMBER.match(text, at) or NAME.match(text, at):
            sign = match[0]
            found.append(Token("number" if match.re is _NUMBER else "name", sign.replace("−", "-"), at))
            if len(sign) > (30 if match.re is _NUMBER else LONGEST):
                raise EquationError(
                    text, at, f"{quoted(sign)} is too long. The limit is {LONGEST} letters or 30 digits."
                )
        elif sign in _SIGNS:
            found.append(Token(_SIGNS[sign], sign, at))
        elif sign in _RAISED:
            sign = text[at : len(text) - len(text[at:].lstrip(_RAISED))]
            found += [Token("^", "^", at), Token("number", "".join(str(_RAISED.index(c)) for c in sign), at)]
        elif sign == "√":
            found.append(Token("name", "sqrt", at))
        elif not sign.isspace():
            remedy = _REMEDIES.get(sign, "Use numbers, names, brackets and + - * / ^.")
            raise EquationError(text, at, f"{quoted(sign)} has no meaning here. {remedy}")
        at += len(sign)
    return [*found, Token("end", "", len(text.rstrip()))]
