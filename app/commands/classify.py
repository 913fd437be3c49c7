"""The command `herbivory classify`, which says what happens in the long run."""

import argparse
from dataclasses import asdict

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_fixed_run,
    add_json,
    add_level,
    add_setting,
    read_model_option,
    read_setting,
)
from herbivory.app.commands.output import print_json
from herbivory.app.commands.progress import showing_progress
from herbivory.app.wording import abundances, figures


def register(commands: Commands) -> None:
    parser = add_command(commands, "classify", "say what happens in the long run", run)
    add_setting(parser)
    add_fixed_run(parser)
    add_level(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    with showing_progress("Classifying"):
        result = models.classify(model, generations=options.generations, level=options.level, **read_setting(options))
    if options.json:
        print_json({name: value for name, value in asdict(result).items() if name != "states"})
        return
    print(result.verdict)
    rows = {"regime": result.regime, "reason": result.reason, "attractors found": result.attractor_count}
    for name, value in [*rows.items(), *figures(result).items(), *abundances(model, result).items()]:
        print(f"  {name:20} {value}")
