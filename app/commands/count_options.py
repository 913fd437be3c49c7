"""The options of the commands that read counts, and of those that set a model against them."""

import argparse
from dataclasses import asdict
from typing import Any

from herbivory import models
from herbivory.app.commands.options import add_values, read_pairs, read_setting
from herbivory.app.commands.output import warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models.errors import InputError, quoted

_MARKS = {"point": ".", "comma": ","}
_SINGLE_OPTIONS = {
    "column": ("NAME", "the counts; default: the first column of them"),
    "time": ("NAME", "the column of times, or none"),
    "logs": ("BASE", "10, e or 2 if the values are logarithms already, or none"),
    "layout": ("KIND", "long if times run down, wide if across, months if a column is a month, or lines"),
    "heading": ("LINE", "the line of the heading, or none"),
    "sheet": ("NAME", "needed only if several sheets hold counts"),
    "decimal": ("MARK", "point or comma; needed only if the file is ambiguous"),
    "dates": ("ORDER", "day-first or month-first; needed only if the file is ambiguous"),
}
_REPEATABLE_OPTIONS = {
    "where": ("NAME=VALUE", "pick one series"),
    "labels": ("NAME", "a column that tells series apart, or none"),
    "missing": ("CODE", "a code for a missing count, such as -99"),
    "skip": ("LINE", "leave this line out"),
    "keep": ("LINE", "read this line as data"),
}


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add the file of counts, and the options that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or xlsx; or a bundled series, such as budmoth")
    group = parser.add_argument_group("reading the file", "Whatever is not given is guessed; `series` shows how.")
    for name, (metavar, words) in _SINGLE_OPTIONS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=words)
    for name, (metavar, words) in _REPEATABLE_OPTIONS.items():
        group.add_argument(f"--{name}", action="append", metavar=metavar, help=f"{words} (repeatable)")


def read_column(options: argparse.Namespace, column: str | None) -> "models.Series":
    """Read one column of the file, as the options say."""
    keywords = {name: getattr(options, name) for name in (*_SINGLE_OPTIONS, *_REPEATABLE_OPTIONS)}
    keywords["column"] = column
    keywords["decimal"] = _MARKS.get(options.decimal, options.decimal)
    keywords["where"] = _read_where(options.where or [])
    with showing_progress("Reading the counts"):
        return models.read_series(options.file, **keywords)


def _read_where(conditions: list[str]) -> dict[str, str]:
    """Split each condition at its last "=". The reader tries the others, if a value holds one."""
    where: dict[str, str] = {}
    for condition in conditions:
        name, equals, value = condition.rpartition("=")
        if not equals:
            raise InputError(f"--where takes NAME=VALUE, such as site=North; got {quoted(condition)}.")
        earlier = where.setdefault(name.strip(), value)
        if earlier != value:
            raise InputError(f"--where gives {quoted(name)} two values, and a series can have only one.")
    return where


def _tell_readings(series: list["models.Series"], options: argparse.Namespace) -> None:
    """Say where the counts of a user's file came from, before work that takes long."""
    from herbivory.models.counts import is_bundled

    for each in series:
        if each.reading and not is_bundled(options.file):
            warn(each.reading.summary())


def reading_as_json(series: "models.Series") -> dict[str, Any]:
    """Return the roles of the file's columns and rows, and the notes on reading it."""
    if series.reading is None:
        return {}
    return asdict(series.reading) | {"options": series.reading.options.keywords(), "notes": series.notes}


def add_observations(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how the counts arise from a model."""
    add_values(parser)
    parser.add_argument(
        "--observe",
        action="append",
        default=[],
        metavar="STATE=COLUMN",
        help="which state a column counts (repeatable); default: the first column counts the state that outbreaks",
    )
    parser.add_argument(
        "--counts", metavar="KIND", help="lognormal, poisson or negative-binomial; default: by the counts"
    )
    parser.add_argument(
        "--stationary", action="store_true", help="the population had run for long before the first count"
    )
    parser.add_argument("--generation", default=1, metavar="LENGTH", help="in the unit of the times (default 1)")


def read_observations(options: argparse.Namespace) -> tuple[list["models.Series"], dict[str, Any]]:
    """Return the series that are counted, and the keywords that `likelihood`, `fit` and `compare` share."""
    observe = read_pairs("--observe", options.observe, "y=larvae")
    if len(observe) < len(options.observe):
        raise InputError("A state can be counted by one column only.")
    if observe and options.column is not None:
        raise InputError("--observe names the columns already. Leave out --column.")
    columns = list(observe.values()) if observe else [options.column]
    series = [read_column(options, column) for column in columns]
    _tell_readings(series, options)
    keywords = {
        "observe": dict(zip(observe, (each.name for each in series), strict=False)),
        "counts": options.counts,
        "stationary": options.stationary,
        "generation": options.generation,
    }
    return series, keywords | read_setting(options)


def add_search(parser: argparse.ArgumentParser) -> None:
    """Add the options of the commands that estimate parameters."""
    parser.add_argument(
        "--free",
        action="append",
        metavar="NAME[=LOW:HIGH[:SHAPE]]",
        help="estimate exactly these (repeatable); the prior's shape is uniform, log or sqrt",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or `local` to start a cluster here")


def read_free(options: argparse.Namespace) -> dict[str, list[str] | None] | None:
    """Return the parameters that --free names, each with its bounds or None. With no --free, return None."""
    if options.free is None:
        return None
    free: dict[str, list[str] | None] = {}
    for text in options.free:
        name, equals, bounds = text.partition("=")
        if equals and bounds.count(":") not in (1, 2):
            raise InputError(f"--free takes NAME or NAME=LOW:HIGH, such as r=0.5:4; got {quoted(text)}.")
        free[name.strip()] = bounds.split(":") if equals else None
    return free
