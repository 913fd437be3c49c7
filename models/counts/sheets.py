"""Rows of cells, as every kind of file is read, and the limits on their size."""

import datetime
import re
from dataclasses import dataclass, field
from functools import lru_cache

from herbivory.models.errors import InputError

_HEADROOM = 200
"""The rows that are allowed beyond the limit until the table has been found, for titles and comments."""
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
"""The ASCII form of each full-width digit and sign, as East Asian keyboards type them."""
COMMENT = re.compile(r"\s*(#(?!N/?[ADV]\b|(DIV/0|REF|NUM|VALUE|NULL|NAME|WERT)[!?])|//|% )[#\s]*", re.IGNORECASE)


@dataclass(frozen=True)
class Limits:
    """The most that is read: bytes in the file, bytes once it is unpacked, rows and cells."""

    size: int
    unpacked: int
    rows: int
    cells: int

    def check(self, rows: int, cells: int = 0, spare: int = _HEADROOM) -> None:
        """Refuse too many rows or cells. So many `spare` rows are allowed for titles and comments."""
        if rows > self.rows + spare:
            raise InputError(f"The file has more than the limit of {self.rows:,} rows.")
        if cells > self.cells:
            raise InputError(
                f"The file has more than the limit of {self.cells:,} cells. Keep only the columns you need."
            )


UPLOADED = Limits(5_000_000, 50_000_000, 100_000, 1_500_000)
ON_DISK = Limits(50_000_000, 500_000_000, 5_000_000, 30_000_000)


@dataclass(slots=True)
class Row:
    """The cells of one row, with the number of its line in the file."""

    line: int
    cells: list[str]
    comment: bool = False


@dataclass
class Sheet:
    """The rows of a text file, of one sheet of a workbook, or of a DataFrame."""

    name: str
    rows: list[Row]
    separator: str
    """The mark between cells. It is empty for a workbook, and a space for any run of white space."""
    limits: Limits
    notes: list[str] = field(default_factory=list)
    exact: set[tuple[int, int]] = field(default_factory=set)
    """The lines and columns of a workbook's cells that hold true numbers, and so need no interpretation."""
    has_heading: bool = False
    """Whether line 1 is known to name the columns, as in a DataFrame."""
    index_columns: int = 0
    """How many of the first columns were the index of a DataFrame. Those hold times or labels, and never counts."""
    index_holds_times: bool = False
    """Whether the first of them is to be read as times, whatever its name."""


def check_size(size: int, limits: Limits = UPLOADED) -> None:
    """Refuse a file of too many bytes."""
    if size > limits.size:
        raise InputError(
            f"The file is larger than the limit of {limits.size // 10**6} MB. Keep only the rows and columns you need."
        )


@lru_cache(maxsize=1 << 16)
def tidied(cell: str) -> str:
    """Return a cell with single spaces and ASCII digits, and without the marks by which spreadsheets protect text."""
    cell = " ".join(cell.replace("\u200b", " ").split())
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH)
    if cell.startswith(("=", "'")):
        # Spreadsheets protect text by writing ="12" or '12.
        return re.sub(r"""^="(.*)"$|^'(\d.*?)'?$""", r"\1\2", cell)
    return cell


def cell_text(value: object) -> str:
    """Return the text of a cell that holds any value. A date is written as ISO 8601, to the minute."""
    if isinstance(value, datetime.date):
        return value.isoformat()[:16].removesuffix("T00:00")
    return "" if value is None else tidied(str(value))
