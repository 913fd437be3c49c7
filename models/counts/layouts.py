"""Files that are not one row for each time: the times run across, or the counts run along the lines."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts.cells import is_figure, is_missing, number
from herbivory.models.counts.dates import MONTHS, year_of
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.counts.tables import TIME_WORDS, Table, is_summary, left_out
from herbivory.models.counts.times import plain_time

LAYOUTS = "table", "lines"
# Programs put letters before a heading that is a number.
_LABELLED_YEAR = re.compile(r"(?:[^\W\d]{1,12}[ ._-]?)?([12]\d{3})(?:\.0| \[.*\])?")
_PROSE = {"of", "the", "in", "at", "from", "by", "and", "for", "per", "on"}
_TOP = 60


def wide_table(sheet: Sheet) -> Table | None:
    """The table of a sheet whose heading is a run of times, with a row for each series."""
    rows = [row for row in sheet.rows if any(row.cells)]
    for place, heading in enumerate(rows[:_TOP]):
        if across := _times_across(heading.cells):
            body = [
                row
                for row in rows[place + 1 :]
                if not (row.comment or is_summary(row.cells[0])) and any(map(is_figure, row.cells[min(across) :]))
            ]
            width = max([len(heading.cells), *(len(row.cells) for row in body)])
            for row in body:
                row.cells = row.cells + [""] * (width - len(row.cells))
            names = heading.cells + [""] * (width - len(heading.cells))
            notes = sheet.notes + left_out(rows, {heading.line, *(row.line for row in body)})
            return Table(sheet, names, body, [], notes, across) if body else None
        if not heading.comment and sum(map(is_figure, heading.cells)) > max(2, len(heading.cells) / 2):
            break
    return None


def _times_across(cells: list[str]) -> dict[int, str]:
    found = {n: match[1] for n, cell in enumerate(cells) if (match := _LABELLED_YEAR.fullmatch(cell))}
    dated = {n: cell for n, cell in enumerate(cells) if year_of(cell)}
    if len(dated) >= 4:
        return dated
    if cells[0].lower() in TIME_WORDS and len(found) < 4:
        found = {n: cell for n, cell in enumerate(cells) if is_figure(cell)}
    if len(found) < 4 or sum(map(is_figure, cells)) > len(found):
        return {}
    steps = np.diff([plain_time(cell) or 0 for cell in found.values()])
    steps *= np.sign(steps[0])
    # Under a word, times may be spaced anyhow. A bare row of numbers must prove that it is years.
    widest = np.inf if cells[0].lower() in TIME_WORDS else 1 if is_figure(cells[0]) else 10
    return found if (steps > 0).all() and np.median(steps) <= widest else {}


def row_as_table(table: Table, row: Row, name: str) -> Table:
    """One row of a wide table, as a column beside its times."""
    time = table.names[0] if table.names[0].lower() in TIME_WORDS else "year"
    return _derived(table.sheet, [time, name], [(row, n, label) for n, label in table.across.items()], table.notes)


def runs_across(table: Table) -> bool:
    """Whether one series takes in many columns."""
    return bool(table.across or _months_across(table))


def _months_across(table: Table) -> dict[int, int]:
    months = {n: month for n, name in enumerate(table.names) if (month := MONTHS.get(name.lower().rstrip(".")))}
    return months if len(months) >= 6 else {}


def months_as_table(table: Table, years: int) -> Table | None:
    """A row for each year and a column for each month, as one column."""
    if not (months := _months_across(table)):
        return None
    places = [(row, n, f"{row.cells[years]}M{month}") for row in table.rows for n, month in months.items()]
    note = "The months were read along the lines, as one series. For one month alone, choose it with --column."
    return _derived(table.sheet, ["month", "count"], places, [*table.notes, note])


def wrapped_table(sheet: Sheet, insist: bool) -> Table | None:
    """The counts of a sheet that has several to a line and no heading, as one column."""
    rows = [row for row in sheet.rows if any(row.cells)]
    if not insist and not any(map(_is_bare, rows[:_TOP])):
        return None
    lines = [row for row in rows if _is_bare(row)]
    if not lines:
        return None
    # A lone number above the lines, such as how many counts follow, is a title.
    lines = lines[len(lines) > 2 and _width(lines[0]) == 1 and _width(lines[1]) > 3 :]
    widths, above = [_width(row) for row in lines], [row for row in rows[:_TOP] if row.line < lines[0].line]
    width = Counter(widths).most_common(1)[0][0]
    firsts = np.array([plain_time(row.cells[0]) or 0 for row in lines[:400]])
    labelled = len(lines) > 2 and width > 2 and bool((np.diff(firsts)[1:] == width - 1).all())
    if not insist:
        unbroken = sum(not row.comment for row in rows if lines[0].line <= row.line <= lines[-1].line) == len(lines)
        if not unbroken or not (labelled or _reads_along(sheet, lines, widths, width)):
            return None
        if any(_is_heading(row, width) for row in above):
            return None
    places = [
        (row, n, f"{(plain_time(row.cells[0]) or 0) + n - 1:.15g}" if labelled else "")
        for row, count in zip(lines, widths, strict=True)
        for n in range(labelled, count)
    ]
    note = "The counts were read along the lines. If each column is a series, use --layout table, or the menu."
    notes = [*sheet.notes, *left_out(rows, {row.line for row in lines}), note]
    return _derived(sheet, ["time", "count"][not labelled :], places, notes)


def _is_bare(row: Row) -> bool:
    figures = all(is_figure(cell) or is_missing(cell) for cell in row.cells)
    return not row.comment and figures and not any(map(year_of, row.cells))


def _width(row: Row) -> int:
    return max(n + 1 for n, cell in enumerate(row.cells) if cell)


def _is_heading(row: Row, width: int) -> bool:
    words = {cell.lower() for cell in row.cells}
    return abs(len(row.cells) - width) <= (not row.comment and bool(words & TIME_WORDS)) and not words & _PROSE


def _reads_along(sheet: Sheet, lines: list[Row], widths: list[int], width: int) -> bool:
    full = [row.cells[:width] for row, count in zip(lines[:400], widths, strict=False) if count == width]
    values = np.array([[number(cell, ".") or number(cell, ",") or 0 for cell in cells] for cells in full])
    if width < 2 or any(map(_are_times, values.T)):
        return False
    if width >= 5 or (sheet.separator == " " and len(set(widths)) > 1):
        return True
    # A series changes less from one count to the next than from one series to another.
    logs = np.log(np.abs(values) + 1e-3 * np.abs(values).mean() + 1e-300)
    return len(full) > 2 and bool(np.abs(np.diff(logs.ravel())).mean() < 0.7 * np.abs(np.diff(logs, axis=0)).mean())


def _are_times(column: Floats) -> bool:
    if column.size < 3:
        return False
    steps = np.diff(column)
    years = ((column >= 1000) & (column < 2200)).all() and abs(np.median(steps)) <= 1 and steps.any()
    return bool(years or ((steps != 0).all() and np.isclose(steps, np.median(steps)).mean() > 0.6))


def _derived(sheet: Sheet, names: list[str], places: list[tuple[Row, int, str]], notes: list[str]) -> Table:
    """`places` give the row and column of each count, and its time if `names` has a column for that."""
    rows = [Row(row.line, [time, row.cells[n]][-len(names) :]) for row, n, time in places]
    exact = {(row.line, len(names) - 1) for row, n, _ in places if (row.line, n) in sheet.exact}
    return Table(replace(sheet, exact=exact), names, rows, list(range(len(names))), list(notes))
