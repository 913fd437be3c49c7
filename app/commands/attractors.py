"""The command `herbivory attractors`, which lists the attractors with their shares of the starts."""

import argparse
from typing import Any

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
from herbivory.models.errors import InputError, quoted


def register(commands: Commands) -> None:
    parser = add_command(commands, "attractors", "find the attractors, and the share of starts that each draws", run)
    add_setting(parser)
    parser.add_argument("--box", metavar="LOW:HIGH,...", help="a range for each state; default: to 3 times the start")
    parser.add_argument("--size", metavar="N", help="starts along each side (default 256, for two states)")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    box = None if options.box is None else _read_box(options.box, len(model.states))
    with showing_progress("Finding the attractors"):
        found = models.attractors(model, box, options.size, parameters=read_noiseless(options))
    if options.json:
        keys = "regime", "period", "lost", "share", "verdict"
        print_json([{key: getattr(attractor, key) for key in keys} for attractor in found])
        return
    print_table(("share", "what happens"), [(f"{attractor.share:.1%}", attractor.verdict) for attractor in found])


def _read_box(text: str, states: int) -> Any:
    """Split the text of --box into a pair of ends for each state. `attractors` reads and checks the numbers."""
    box = [side.split(":") for side in text.split(",")]
    if len(box) != states or any(len(side) != 2 for side in box):
        example = ",".join(["0:2"] * states)
        raise InputError(f"--box takes a range for each state, such as {example}; got {quoted(text)}.")
    return box
