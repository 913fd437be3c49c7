"""Tell the rows that sum up a table from those of a site that happens to be called SD or Max."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from herbivory.models.counts.cells import any_number, is_figure, plain_time
from herbivory.models.counts.sheets import Row
from herbivory.models.counts.words import names_a_summary
from herbivory.models.errors import quoted

_STATISTICS: dict[str, Callable[..., Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
    "standard deviation": partial(np.std, ddof=1),
}
_ROUNDING = 0.5
"""A total may be shown as a whole number."""
_FEWEST_TIMES = 4
"""Fewer values may rise by chance."""
_RISING_SHARE = 0.9
"""Times fall back only where another series begins."""
_CHECKED_COLUMNS = 12
"""A row that matches a statistic in so many columns does not do so by chance."""
_MAX_CHECKED_ROWS = 12
"""More rows than this with such labels are series, and each check takes a pass over the table."""


def find_totals(rows: Sequence[Row], figures: Sequence[int], key: int | None) -> dict[int, str]:
    """Return the lines of the totals among some rows, each with the evidence. A label alone is none.

    `key` is a column in which every row of data has a figure, such as its year.
    """
    figure_set = set(figures)
    labelled = [(row, label) for row in rows if (label := _summary_label(row, figure_set))]
    with_key = Counter(label for row, label in labelled if key is not None and is_figure(cell_at(row, key)))
    suspects = [(row, label) for row, label in labelled if with_key[label] < 2]
    suspect_lines = {row.line for row, _ in suspects}
    others = [row for row in rows if row.line not in suspect_lines]

    totals = {}
    for row, label in suspects:
        if key is not None and not is_figure(cell_at(row, key)):
            totals[row.line] = f"it says {quoted(label)}, and lacks the first figure that the other rows have"
        elif len(suspects) > _MAX_CHECKED_ROWS:
            continue
        elif statistic := _statistic_of(row, others, figures):
            totals[row.line] = f"it says {quoted(label)}, and is the {statistic} of the other rows"
        elif key is not None and any(_breaks_run(row, others, index) for index in figures[:_CHECKED_COLUMNS]):
            totals[row.line] = f"it says {quoted(label)}, and has no place among the times of the other rows"
    ends_without_key = key is not None and len(others) > 2 and not cell_at(others[-1], key)
    if ends_without_key and _statistic_of(others[-1], others[:-1], figures) == "sum":
        totals[others[-1].line] = "it is the sum of the rows above it"
    return totals


def cell_at(row: Row, index: int) -> str:
    """Return a row's cell in a column, which is empty if the row is too short."""
    return row.cells[index] if index < len(row.cells) else ""


def _summary_label(row: Row, figures: set[int]) -> str:
    """Return the word for a summary that a row begins with. A remark after its figures does not count."""
    for index, cell in enumerate(row.cells):
        if names_a_summary(cell):
            return cell
        if index in figures and is_figure(cell):
            break
    return ""


def _breaks_run(row: Row, others: Sequence[Row], index: int) -> bool:
    """Say whether a column rises steadily, as times do, and this row is empty there or far outside it."""
    times = np.array([plain_time(cell_at(other, index)) for other in others], float)
    if times.size < _FEWEST_TIMES or np.mean(np.diff(times) > 0) < _RISING_SHARE:
        return False
    time, first, last = plain_time(cell_at(row, index)), np.nanmin(times), np.nanmax(times)
    return time is None or not first - (last - first) <= time <= last + (last - first)


def _statistic_of(row: Row, others: Sequence[Row], figures: Sequence[int]) -> str | None:
    """Name the statistic of the other rows that this one holds in every column."""
    possible = list(_STATISTICS)
    columns = [index for index in figures if any_number(cell_at(row, index)) is not None]
    for index in columns[:_CHECKED_COLUMNS]:
        stated = any_number(cell_at(row, index)) or 0.0
        values = [value for other in others if (value := any_number(cell_at(other, index))) is not None]
        if not values:
            continue
        if len(values) == 1 and "standard deviation" in possible:
            possible.remove("standard deviation")
        tolerance = _ROUNDING if stated.is_integer() else _ROUNDING / 10
        with np.errstate(over="ignore", invalid="ignore"):
            possible = [name for name in possible if abs(_STATISTICS[name](values) - stated) <= tolerance]
    return possible[0] if columns and others and possible else None
