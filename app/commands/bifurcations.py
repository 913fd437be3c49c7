"""The command `herbivory bifurcations`."""

import argparse

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_json,
    add_setting,
    read_model_option,
    read_noiseless,
    read_range,
)
from herbivory.app.commands.output import print_json, print_table
from herbivory.app.commands.progress import showing_progress
from herbivory.app.wording import numbers


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = add_command(commands, "bifurcations", "find where equilibria or cycles bifurcate along a parameter", run)
    add_setting(parser)
    parser.add_argument("--vary", metavar="NAME=LOW:HIGH", help="default: the horizontal axis of the model's map")
    parser.add_argument("--period", default=1, metavar="K", help="of the cycles; by default 1, for equilibria")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    """Print the bifurcations along one parameter."""
    model, vary = read_model_option(options), read_range("--vary", options.vary)
    with showing_progress("Finding the bifurcations"):
        found = models.bifurcations(model, vary, parameters=read_noiseless(options), period=options.period)
    if options.json:
        keys = "kind", "at", "state", "criticality", "period"
        print_json([{key: getattr(point, key) for key in keys} for point in found])
        return
    rows = [(f"{point.at:.10g}", point.kind, point.criticality or "", numbers(point.state, 6)) for point in found]
    heads = vary[0] if vary else model.axes[0], "kind", "criticality", ", ".join(model.states)
    subject = "equilibrium" if str(options.period) == "1" else "cycle of this period that was found"
    print_table(heads, rows, f"No {subject} bifurcates in this range.")
