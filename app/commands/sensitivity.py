"""The command `herbivory sensitivity`."""

import argparse

from herbivory import models
from herbivory.app.commands.options import Commands, add_command, add_json, add_setting, read_model_option, read_setting
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = add_command(commands, "sensitivity", "find how the long-run means respond to each parameter", run)
    add_setting(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    """Print the elasticity of each state's long-run mean to each parameter."""
    # Imported here, since other commands should not wait for this folder.
    from herbivory.models.stability import elasticity_in_words

    model = read_model_option(options)
    with showing_progress("Finding the elasticities"):
        result = models.sensitivity(model, **read_setting(options))
    if options.json:
        print_json(result.elasticities)
        for note in result.notes:
            warn(note)
        return
    if result.method:
        print("The percentage by which each long-run mean changes when a parameter rises by 1%:")
        rows = [
            [name, *(elasticity_in_words(result, state, name) for state in result)] for name in result.parameter_labels
        ]
        print_table(["", *model.states], rows)
        print(f"The regime is {result.regime}, and the elasticities are {result.method}.")
    for note in result.notes:
        print(note)
