"""The role of each column of a table, before one series is picked from it."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.options import Options
from herbivory.models.counts.roles import CHOSEN, ColumnKind, ColumnRole
from herbivory.models.counts.rows import SECTION
from herbivory.models.counts.sampling import FEWEST
from herbivory.models.counts.tables import SAMPLE, Table
from herbivory.models.counts.time_columns import TimeColumn
from herbivory.models.counts.words import (
    COUNT_WORDS,
    IDENTIFIER_WORDS,
    LABEL_WORDS,
    MEASUREMENT_WORDS,
    NOTE_WORDS,
    RECORD_WORDS,
    names_a_summary,
    words_of,
)

NOT_A_CHOSEN_LABEL = "it is not among the labels that you chose"
MOSTLY_WORDS = "it has numbers among a word or two, which may be missing codes"
_MOST_DIGITS = 20
"""No record's number has so many digits."""
_DISTINCT_SHARE = 0.9
"""A table holds several series if fewer of its times than this are distinct."""
_CROSSED_SHARE = 2 / 3
"""A label's values each come with at least this share of the times, and a count's with few."""
_FEWEST_IN_A_BLOCK = 4
"""So many rows must have the same number before that number is taken for a label."""


def moments_of(table: Table, time_column: TimeColumn) -> list[tuple[str, ...]]:
    """Return the time of each row, as it is written."""
    return list(zip(*map(table.column, time_column.columns), strict=True))


def guess_columns(table: Table, time_columns: Sequence[TimeColumn], options: Options) -> list[ColumnRole]:
    """Give each column a role.

    Until one of each is picked, every column of counts is "other counts", and every column of times is "not used".
    """
    of_times = {index for time_column in time_columns for index in time_column.columns}
    moments = moments_of(table, time_columns[0]) if time_columns else None
    if moments and len(set(moments)) > _DISTINCT_SHARE * len(moments):
        moments = None
    chosen = None if options.labels is None else {table.index(name) for name in options.labels}

    roles = []
    for index, name in enumerate(table.names):
        role: ColumnKind
        if index in table.across:
            role, reason = "counts", "its heading is a time" if table.layout.reason != CHOSEN else "times run across"
        elif chosen and index in chosen:
            role, reason = "label", CHOSEN
        elif index in of_times:
            role, reason = "not used", "it holds times or row numbers"
        elif index not in table.figures:
            role, reason = _role_of_words(table, index)
        elif table.across:
            role, reason = _role_beside_times(table, index)
        else:
            role, reason = _role_of_numbers(
                table, index, moments, bool(time_columns) and index < time_columns[0].column
            )
        if role == "other counts" and index < table.sheet.index_columns:
            role, reason = "not used", "it is the index"
        if role == "label" and chosen is not None and index not in chosen:
            role, reason = "not used", NOT_A_CHOSEN_LABEL
        roles.append(ColumnRole(name, role, reason))
    return roles


def _role_of_words(table: Table, index: int) -> tuple[ColumnKind, str]:
    cells, words = table.column(index), words_of(table.headings[index])
    if all(map(is_missing, cells)):
        return "not used", "it is empty"
    if words & NOTE_WORDS:
        return "not used", "its heading names a remark"
    distinct = {cell for cell in cells if not is_missing(cell)}
    numbers = sum(map(is_figure, distinct))
    if numbers >= _FEWEST_IN_A_BLOCK and len(distinct) - numbers <= 2 and not words & LABEL_WORDS:
        return "not used", MOSTLY_WORDS
    if 2 * cells.count("") >= len(cells) and not words & LABEL_WORDS:
        return "not used", "it holds words in only some rows, as remarks do"
    if table.headings[index] == SECTION and index == len(table.headings) - 1:
        return "label", "it names the block that each row is in"
    return "label", "it holds words"


def _role_beside_times(table: Table, index: int) -> tuple[ColumnKind, str]:
    """Judge a column of numbers in a table whose times run across."""
    heading = table.headings[index]
    if words_of(heading) & (LABEL_WORDS | IDENTIFIER_WORDS):
        return "label", "its heading names a label"
    if names_a_summary(heading):
        return "not used", "it sums up each row"
    if index > min(table.across):
        return "not used", "its heading is no time"
    return "label", "it stands before the times"


def _role_of_numbers(
    table: Table, index: int, moments: Sequence[object] | None, is_before_times: bool
) -> tuple[ColumnKind, str]:
    """Judge a column of numbers. `moments` are the times of the rows, if several rows share each."""
    cells, words = table.column(index), words_of(table.headings[index])
    if words & MEASUREMENT_WORDS and not words & COUNT_WORDS:
        return "not used", "its heading names a measurement other than a count"
    if words & COUNT_WORDS:
        return "other counts", "its heading names a count"
    if words & IDENTIFIER_WORDS and len(words) <= 2 and not _is_long_adjective(words):
        if len(set(cells)) == len(cells):
            return "not used", "its heading names an identifier, and each row has its own"
        return "label", "its heading names an identifier or a place"

    if _is_running_number(table, index):
        return "not used", "it rises from row to row, as a record's number does"

    if reason := _reason_for_label(table, index, moments, is_before_times):
        return "label", reason
    return "other counts", "it holds numbers"


def _reason_for_label(table: Table, index: int, moments: Sequence[object] | None, is_before_times: bool) -> str | None:
    """Return why a column of numbers repeats its values as a label does, or None if it does not."""
    cells = table.column(index)
    values = set(cells)
    has_few_values = _FEWEST_IN_A_BLOCK * len(values) <= len(cells)
    # A rare species may be 0 or 1 throughout.
    if len(values) == 1 and has_few_values and (is_before_times or not values <= {"0", "1"}):
        return "it is the same in every row"
    if is_before_times and min(Counter(cells).values()) >= FEWEST and "0" not in values:
        return "it stands before the times, and each of its few values has many rows"
    if moments is not None and len(values) > 1:
        pairs = len(set(zip(cells, moments, strict=True)))
        if pairs >= _CROSSED_SHARE * len(values) * len(set(moments)):
            return "each of its values comes with most of the times"
    if words_of(table.headings[index]) & LABEL_WORDS and has_few_values:
        # A count such as `species` or `site 1` changes from row to row, and a label seldom does.
        is_in_blocks = sum(1 for _ in groupby(cells)) == len(values)
        is_numbered = any(char.isdigit() for char in table.headings[index])
        if is_in_blocks or (moments is not None and not is_numbered):
            return "its heading names a label, and it has few values"
    return None


def _is_long_adjective(words: frozenset[str]) -> bool:
    """Tell a heading such as `long-tailed` from a longitude."""
    return words & IDENTIFIER_WORDS == {"long"} and len(words) > 1


def _is_running_number(table: Table, index: int) -> bool:
    """Say whether a column numbers the records: it always rises, by one step or under a heading that says so."""
    cells = table.column(index, SAMPLE)
    if len(cells) < FEWEST or not all(cell.isdecimal() and len(cell) < _MOST_DIGITS for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    heading = table.headings[index]
    is_named = heading.endswith("ID") or bool(words_of(heading) & RECORD_WORDS)
    return min(steps) > 0 and (len(steps) == 1 or is_named)
