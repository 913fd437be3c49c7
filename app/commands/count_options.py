"""The options of the commands that read counts, and of those that set a model against them."""

import argparse
from typing import Any

from herbivory import models
from herbivory.app.commands.options import add_values, read_pairs, read_setting
from herbivory.models.errors import InputError, quoted

_MARKS = {"point": ".", "comma": ","}


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add the file of counts, and the options that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or xlsx; or a bundled series, such as budmoth")
    parser.add_argument("--column", metavar="NAME", help="default: the first column of counts")
    parser.add_argument("--sheet", metavar="NAME", help="needed only if several sheets hold counts")
    parser.add_argument("--decimal", metavar="MARK", help="point or comma; needed only if the file is ambiguous")
    parser.add_argument(
        "--where", action="append", default=[], metavar="NAME=VALUE", help="pick one series (repeatable)"
    )
    parser.add_argument(
        "--dates", metavar="ORDER", help="day-first or month-first; needed only if the file is ambiguous"
    )
    parser.add_argument("--layout", metavar="KIND", help="table, or lines if the counts run along the lines")


def read_column(options: argparse.Namespace, column: str | None) -> "models.Series":
    decimal = _MARKS.get(options.decimal, options.decimal)
    asked = {name: getattr(options, name) for name in ("sheet", "dates", "layout")}
    where = read_pairs("--where", options.where, "site=North")
    return models.read_series(options.file, column, decimal=decimal, where=where, **asked)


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
    series = [read_column(options, column) for column in observe.values() or [options.column]]
    keywords = {
        "observe": dict(zip(observe, (each.column for each in series), strict=False)),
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
    if options.free is None:
        return None
    free: dict[str, list[str] | None] = {}
    for text in options.free:
        name, equals, bounds = text.partition("=")
        if equals and bounds.count(":") not in (1, 2):
            raise InputError(f"--free takes NAME or NAME=LOW:HIGH, such as r=0.5:4; got {quoted(text)}.")
        free[name.strip()] = bounds.split(":") if equals else None
    return free
