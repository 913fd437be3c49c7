"""What the text of one cell can mean."""

import math
import re
from functools import lru_cache

from herbivory.models.counts.dates import LONGEST_FIGURE, SHORT_DATE, year_of

_MISSING = re.compile(
    r"|#?n[/.]?a\.?( .*)?|<na>|nan|nat|null|nil|none|missing|unknown|no data|not (counted|recorded|available)"
    r"|n[/.]? ?d\.?|k\.? ?a\.?|#nv|#n/d|\\n|[-–—.?*]{1,3}",
    re.IGNORECASE,
)
_SPACES = " \u00a0\u202f\u2009'’_"
_EXACT_DIGITS = 15
"""A double holds any whole number of so many digits, so such a cell needs no further check."""
_GROUPED_YEAR = re.compile(r"[12][.,'’ ]\d{3}")
_SHORT_SEASON = re.compile(r"\d\d/\d\d")


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark, whose thousands may be grouped by the `other`."""
    mark = re.escape(decimal)
    indian = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(?:\1\d{{3}})*|{indian}"
    return re.compile(rf"[-+−]?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+−]?\d{{1,3}})?")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=1 << 16)
def is_missing(text: str) -> bool:
    """Return whether a cell is empty, or holds a usual word or sign for a missing value."""
    return bool(_MISSING.fullmatch(text))


def number(text: str, decimal: str) -> float | None:
    """Return a cell's value if `decimal` is the decimal mark. The other mark, or a space, may group thousands."""
    if text.isdecimal() and text.isascii() and len(text) <= _EXACT_DIGITS:
        return float(text)
    if len(text) > LONGEST_FIGURE or not _NUMBERS[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^-+\deE{decimal}]", "", text.replace("−", "-")).replace(",", "."))
    return value if math.isfinite(value) else None


@lru_cache(maxsize=1 << 16)
def is_figure(text: str) -> bool:
    """Return whether a cell is a number or a date, in any convention."""
    if len(text) > LONGEST_FIGURE:
        return False
    is_number = any(pattern.fullmatch(text) for pattern in _NUMBERS.values())
    return is_number or bool(year_of(text) or SHORT_DATE.fullmatch(text) or _SHORT_SEASON.fullmatch(text))


def any_number(text: str) -> float | None:
    """Return the cell's value with a decimal point, or else with a decimal comma."""
    value = number(text, ".")
    return number(text, ",") if value is None else value


@lru_cache(maxsize=1 << 16)
def plain_time(text: str) -> float | None:
    """Return a cell's number, or the year of its date. A spreadsheet may write a year as 1,981."""
    if _GROUPED_YEAR.fullmatch(text):
        return float(text[0] + text[2:])
    value = any_number(text)
    return year_of(text) if value is None else value
