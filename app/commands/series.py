"""`herbivory series`"""

import argparse

from herbivory import models
from herbivory.app.commands.count_options import add_file, read_column
from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json, warn


def register(commands: Commands) -> None:
    parser = add_command(commands, "series", "measure the cycle in a file of field counts", run)
    add_file(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    series = read_column(options, options.column)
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
