"""An attempt to read an upload, and its preview: the table with the role of each column and row."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from html import escape

from herbivory.app.plots import markup
from herbivory.app.scene import fits
from herbivory.models import InputError, Series
from herbivory.models.counts import CountsFile, Options, Plan, options_of_others, plan_reading, read_plan
from herbivory.models.work import CancellationToken

_FLAGS = re.compile(r" \(--[a-z]+(?: '[^']*')?[^)]*\)")
"""The reader names its flags in brackets, and the page has menus in their place."""
# These limits keep the preview of any file small enough for its dialog.
_FIRST_ROWS = 4
_MOST_LEFT_OUT = 4
"""The rows that are shown of those which are not read, such as totals and comments."""
_RAW_ROWS = 10
"""The rows that are shown of a file in which no table was found."""
_FIRST_COLUMNS, _LAST_COLUMNS = 12, 2
_LONGEST_CELL, _LONGEST_LINE = 28, 80
"""The characters that are shown of one cell, and of a whole line."""
_MOST_REASONS = 30


@dataclass(frozen=True, eq=False)
class Attempt:
    """The result of reading a file with some options, as far as the reading got."""

    file: CountsFile
    options: Options
    plan: Plan | None = None
    series: Series | None = None
    others: tuple[Series, ...] = ()
    """What was counted beside it, and so may count another state."""
    problem: str = ""


def attempt_reading(file: CountsFile, options: Options, cancellation: CancellationToken) -> Attempt:
    """Read a file. Where it holds several series and none is picked, take the first."""
    plan = None
    try:
        plan = plan_reading(file, options, take_first=True)
        series = _read(plan)
    except InputError as error:
        return Attempt(file, options, plan, problem=_without_flags(str(error)))
    others = []
    for other in options_of_others(plan)[: fits.MAX_OTHER_COLUMNS]:
        cancellation.raise_if_cancelled()
        # One that cannot be read says why when it is chosen as the series itself.
        with suppress(InputError):
            others.append(_read(plan_reading(file, other)))
    return Attempt(file, options, plan, series, tuple(others))


def _read(plan: Plan) -> Series:
    series = read_plan(plan)
    return replace(series, notes=tuple(map(_without_flags, series.notes)))


def _without_flags(words: str) -> str:
    """Remove the command's flags from a message."""
    return _FLAGS.sub("", words)


def outcome(attempt: Attempt) -> str:
    """Say what was read, or why nothing was."""
    if (series := attempt.series) is None:
        return markup.problem(attempt.problem)
    first, last = (f"{time:.6g}" for time in series.times[[0, -1]])
    lowest, highest = (f"{value:.6g}" for value in (series.values.min(), series.values.max()))
    words = (
        f"{series.values.size} counts were read: {series.name[:_LONGEST_LINE]}. "
        f"The {series.unit}s run from {first} to {last}, and the counts from {lowest} to {highest}."
    )
    return f'<p class="mark" role="status">{escape(words)}</p>'


def preview(attempt: Attempt) -> str:
    """Show the top of the table, the notes on reading it, and the reasons for the guesses."""
    if (plan := attempt.plan) is None:
        return _raw_table(attempt)
    notes = attempt.series.notes if attempt.series else ()
    reasons = f"<details><summary>Why it is read so</summary>{_list(_reasons(plan))}</details>"
    return _table_with_roles(plan, attempt.problem) + _list(notes) + reasons


def _table_with_roles(plan: Plan, problem: str) -> str:
    """Show the first rows, the last row, any that the problem names, and some that are left out."""
    columns, rows = plan.reading.columns, plan.table.rows
    shown = _columns_to_show(plan)
    classes = {index: columns[index].role.replace(" ", "-") for index in shown}

    heads = ['<th scope="col">line</th>']
    for index in shown:
        follows_a_gap = index > 0 and index - 1 not in shown
        if follows_a_gap:
            heads[-1] = heads[-1].replace("</b>", " …</b>")
        name = _cut(columns[index].name, _LONGEST_CELL)
        heads.append(f'<th scope="col" class="{classes[index]}"><b>{name}</b>{columns[index].role}</th>')

    # Rows are sorted by their line in the file, and then by their place in the table, since a line can give several.
    blamed = _lines_named_in(problem)
    by_place = {}
    for place, row in enumerate(rows):
        if place < _FIRST_ROWS or place == len(rows) - 1 or row.line in blamed:
            cells = (f'<td class="{classes[n]}">{_cut(row.cells[n], _LONGEST_CELL)}</td>' for n in shown)
            by_place[row.line, place] = f"<tr><td>{row.line}</td>{''.join(cells)}</tr>"
    if len(rows) > len(by_place):
        words = f"… {len(rows) - len(by_place):,} more rows"
        by_place[rows[_FIRST_ROWS - 1].line, len(rows)] = _spanning_row("", words, len(shown))
    left_out = [other for other in plan.reading.rows if other.role != "heading"]
    for other in left_out[:_MOST_LEFT_OUT]:
        words = f"left out ({other.role}): {other.text}"
        by_place[other.line, 0] = _spanning_row(str(other.line), words, len(shown))
    return _scrolling(f"<tr>{''.join(heads)}</tr>" + "".join(by_place[key] for key in sorted(by_place)))


def _columns_to_show(plan: Plan) -> list[int]:
    """Return the indices of the first and last columns, and of those that hold the times, labels and counts."""
    columns = plan.reading.columns
    indices = range(len(columns))
    in_use = [index for index in indices if columns[index].role in ("time", "label")]
    return sorted({*indices[:_FIRST_COLUMNS], *indices[-_LAST_COLUMNS:], *in_use[:_FIRST_COLUMNS], plan.counts or 0})


def _raw_table(attempt: Attempt) -> str:
    """Show the cells as they are, since no table was found in them."""
    sheets = attempt.file.sheets
    sheet = next((each for each in sheets if each.name == attempt.options.sheet), sheets[0])
    blamed = _lines_named_in(attempt.problem)
    lines = []
    for place, row in enumerate(sheet.rows):
        if any(row.cells) and (place < _RAW_ROWS or row.line in blamed):
            cells = "".join(f"<td>{_cut(cell, _LONGEST_CELL)}</td>" for cell in row.cells[:_FIRST_COLUMNS])
            lines.append(f'<tr><th scope="row">line {row.line}</th>{cells}</tr>')
    return _scrolling("".join(lines))


def _lines_named_in(problem: str) -> set[int]:
    """Return the numbers of the lines with which a message begins, as in "Lines 3 and 7"."""
    match = re.match(r"Lines? (\d+)(?: and (\d+))?", problem)
    return {int(line) for line in match.groups() if line} if match else set()


def _reasons(plan: Plan) -> list[str]:
    reading = plan.reading
    columns = [f"Column “{column.name}”, {column.role}: {column.reason}." for column in reading.column_runs()]
    rows = [f"Line {row.line}, {row.role}: {row.reason}." for row in reading.rows[:_MOST_REASONS]]
    return [
        reading.summary(),
        f"Layout, {reading.layout.value}: {reading.layout.reason}.",
        f"Logarithms, {reading.logs.value}: {reading.logs.reason}.",
        *columns[:_MOST_REASONS],
        *rows,
    ]


def _spanning_row(line: str, words: str, width: int) -> str:
    return f'<tr class="left-out"><td>{line}</td><td colspan="{width}">{_cut(words, _LONGEST_LINE)}</td></tr>'


def _scrolling(rows: str) -> str:
    """Wrap rows in a table that the keyboard can reach, and so scroll if it is wider than the page."""
    return f'<div class="cells" tabindex="0" role="group" aria-label="Preview of the table"><table>{rows}</table></div>'


def _list(sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""


def _cut(text: str, longest: int) -> str:
    """Write text as HTML, shortened to at most `longest` characters."""
    return escape(text if len(text) <= longest else text[: longest - 1] + "…")
