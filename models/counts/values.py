"""Read a column of counts, whichever way its numbers and its gaps are written."""

import shlex
from collections.abc import Sequence

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import cells
from herbivory.models.counts.options import NONE, Options
from herbivory.models.counts.tables import SAMPLE, Table
from herbivory.models.errors import InputError, quoted

_USUAL_CODES = {-9.0, -99.0, -999.0, -9999.0, -99999.0, -99.9, -999.9, -99.99, -999.99, -9.99, -88.0, -888.0}
_HIGH_CODES = {999.0, 9999.0, 99999.0, 999999.0, 999.9, 9999.9}
_FAR_BEYOND = 3
"""A usual code is suspected if it is this many times further from zero than any other value on its side."""
_MAX_LOG = 10
"""Beside larger values, a lone -1 is no logarithm."""
_MARKS = ".", ","
_WITNESS_COLUMNS = 50
"""The most other columns that are searched for a number that shows the decimal mark."""
_ENOUGH_WHOLE_NUMBERS = 5
"""So many whole numbers below 1000, with none above, show that the mark in 1,006 groups thousands."""


def read_values(table: Table, index: int, options: Options, are_logs: bool) -> tuple[Floats, list[str]]:
    """Return the values of a column, with NaN for the missing ones, and notes on how they were read."""
    marks = [options.decimal] if options.decimal else _MARKS
    readings = {mark: _read(table, index, mark, options.missing) for mark in marks}
    sound = [mark for mark, values in readings.items() if None not in values]
    if not sound:
        nearest = min(readings.values(), key=lambda values: values.count(None))
        row = table.rows[nearest.index(None)]
        raise InputError(
            f"Line {row.line}: {quoted(row.cells[index])} in the column {quoted(table.names[index])} is not a number "
            f"like the others. Correct it, or name it as a missing code ({_flag(row.cells[index])})."
        )

    pairs = enumerate(zip(readings[marks[0]], readings[marks[-1]], strict=True))
    example = next((n for n, (one, other) in pairs if one != other and np.nan not in (one, other)), None)
    mark = sound[0]
    if len(sound) > 1 and example is not None:
        mark = _decimal_mark(table, index, example, are_logs)
    values = np.array(readings[mark], float)

    notes = []
    if example is not None and (mark == "," or "," in table.rows[example].cells[index]):
        notes.append(f"{quoted(table.rows[example].cells[index])} was read as {values[example]:.15g}.")
    if NONE not in options.missing:
        _refuse_codes(table, values, are_logs)
        notes += _high_code_notes(values)
    return values, notes


def _flag(code: str) -> str:
    return f"--missing {shlex.quote(code[:40])}"


def _read(table: Table, index: int, mark: str, missing: Sequence[str]) -> list[float | None]:
    """Return each cell's number with this decimal mark: NaN if it is missing, and None if it is no number."""
    texts = {code.casefold() for code in missing}
    numbers = {cells.any_number(code) for code in missing} - {None}
    exact = table.sheet.exact
    values: list[float | None] = []
    for row in table.rows:
        cell = row.cells[index]
        if cells.is_missing(cell) or cell.casefold() in texts:
            values.append(np.nan)
        else:
            value = cells.number(cell, "." if (row.line, index) in exact else mark)
            values.append(np.nan if value in numbers else value)
    return values


def _refuse_codes(table: Table, values: Floats, are_logs: bool) -> None:
    """Refuse a value such as -99 that stands apart from the rest."""
    negatives = set(values[values < 0].tolist())
    codes = negatives & _USUAL_CODES
    if are_logs:
        codes = {code for code in codes if code < -_MAX_LOG}
    elif negatives - codes == {-1} and np.nanmax(values) > _MAX_LOG:
        codes.add(-1)
    lowest_other = min(negatives - codes, default=0)
    for code in sorted(codes):
        if code < _FAR_BEYOND * lowest_other:
            line = table.rows[int(np.flatnonzero(values == code)[0])].line
            raise InputError(
                f"Line {line}: a count of {code:g} probably stands for a missing one. Name it as a missing code "
                f"(--missing {code:g}), or give the code 'none' if it is a true value."
            )


def _high_code_notes(values: Floats) -> list[str]:
    known = values[~np.isnan(values)]
    highest = known.max(initial=0)
    if highest not in _HIGH_CODES:
        return []
    is_repeated = np.count_nonzero(known == highest) > 1
    if is_repeated or highest > _FAR_BEYOND * known[known < highest].max(initial=0):
        return [f"{highest:g} was read as a count. If it stands for a missing one, say so (--missing {highest:g})."]
    return []


def _decimal_mark(table: Table, index: int, example: int, are_logs: bool) -> str:
    """Return the decimal mark of a column such as 1.234, which both marks fit, or ask for it."""
    written = "," if "," in table.rows[example].cells[index] else "."
    if are_logs:
        return written
    columns = [other for other in table.figures[:_WITNESS_COLUMNS] if other != index]
    witnesses = {cell for other in columns for cell in table.column(other, SAMPLE)}
    proved = set()
    for mark, other_mark in _MARKS, _MARKS[::-1]:
        if any(cells.number(cell, mark) and not cells.number(cell, other_mark) for cell in witnesses):
            proved.add(mark)
    if len(proved) == 1:
        return proved.pop()
    row, separator = table.rows[example], table.sheet.separator
    digits = [len(cell) for cell in table.column(index) if cell.isdecimal()]
    if written == "." and (separator == "," or not (digits or separator == ";")):
        return "."
    # Among 497 and 610, and with no 1006 anywhere, 1,006 is the next count up.
    if len(digits) >= _ENOUGH_WHOLE_NUMBERS and max(digits) == 3:
        return "." if written == "," else ","
    first, second = (cells.number(row.cells[index], mark) for mark in _MARKS)
    raise InputError(
        f"Line {row.line}: {quoted(row.cells[index])} could mean {first:g} or {second:g}. "
        "Say which is the decimal mark (--decimal point or --decimal comma)."
    )
