"""`herbivory series`"""

import argparse

from herbivory import models
from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json, warn

_MARKS = {"point": ".", "comma": ","}


def register(commands: Commands) -> None:
    parser = add_command(commands, "series", "measure the cycle in a file of field counts", run)
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or xlsx")
    parser.add_argument("--column", metavar="NAME", help="default: the first column of counts")
    parser.add_argument("--sheet", metavar="NAME", help="needed only if several sheets hold counts")
    parser.add_argument("--decimal", metavar="MARK", help="point or comma; needed only if the file is ambiguous")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    decimal = _MARKS.get(options.decimal, options.decimal)
    series = models.read_series(options.file, options.column, sheet=options.sheet, decimal=decimal)
    found = models.rhythm(series.times, series.values)
    first, last = (int(time) if time.is_integer() else time for time in series.times[[0, -1]].tolist())
    for note in series.notes:
        warn(note)
    if options.json:
        read = {"column": series.column, "count": series.values.size, "first": first, "last": last}
        print_json(read | {key: getattr(found, key) for key in ("period", "period_range", "amplitude", "verdict")})
        return
    print(f"{series.column!r}: {series.values.size} counts, from {first} to {last}.\n{found.verdict}")
    if found.amplitude:
        print(f"The amplitude (the standard deviation of log10) is {found.amplitude:.2f}.")
