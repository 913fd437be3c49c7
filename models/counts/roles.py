"""How a file is read, as plain data: the role of each column and row, with the reason for each guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, TypeAlias

from herbivory.models.counts.options import Options
from herbivory.models.errors import quoted

CHOSEN = "as you chose"
ColumnKind: TypeAlias = Literal["time", "time of year", "label", "counts", "other counts", "not used"]
RowKind: TypeAlias = Literal["heading", "repeated heading", "title", "comment", "total", "note", "skipped"]
_LISTED = 4
"""More items than this are summed up, so that a note stays short."""


@dataclass(frozen=True)
class Guess:
    """One decision about a file, with the reason for it."""

    value: str
    reason: str


@dataclass(frozen=True)
class ColumnRole:
    """What a column is taken to hold, with the reason."""

    name: str
    role: ColumnKind
    reason: str


@dataclass(frozen=True)
class RowRole:
    """A row that holds no counts."""

    line: int
    role: RowKind
    reason: str
    text: str


@dataclass(frozen=True)
class Reading:
    """How a file was read. Each guess can be overridden by a keyword of `read_series`."""

    file: str
    sheet: str
    """The name of the sheet, which is empty unless the file is a workbook."""
    layout: Guess
    logs: Guess
    """The base of the logarithms in the file, or "none"."""
    columns: tuple[ColumnRole, ...]
    """The role of every column, in the order of the file."""
    rows: tuple[RowRole, ...]
    """The heading, and every row that was left out."""
    data_rows: int
    picked_rows: int
    """How many of the data rows belong to the series."""
    options: Options
    """What the user chose."""

    def names(self, *roles: ColumnKind) -> list[str]:
        """List the columns that have one of these roles."""
        return [column.name for column in self.columns if column.role in roles]

    def column_runs(self) -> list[ColumnRole]:
        """Return the columns' roles, with a long run of like columns as one."""
        runs = []
        for (role, reason), group in groupby(self.columns, lambda column: (column.role, column.reason)):
            alike = list(group)
            if len(alike) > _LISTED:
                runs.append(ColumnRole(f"{alike[0].name} to {alike[-1].name}", role, reason))
            else:
                runs += alike
        return runs

    def summary(self) -> str:
        """Say in a sentence where the counts and the times came from."""
        if self.layout.value == "wide":
            source = "The counts were read along a row, with the times from the heading"
        elif self.layout.value in ("months", "lines"):
            source = "The counts were read along the lines"
        else:
            times = " and ".join(map(quoted, self.names("time", "time of year"))) or "the order of the rows"
            source = f"The counts were read from {quoted(self.names('counts')[0])}, and the times from {times}"
        if not self.options.where:
            return f"{source}."
        return f"{source}, where {_conditions(self.options.where)}: {self.picked_rows:,} of {self.data_rows:,} rows."


def _conditions(where: Mapping[str, str]) -> str:
    return " and ".join(f"{name} is {quoted(value)}" for name, value in where.items())


def some(items: Sequence[str], most: int = _LISTED) -> str:
    """Join the first few items, and say how many more there are."""
    listed = ", ".join(items[:most])
    if len(items) > most:
        return f"{listed} and {len(items) - most:,} more"
    return listed
