"""Find and read the column that says when each count was made."""

import re
from collections import Counter

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts.cells import is_missing, number, year_of
from herbivory.models.counts.tables import TIME_WORDS, Table
from herbivory.models.errors import InputError, quoted

_GROUPED_YEAR = re.compile(r"[12][.,'’ ]\d{3}")
_INDEX_WORDS = {"", "id", "index", "row", "no", "no.", "nr", "#", "unnamed: 0", "obs"}


def time_columns(table: Table) -> list[int]:
    """The columns that hold times or row numbers and not counts, the best one first."""
    ranked = []
    for index in table.figures:
        name, cells = table.names[index].lower(), [cell for cell in table.column(index)[:2000] if not is_missing(cell)]
        times = np.unique([time for time in map(_time, cells) if time is not None])
        steps = np.diff(times)
        regular = steps.size > 1 and times.size > 0.9 * len(cells) and np.mean(steps == np.median(steps)) > 0.6
        yearly = regular and np.median(steps) == 1 and times[0] >= 1000 and times[-1] < 2200
        dated = 2 * sum(year_of(cell) is not None for cell in cells) > len(cells)
        counting = regular and times[0] in (0, 1) and bool((steps == 1).all()) and index == table.figures[0]
        words = set(re.findall(r"[^\W\d_]+", name))
        alone = len(table.figures) == 1
        if re.sub(r"\(.*\)|\W", "", name) in TIME_WORDS or dated or (regular and words & TIME_WORDS):
            ranked.append((not (yearly or dated or "year" in words), 0, index))
        elif not alone and (yearly or counting):
            ranked.append((not yearly, 1 + (name in _INDEX_WORDS), index))
    return [index for *_, index in sorted(ranked)]


def read_times(table: Table, index: int, counted: Floats) -> tuple[Floats, list[str]]:
    """The time of each row that has a count, and notes on how they were read."""
    name = table.names[index] or "time"
    rows = [row for row, value in zip(table.rows, counted, strict=True) if not np.isnan(value)]
    times = [_time(row.cells[index]) for row in rows]
    for row, time in zip(rows, times, strict=True):
        if time is None:
            raise InputError(
                f"Line {row.line} has a count, but its {quoted(name)} is {quoted(row.cells[index])}. "
                "Give a year such as 2001, a season such as 2001/02, or a date with a four-digit year."
            )
    found, notes = np.array(times, float), []
    if example := next((row.cells[index] for row in rows if year_of(row.cells[index])), None):
        notes.append(f"Dates and seasons were read as years: {quoted(example)} is {year_of(example)}.")
    elif found.size > 2 and 364 < np.median(np.diff(np.sort(found))) < 367 and "dat" in name.lower():
        found = (np.datetime64("1899-12-30") + found.astype("timedelta64[D]")).astype("datetime64[Y]").astype(
            float
        ) + 1970
        notes.append("The dates are a spreadsheet's day numbers, and were read as years.")
    for time, count in Counter(found.tolist()).most_common(1):
        if count > 1:
            first, second = (rows[n].line for n in np.flatnonzero(found == time)[:2])
            raise InputError(
                f"Lines {first} and {second} are both for {time:g}. Give one count for each {quoted(name)}."
            )
    if (np.diff(found) < 0).any():
        notes.append("The rows were not in order of time, and have been sorted.")
    return found, notes


def _time(cell: str) -> float | None:
    if _GROUPED_YEAR.fullmatch(cell):
        return float(cell[0] + cell[2:])
    return next((time for time in (number(cell, "."), number(cell, ","), year_of(cell)) if time is not None), None)
