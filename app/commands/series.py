"""`herbivory series` measures the cycle in a file of counts, and shows how the file was read."""

import argparse

from herbivory import models
from herbivory.app.commands.count_options import add_file, read_column, reading_as_json
from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models.errors import quoted

_MOST_ROWS_LISTED = 20
"""The most lines of the file whose roles are printed. JSON has them all."""


def register(commands: Commands) -> None:
    parser = add_command(commands, "series", "measure the cycle in a file of field counts", run)
    add_file(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    series = read_column(options, options.column)
    with showing_progress("Measuring the cycle"):
        found = models.rhythm(series.times, series.values, series.unit)
    first, last = (int(time) if time.is_integer() else time for time in series.times[[0, -1]].tolist())
    for note in series.notes:
        warn(note)
    if options.json:
        read = {"column": series.column, "count": series.values.size, "first": first, "last": last, "unit": series.unit}
        measured = {key: getattr(found, key) for key in ("period", "period_range", "amplitude", "verdict")}
        print_json(read | measured | {"name": series.name, "reading": reading_as_json(series)})
        return
    print(f"{series.name!r}: {series.values.size} counts, from {round(first, 3)} to {round(last, 3)}.")
    print(found.verdict)
    if found.amplitude:
        print(f"The amplitude (the standard deviation of log10) is {found.amplitude:.2f}.")
    _print_reading(series)


def _print_reading(series: "models.Series") -> None:
    """Print the role that each column and each unusual line of the file was given, with the reason."""
    reading = series.reading
    if reading is None:
        return
    print(f"\n{reading.summary()}")
    rows = [[f"column {quoted(column.name)}", column.role, column.reason] for column in reading.column_runs()]
    rows += [[f"line {row.line}", row.role, row.reason] for row in reading.rows[:_MOST_ROWS_LISTED]]
    rows.append(["layout", reading.layout.value, reading.layout.reason])
    rows.append(["logarithms", reading.logs.value, reading.logs.reason])
    print_table(["part of the file", "read as", "why"], rows)
    if len(reading.rows) > _MOST_ROWS_LISTED:
        print(f"{len(reading.rows) - _MOST_ROWS_LISTED:,} more lines were left out. --json lists them all.")
