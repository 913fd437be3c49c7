"""Turn a pandas DataFrame or Series into a sheet, which is then read as a file would be.

Line 1 holds the names of the columns, and the rows follow from line 2, as they would in a CSV file.
"""

import re
import sys
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from herbivory.models.counts.layouts import find_table
from herbivory.models.counts.options import NONE, Options
from herbivory.models.counts.plans import CountsFile
from herbivory.models.counts.sheets import ON_DISK, Row, Sheet, cell_text
from herbivory.models.counts.time_columns import RECENT_YEARS, time_columns_of
from herbivory.models.errors import InputError

Frame: TypeAlias = Any
"""A pandas DataFrame or Series. pandas is slow to import, and is not needed until someone passes one."""

INDEX = "index"
"""The name of an index that has none of its own."""
_FIRST_LINE = 2
_LIKE_A_GROUPED_YEAR = re.compile(r"[12]\.\d{3}")
"""A file may hold the year 1981 as 1.981, so a true fraction of this form is written with a fourth decimal."""


def is_frame(data: object) -> bool:
    """Return whether this is a pandas DataFrame or Series."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def frame_as_file(frame: Frame, options: Options) -> tuple[CountsFile, Options]:
    """Return the cells of a frame, and the options with which to read them."""
    kind, is_one_column = type(frame).__name__, frame.ndim == 1
    if frame.empty:
        raise InputError(f"The {kind} is empty. If it was filtered, check the condition.")
    ON_DISK.check(len(frame), frame.size, spare=0)
    if is_one_column:
        frame = frame.to_frame("count" if frame.name is None else heading_of(frame.name))
        if options.column is None:
            options = replace(options, column=frame.columns[0])

    if frame.index.nlevels > 1:
        return CountsFile(kind, [_sheet(frame, options, with_index=True)]), options
    columns_only = _sheet(frame, options, with_index=False)
    needs_times = options.time is None and (is_one_column or not _has_times(columns_only, options))
    return CountsFile(kind, [_with_index_if_used(frame, columns_only, options, needs_times)]), options


def heading_of(name: object) -> str:
    """Return the heading of a column. The parts of a name with several levels are joined by spaces."""
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(filter(None, map(_text, parts)))


def _with_index_if_used(frame: Frame, columns_only: Sheet, options: Options, needs_times: bool) -> Sheet:
    """Add the index as a column, unless it only numbers the rows. A note says which way a doubtful one was taken."""
    index = frame.index
    named = [options.time, *options.where, *(options.labels or ())]
    is_asked_for = INDEX in named and INDEX not in map(heading_of, frame.columns)
    is_unnamed_numbering = index.name is None and index.dtype.kind in "iu"
    if is_unnamed_numbering and not is_asked_for:
        if not needs_times and options.time is None and _are_years(index):
            note = f"The index could be years, but a column gave the times. To use the index, give time={INDEX!r}."
            return replace(columns_only, notes=[note])
        if not needs_times or np.array_equal(index, np.arange(len(index))):
            return columns_only
        if not _are_years(index):
            return _without_leftover_index(columns_only, index)

    sheet = _sheet(frame, options, with_index=True)
    if not needs_times or not sheet.index_columns:
        return sheet
    if index.dtype.kind == "m":
        raise InputError("The index holds durations. Give them as numbers in a column, as with frame.index.days.")
    if index.dtype.kind not in "iuf" or (index.name is not None and _has_times(sheet, options)):
        return sheet
    note = f"The index was read as the times. If it is not, give time={NONE!r}, or name the column of times."
    return replace(sheet, index_holds_times=True, notes=[note])


def _are_years(index: Any) -> bool:
    first, last = RECENT_YEARS
    return bool(index.is_unique and not index.hasnans and first <= index.min() and index.max() < last)


def _without_leftover_index(sheet: Sheet, index: Any) -> Sheet:
    """Leave out the row numbers that a filter left behind. Where they have gaps, the order of the rows may mislead."""
    steps = np.diff(index.to_numpy(float, na_value=np.nan))
    remedy = f"If it holds the times, give time={INDEX!r}."
    if not ((steps > 0) & (steps == steps[:1])).all():
        raise InputError(
            "There is no column of times, and the index has no name and is unevenly spaced, as a filter leaves it. "
            f"{remedy} If the rows follow each other with no gaps, give time={NONE!r}."
        )
    return replace(sheet, notes=[f"The index has no name, and was taken for row numbers and not for times. {remedy}"])


def _has_times(sheet: Sheet, options: Options) -> bool:
    """Return whether the times run across the heading, or down a column that is not the chosen one of counts."""
    table = find_table(sheet, replace(options, layout="long") if options.layout == "months" else options)
    if table is None:
        return False
    counts = table.find(options.column) if options.column else None
    return table.layout.value == "wide" or any(time_column.column != counts for time_column in time_columns_of(table))


def _sheet(frame: Frame, options: Options, with_index: bool) -> Sheet:
    columns = [(heading_of(name), values) for name, values in frame.items()]
    levels = _index_levels(frame) if with_index else []
    columns = [*levels, *columns]

    rows = [] if options.heading == 0 else [Row(1, [heading for heading, _ in columns])]
    cells_by_column = [_cells(values) for _, values in columns]
    for line, cells in enumerate(zip(*cells_by_column, strict=True), _FIRST_LINE):
        # An empty row would be skipped, whereas a row of NaN stands for a time with no count.
        rows.append(Row(line, list(cells) if any(cells) else ["NA"] * len(cells)))

    exact: set[tuple[int, int]] = set()
    for place, (_, values) in enumerate(columns):
        exact.update((line, place) for line, value in enumerate(values, _FIRST_LINE) if isinstance(value, Real))
    return Sheet("", rows, "", ON_DISK, exact=exact, has_heading=True, index_columns=len(levels))


def _index_levels(frame: Frame) -> list[tuple[str, Any]]:
    """Return the heading and the values of each level of the index, without those that only repeat a column."""
    levels = []
    for place, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(place)
        if name is None:
            levels.append((INDEX if frame.index.nlevels == 1 else f"level_{place}", values))
        elif not any(name == other and list(values) == list(column) for other, column in frame.items()):
            levels.append((heading_of(name), values))
    return levels


def _cells(values: Any) -> list[str]:
    # An empty cell may be filled from above as a merged one, which suits a label and never a number.
    gap = "NA" if values.dtype.kind in "iufM" else ""
    return [gap if is_missing else _text(value) for value, is_missing in zip(values, values.isna(), strict=True)]


def _text(value: Any) -> str:
    """Write a value as a cell that is read back exactly."""
    if isinstance(value, bool | Integral):
        return str(value)
    if isinstance(value, Real):
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if _LIKE_A_GROUPED_YEAR.fullmatch(text) else text
    if isinstance(value, sys.modules["pandas"].Period):
        return _period_text(value)
    return cell_text(value)


def _period_text(period: Any) -> str:
    """Write a period by its beginning. Months and quarters are written as months, which are evenly spaced."""
    start = period.start_time
    if period.freqstr.lstrip("0123456789").startswith(("Y", "Q", "M")):
        return f"{start.year}M{start.month:02}"
    return cell_text(start)
