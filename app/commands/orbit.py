"""The command `herbivory orbit`, which prints an orbit as CSV."""

import argparse
import csv
import sys

from herbivory import models
from herbivory.app.commands.options import Commands, add_command, add_setting, read_model_option, read_setting
from herbivory.app.commands.output import warn
from herbivory.app.commands.progress import showing_progress
from herbivory.app.wording import in_full
from herbivory.models.declarations import distinct_labels
from herbivory.models.work import stage

_CHUNK = 50_000
"""The rows that are written at a time, which bounds the memory and lets progress be shown."""
_ENDINGS = {
    "negative": "a density went below zero",
    "unbounded": "a density passed 1e100",
    "undefined": "the equations had no value",
}


def register(commands: Commands) -> None:
    parser = add_command(commands, "orbit", "print an orbit as CSV; row 0 is the start", run)
    add_setting(parser)
    parser.add_argument("--generations", default=200, metavar="N", help="how many (default 200)")
    parser.add_argument("--log10", action="store_true", help="print the densities' logarithms")


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    with showing_progress("Running the model"):
        orbit = models.orbit(model, options.generations, **read_setting(options))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["generation", *distinct_labels("state", orbit.states, ["generation"])])
    count = len(orbit.log10)
    # Rows that scroll past on a terminal are progress enough, and a line among them would garble them.
    writing = stage if sys.stdout.isatty() else showing_progress
    with writing("Writing the rows") as report:
        for first in range(0, count, _CHUNK):
            rows = logs = orbit.log10[first : first + _CHUNK].tolist()
            if not options.log10:
                plain = orbit.densities[first : first + _CHUNK].tolist()
                rows = [map(in_full, *pair) for pair in zip(plain, logs, strict=True)]
            writer.writerows((generation, *row) for generation, row in enumerate(rows, first))
            report(first + len(rows), count)
    if orbit.ended:
        warn(f"the orbit ended when {_ENDINGS[orbit.ended]}; any later rows are nan.")
