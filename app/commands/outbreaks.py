"""The command `herbivory outbreaks`, which measures the time between outbreaks."""

import argparse

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_json,
    add_level,
    add_setting,
    read_model_option,
    read_setting,
)
from herbivory.app.commands.output import print_json, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models.declarations import capitalised, listed, subject_of


def register(commands: Commands) -> None:
    parser = add_command(commands, "outbreaks", "measure the time between outbreaks, over many noisy runs", run)
    add_setting(parser)
    add_level(parser)
    parser.add_argument("--state", metavar="NAME", help="the state to watch (usually the consumer)")
    parser.add_argument("--runs", default=50, metavar="N", help="default 50")
    parser.add_argument("--generations", default=1000, metavar="N", help="measured in each run (default 1000)")
    parser.add_argument("--threshold", default=0.01, metavar="D", help="of the resident share (default 0.01)")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    criteria = {"level": options.level, "threshold": options.threshold, "state": options.state}
    with showing_progress("Measuring the outbreaks"):
        found = models.outbreaks(model, options.runs, options.generations, **criteria, **read_setting(options))
    if options.json:
        print_json({name: value for name, value in vars(found).items() if name not in ("intervals", "states")})
        if found.interval is None or found.failed_runs:
            warn(f"{found.verdict} {found.definition}")
        return
    print(found.verdict)
    print(found.definition)
    if found.resident_share is not None:
        watched = subject_of(model, model.states.index(found.state))
        print(capitalised(watched.does(f"is below {options.threshold} for {found.resident_share:.1%} of the time.")))
    others = [name for name in model.states if name != found.state]
    if others and options.state is None:
        print(f"To watch {listed(others, 'or')} instead, use --state.")
