"""Read the time of each row, from its columns of times."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import dates
from herbivory.models.counts.cells import is_missing, plain_time
from herbivory.models.counts.roles import some
from herbivory.models.counts.tables import Table
from herbivory.models.counts.time_columns import NO_TIME, TimeColumn, could_be_years
from herbivory.models.counts.words import unit_of, words_of
from herbivory.models.errors import quoted

_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_LEAST_CODE, _LAST_SERIAL_DAY, _LAST_CODED_MONTH = 3000, 80_000, 220_000
"""The bounds between four kinds of number: a year, a spreadsheet's day, 200101 and 20010115."""
_BACKWARD_WORDS = {"bp", "ago", "bc", "bce"}
_EARLIEST_DAY, _LATEST_DAY = -7, 366
"""The days from the start of a year at which its week 0 begins, and at which a leap year ends."""
_END_OF_A_CENTURY = 90
"""Years of two digits are taken to cross a century only if one is at least this."""


@dataclass(frozen=True)
class Times:
    """The times of some rows, with their unit and the notes on how they were read."""

    values: Floats
    """The time of each row, or NaN where it has none."""
    unit: str
    notes: list[str]


def read_times(table: Table, time_column: TimeColumn, order: str | None) -> Times:
    """Read the time of each row. Dates are fractions of a year, unless no two share one."""
    cells, heading = table.column(time_column.column), table.headings[time_column.column]
    in_full = dates.with_centuries(dict.fromkeys(cells))
    cells = [in_full.get(cell, cell) for cell in cells]
    dated = [cell for cell in dict.fromkeys(cells) if dates.year_of(cell)]
    known, notes = dates.read_dates(dated, order)
    if in_full:
        short = next(iter(in_full))
        notes.append(f"The century was guessed: {quoted(short)} is {quoted(in_full[short])}.")
    known |= {cell: plain_time(cell) for cell in set(cells) - known.keys()}
    times = np.array([known[cell] for cell in cells], float)

    if np.nanmin(times, initial=0, where=~np.isin(times, NO_TIME)) >= 0:
        times[np.isin(times, NO_TIME)] = np.nan

    if dated:
        return _dates_in_years(times, cells, dated[0], notes)
    if "dat" in heading.lower() and (coded := _coded_dates(times)) is not None:
        return _dates_in_years(coded, cells, next(filter(None, cells)), notes)
    if unit_of(heading) == "year" and (years := _years_across_a_century(times, cells)) is not None:
        times, place = years, int(np.nanargmin(years))
        notes.append(f"The century was guessed: {quoted(cells[place])} is {years[place]:g}.")
    if (monthly := _years_and_months(times)) is not None:
        example = cells[int(np.nanargmin(times))]
        return Times(monthly, "year", [f"The digits after the point were read as the month, as in {quoted(example)}."])
    if unit_of(heading) and words_of(heading) & _BACKWARD_WORDS and np.nanmin(times, initial=0) >= 0:
        times = -times
        notes.append(f"{quoted(heading)} counts backwards, so its times were made negative.")
    if time_column.parts and np.unique(times[~np.isnan(times)]).size < len(cells):
        with_parts = _with_parts(table, time_column, times)
        return replace(with_parts, notes=[*notes, *with_parts.notes])
    are_years = bool((could_be_years(times) | np.isnan(times)).all())
    return Times(times, unit_of(heading) or ("year" if are_years else "step"), notes)


def _dates_in_years(times: Floats, cells: list[str], example: str, notes: list[str]) -> Times:
    days = np.unique(times[~np.isnan(times)])
    place = cells.index(example)
    if np.unique(np.floor(days)).size == days.size:
        times = np.floor(times)
        note = f"Dates and seasons were read as years: {quoted(example)} is {times[place]:g}."
    else:
        note = f"Dates were read as fractions of a year: {quoted(example)} is {times[place]:.3f}."
    return Times(times, "year", [*notes, note])


def _years_across_a_century(times: Floats, cells: list[str]) -> Floats | None:
    """Read 98, 99, 00, 01 as 1998 to 2001. Return None for years that are only numbered from 0 or 1."""
    years = np.unique(times[~np.isnan(times)])
    if years.size < 2 or years[0] < 0 or not _END_OF_A_CENTURY <= years[-1] < 100:
        return None
    gaps, gap_at_turn = np.diff(years), years[0] + 100 - years[-1]
    is_padded = any(len(cell) == 2 and cell.startswith("0") for cell in cells)
    starts_between = years[0] < times[0] < years[-1]
    if gaps.max() <= gap_at_turn or not (is_padded or starts_between):
        return None
    return np.where(times > years[gaps.argmax()], 1900, 2000) + times


def _years_and_months(times: Floats) -> Floats | None:
    """Read 2001.01 to 2001.12 as months. As fractions of a year they would all be 4 days apart, in six weeks."""
    known = np.unique(times[~np.isnan(times)])
    hundredths = 100 * (known % 1)
    are_months = np.allclose(hundredths, hundredths.round().clip(1, 12), rtol=0, atol=1e-6)
    are_years = could_be_years(known).all()
    if not (are_months and are_years and np.isclose(np.diff(known), 0.01).any()):
        return None
    return np.asarray(np.floor(times) + (np.round(100 * (times % 1)) - 1) / 12)


def _coded_dates(numbers: Floats) -> Floats | None:
    """Read 20010115, 200101, or a spreadsheet's count of days."""
    known = numbers[~np.isnan(numbers)]
    if not known.size or (known % 1).any() or known.max() < _LEAST_CODE:
        return None
    try:
        return np.array([np.nan if np.isnan(code) else _coded_date(int(code)) for code in numbers])
    except (ValueError, OverflowError):
        return None


def _coded_date(code: int) -> float:
    if code < _LAST_SERIAL_DAY:
        date = _SPREADSHEET_EPOCH + datetime.timedelta(code)
        return dates.in_year(date.year, date.month, date.day)
    if code < _LAST_CODED_MONTH:
        return dates.in_year(code // 100, code % 100)
    return dates.in_year(code // 10_000, code // 100 % 100, code % 100)


def _with_parts(table: Table, time_column: TimeColumn, years: Floats) -> Times:
    """Return times that join each row's year with its time of year."""
    # A year is often written only beside its first month.
    is_given = [bool(cell) for cell in table.column(time_column.column)]
    years = years[np.maximum.accumulate(np.where(is_given, np.arange(years.size), 0))]
    if "season" in time_column.parts:
        return _with_seasons(years, [cell.lower() for cell in table.column(time_column.parts["season"])])
    rows = list(zip(years.tolist(), *map(table.column, time_column.parts.values()), strict=True))
    known = {row: _time_of_year(row[0], dict(zip(time_column.parts, row[1:], strict=True))) for row in set(rows)}
    return Times(np.array([known.get(row, np.nan) for row in rows]), "year", [])


def _with_seasons(years: Floats, seasons: list[str]) -> Times:
    """Space the seasons evenly through the year, so that a model can step from one to the next."""
    names = _seasons_in_order(years, seasons)
    shares = {name: place / len(names) for place, name in enumerate(names)}
    times = years + np.array([shares.get(season, np.nan) for season in seasons])
    note = (
        f"The seasons were read as one series, evenly spaced through each year: {some(list(map(quoted, names)))}. "
        "For one season alone, make their column a label (--labels), and pick it (--where)."
    )
    return Times(times, "year", [note])


def _seasons_in_order(years: Floats, seasons: list[str]) -> list[str]:
    """Order the seasons as the first complete year lists them, or by the calendar where that is plain."""
    by_year: dict[float, dict[str, None]] = {}
    for year, season in zip(years.tolist(), seasons, strict=True):
        if not is_missing(season):
            by_year.setdefault(year, {})[season] = None
    fullest = max(by_year.values(), key=len, default={})
    names = list(dict.fromkeys([*fullest, *(season for each in by_year.values() for season in each)]))
    if all(name.isdecimal() for name in names):
        return sorted(names, key=int)
    if not all(name in dates.SEASONS for name in names):
        return names
    # A winter may open its year or close it. Rows that run in order of time show which, in either hemisphere.
    is_chronological = bool((np.diff(years) >= 0).all()) and names != sorted(names)
    return names if is_chronological else sorted(names, key=dates.SEASONS.__getitem__)


def _time_of_year(year: float, cells: dict[str, str]) -> float:
    try:
        if date := dates.day_and_month(cells.get("date", "")):
            return dates.in_year(int(year), date[1], date[0])
        part = {
            unit: dates.MONTHS.get(cell.lower().rstrip(".")) or int(cell.lower().removeprefix("q"))
            for unit, cell in cells.items()
            if not is_missing(cell)
        }
        if "month" in part:
            return dates.in_year(int(year), part["month"], part.get("day"))
        if "week" in part or "day" in part:
            days = 7 * (part["week"] - 1) if "week" in part else part["day"] - 1
            return dates.after_days(int(year), days) if _EARLIEST_DAY <= days <= _LATEST_DAY else np.nan
        if "quarter" in part:
            return dates.in_year(int(year), 3 * part["quarter"] - 2)
    except (ValueError, OverflowError):
        return np.nan
    return year
