"""The table in a sheet, once its rows have their roles."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from herbivory.models.counts.roles import Guess, RowRole
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.errors import unknown

SAMPLE = 2000
"""So many rows are enough to tell what a column holds."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a sheet, with their headings."""

    sheet: Sheet
    layout: Guess
    headings: list[str]
    """The heading of each column, which is empty where it has none."""
    rows: list[Row]
    """The rows of data, all as wide as `headings`."""
    figures: list[int]
    """The columns that hold numbers or dates."""
    other_rows: list[RowRole]
    across: dict[int, str] = field(default_factory=dict)
    """Where times run across, the columns that stand for them, each with its time or its month."""
    across_heading: str = ""
    """What the heading calls those times."""
    qualifiers: list[str] = field(default_factory=list)
    """What a second row of headings says about each column, if that is needed to tell them apart."""
    units: list[str] = field(default_factory=list)
    """What the row between the heading and the data says about each column, if there is one."""
    notes: tuple[str, ...] = ()

    def column(self, index: int, most: int | None = None) -> list[str]:
        """Return the cells of a column, or only the first `most` of them."""
        return [row.cells[index] for row in self.rows[:most]]

    def with_rows(self, rows: Iterable[Row]) -> "Table":
        """Return this table with only these rows of data."""
        return replace(self, rows=list(rows))

    @cached_property
    def names(self) -> list[str]:
        """The name that picks each column. They are all different."""
        if not self.qualifiers:
            return _distinct(self.headings)
        return _distinct(
            f"{upper} {lower}".strip() for upper, lower in zip(self.qualifiers, self.headings, strict=True)
        )

    def find(self, name: str) -> int | None:
        """Find a column by its name, its heading alone, or its number as in "column 3", in any case."""
        numbered = [f"column {index + 1}" for index in range(len(self.headings))]
        wanted = " ".join(name.split())
        for names in self.names, _distinct(self.headings), numbered:
            if wanted in names:
                return names.index(wanted)
            folded = [each.casefold() for each in names]
            if wanted.casefold() in folded:
                return folded.index(wanted.casefold())
        return None

    def index(self, name: str) -> int:
        """Find a column, or say which there are."""
        if (index := self.find(name)) is None:
            raise unknown("column", name, [each for n, each in enumerate(self.names) if n not in self.across])
        return index


def _distinct(headings: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, heading in enumerate(headings, 1):
        name = heading or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)


def padded(row: Row, width: int) -> Row:
    """Return a row with exactly so many cells."""
    if len(row.cells) == width:
        return row
    return Row(row.line, (row.cells + [""] * width)[:width], row.comment)


def filled_width(row: Row) -> int:
    """Count a row's cells as far as the last that is not empty."""
    width = len(row.cells)
    while width and not row.cells[width - 1]:
        width -= 1
    return width


def text_of(row: Row) -> str:
    """Return the cells of a row as one line of text."""
    return " ".join(filter(None, row.cells))
