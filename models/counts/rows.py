"""The role of each row in a table whose times run down: heading, data, title, comment, total or note."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.options import Options
from herbivory.models.counts.roles import CHOSEN, Guess, RowKind, RowRole
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.counts.tables import Table, filled_width, padded, text_of
from herbivory.models.counts.totals import cell_at, find_totals
from herbivory.models.counts.words import TIME_WORDS, words_of
from herbivory.models.errors import InputError

SECTION = "section"
"""The name of the column that is made from the subtitles within a table."""
_SAMPLE = 400
"""Rows that vote on which columns hold figures, and among which the heading is sought."""
_MAX_VOTING_COLUMNS = 2000
"""The most columns that are examined, which bounds the time for a very wide file."""
_TELLING_COLUMNS = 8
"""So many columns of figures are enough to tell whether a row is data."""
_RUN_OF_DATA = 4
"""So many rows of figures in a row are the table, and no title."""
_MISTYPED = re.compile(r"(?=.{1,11}$)[<>~≈]? ?\d")
"""A short cell such as `<5` or `2OO1` must be refused later, and not pass for a title."""


def usable_rows(sheet: Sheet, options: Options) -> list[Row]:
    """Return the rows that hold something, without those that the user leaves out."""
    rows = [row for row in sheet.rows if any(row.cells)]
    if not (options.skip or options.keep or options.heading):
        return rows
    skipped, kept = set(options.skip), {*options.keep, options.heading}
    if absent := {*options.keep, *options.skip, options.heading or rows[0].line} - {row.line for row in rows}:
        raise InputError(f"Line {min(absent)} is empty, or is not in the file.")
    if options.heading in skipped:
        raise InputError(f"Line {options.heading} cannot be both the heading and left out.")
    return [Row(row.line, row.cells) if row.line in kept else row for row in rows if row.line not in skipped]


def roles_of_rest(sheet: Sheet, data: Sequence[Row], known: Iterable[RowRole], options: Options) -> list[RowRole]:
    """Give a role to every row that is not data, in the order of the file. Some are `known` already."""
    roles = {role.line: role for role in known}
    data_lines, skipped = {row.line for row in data}, set(options.skip)
    for row in sheet.rows:
        if row.line in data_lines or row.line in roles or not any(row.cells):
            continue
        if row.line in skipped:
            roles[row.line] = role_of(row, "skipped", CHOSEN)
        elif row.comment:
            roles[row.line] = role_of(row, "comment", "it begins with a comment mark")
        elif row.line < data[0].line:
            roles[row.line] = role_of(row, "title", "it stands above the figures")
        else:
            roles[row.line] = role_of(row, "note", "it has no figures where the other rows do")
    return sorted(roles.values(), key=lambda role: role.line)


def role_of(row: Row, role: RowKind, reason: str) -> RowRole:
    """Return the record of a row that holds no counts."""
    return RowRole(row.line, role, reason, text_of(row))


def long_table(sheet: Sheet, options: Options, layout: Guess) -> Table | None:
    """Find the table of a sheet that has a row for each time, or None if it has no figures."""
    rows = usable_rows(sheet, options)
    below_heading = [row for row in rows if row.line > (options.heading or 0)]
    figures = figure_columns([row for row in below_heading if not row.comment], options.missing)
    if not figures:
        return None
    heading = _heading(rows, figures, options)
    body = [row for row in rows if not row.comment and row.line > (heading.line if heading else 0)]
    is_chosen = bool(options.heading) and not sheet.has_heading
    known = [role_of(heading, "heading", CHOSEN if is_chosen else "it names the columns")] if heading else []

    qualifier = _second_heading(rows, heading, figures, options) if heading else None
    if qualifier:
        known.append(role_of(qualifier, "heading", "the other row of headings does not tell the columns apart"))
    data, left_out = _data_rows([row for row in body if row is not qualifier], heading, figures, options)
    if not data:
        return None
    sheet.limits.check(len(data), spare=0)

    headings = _headings(sheet, heading, data)
    table = Table(
        sheet,
        layout,
        headings,
        [padded(row, len(headings)) for row in data],
        [index for index in figures if index < len(headings)],
        roles_of_rest(sheet, data, [*known, *left_out], options),
    )
    if heading and qualifier:
        table = _with_two_headings(table, heading, qualifier)
    table = _with_sections(table, rows)
    above_data = [row for row in body if row.line < data[0].line and row is not qualifier and filled_width(row) > 1]
    if heading and above_data:
        table = replace(table, units=padded(above_data[0], len(table.headings)).cells)
    return table


def figure_columns(rows: Sequence[Row], missing: Sequence[str]) -> list[int]:
    """Return the columns in which over a third of the cells that say something are numbers or dates."""
    codes = {code.casefold() for code in missing if not is_figure(code)}
    votes: Counter[int] = Counter()
    for row in rows[:: 1 + len(rows) // _SAMPLE]:
        cells = enumerate(row.cells[:_MAX_VOTING_COLUMNS])
        marks = {n: is_figure(cell) for n, cell in cells if not is_missing(cell) and cell.casefold() not in codes}
        # Titles and headings have no say.
        if any(marks.values()):
            votes.update({n: 2 if figure else -1 for n, figure in marks.items()})
    return sorted(index for index, vote in votes.items() if vote > 0)


def _telling_cells(row: Row, figures: Sequence[int]) -> list[str]:
    """Return a row's cells in the first columns of figures, without the missing ones."""
    cells = (cell_at(row, index) for index in figures[:_TELLING_COLUMNS])
    return [cell for cell in cells if not is_missing(cell)]


def _is_data(row: Row, figures: Sequence[int]) -> bool:
    """Judge a row by the columns of figures alone, so that its labels can be anything."""
    if row.comment:
        return False
    cells = _telling_cells(row, figures)
    if not cells:
        return bool(cell_at(row, figures[0]))
    if is_figure(cells[0]) or _MISTYPED.match(cells[0]):
        return True
    return sum(map(is_figure, cells)) > 1 and not words_of(cells[0]) & TIME_WORDS


def _heading(rows: list[Row], figures: Sequence[int], options: Options) -> Row | None:
    """Return the row that names the most columns, above the first run of figures."""
    if options.heading is not None:
        return next((row for row in rows if row.line == options.heading), None)
    top = rows[:_SAMPLE]
    is_data = [row.line in options.keep or _is_data(row, figures) for row in top]
    if is_data[0] and not all(map(is_figure, _telling_cells(top[0], figures)[:1])):
        # Such as `Zeit,1,2,3`, where the sites are numbered.
        is_data[0] = top[0].line in options.keep or any(char.isdigit() for char in _telling_cells(top[0], figures)[0])
    if not any(is_data):
        return None
    first = next((n for n in range(len(top)) if all(is_data[n : n + _RUN_OF_DATA])), is_data.index(True))
    width = max(len(row.cells) for row in top[first : first + _RUN_OF_DATA])

    def merit(row: Row) -> tuple[int, bool, bool, int]:
        fits = len(row.cells) <= width + 1
        named = min(sum(map(bool, row.cells)), width) if fits else 0
        return named, not row.comment, any(cell.lower() in TIME_WORDS for cell in row.cells), row.line

    above = [row for row, figure in zip(top[:first], is_data, strict=False) if not figure]
    # A comment is a heading only if it stands right above the figures, and fits them.
    above = [row for row in above if not row.comment or (row is top[first - 1] and len(row.cells) == width)]
    best = max(above, key=merit, default=None)
    if best is None:
        return None
    is_title = filled_width(best) == 1 and len(figures) > 1
    return None if is_title else next(row for row in above if row.cells == best.cells)


def _second_heading(rows: list[Row], heading: Row, figures: Sequence[int], options: Options) -> Row | None:
    """Return the row next to the heading that completes it, where the heading alone leaves columns alike."""
    own = [cell_at(heading, index) for index in figures]
    if len(own) < 2 or (all(own) and len(set(own)) == len(own)):
        return None
    for row in rows[:_SAMPLE]:
        if abs(row.line - heading.line) != 1 or row.comment or row.line in options.keep or row.cells == heading.cells:
            continue
        is_first_data = row.line > heading.line and _is_data(row, figures)
        fits = len(row.cells) <= len(heading.cells) and any(cell_at(row, index) for index in figures[1:])
        if fits and not is_first_data:
            return row
    return None


def _with_two_headings(table: Table, heading: Row, qualifier: Row) -> Table:
    """Return the table with the lower of two rows as its headings, and the upper as their qualifiers."""
    width = len(table.headings)
    upper, lower = (padded(row, width).cells for row in sorted([heading, qualifier], key=lambda row: row.line))
    headings, qualifiers, merged = [], [], ""
    for above, below in zip(upper, lower, strict=True):
        # A merged cell is saved as its text and then empty cells.
        if not below:
            merged = ""
        elif above:
            merged = above
        headings.append(below or above)
        qualifiers.append(merged)
    return replace(table, headings=headings, qualifiers=qualifiers)


def _data_rows(
    body: list[Row], heading: Row | None, figures: Sequence[int], options: Options
) -> tuple[list[Row], list[RowRole]]:
    """Return the rows of data, and the roles of the totals and the repeated headings among them."""
    kept = set(options.keep)
    repeats = [row for row in body if heading and row.cells == heading.cells and row.line not in kept]
    left_out = {row.line: role_of(row, "repeated heading", "it is the same as the heading") for row in repeats}
    totals = find_totals([row for row in body if row.line not in left_out], figures, figures[0])
    for row in body:
        if row.line in totals and row.line not in kept:
            left_out[row.line] = role_of(row, "total", totals[row.line])

    rest = [row for row in body if row.line not in left_out]
    data_lines = (row.line for row in rest if row.line in kept or _is_data(row, figures))
    lines_from_end = (row.line for row in reversed(rest) if row.line in kept or _is_data(row, figures))
    first, last = next(data_lines, 0), next(lines_from_end, 0)
    # Between those, a row that cannot be read is refused later. Only a subtitle is passed over.
    between = [row for row in rest if first <= row.line <= last]
    return [row for row in between if row.line in kept or not _is_subtitle(row, figures)], list(left_out.values())


def _is_subtitle(row: Row, figures: Sequence[int]) -> bool:
    """Say whether a row is one cell of words, in a table where that cannot be a mistyped count."""
    if len(figures) < 2 or filled_width(row) != 1 or row.comment:
        return False
    return not (is_figure(row.cells[0]) or is_missing(row.cells[0]) or _MISTYPED.match(row.cells[0]))


def _with_sections(table: Table, rows: list[Row]) -> Table:
    """Add a column for the subtitles, if the table is made of blocks that each begin with one."""
    subtitles = [row for row in rows if row.line < table.rows[-1].line and _is_subtitle(row, table.figures)]
    if len(subtitles) < 2 or subtitles[0].line > table.rows[0].line or subtitles[-1].line < table.rows[0].line:
        return table
    labelled, section = [], ""
    for row in table.rows:
        while subtitles and subtitles[0].line < row.line:
            section = subtitles.pop(0).cells[0]
        labelled.append(Row(row.line, [*row.cells, section]))
    qualifiers = [*table.qualifiers, ""] if table.qualifiers else []
    return replace(table, headings=[*table.headings, SECTION], qualifiers=qualifiers, rows=labelled)


def _headings(sheet: Sheet, heading: Row | None, rows: list[Row]) -> list[str]:
    """Return a heading for each column, and refuse a row whose cells cannot be matched with them."""
    widths = [filled_width(row) for row in rows]
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    headings = list(heading.cells) if heading else [""] * usual
    # R writes no heading over its row numbers.
    if set(widths) == {len(headings) + 1} and all(row.cells[0] == str(n) for n, row in enumerate(rows, 1)):
        headings.insert(0, "")
    for row, width in zip(rows, widths, strict=True):
        if sheet.separator and width > len(headings):
            remedy = "Check its separators."
            if sheet.separator == ",":
                remedy = "Put quotes round numbers that hold a comma."
            raise InputError(f"Line {row.line} has {width} cells, but the table has {len(headings)} columns. {remedy}")
        if sheet.separator == " " and 1 < width < len(headings):
            raise InputError(
                f"Line {row.line} has {width} cells under {len(headings)} headings, and spaces cannot show which is "
                "which. Write NA for a missing count, and put quotes round a heading of two words."
            )
    # A spreadsheet often saves empty columns after the last.
    width = max(*widths, filled_width(Row(0, headings)))
    return (headings + [""] * width)[:width]
