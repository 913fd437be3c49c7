"""Dates as people write them, and their place in the year."""

import calendar
import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from dateutil import parser

from herbivory.models.errors import InputError, quoted

ORDERS = "day-first", "month-first"
LONGEST_FIGURE = 60
"""No number or date has more characters. A longer cell is prose, on which the patterns would be slow."""
_SHORTEST_DATE = len("2001-2")
_MONTHS = (
    "jan january januar janv janvier ene enero", "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo", "apr april avr avril abr abril", "may mai mayo", "jun june juni juin junio",
    "jul july juli juil juillet julio", "aug august août ago agosto", "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre", "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)  # fmt: skip
MONTHS = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}
_SEASONS = (
    "winter hiver invierno", "spring frühling frühjahr printemps primavera", "summer sommer été verano",
    "autumn fall herbst automne otoño",
)  # fmt: skip
SEASONS = {name: quarter for quarter, names in enumerate(_SEASONS) for name in names.split()}

_YEAR, _CLOCK = r"(?P<year>[12]\d{3})", r"(?:[T ]+(?P<hour>\d\d?):(?P<minute>\d\d).*)?"
_ISO = re.compile(rf"{_YEAR}[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?{_CLOCK}")
_NATIONAL = re.compile(rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)[-/.] ?{_YEAR}{_CLOCK}")
_SEASON = re.compile(rf"{_YEAR}[-/–—](?P<next>\d\d?|[12]\d{{3}})")
_MONTHLY = (
    re.compile(rf"{_YEAR}(?:[-/ :]|[- ]?M)(?P<month>\d\d?)", re.IGNORECASE),
    re.compile(rf"(?P<month>\d\d?)[-/]{_YEAR}"),
)
_WEEKLY = re.compile(rf"{_YEAR}[- ]?W(?P<week>\d\d?)", re.IGNORECASE)
_QUARTERLY = (re.compile(rf"{_YEAR}[- ]?Q(?P<quarter>[1-4])"), re.compile(rf"Q(?P<quarter>[1-4])[- ]?{_YEAR}"))

SHORT_DATE = re.compile(
    rf"(?P<before>\d\d?[-/.](?:\d\d?|[^\W\d_]{{3}})[-/.]|(?:{'|'.join(MONTHS)})[-/ ]'?)(?P<year>\d\d)", re.IGNORECASE
)


class _Names(parser.parserinfo):  # type: ignore[misc]
    """The names of the months in several languages, for dateutil."""

    MONTHS = [tuple(names.split()) for names in _MONTHS]  # noqa: RUF012


_WORDED = parser.parser(_Names())


def in_year(year: int, month: int = 1, day: int | None = None, hours: float = 0.0) -> float:
    """Return a date as a year and a fraction. A month alone is a twelfth, so that monthly counts are evenly spaced."""
    date = datetime.date(year, month, 1 if day is None else day)
    if day is None:
        return year + (month - 1) / 12
    return after_days(year, date.timetuple().tm_yday - 1 + hours / 24)


def day_and_month(text: str) -> tuple[int, int] | None:
    """Read a date with no year, such as "12 June" or "12-Jun"."""
    match = re.fullmatch(r"(?P<day>\d\d?)\.?[- ]?(?P<month>[^\W\d_]+)\.?", text.lower())
    if match is None or match["month"] not in MONTHS:
        return None
    return int(match["day"]), MONTHS[match["month"]]


def after_days(year: int, days: float) -> float:
    """Return the time so many days into a year, as a year and a fraction."""
    return year + days / (366 if calendar.isleap(year) else 365)


@lru_cache(maxsize=1 << 16)
def year_of(text: str) -> int | None:
    """Return the year of a date, or the first year of a season such as 2001/02, or None for any other text."""
    if not _SHORTEST_DATE <= len(text) <= LONGEST_FIGURE or text.replace(".", "", 1).isdecimal():
        return None
    patterns = _ISO, _NATIONAL, _SEASON, _WEEKLY, *_MONTHLY, *_QUARTERLY
    match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    time = int(match["year"]) if match else _worded(text)
    return None if time is None else int(time)


def with_centuries(texts: Collection[str]) -> dict[str, str]:
    """Write out in full the dates that end in two digits of a year.

    They are taken to be one run of years, which does not end in the future.
    """
    short = [match for text in texts if (match := SHORT_DATE.fullmatch(text))]
    years = sorted({int(match["year"]) for match in short})
    if not years:
        return {}
    # The run ends before the widest gap, going round the century.
    gaps = {year: following - year for year, following in pairwise([*years, years[0] + 100])}
    last = max(gaps, key=gaps.__getitem__)
    this_year = datetime.date.today().year
    last_in_full = this_year - (this_year - last) % 100
    in_full = {}
    for match in short:
        year = last_in_full - (last - int(match["year"])) % 100
        in_full[match[0]] = match["before"].rstrip("'") + str(year)
    return in_full


def read_dates(texts: Collection[str], order: str | None) -> tuple[dict[str, float | None], list[str]]:
    """Return each text as a year and a fraction, or None if it is no date, and any notes. All are read in one way."""
    national = [match for text in texts if (match := _NATIONAL.fullmatch(text))]
    seasons = [match for text in texts if (match := _SEASON.fullmatch(text))]
    are_seasons = all((int(match["next"]) - int(match["year"])) % 100 == 1 for match in seasons)
    day_first, notes = _is_day_first(national, order)
    return {text: _time(text, day_first, are_seasons) for text in texts}, notes


def _is_day_first(dates: list[re.Match[str]], order: str | None) -> tuple[bool, list[str]]:
    """Return whether the day comes before the month, and any notes. Dates that could be read both ways are refused."""
    if order is not None or not dates:
        return order != "month-first", []
    for group in "first", "second":
        if any(int(date[group]) > 12 for date in dates):
            return group == "first", []
    example = next((date for date in dates if int(date["first"]) != int(date["second"])), None)
    if example is None or len({date["year"] for date in dates}) == len(dates):
        return True, []
    if example["mark"] == ".":
        return True, [
            f"{quoted(example[0])} was read with the day first. If that is wrong, say so (--dates month-first)."
        ]
    raise InputError(
        f"In {quoted(example[0])} the day and the month could be either way round. "
        "Say which comes first (--dates day-first or --dates month-first)."
    )


def _time(text: str, day_first: bool, are_seasons: bool) -> float | None:
    with suppress(ValueError):
        if match := _ISO.fullmatch(text) or _NATIONAL.fullmatch(text):
            return _time_of_date(match, day_first)
        if are_seasons and (match := _SEASON.fullmatch(text)):
            return float(match["year"])
        if match := _WEEKLY.fullmatch(text):
            monday = datetime.date.fromisocalendar(int(match["year"]), int(match["week"]), 1)
            return in_year(monday.year, monday.month, monday.day)
        for pattern in *_MONTHLY, *_QUARTERLY:
            if match := pattern.fullmatch(text):
                month = int(match["month"]) if pattern in _MONTHLY else 3 * int(match["quarter"]) - 2
                return in_year(int(match["year"]), month)
        return _worded(text)
    return None


def _time_of_date(match: re.Match[str], day_first: bool) -> float:
    if match.re is _ISO:
        month, day = match["month"], match["day"]
    elif day_first:
        day, month = match["first"], match["second"]
    else:
        month, day = match["first"], match["second"]
    hours = int(match["hour"] or 0) + int(match["minute"] or 0) / 60
    return in_year(int(match["year"]), int(month), int(day), hours)


def _worded(text: str) -> float | None:
    """Read a date with the name of its month or season, and a year of four digits, in any order."""
    words = re.findall(r"[^\W\d_]+", text.lower())
    if len(words) == 1 and words[0] in SEASONS and (year := re.fullmatch(rf"\D*{_YEAR}\D*", text)):
        return int(year["year"]) + SEASONS[words[0]] / 4
    if not (any(word in MONTHS for word in words) and re.search(r"(?<!\d)[12]\d{3}(?!\d)", text)):
        return None
    try:
        # What the two readings disagree on was not in the text.
        one, other = (_WORDED.parse(text, datetime.datetime(2000, 1, day), ignoretz=True) for day in (1, 2))
    except (ValueError, OverflowError):
        return None
    return in_year(one.year, one.month, one.day if one.day == other.day else None, one.hour + one.minute / 60)
