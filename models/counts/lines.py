"""Files with no heading, whose counts run along the lines, several to each."""

from collections import Counter
from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts.cells import any_number, is_figure, is_missing, plain_time
from herbivory.models.counts.dates import year_of
from herbivory.models.counts.options import Options
from herbivory.models.counts.roles import CHOSEN, Guess
from herbivory.models.counts.rows import roles_of_rest, usable_rows
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.counts.tables import Table, filled_width
from herbivory.models.counts.time_columns import could_be_years
from herbivory.models.counts.words import TIME_WORDS

_PROSE = {"of", "the", "in", "at", "from", "by", "and", "for", "per", "on"}
_TOP, _SAMPLE = 60, 400
"""The rows in which a heading is sought, and those that are enough to judge the layout."""
_ZERO_OFFSET = 1e-3
"""The share of the mean that is added to each value, so that zeros have a logarithm."""
_MANY_TO_A_LINE = 5
"""Nobody leaves so many series without a heading."""
_SMOOTHER = 0.7
"""Along a series, the changes are less than this share of those from one series to another."""
_EVEN_SHARE = 0.6
"""Of the steps in a column of times, over this share are the same."""


def lines_table(sheet: Sheet, options: Options) -> Table | None:
    """Put the counts of such a sheet in one column. With `layout="lines"`, any lines of figures will do."""
    rows, insist = usable_rows(sheet, options), options.layout == "lines"
    if not insist and (options.heading or not _begins_without_heading(rows, options)):
        return None
    if not (lines := [row for row in rows if _is_bare(row, options) and row.line > (options.heading or 0)]):
        return None
    # A lone number above the lines, such as how many counts follow, is a title.
    has_title = len(lines) > 2 and filled_width(lines[0]) == 1 and filled_width(lines[1]) > 3
    if has_title and lines[0].line not in options.keep:
        lines = lines[1:]

    width = Counter(map(filled_width, lines)).most_common(1)[0][0]
    has_times = _begin_with_times(lines, width)
    reason = CHOSEN if insist else _evidence(sheet, rows, lines, width, has_times)
    if reason is None:
        return None

    counts, exact = [], set()
    for row in lines:
        for place in range(1 if has_times else 0, filled_width(row)):
            cells = [row.cells[place]]
            if has_times:
                cells.insert(0, f"{(plain_time(row.cells[0]) or 0) + place - 1:.15g}")
            counts.append(Row(row.line, cells))
            if (row.line, place) in sheet.exact:
                exact.add((row.line, len(cells) - 1))
    headings = ["time", "count"] if has_times else ["count"]
    note = "The counts were read along the lines. If each column is a series, choose that layout (--layout table)."
    return Table(
        replace(sheet, exact=exact),
        Guess("lines", reason),
        headings,
        counts,
        list(range(len(headings))),
        roles_of_rest(sheet, lines, [], options),
        notes=() if insist else (note,),
    )


def _begins_without_heading(rows: list[Row], options: Options) -> bool:
    bare = [row for row in rows[:_TOP] if _is_bare(row, options)]
    if not bare:
        return False
    width = Counter(map(filled_width, bare)).most_common(1)[0][0]
    return not any(_could_be_heading(row, width) for row in rows[:_TOP] if row.line < bare[0].line)


def _is_bare(row: Row, options: Options) -> bool:
    """Say whether a row holds numbers and nothing else."""
    are_figures = all(is_figure(cell) or is_missing(cell) or cell in options.missing for cell in row.cells)
    return are_figures and not row.comment and not any(map(year_of, row.cells))


def _begin_with_times(lines: list[Row], width: int) -> bool:
    """Say whether each line begins with the time of its first count. The first line may be a short one."""
    firsts = np.array([plain_time(row.cells[0]) or 0 for row in lines[:_SAMPLE]])
    return len(lines) > 2 and width > 2 and bool((np.diff(firsts)[1:] == width - 1).all())


def _evidence(sheet: Sheet, rows: list[Row], lines: list[Row], width: int, has_times: bool) -> str | None:
    """Return the reason to read along these lines, or None if they are a table."""
    among = [row for row in rows if lines[0].line <= row.line <= lines[-1].line and not row.comment]
    if len(among) > len(lines):
        return None
    if has_times:
        return "each line begins with the time of its first count"

    full = [row.cells[:width] for row in lines[:_SAMPLE] if filled_width(row) == width]
    values = np.array([[any_number(cell) or 0 for cell in cells] for cells in full])
    if width < 2 or any(map(_are_times, values.T)):
        return None
    if width >= _MANY_TO_A_LINE:
        return "there are many numbers to a line, with no heading and no column of times"
    if sheet.separator == " " and any(filled_width(row) != width for row in lines):
        return "the lines are of different lengths, and have no heading"
    if len(full) > 2:
        logs = np.log(np.abs(values) + _ZERO_OFFSET * np.abs(values).mean() + 1e-300)
        if np.abs(np.diff(logs.ravel())).mean() < _SMOOTHER * np.abs(np.diff(logs, axis=0)).mean():
            return "the numbers change less along the lines than down them"
    return None


def _could_be_heading(row: Row, width: int) -> bool:
    words = {cell.lower() for cell in row.cells}
    if words & _PROSE:
        return False
    if words & TIME_WORDS and not row.comment:
        return abs(len(row.cells) - width) <= 1 or abs(filled_width(row) - width) <= 1
    return width in (len(row.cells), filled_width(row))


def _are_times(column: Floats) -> bool:
    if column.size < 3:
        return False
    steps = np.diff(column)
    if could_be_years(column).all() and abs(np.median(steps)) <= 1 and steps.any():
        return True
    return bool(steps.all() and np.isclose(steps, np.median(steps)).mean() > _EVEN_SHARE)
