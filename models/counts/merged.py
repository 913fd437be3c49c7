"""Labels and years that are written once for several rows, as merged cells and pivot tables leave them."""

from dataclasses import replace
from itertools import pairwise

from herbivory.models.counts.cells import plain_time
from herbivory.models.counts.sheets import Row
from herbivory.models.counts.tables import Table
from herbivory.models.counts.words import COUNT_WORDS, LABEL_WORDS, NOTE_WORDS, unit_of, words_of
from herbivory.models.errors import quoted

_LEAST_EMPTY_SHARE = 1 / 4
"""A column with fewer empty cells has gaps, which must not be filled."""
_FEWEST_YEARS = 3


def with_merged_cells_filled(table: Table) -> Table:
    """Give each empty cell of such a column the value above it, and note that."""
    merged = [index for index in range(len(table.headings)) if _is_merged(table, index)]
    if not merged:
        return table
    rows = [table.rows[0]]
    for row in table.rows[1:]:
        cells = list(row.cells)
        for index in merged:
            cells[index] = cells[index] or rows[-1].cells[index]
        rows.append(Row(row.line, cells))
    names = " and ".join(quoted(table.names[index]) for index in merged)
    note = f"Each empty cell under {names} was given the value above it, as in merged cells."
    filled = replace(table, rows=rows, notes=(*table.notes, note))
    # So few cells may have been missed when the columns of figures were found.
    years = [index for index in merged if _holds_years(table, index)]
    return replace(filled, figures=sorted({*table.figures, *years}))


def _is_merged(table: Table, index: int) -> bool:
    words = words_of(table.headings[index])
    if index in table.across or not table.rows[0].cells[index] or words & NOTE_WORDS:
        return False
    cells = table.column(index)
    if cells.count("") < _LEAST_EMPTY_SHARE * len(cells):
        return False
    if _holds_years(table, index):
        return sum(1 for cell, below in pairwise(cells) if cell and not below) >= _FEWEST_YEARS
    is_named_label = bool(words & LABEL_WORDS) and not words & COUNT_WORDS
    if index in table.figures:
        # Counts under `site 1` have gaps too, so a number must mark a block of times.
        return is_named_label and _times_restart_at(table, index)
    is_before_figures = index < min(table.across or table.figures, default=0)
    return is_named_label or is_before_figures or _times_restart_at(table, index)


def _holds_years(table: Table, index: int) -> bool:
    return unit_of(table.headings[index]) == "year" and plain_time(table.rows[0].cells[index]) is not None


def _times_restart_at(table: Table, index: int) -> bool:
    """Say whether some column of figures rises from row to row, and falls back just where this one has a value."""
    starts = [bool(cell) for cell in table.column(index)[1:]]
    for other in table.figures[:3]:
        times = [plain_time(cell) or 0 for cell in table.column(other)]
        if other != index and any(starts) and starts == [later < earlier for earlier, later in pairwise(times)]:
            return True
    return False
