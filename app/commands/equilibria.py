"""The command `herbivory equilibria`."""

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
from herbivory.app.commands.output import print_json, print_table
from herbivory.app.commands.progress import showing_progress
from herbivory.app.wording import multipliers, numbers


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = add_command(commands, "equilibria", "list the equilibria, with their stability", run)
    add_setting(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    """Print the equilibria, with their stability."""
    # Imported here, since other commands should not wait for this folder.
    from herbivory.models.stability import NO_JACOBIAN

    model = read_model_option(options)
    with showing_progress("Finding the equilibria"):
        found = models.equilibria(model, parameters=read_noiseless(options))
    if options.json:
        keys = "state", "multipliers", "stable", "kind", "trace", "determinant", "jury"
        print_json([{key: getattr(point, key) for key in keys} for point in found])
        return
    rows = [(numbers(point.state, 10), point.kind, multipliers(point.multipliers, 6) or NO_JACOBIAN) for point in found]
    print_table((", ".join(model.states), "kind", "multipliers"), rows, "No isolated equilibrium was found.")
