"""`herbivory series`"""

import argparse

from herbivory import models
from herbivory.app.commands.options import Commands, add_command, add_json, read_pairs
from herbivory.app.commands.output import print_json, warn

_MARKS = {"point": ".", "comma": ","}


def register(commands: Commands) -> None:
    parser = add_command(commands, "series", "measure the cycle in a file of field counts", run)
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or xlsx")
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
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    decimal = _MARKS.get(options.decimal, options.decimal)
    asked = {name: getattr(options, name) for name in ("sheet", "dates", "layout")}
    where = read_pairs("--where", options.where, "site=North")
    series = models.read_series(options.file, options.column, decimal=decimal, where=where, **asked)
    found = models.rhythm(series.times, series.values, series.unit)
    first, last = (int(time) if time.is_integer() else time for time in series.times[[0, -1]].tolist())
    for note in series.notes:
        warn(note)
    if options.json:
        read = {"column": series.column, "count": series.values.size, "first": first, "last": last, "unit": series.unit}
        print_json(read | {key: getattr(found, key) for key in ("period", "period_range", "amplitude", "verdict")})
        return
    print(
        f"{series.column!r}: {series.values.size} counts, from {round(first, 3)} to {round(last, 3)}.\n{found.verdict}"
    )
    if found.amplitude:
        print(f"The amplitude (the standard deviation of log10) is {found.amplitude:.2f}.")
