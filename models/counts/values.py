"""Read a column of counts, whichever way its numbers are written."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import cells
from herbivory.models.counts.tables import Table
from herbivory.models.errors import InputError, quoted

_STAND_INS = {-9.0, -99.0, -999.0, -9999.0, -99999.0, -99.9, -999.9, -99.99, -999.99}


def read_values(table: Table, index: int, name: str, decimal: str | None) -> tuple[Floats, list[str]]:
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
    differing = [
        n
        for n, pair in enumerate(zip(*readings.values(), strict=True))
        if pair[0] != pair[-1] and pair[0] is not np.nan
    ]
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
