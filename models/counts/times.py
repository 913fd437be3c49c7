"""Find and read the columns that say when each count was made."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import dates
from herbivory.models.counts.cells import is_missing, number
from herbivory.models.counts.tables import TIME_WORDS, UNIT_WORDS, Table
from herbivory.models.errors import InputError, quoted

_GROUPED_YEAR = re.compile(r"[12][.,'’ ]\d{3}")
_INDEX_WORDS = {"", "id", "index", "row", "no", "no.", "nr", "#", "unnamed: 0", "obs"}
_DAY_OF_YEAR = {"doy", "yday", "julian", "jday", "dayofyear"}
_SAMPLE = 2000


@dataclass(frozen=True)
class Clock:
    """A column of times. If it holds years, others may give the time of year."""

    column: int
    parts: dict[str, int]
    """By `quarter`, `month`, `week` or `day`."""


@dataclass(frozen=True)
class Times:
    values: Floats
    unit: str
    notes: list[str]


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def clocks_of(table: Table) -> list[Clock]:
    """The columns that hold times or row numbers and not counts, the best one first."""
    ranked: list[tuple[bool, int, int]] = []
    for index in table.figures:
        name, cells = table.names[index].lower(), [c for c in table.column(index, _SAMPLE) if not is_missing(c)]
        times = np.unique([time for time in map(plain_time, cells) if time is not None])
        steps, words = np.diff(times), words_of(table.names[index])
        even = steps.size > 1 and np.mean(np.isclose(steps, np.median(steps), rtol=0.03)) > 0.6
        regular = even and times.size > 0.9 * len(cells)
        years = times.size > 1 and times[0] >= 1000 and times[-1] < 2200
        yearly = years and even and np.median(steps) <= 1 and (regular or bool(words & TIME_WORDS) or not name)
        dated = 2 * sum(bool(dates.year_of(cell) or dates.SHORT_DATE.fullmatch(cell)) for cell in cells) > len(cells)
        counting = regular and times[0] in (0, 1) and bool((steps == 1).all()) and index == table.figures[0]
        named = re.sub(r"\(.*\)|\W", "", name) in TIME_WORDS or (years and _unit_in(words) == "year")
        if named or dated or (regular and words & TIME_WORDS):
            ranked.append((not (yearly or dated or _unit_in(words) == "year"), not dated, index))
        elif len(table.figures) > 1 and (yearly or counting):
            ranked.append((not yearly, 2 + (name in _INDEX_WORDS), index))
    return [Clock(index, {} if other or not plain else _parts(table, index)) for other, plain, index in sorted(ranked)]


def _parts(table: Table, years: int) -> dict[str, int]:
    parts: dict[str, int] = {}
    for index, name in enumerate(table.names):
        cells, words = {cell.lower().rstrip(".") for cell in table.column(index, _SAMPLE)} - {""}, words_of(name)
        unit = "day" if words & _DAY_OF_YEAR or {"day", "year"} <= words else _unit_in(words)
        numbered = all(cell.removeprefix("q").isdecimal() for cell in cells if not is_missing(cell))
        twelve = (
            not name and index == years + 1 and numbered and {*map(str, range(1, 13))} == {c.lstrip("0") for c in cells}
        )
        if cells and (cells <= dates.MONTHS.keys() or twelve):
            parts.setdefault("month", index)
        elif unit in ("quarter", "month", "week", "day") and numbered and "per" not in words and len(words) < 4:
            parts.setdefault(unit, index)
    return parts


def read_times(table: Table, clock: Clock, order: str | None) -> Times:
    """The time of each row, or NaN. Dates are fractions of a year, unless no two share one."""
    cells, name = table.column(clock.column), table.names[clock.column]
    if full := dates.with_centuries(dict.fromkeys(cells)):
        cells = [full.get(cell, cell) for cell in cells]
    distinct = dict.fromkeys(cells)
    example = next((cell for cell in distinct if dates.year_of(cell)), None)
    known, notes = dates.read_dates([cell for cell in distinct if dates.year_of(cell)], order)
    notes += [f"The century was guessed: {quoted(short)} is {quoted(full[short])}." for short in list(full)[:1]]
    known |= {cell: plain_time(cell) for cell in distinct if cell not in known}
    times = np.array([known[cell] for cell in cells], float)
    if example is None and "dat" in name.lower() and (coded := _coded_dates(times)) is not None:
        times, example = coded, next(filter(None, cells))
    elif clock.parts and np.unique(times[~np.isnan(times)]).size < len(cells) and example is None:
        return Times(_with_parts(table, clock, times), "year", notes)
    if example is None:
        years = bool(((times >= 1000) & (times < 2200) | np.isnan(times)).all())
        return Times(times, _unit_in(words_of(name)) or ("year" if years else "step"), notes)
    days = np.unique(times[~np.isnan(times)])
    if np.unique(np.floor(days)).size == days.size:
        times = np.floor(times)
        notes.append(f"Dates and seasons were read as years: {quoted(example)} is {times[cells.index(example)]:g}.")
    else:
        notes.append(f"Dates were read as fractions of a year: {quoted(example)} is {times[cells.index(example)]:.3f}.")
    return Times(times, "year", notes)


def check_times(table: Table, clock: Clock, times: Floats) -> None:
    """Each of the table's rows has a count, and must have a time."""
    for row in (table.rows[n] for n in np.flatnonzero(np.isnan(times))[:1]):
        shown = " ".join(row.cells[column] for column in (clock.column, *clock.parts.values()))
        raise InputError(
            f"Line {row.line} has a count, but its {quoted(table.names[clock.column] or 'time')} is {quoted(shown)}. "
            "Give a number, a season such as 2001/02, or a date that exists."
        )


def plain_time(cell: str) -> float | None:
    if _GROUPED_YEAR.fullmatch(cell):
        return float(cell[0] + cell[2:])
    return next(
        (time for time in (number(cell, "."), number(cell, ","), dates.year_of(cell)) if time is not None), None
    )


def _unit_in(words: set[str]) -> str | None:
    return next((unit for unit, names in UNIT_WORDS.items() if words & names), None)


def _coded_dates(numbers: Floats) -> Floats | None:
    """20010115, 200101, or a spreadsheet's count of days."""

    def time(code: int) -> float:
        if code < 80_000:
            return dates.in_year(*(datetime.date(1899, 12, 30) + datetime.timedelta(code)).timetuple()[:3])
        return (
            dates.in_year(*divmod(code, 100))
            if code < 220_000
            else dates.in_year(*divmod(code // 100, 100), code % 100)
        )

    known = numbers[~np.isnan(numbers)]
    if not known.size or (known % 1).any() or known.max() < 3000:
        return None
    try:
        return np.array([np.nan if np.isnan(code) else time(int(code)) for code in numbers])
    except (ValueError, OverflowError):
        return None


def _with_parts(table: Table, clock: Clock, years: Floats) -> Floats:
    # A year is often written only beside its first month.
    given = np.maximum.accumulate(
        np.where([bool(cell) for cell in table.column(clock.column)], np.arange(years.size), 0)
    )
    rows = list(zip(years[given].tolist(), *map(table.column, clock.parts.values()), strict=True))
    known = {row: _time_of_year(row[0], dict(zip(clock.parts, row[1:], strict=True))) for row in set(rows)}
    return np.array([known.get(row, np.nan) for row in rows])


def _time_of_year(year: float, cells: dict[str, str]) -> float:
    try:
        part = {
            unit: dates.MONTHS.get(cell.lower().rstrip(".")) or int(cell.lower().removeprefix("q"))
            for unit, cell in cells.items()
            if not is_missing(cell)
        }
        if "month" in part:
            return dates.in_year(int(year), part["month"], part.get("day"))
        if "day" in part or "week" in part:
            days = part["day"] - 1 if "day" in part and "week" not in part else 7 * (part["week"] - 1)
            return dates.after_days(int(year), days) if -7 <= days < 367 else np.nan
        return dates.in_year(int(year), 3 * part["quarter"] - 2) if part else year
    except (ValueError, OverflowError):
        return np.nan
