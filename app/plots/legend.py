"""The entries of a plot's legend, as data. The page writes them as HTML, and an export draws them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Shape = Literal[
    "dot", "ring", "crossed ring", "diamond", "triangle", "small square", "outline", "line", "dashes", "upright line"
]


@dataclass(frozen=True)
class Symbol:
    """A marker or a line, and what it stands for."""

    shape: Shape
    colour: str
    label: str


@dataclass(frozen=True)
class Swatch:
    """A colour that fills an area, and what it stands for."""

    colour: str
    label: str


@dataclass(frozen=True)
class SwatchGroup:
    """Related colours under one title, such as those of the cycles."""

    title: str
    members: tuple[Swatch, ...]


@dataclass(frozen=True)
class Hatching:
    """What a hatched area stands for."""

    label: str


@dataclass(frozen=True)
class ColourBar:
    """A scale of colours. Values beyond an end take that end's colour."""

    title: str
    colours: tuple[str, ...]
    low: float
    high: float
    is_complete: bool = False
    """Whether no value can lie beyond the ends, as for a probability."""


@dataclass(frozen=True)
class Note:
    """Words with no symbol: a caveat, or a heading for the entries that follow."""

    words: str


@dataclass(frozen=True)
class Link:
    """An edit of the scene that the page offers. An export leaves it out, since it says nothing of the picture."""

    words: str
    query: str


Entry = Symbol | Swatch | SwatchGroup | Hatching | ColourBar | Note | Link


def swatches(labelled: Iterable[tuple[str, str]]) -> list[Entry]:
    """Make an entry for each pair of label and colour. Labels of the form `group: member` share one.

    Examples
    --------
    >>> [type(entry).__name__ for entry in swatches([("steady", "red"), ("cycle: 2", "blue"), ("cycle: 3", "green")])]
    ['Swatch', 'SwatchGroup']
    """
    entries: dict[object, Entry] = {}
    groups: dict[str, list[Swatch]] = {}
    for label, colour in labelled:
        title, colon, member = label.rpartition(": ")
        if colon:
            groups.setdefault(title, []).append(Swatch(colour, member))
            entries[title] = SwatchGroup(title, tuple(groups[title]))
        else:
            entries[label, colour] = Swatch(colour, label)
    return list(entries.values())
