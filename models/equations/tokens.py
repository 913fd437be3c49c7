"""Split an equation into numbers, names and signs, as people type them."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from herbivory.models.equations.names import LONGEST, MAX_DIMENSION, NAME, SMOOTH_FUNCTIONS, STATES, spelled_out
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
    ",": ",",
}
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LEFT_SIDE = re.compile(r"\s*(\w+?)\s*(['’′]|_?[({\[]\s*[tn]\s*\+\s*1\s*[)}\]])?\s*=(?!=)")
# N[t-2], N(t-2) or N_{t-2}. A square bracket after a state can mean nothing else.
_TIME = re.compile(r"\s*(?:\[|[({](?=\s*[tn]\b))\s*([^\])}]*?)\s*[\])}]")
_SHIFT = re.compile(r"[tn]\s*(?:([-−–+])\s*([0-9]{1,30}(?:\.0*)?))?")
_REMEDIES = {
    "|": "Write abs(...).",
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
    lag: int = 0
    """For a state, how many generations ago."""


def tokens_of(text: str, states: Collection[str] = STATES) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    left = _LEFT_SIDE.match(text)
    found, at = [], left.end() if left and left[1] in states else 0
    while at < len(text):
        sign = "**" if text.startswith("**", at) else text[at]
        if match := _NUMBER.match(text, at) or NAME.match(text, at):
            sign = match[0]
            found.append(Token("number" if match.re is _NUMBER else "name", sign.replace("−", "-"), at))
            if len(sign) > (30 if match.re is _NUMBER else LONGEST):
                raise EquationError(
                    text, at, f"{quoted(sign)} is too long. The limit is {LONGEST} letters or 30 digits."
                )
            state = sign if sign in states else sign.removesuffix("_")
            if state in states and (time := _TIME.match(text, match.end())):
                found[-1], sign = Token("name", state, at, _lag(text, state, time)), text[at : time.end()]
        elif sign in _SIGNS:
            found.append(Token(_SIGNS[sign], sign, at))
        elif sign in _RAISED:
            sign = text[at : len(text) - len(text[at:].lstrip(_RAISED))]
            found += [Token("^", "^", at), Token("number", "".join(str(_RAISED.index(c)) for c in sign), at)]
        elif sign == "√":
            found.append(Token("name", "sqrt", at))
        elif not (sign.isspace() or sign in "\u200b\u2060\ufeff"):
            remedy = _REMEDIES.get(sign, "Use numbers, names, brackets and + - * / ^.")
            raise EquationError(text, at, f"{quoted(sign)} has no meaning here. {remedy}")
        at += len(sign)
    return [*found, Token("end", "", len(text.rstrip()))]


def _lag(text: str, state: str, time: re.Match[str]) -> int:
    shift = _SHIFT.fullmatch(time[1])
    if shift is None:
        problem = f"a lag must be a whole number of generations, as in {state}[t-2]; got {quoted(time[1])}."
    elif (lag := int(float(shift[2] or 0))) and shift[1] == "+":
        problem = f"{state}[t+{lag}] looks into the future. Use {state}[t] and earlier, or write out its formula."
    elif lag >= MAX_DIMENSION:
        problem = f"a lag of {lag} needs {lag + 1} dimensions, and a model may have at most {MAX_DIMENSION}."
    else:
        return lag
    raise EquationError(text, time.start(1), problem)


def longest_lags(formulas: Iterable[tuple[str, str]], states: Collection[str]) -> tuple[int, ...]:
    """For each state, how far back any of the named formulas looks."""
    longest = dict.fromkeys(states, 0)
    for name, text in formulas:
        try:
            tokens = tokens_of(text, states)
        except InputError as error:
            raise InputError(f"In the formula for {name}, {error}") from None
        for token in tokens:
            if token.lag:
                longest[token.text] = max(longest[token.text], token.lag)
    return tuple(longest.values())


def new_names(text: str, states: Collection[str], old: Mapping[str, str]) -> list[str]:
    """The names in `text` that could be parameters. `old` holds those that were, by their spelling.

    A text that cannot be read keeps the old ones, and is refused later with the name of its equation.
    """
    try:
        tokens = tokens_of(text, states)
    except InputError:
        return list(old.values())
    found = []
    for token, after in pairwise(tokens):
        name, known = token.text, spelled_out(token.text) in old
        # tan( is an unknown function, and r( a missing sign, but neither is a new parameter.
        called = name.lower() in SMOOTH_FUNCTIONS or (after.kind == "(" and len(name) > 1 and not known)
        if token.kind == "name" and not called and (name, after.kind) != ("e", "^") and spelled_out(name) != "pi":
            found.append(name)
    return found


def lost_product(name: str, known: Mapping[str, object], states: Collection[str]) -> str | None:
    """`a*y` for `ay`, or `x` for `x_t`: what was probably meant by a name that has a state in it."""
    if name[0] in states and name[1:] in ("t", "n", "_t", "_n"):
        return name[0]
    return "*".join(name) if len(name) > 1 and set(name) <= known.keys() and set(name) & set(states) else None
