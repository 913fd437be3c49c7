"""The tree of a formula, in the order in which it was typed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from herbivory.models.errors import InputError

_SHOWN = 30
"""How many characters a message shows on each side of a mistake."""


class EquationError(InputError):
    """A mistake at one place in an equation. The message ends with two lines that point at it."""

    def __init__(self, text: str, position: int, message: str) -> None:
        first = max(position - _SHOWN, 0)
        shown = "".join(c if c.isprintable() else " " for c in text[first : position + _SHOWN])
        super().__init__(f"at character {position + 1}: {message}\n    {shown}\n    {'^':>{position - first + 1}}")


@dataclass(frozen=True)
class Number:
    """A number, as it was typed."""

    position: int
    text: str


@dataclass(frozen=True)
class Name:
    """A state, a parameter or a term, spelled as the model declares it."""

    position: int
    name: str
    index: int | None = None
    """What its time index adds to t, as -2 for N[t-2]. None if it has no index."""


@dataclass(frozen=True)
class Time:
    """The generation's number, t."""

    position: int


@dataclass(frozen=True)
class Call:
    """An operator or a function, with its arguments. The constants `pi` and `e` have none."""

    position: int
    name: str
    arguments: tuple["Node", ...] = ()


Node = Number | Name | Time | Call
COMPARISONS = "<", "<=", ">", ">=", "==", "!="


def leaves(tree: Node) -> Iterator[Node]:
    """Yield the numbers, names and times of a tree, from left to right."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, Call):
            pending += reversed(node.arguments)
        else:
            yield node


def with_leaves(tree: Node, change: Callable[[Node], Node]) -> Node:
    """Return the tree with each leaf replaced by `change(leaf)`."""
    if not isinstance(tree, Call):
        return change(tree)
    return replace(tree, arguments=tuple([with_leaves(argument, change) for argument in tree.arguments]))


def indexed(name: str, index: int) -> str:
    """Write a state at a time, as N[t-2]."""
    return f"{name}[t{index:+d}]" if index else f"{name}[t]"
