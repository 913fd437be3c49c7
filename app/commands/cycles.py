"""The command `herbivory cycles`."""

import argparse

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_json,
    add_setting,
    read_model_option,
    read_noiseless,
)
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.app.wording import multipliers, numbers
from herbivory.models.declarations import make_setting


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = add_command(commands, "cycles", "search for the cycles of one period, stable or not", run)
    add_setting(parser)
    parser.add_argument("--period", required=True, metavar="K", help="the least period, from 1 to 256")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    """Print the cycles of one period, and say what the search may have missed."""
    # Imported here, since other commands should not wait for this folder.
    from herbivory.models.stability import NO_JACOBIAN, why_beyond_search

    model, parameters = read_model_option(options), read_noiseless(options)
    setting = make_setting(model, parameters)
    with showing_progress("Searching for cycles"):
        found = models.cycles(model, options.period, parameters=parameters)
        beyond = None if found else why_beyond_search(setting, options.period)
    if options.json:
        keys = "period", "points", "multipliers", "stable", "kind"
        print_json([{key: getattr(cycle, key) for key in keys} for cycle in found])
        if beyond:
            warn(beyond)
    else:
        rows = [
            (numbers(cycle.points[0], 10), cycle.kind, multipliers(cycle.multipliers, 6) or NO_JACOBIAN)
            for cycle in found
        ]
        heads = f"a point ({', '.join(model.states)})", "kind", "multipliers"
        print_table(heads, rows, beyond or "No such cycle was found.")
    if beyond:
        return
    if not found and setting.year > 1:
        warn(f"under seasons, every period is a multiple of the season ({setting.year:g}).")
    warn("the search may miss some cycles, most of all very unstable ones.")
