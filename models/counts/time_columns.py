"""Find the columns that say when each count was made."""

import re
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.counts import dates
from herbivory.models.counts.cells import is_missing, plain_time
from herbivory.models.counts.roles import CHOSEN
from herbivory.models.counts.tables import SAMPLE, Table
from herbivory.models.counts.words import (
    DAY_OF_YEAR_WORDS,
    LABEL_WORDS,
    ROW_NUMBER_HEADINGS,
    SEASON_WORDS,
    TIME_WORDS,
    unit_of,
    words_of,
)

NO_TIME = (-99, -999, -9999, -99999)
"""Databases write these in a column of times that a series does not use."""
_EVEN_SHARE = 0.6
"""Times are evenly spaced if over this share of their steps are the same."""
_SAME_STEP = 0.03
"""Steps that differ by less than this share are the same, which allows for rounded times such as 1990.08."""
_DISTINCT_SHARE = 0.9
"""A regular column of times has a value of its own in over this share of the rows."""
_ANY_YEARS, RECENT_YEARS = (1000, 2200), (1800, 2100)
"""The ranges of the numbers that could be years, and of those that probably are."""
_FEWEST_YEARS = 5
"""With no heading to say so, fewer recent years may be counts."""
_ALSO_NAMES_OF_COUNTS = {"t", "winter", "day"}
"""These words for a time also head counts, beside columns such as `R` and `S`, `summer`, or `night`."""
_LEAST_TURNING_SHARE = 0.25
"""Counts both rise and fall in more than this share of their rows. Times seldom fall."""
_MAX_VISITS = 12
"""The most visits in a year that are told apart by names."""
_MAX_SEASONS = 4
"""A column with more values does not name seasons, whatever its heading."""
_MOST_WORDS_OF_A_UNIT = 3
"""A longer heading, such as `moths caught each day`, names a rate and not a time."""
_DATED, _NAMED, _UNNAMED, _ROW_NUMBERS = range(4)
"""The kinds of evidence for a column of times, the strongest first."""


@dataclass(frozen=True)
class TimeColumn:
    """A column of times. If it holds years, others may give the time of year."""

    column: int
    reason: str
    parts: dict[str, int] = field(default_factory=dict)
    """Those columns, by their unit: `season`, `quarter`, `month`, `week`, `day`, or a `date` such as "12 June"."""

    @property
    def columns(self) -> tuple[int, ...]:
        return self.column, *self.parts.values()


def time_columns_of(table: Table) -> list[TimeColumn]:
    """Return the columns that hold times or row numbers and not counts, the best one first."""
    ranked = []
    for index in table.figures:
        if index not in table.across and (evidence := _evidence(table, index)):
            is_calendar, kind, reason = evidence
            parts = _parts(table, index) if is_calendar and kind != _DATED else {}
            ranked.append(((not is_calendar, kind, index), TimeColumn(index, reason, parts)))
    time_columns = [time_column for _, time_column in sorted(ranked, key=lambda entry: entry[0])]
    if len(time_columns) > 1:
        return [
            time_column for time_column in time_columns if not _is_misnamed(table, time_column.column)
        ] or time_columns
    return time_columns


def could_be_years(times: Floats) -> Bools:
    """Mark the times that lie in the range of years."""
    return (times >= _ANY_YEARS[0]) & (times < _ANY_YEARS[1])


def chosen_time_column(table: Table, index: int) -> TimeColumn:
    """Return the time column that the user named. One that comes round each year is read with the years."""
    time_columns = time_columns_of(table)
    cells = table.column(index)
    if len(set(cells)) < len(cells):
        for time_column in time_columns:
            if index in time_column.parts.values():
                return TimeColumn(time_column.column, CHOSEN, time_column.parts)
        years = [time_column for time_column in time_columns if unit_of(table.headings[time_column.column]) == "year"]
        if years and _numbers_the_visits(table, index, years[0].column):
            return TimeColumn(years[0].column, CHOSEN, {"season": index})
    return TimeColumn(
        index, CHOSEN, next((time_column.parts for time_column in time_columns if time_column.column == index), {})
    )


def _numbers_the_visits(table: Table, index: int, years: int) -> bool:
    """Say whether a column has the same few values in many years, as the visits or broods of each do."""
    visits, year_cells = table.column(index), table.column(years)
    pairs = set(zip(visits, year_cells, strict=True))
    is_crossed = len(pairs) > max(len(set(visits)), len(set(year_cells)))
    return is_crossed and len(set(visits)) <= _MAX_VISITS


def _evidence(table: Table, index: int) -> tuple[bool, int, str] | None:
    """Return whether a column holds years or dates, the kind of evidence that it holds times, and that in words."""
    heading = table.headings[index]
    cells = [cell for cell in table.column(index, SAMPLE) if not is_missing(cell)]
    if 2 * sum(bool(dates.year_of(cell) or dates.SHORT_DATE.fullmatch(cell)) for cell in cells) > len(cells):
        return True, _DATED, "it holds dates"

    in_file = np.array([time for time in map(plain_time, cells) if time is not None and time not in NO_TIME])
    times = np.unique(in_file)
    steps = np.diff(times)
    is_even = steps.size > 1 and np.isclose(steps, np.median(steps), rtol=_SAME_STEP).mean() > _EVEN_SHARE
    is_regular = is_even and times.size > _DISTINCT_SHARE * len(cells)
    has_time_word, says_year = bool(words_of(heading) & TIME_WORDS), unit_of(heading) == "year"

    may_be_years = times.size > 1 and could_be_years(times).all()
    has_years = np.count_nonzero((times >= RECENT_YEARS[0]) & (times < RECENT_YEARS[1])) > times.size / 2
    are_recent = times.size >= _FEWEST_YEARS and RECENT_YEARS[0] <= times[0] and times[-1] < RECENT_YEARS[1]
    is_yearly = may_be_years and is_even and np.median(steps) <= 1
    are_years = bool(is_yearly and (is_regular or has_time_word or are_recent or not heading))
    are_years |= bool(are_recent and (np.diff(in_file) > 0).all())

    is_time_word = re.sub(r"\(.*\)|\W", "", heading.lower()) in TIME_WORDS
    if is_time_word or (says_year and (may_be_years or has_years)) or (is_regular and has_time_word):
        return are_years or says_year, _NAMED, "its heading names a time"
    if index == 0 and table.sheet.index_holds_times:
        return are_years, _NAMED, "it is the index"
    if len(table.figures) < 2:
        return None
    kind = _ROW_NUMBERS if not heading or heading.lower() in ROW_NUMBER_HEADINGS else _UNNAMED
    if are_years:
        return True, kind, "it holds a run of years"
    if is_regular and times[0] in (0, 1) and (steps == 1).all() and index == table.figures[0]:
        return False, kind, "it counts up in ones"
    return None


def _is_misnamed(table: Table, index: int) -> bool:
    """Say whether a column with a heading such as `T` goes up and down as counts do."""
    if table.headings[index].lower() not in _ALSO_NAMES_OF_COUNTS:
        return False
    values = np.array([plain_time(cell) or 0 for cell in table.column(index, SAMPLE)])
    if table.headings[index].lower() == "day" and "night" not in map(str.lower, table.headings):
        return False
    falls, rises = np.count_nonzero(np.diff(values) < 0), np.count_nonzero(np.diff(values) > 0)
    return bool(min(falls, rises) > _LEAST_TURNING_SHARE * values.size)


def _parts(table: Table, years: int) -> dict[str, int]:
    """Find the columns that give the time of year."""
    parts: dict[str, int] = {}
    for index in range(len(table.headings)):
        if index != years and index not in table.across and (unit := _part_in(table, index, index == years + 1)):
            parts.setdefault(unit, index)
    if len(parts) > 1:
        # A month or a day says all that a season does.
        parts.pop("season", None)
    return parts


def _part_in(table: Table, index: int, follows_years: bool) -> str | None:
    """Return the unit in which a column gives the time of year, or None if it does not."""
    heading, words = table.headings[index], words_of(table.headings[index])
    cells = {cell.lower().rstrip(".") for cell in table.column(index, SAMPLE) if not is_missing(cell)}
    if not cells or (words & LABEL_WORDS and not words & TIME_WORDS):
        return None
    if all(map(dates.day_and_month, cells)):
        return "date"
    if cells <= dates.MONTHS.keys():
        return "month"
    if not heading and follows_years and {cell.lstrip("0") for cell in cells} == set(map(str, range(1, 13))):
        return "month"
    if cells <= dates.SEASONS.keys() or (words & SEASON_WORDS and 1 < len(cells) <= _MAX_SEASONS):
        return "season"
    unit = "day" if words & DAY_OF_YEAR_WORDS or {"day", "year"} <= words else unit_of(heading)
    are_numbers = all(cell.removeprefix("q").isdecimal() for cell in cells)
    is_rate = "per" in words or len(words) > _MOST_WORDS_OF_A_UNIT
    if unit in ("quarter", "month", "week", "day") and are_numbers and not is_rate and not _is_misnamed(table, index):
        return unit
    return None
