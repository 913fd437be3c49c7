"""Tables whose times run across the heading, with a row for each series."""

import re
from dataclasses import dataclass

import numpy as np

from herbivory.models.counts.cells import is_figure, plain_time
from herbivory.models.counts.dates import SHORT_DATE, year_of
from herbivory.models.counts.options import Options
from herbivory.models.counts.roles import CHOSEN, Guess
from herbivory.models.counts.rows import figure_columns, role_of, roles_of_rest, usable_rows
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.counts.tables import Table, filled_width, padded
from herbivory.models.counts.totals import cell_at, find_totals
from herbivory.models.counts.words import TIME_WORDS, unit_of, words_of

# People and programs add letters to a heading that is a number.
_LABELLED_YEAR = re.compile(r"(?:[^\W\d]{1,12}[ ._-]?)?([12]\d{3})(?:\.0| \[.*\]|\*|[ _][^\W\d]{1,12})?")
_NUMBERED = re.compile(r"(?P<word>[^\W\d_]*)[ ._-]*(?P<number>\d{1,6}(?:\.\d+)?)")
_INITIALS = {"g": "generation", "f": "generation", "y": "year", "w": "week", "d": "day", "t": "time", "x": "time"}
_TOP = 60
"""The heading is sought among so many rows."""
_FEWEST_TIMES = 4
"""Fewer headings that look like times may be the names of series."""
_FEWEST_BARE_TIMES = 8
"""Headings such as `1, 2, 3` or `t1, t2, t3` may number traps, so more of them are needed."""
_WIDEST_YEARS = 10
"""A row of numbers with a larger median step than this is taken for counts that happen to rise, and not for years."""


@dataclass(frozen=True)
class _Times:
    """The times that a heading gives, and the reason to think so."""

    by_column: dict[int, str]
    heading: str
    """The word for them."""
    reason: str


def wide_table(sheet: Sheet, options: Options) -> Table | None:
    """Find the table of a sheet whose heading is a run of times. With `layout="wide"`, any heading will do."""
    rows, insist = usable_rows(sheet, options), options.layout == "wide"
    for place, heading in enumerate(rows[:_TOP]):
        if options.heading not in (None, heading.line):
            continue
        if times := _times_in(heading, rows[place + 1 : place + 1 + _TOP], options):
            return _table(sheet, rows, heading, times, options)
        is_data = not heading.comment and sum(map(is_figure, heading.cells)) > max(2, len(heading.cells) / 2)
        if is_data:
            break
    return _numbered_table(sheet, rows, options) if insist else None


def _numbered_table(sheet: Sheet, rows: list[Row], options: Options) -> Table | None:
    """Take the columns of figures in turn, since no heading gives their times."""
    body = [row for row in rows if not row.comment and row.line > (options.heading or 0)]
    if not (figures := figure_columns(body, options.missing)):
        return None
    first = next(row for row in body if any(is_figure(cell_at(row, index)) for index in figures))
    above = [row for row in rows if row.line < first.line and filled_width(row) > figures[-1]]
    heading = above[-1] if above and options.heading != 0 else None
    times = _Times({index: str(step) for step, index in enumerate(figures, 1)}, "step", CHOSEN)
    return _table(sheet, rows, heading, times, options)


def _table(sheet: Sheet, rows: list[Row], heading: Row | None, times: _Times, options: Options) -> Table | None:
    across, kept = list(times.by_column), set(options.keep)
    body = [row for row in rows if not row.comment and row.line > (heading.line if heading else 0)]
    body = [row for row in body if row.line in kept or any(is_figure(cell_at(row, index)) for index in across)]
    known = []
    if heading:
        known.append(role_of(heading, "heading", "it gives the times"))
        repeats = [row for row in body if row.cells == heading.cells and row.line not in kept]
        known += [role_of(row, "repeated heading", "it is the same as the heading") for row in repeats]
        body = [row for row in body if row.cells != heading.cells or row.line in kept]
    totals = {line: reason for line, reason in find_totals(body, across, None).items() if line not in kept}
    known += [role_of(row, "total", totals[row.line]) for row in body if row.line in totals]
    if not (data := [row for row in body if row.line not in totals]):
        return None

    width = max(map(filled_width, [*data, heading or data[0]]))
    return Table(
        sheet,
        Guess("wide", CHOSEN if options.layout == "wide" else times.reason),
        padded(heading, width).cells if heading else [""] * width,
        [padded(row, width) for row in data],
        [index for index in figure_columns(data, options.missing) if index < width],
        roles_of_rest(sheet, data, known, options),
        times.by_column,
        times.heading,
    )


def _times_in(heading: Row, below: list[Row], options: Options) -> _Times | None:
    """Return the times that a row gives, if it is a heading of times."""
    cells = heading.cells
    corner = cells[0] if cells[0].lower() in TIME_WORDS else ""
    insist = options.layout == "wide"
    dated = {n: cell for n, cell in enumerate(cells) if year_of(cell) or SHORT_DATE.fullmatch(cell)}
    if len(dated) >= _FEWEST_TIMES:
        return _Times(dated, corner or "year", "the heading is a run of dates")
    if not insist and _times_run_down(heading, below):
        return None

    years = {n: match[1] for n, cell in enumerate(cells) if (match := _LABELLED_YEAR.fullmatch(cell))}
    if len(years) >= _FEWEST_TIMES and all(n in years for n, cell in enumerate(cells) if is_figure(cell)):
        # Under a word, times may be spaced anyhow. A bare row of numbers must prove that it is years.
        widest = 1 if is_figure(cells[0]) else _WIDEST_YEARS
        if _are_in_order(years, np.inf if corner or insist else widest):
            return _Times(years, corner or "year", "the heading is a run of years")
    figures = {n: cell for n, cell in enumerate(cells) if is_figure(cell)}
    if corner and len(figures) >= _FEWEST_TIMES and _are_in_order(figures, np.inf):
        return _Times(figures, corner, f"the heading is {corner!r} and then a run of numbers")
    if options.layout == "table":
        return None
    return _numbered_times(cells, len(below), insist)


def _numbered_times(cells: list[str], rows_below: int, insist: bool) -> _Times | None:
    """Return the times of headings such as `gen1, gen2` or `1, 2`."""
    by_word: dict[str, dict[int, str]] = {}
    for index, cell in enumerate(cells):
        if match := _NUMBERED.fullmatch(cell):
            by_word.setdefault(match["word"].lower(), {})[index] = match["number"]
    if not by_word:
        return None
    word, numbers = max(by_word.items(), key=lambda entry: len(entry[1]))
    if len(numbers) < _FEWEST_TIMES or not _are_in_order(numbers, np.inf):
        return None
    # A corner such as `Cage \ generation` may name the unit.
    corner = " ".join(cells[: min(numbers)])
    heading = word if word in TIME_WORDS else _INITIALS.get(word) or unit_of(corner) or "time"
    found = _Times(numbers, heading, f"the heading runs from {cells[min(numbers)]} to {cells[max(numbers)]}")
    if insist or (word in TIME_WORDS and len(word) > 1):
        return found
    is_long_run = len(numbers) >= max(_FEWEST_BARE_TIMES, rows_below + 1)
    is_even = np.ptp(np.diff([float(number) for number in numbers.values()])) == 0
    has_labels = 0 not in numbers
    return found if is_long_run and is_even and has_labels and (not word or word in (*_INITIALS, "n")) else None


def _times_run_down(heading: Row, below: list[Row]) -> bool:
    """Say whether a column under a word for time holds times, as in `year, 1, 2, 3` over numbered sites."""
    for index, cell in enumerate(heading.cells):
        if words_of(cell) & TIME_WORDS and not any(char.isdigit() for char in cell):
            beneath = [cell_at(row, index) for row in below if not row.comment]
            if len({each for each in beneath if is_figure(each)}) >= max(3, len(beneath) / 4):
                return True
    return False


def _are_in_order(times: dict[int, str], widest_step: float) -> bool:
    """Return whether the times rise or fall throughout, by a median step of at most `widest_step`."""
    steps = np.diff([plain_time(cell) or 0 for cell in times.values()])
    steps *= np.sign(steps[0])
    return bool((steps > 0).all() and np.median(steps) <= widest_step)
