"""What a user can say about a file, in place of the reader's guesses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from herbivory.models.counts.dates import ORDERS
from herbivory.models.errors import InputError, quoted, unknown

LAYOUTS = "long", "wide", "months", "lines", "table"
LOG_BASES = "10", "e", "2", "none"
NONE = "none"
"""The word that says that a file has no times, labels, heading or missing code."""
_MOST_DIGITS = 9
"""No file that can be read has a line with a longer number."""


class ReadingKeywords(TypedDict, total=False):
    """The keywords of `read_series`, for the functions that pass them on."""

    column: str | None
    sheet: str | None
    decimal: str | None
    where: Mapping[str, object] | None
    dates: str | None
    layout: str | None
    time: str | None
    labels: str | Iterable[str] | None
    missing: object
    logs: str | int | None
    heading: int | str | None
    skip: int | Iterable[int] | None
    keep: int | Iterable[int] | None


@dataclass(frozen=True)
class Options:
    """The keywords of `read_series`, checked. Whatever is None or empty is left to be guessed."""

    column: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    layout: str | None = None
    time: str | None = None
    labels: tuple[str, ...] | None = None
    missing: tuple[str, ...] = ()
    logs: str | None = None
    heading: int | None = None
    """The line of the heading, or 0 if there is none."""
    skip: tuple[int, ...] = ()
    keep: tuple[int, ...] = ()

    def keywords(self) -> dict[str, Any]:
        """Return the options that were given, as `read_series` takes them."""
        usual = Options()
        names = [each.name for each in fields(self)]
        return {name: getattr(self, name) for name in names if getattr(self, name) != getattr(usual, name)}


def make_options(**given: Any) -> Options:
    """Check the keywords of `read_series`."""
    if strange := given.keys() - ReadingKeywords.__annotations__.keys():
        raise TypeError(f"Unexpected keyword argument {min(strange)!r}.")
    given = {name: value for name, value in given.items() if value is not None}
    where = given.get("where") or {}
    if not isinstance(where, Mapping):
        raise InputError(f"where must map names to values, as {{'site': 'North'}} does; got {quoted(where)}.")
    if given.get("decimal", ".") not in (".", ","):
        raise InputError(f"The decimal mark must be . or , and not {quoted(given['decimal'])}.")

    checked: dict[str, Any] = {name: str(value) for name, value in given.items()}
    for name, kind, choices in (
        ("dates", "order of dates", ORDERS),
        ("layout", "layout", LAYOUTS),
        ("logs", "base of logarithms", LOG_BASES),
    ):
        if name in checked and checked[name] not in choices:
            raise unknown(kind, checked[name], choices)
    checked["where"] = {str(name): str(value) for name, value in where.items()}
    checked["missing"] = _texts(given.get("missing", ()))
    if "labels" in given:
        checked["labels"] = tuple(name for name in _texts(given["labels"]) if name != NONE)
    if "heading" in given:
        checked["heading"] = 0 if checked["heading"] in (NONE, "0") else _line(checked["heading"])
    for name in "skip", "keep":
        checked[name] = tuple(_line(text) for text in _texts(given.get(name, ())))
    if both := set(checked["skip"]) & set(checked["keep"]):
        raise InputError(f"Line {min(both)} cannot be both left out and kept.")
    return Options(**checked)


def _texts(given: object) -> tuple[str, ...]:
    """Return one value or several as a tuple of texts."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return tuple(str(each).strip() for each in given)


def _line(text: str) -> int:
    if not (text.isdecimal() and len(text) <= _MOST_DIGITS and int(text) > 0):
        raise InputError(f"A line is given by its number, from 1 up; got {quoted(text)}.")
    return int(text)
