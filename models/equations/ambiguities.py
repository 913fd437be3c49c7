"""Refuse what could be read in two ways, or would be read as its author did not mean, and say how to write it."""

import re
from typing import NoReturn

from herbivory.models.equations import advice
from herbivory.models.equations.cursor import Cursor
from herbivory.models.equations.syntax import indexed
from herbivory.models.equations.tokens import Token
from herbivory.models.equations.vocabulary import TIME_LETTERS

_REMARK = re.compile(r"\\q?quad\s*$")
"""A wide space, after which print gives an equation's number or the range of a parameter."""
_EQUATION_NUMBER = re.compile(r"\(\s*[0-9.]+[a-z]?\s*\)[\s.,$]*$")


def refuse_stray(cursor: Cursor) -> NoReturn:
    """Refuse the next token, which cannot continue the formula, and say what it may have meant."""
    token = cursor.take()
    if token.kind == ",":
        glued = cursor.next.kind == "number" and not cursor.next.spaced
        cursor.fail(token, advice.for_comma(cursor.next.text if glued else ""))
    if token.kind == "=":
        cursor.fail(token, "a formula may have one left side, and so one =. To compare two values, write ==.")
    if token.kind == "row":
        cursor.fail(token, "this begins a second equation. Give each state a formula of its own.")
    cursor.fail(token, f"{token.text} has no meaning here.")


def check_percent_sign(cursor: Cursor) -> None:
    """Refuse a % that may mean a percentage or begin a comment, and not give a remainder."""
    before, sign, *after = cursor.tokens[cursor.at - 1 : cursor.at + 3]
    is_exponent = cursor.exponent_at is not None
    is_glued = not sign.spaced and (after[0].spaced or (after[0].kind != "number" and not is_exponent))
    if before.kind == "number" and (is_glued or after[0].kind in (")", "*", "end")):
        cursor.fail(
            sign,
            "% gives a remainder here. Write a percentage as a share, such as 0.05 for 5%, or else mod(a, b).",
        )
    if after[0].kind == "name" and sign.spaced and not cursor.is_known(after[0].text):
        cursor.fail(
            sign,
            f"% gives a remainder here, and {after[0].text} is not known. Remove a comment, or give "
            f"{after[0].text} a value under [parameters].",
        )


def check_side_by_side(cursor: Cursor, last_sign: str) -> None:
    """Allow two factors with no sign between them, in print, and only where that has one meaning."""
    before, after = cursor.tokens[cursor.at - 1], cursor.next
    if before.kind == after.kind == "number":
        cursor.fail(after, "a number has a space in it, or a sign is missing. Write 1000, or 2*3.")
    is_numbered = after.spaced and _EQUATION_NUMBER.match(cursor.text, after.position)
    if is_numbered or _REMARK.search(cursor.text, 0, after.position):
        cursor.fail(after, "this looks like the equation's number, or a remark. Remove it, or put a * before it.")
    pair = f"{_as_shown(before)}*{_as_shown(after)}"
    if after.text == "[" and before.text in cursor.vocabulary.states and before.index is None and not cursor.typeset:
        _refuse_index(cursor, before)
    if cursor.exponent_at is not None and not _exponent_is_complete(cursor):
        cursor.fail(after, f"it is unclear where the power ends. Write ({pair}) to keep both in it, or else {pair}.")
    if last_sign != "*":
        cursor.fail(after, f"it is unclear where the divisor ends. Write ({pair}) to divide by both, or else {pair}.")
    if not cursor.typeset or (after.kind == "number" and before.kind == "name" and before.index is None):
        cursor.fail(after, f"a * is missing. Write {pair}.")


def _refuse_index(cursor: Cursor, state: Token) -> NoReturn:
    name = state.text
    cursor.fail(
        state,
        f"this is not a time of {name}. Write {name}[t] for the value that the step starts from, {name}[t-1] for "
        f"the one before, or {name}*(...) for a product.",
    )


def _exponent_is_complete(cursor: Cursor) -> bool:
    """Return whether the last exponent is one number or name, which print sets apart from the next factor."""
    assert cursor.exponent_at is not None
    exponent = cursor.tokens[cursor.exponent_at : cursor.at]
    if len(exponent) > 1:
        return False
    return cursor.next.spaced or (exponent[0].kind == "number" and cursor.typeset)


def check_not_positive_part(cursor: Cursor, sign: Token) -> None:
    """Refuse (N - T)^+. In plain text, a + that has an operand after it is only the exponent's sign."""
    kinds = [token.kind for token in cursor.tokens[cursor.at : cursor.at + 3]]
    is_alone = kinds[:2] in (["+", "end"], ["+", ")"], ["+", "*"], ["+", "/"]) or kinds == ["(", "+", ")"]
    subscripted = {f"{state}_{letter}" for state in cursor.vocabulary.states for letter in TIME_LETTERS}
    subscripted -= set(cursor.vocabulary.names)
    is_print = "\\" in cursor.text or any(re.search(rf"{name}\b", cursor.text) for name in subscripted)
    if is_alone or (kinds[0] == "+" and is_print):
        cursor.fail(sign, "this looks like a positive part. Write max(0, ...).")


def check_not_a_call(cursor: Cursor, token: Token) -> None:
    """Refuse f(N) and x(1), which nobody writes for a product."""
    if cursor.next.kind != "(" or cursor.next.spaced or cursor.next.text == "{" or token.index is not None:
        return
    inside = cursor.tokens[cursor.at + 1 : cursor.at + 3]
    if len(inside) < 2 or inside[0].kind not in ("name", "number") or inside[1].kind not in (")", ","):
        return
    name = token.text
    if name in cursor.vocabulary.terms:
        cursor.fail(token, f"{name} is a term, and takes no arguments. Write {name} alone for its value.")
    if name in cursor.vocabulary.states and inside[0].kind == "number":
        cursor.fail(token, f"{name} is one number, not a vector. Give each element a state of its own.")
    if name in cursor.vocabulary.states:
        _refuse_index(cursor, token)
    cursor.fail(
        token,
        f"{name} is not a function. Define it as a term and write {name} alone, or for a product write "
        f"{name}*{inside[0].text}.",
    )


def _as_shown(token: Token) -> str:
    """Write a factor for a message. Its index is kept, since without it a lag would be lost."""
    if token.kind not in ("name", "number"):
        return "(...)"
    return token.text if token.index is None else indexed(token.text, token.index)
