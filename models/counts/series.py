"""One column of counts, with its times."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import cells
from herbivory.models.counts.sheets import MAX_BYTES, read_sheets
from herbivory.models.counts.tables import Table, find_table
from herbivory.models.counts.times import read_times, time_columns
from herbivory.models.errors import InputError, quoted, unknown

_STAND_INS = {-9.0, -99.0, -999.0, -9999.0, -99999.0, -99.9, -999.9, -99.99, -999.99}


@dataclass(frozen=True, eq=False)
class Series:
    """Counts in order of time. Missing ones are left out."""

    column: str
    times: Floats = field(repr=False)
    values: Floats = field(repr=False)
    notes: tuple[str, ...]
    """Whatever was left out or interpreted on the way."""


def read_series(
    file: str | os.PathLike[str], column: str | None = None, *, sheet: str | None = None, decimal: str | None = None
) -> Series:
    """Read CSV, TSV, text or xlsx. `sheet` and `decimal` ("." or ",") are needed only where the file is ambiguous."""
    try:
        with Path(file).open("rb") as opened:
            content = opened.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {quoted(file)}: {getattr(error, 'strerror', None) or error}.") from None
    tables = Counts(content).tables
    if sheet is not None and sheet not in tables:
        raise unknown("sheet", sheet, tables)
    holding = [name for name in tables if column in columns_of(tables[name])] or list(tables)
    if sheet is None and len(holding) > 1:
        raise InputError(f"Several sheets hold counts: {', '.join(map(quoted, holding))}. Choose one with --sheet.")
    return series_of(tables[sheet or holding[0]], column, decimal)


class Counts:
    """The tables of a file that hold counts, by the name of their sheet."""

    def __init__(self, content: bytes) -> None:
        sheets = read_sheets(content)
        tables = {table.sheet.name: table for table in map(find_table, sheets) if table and columns_of(table)}
        # A sheet of notes often has a number or two.
        self.tables = {name: table for name, table in tables.items() if len(table.rows) > 3} or tables
        if not tables:
            raise InputError("The file has no column of counts. Give one row for each year, and numbers in a column.")
        for name, table in self.tables.items():
            table.notes += [f"Read from the sheet {quoted(name)}."] * (len(sheets) > 1)


def columns_of(table: Table) -> dict[str, int]:
    """The columns of counts, by names that are all different."""
    found: dict[str, int] = {}
    times = time_columns(table)
    for index in table.figures:
        if index not in times:
            name = table.names[index] or f"column {index + 1}"
            found[f"{name} (column {index + 1})" if name in found else name] = index
    return found


def series_of(table: Table, column: str | None, decimal: str | None) -> Series:
    columns = columns_of(table)
    alike = [name for name in columns if column is None or name.casefold() == column.strip().casefold()]
    if not alike:
        raise unknown("column", column, columns)
    name = column if column is not None and column in columns else alike[0]
    values, notes = _values(table, columns[name], name, decimal)
    if column is None and len(columns) > 1:
        notes.append(f"{quoted(name)} is the first of {len(columns)} columns of counts. Choose another with --column.")
    counted = ~np.isnan(values)
    if not counted.all():
        notes.append(f"{int((~counted).sum())} of {counted.size} rows have no count.")
    if table.names.count(name) > 1:
        notes.append(f"Several columns are called {quoted(name)}, and this is the first.")
    if clocks := time_columns(table):
        # prey_time goes with prey_pop.
        own = [index for index in clocks if _first_word(table.names[index]) == _first_word(name)]
        times, more = read_times(table, (own or clocks)[0], values)
    else:
        times, more = (
            np.arange(1.0, counted.size + 1)[counted],
            ["There is no column of times, so the rows count as 1, 2, 3 and on."],
        )
        if table.rows[-1].line - table.rows[0].line >= len(table.rows):
            more.append("Empty rows were skipped. If one stands for a missing count, write NA there.")
    order = np.argsort(times)
    return Series(name, times[order], values[counted][order], (*table.notes, *notes, *more))


def _first_word(name: str) -> str:
    return re.split(r"[\W_]", name.lower())[0]


def _values(table: Table, index: int, name: str, decimal: str | None) -> tuple[Floats, list[str]]:
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be . or , and not {quoted(decimal)}.")
    readings = {mark: _read(table, index, mark) for mark in decimal or ".,"}
    sound = [mark for mark, values in readings.items() if None not in values]
    if not sound:
        values = min(readings.values(), key=lambda values: values.count(None))
        row = table.rows[values.index(None)]
        raise InputError(
            f"Line {row.line}: {quoted(row.cells[index])} in the column {quoted(name)} is not a number like the "
            "others. Correct it, or write NA."
        )
    differing = [n for n, pair in enumerate(zip(*readings.values(), strict=True)) if len(set(map(repr, pair))) > 1]
    mark = _settle(table, index, differing[0]) if len(sound) > 1 and differing else sound[0]
    found = np.array(readings[mark], float)
    below = set(found[found < 0].tolist())
    if len(below) == 1 and (below <= _STAND_INS or (below == {-1} and np.nanmax(found) > 10)):
        line = table.rows[int(np.flatnonzero(found < 0)[0])].line
        raise InputError(f"Line {line}: a count of {below.pop():g} probably stands for a missing one. Write NA there.")
    if not differing:
        return found, []
    return found, [f"{quoted(table.rows[differing[0]].cells[index])} was read as {found[differing[0]]:.15g}."] * (
        mark == "," or "," in table.rows[differing[0]].cells[index]
    )


def _read(table: Table, index: int, mark: str) -> list[float | None]:
    exact = table.sheet.exact
    return [
        np.nan if cells.is_missing(cell) else cells.number(cell, "." if (row.line, index) in exact else mark)
        for row, cell in zip(table.rows, table.column(index), strict=True)
    ]


def _settle(table: Table, index: int, example: int) -> str:
    """The decimal mark of a column such as 1.234, which both marks fit."""
    others = [cell for row in table.rows[:2000] for n in table.figures[:50] if n != index for cell in [row.cells[n]]]
    proved = {a for cell in others for a, b in (".,", ",.") if cells.number(cell, a) and not cells.number(cell, b)}
    if len(proved) == 1:
        return proved.pop()
    row, separator = table.rows[example], table.sheet.separator
    whole = any(cell.isdecimal() for cell in table.column(index))
    if "." in row.cells[index] and (separator == "," or not (whole or separator == ";")):
        return "."
    first, second = (cells.number(row.cells[index], mark) for mark in ".,")
    raise InputError(
        f"Line {row.line}: {quoted(row.cells[index])} could mean {first:g} or {second:g}. "
        "Say which is the decimal mark, with --decimal or in the menu."
    )
