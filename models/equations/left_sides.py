"""Read a whole equation: what its left side says, and so what the right side gives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

from herbivory.models.equations.parser import parse
from herbivory.models.equations.scanner import tokens_of
from herbivory.models.equations.syntax import Call, EquationError, Name, Node, Number, indexed, leaves
from herbivory.models.equations.tokens import Token
from herbivory.models.equations.vocabulary import Vocabulary

_WORDS_FOR_NEXT = r"(?:next|new)_?(\w+)|(\w+?)_?(?:next|new)"


@dataclass(frozen=True)
class Equation:
    """A formula, with its time indices as they were written."""

    text: str
    tree: Node
    """The value of the state or the term."""
    gives: int | None
    """The index of the generation that it gives: 1 for N[t+1] and 0 for N[t]. None if there is no left side."""


def read_equation(name: str, text: str, vocabulary: Vocabulary) -> Equation:
    """Read the formula of the state or term called `name`, with its left side if it has one."""
    _refuse_derivative(name, text)
    left, right = split_sides(tokens_of(text, vocabulary))
    if not left:
        _refuse_double_equals(name, text, right)
        return Equation(text, parse(text, right, vocabulary), None)
    left = [_with_word_for_next(token, vocabulary) for token in left]
    _check_whose(name, text, left, vocabulary)
    tree = parse(text, right, vocabulary, time_letter_of(left))
    if name in vocabulary.terms:
        if len(left) > 1 or left[0].index not in (None, 0):
            raise EquationError(text, left[0].position, f"the left side of a term is only its name, {name}.")
        return Equation(text, tree, None)
    try:
        left_tree = parse(text, [*left, Token("end", "", right[0].position)], vocabulary)
    except EquationError:
        _refuse_left_side(name, text)
    return _solved(name, text, left_tree, tree, vocabulary)


def split_sides(tokens: Sequence[Token]) -> tuple[list[Token], list[Token]]:
    """Return the tokens before the = that is outside all brackets, if there is one, and the rest."""
    depth = 0
    for place, token in enumerate(tokens):
        if token.kind in ("(", "begin cases"):
            depth += 1
        elif token.kind in (")", "end cases"):
            depth -= 1
        elif token.kind == "=" and depth == 0:
            return list(tokens[:place]), list(tokens[place + 1 :])
    return [], list(tokens)


def time_letter_of(left: Sequence[Token]) -> str:
    """Return the letter by which a left side counts the generations."""
    return next((token.letter for token in left if token.index is not None), "t")


def _refuse_derivative(name: str, text: str) -> None:
    left, *right = re.split("=|<-", text, maxsplit=1)
    bare = re.sub(r"\\(?:frac|mathrm)|[\s{}$&/_\\]", "", left)
    if right and bare in (f"d{name}", f"d{name}dt", f"dot{name}", f"{name}dot", f"partial{name}partialt"):
        raise EquationError(
            text,
            0,
            "this looks like a differential equation, and Herbivory's models move in whole generations. "
            f"If the right side is the change in one generation, write Δ{name} on the left.",
        )


def _refuse_double_equals(name: str, text: str, tokens: Sequence[Token]) -> None:
    """Refuse N == r*N, as Mathematica writes an equation. It would be a comparison, and so 0 or 1."""
    if len(tokens) > 1 and tokens[0].text == name and tokens[1].kind == "==":
        raise EquationError(
            text,
            tokens[1].position,
            "== compares two values. Write = for an equation, or put a comparison in brackets.",
        )


def _with_word_for_next(token: Token, vocabulary: Vocabulary) -> Token:
    """Read N_next and newN as N[t+1]."""
    words = re.fullmatch(_WORDS_FOR_NEXT, token.text, re.IGNORECASE)
    if words and token.text not in vocabulary.names and (state := vocabulary.find(words[1] or words[2])):
        return replace(token, text=state, index=1)
    return token


def _check_whose(name: str, text: str, left: Sequence[Token], vocabulary: Vocabulary) -> None:
    names = [token for token in left if token.kind == "name" and token.text not in ("log", "ln", "log10", "log_10")]
    if not names or names[0].text == name:
        return
    other = names[0]
    if other.text in vocabulary.states:
        remedy = f"Give this formula to {other.text}, and each of the others to the state that its left side names."
    elif len(left) == 1:
        remedy = f"If they are the same thing, use one symbol for it everywhere, as in {name}[t+1] = ..."
    else:
        _refuse_left_side(name, text)
    mismatch = f"the left side names {other.text}, but this is the formula for {name}."
    raise EquationError(text, other.position, f"{mismatch} {remedy}")


def _refuse_left_side(name: str, text: str) -> NoReturn:
    raise EquationError(
        text,
        0,
        f"this left side is not the next {name}, nor its change. "
        f"Solve the equation for the next {name}, and write it as {name}[t+1] = ...",
    )


def _solved(name: str, text: str, left: Node, right: Node, vocabulary: Vocabulary) -> Equation:
    """Solve for the newest value on the left, which may stand in a difference, a ratio or a logarithm."""
    on_left = list(leaves(left))
    if not all(isinstance(leaf, Name) and leaf.name == name for leaf in on_left):
        _refuse_left_side(name, text)
    written = right
    earlier: list[Node] = []
    while isinstance(left, Call):
        if left.name in ("-", "/"):
            undone = "+" if left.name == "-" else "*"
            earlier += leaves(left.arguments[1])
            right = Call(left.position, undone, (left.arguments[1], right))
        elif left.name in ("log", "ln") and len(left.arguments) == 1:
            right = Call(left.position, "exp", (right,))
        elif left.name == "log10":
            right = Call(left.position, "^", (Number(left.position, "10"), right))
        elif left.name == "Δ" and isinstance(before := left.arguments[0], Name):
            _check_forward_change(text, before, written, vocabulary)
            _check_forward_change(text, before, right, vocabulary)
            return Equation(text, Call(left.position, "+", (before, right)), (before.index or 0) + 1)
        else:
            _refuse_left_side(name, text)
        left = left.arguments[0]

    assert isinstance(left, Name)
    if left.index is None and not earlier:
        return Equation(text, right, 1)
    newest_other = max((leaf.index or 0 for leaf in earlier if isinstance(leaf, Name)), default=None)
    if left.index is None or (newest_other is not None and newest_other >= left.index):
        _refuse_left_side(name, text)
    return Equation(text, right, left.index)


def _check_forward_change(text: str, changed: Name, right: Node, vocabulary: Vocabulary) -> None:
    """Refuse ΔN[t] = f(N[t-1]). Ecologists mean by it the change after t, and statisticians the change before."""
    indices = [leaf.index or 0 for leaf in leaves(right) if isinstance(leaf, Name) and leaf.name in vocabulary.states]
    if indices and max(indices) < (changed.index or 0):
        now = changed.index or 0
        before, at, after = (indexed(changed.name, now + step) for step in (-1, 0, 1))
        raise EquationError(
            text,
            changed.position,
            f"this change could be the last one or the next. Write {at} - {before} on the left for the last, "
            f"or {after} - {at} for the next, which makes a delay.",
        )
