"""`herbivory likelihood` measures how probable some counts are under one setting of a model."""

import argparse
from dataclasses import asdict

from herbivory import models
from herbivory.app.commands.count_options import add_file, add_observations, read_observations, reading_as_json
from herbivory.app.commands.options import Commands, add_command, add_json, add_model, read_model_option
from herbivory.app.commands.output import print_json, warn
from herbivory.app.commands.progress import showing_progress


def register(commands: Commands) -> None:
    parser = add_command(commands, "likelihood", "measure how probable some field counts are under a model", run)
    add_model(parser)
    add_file(parser)
    add_observations(parser)
    parser.add_argument("--particles", metavar="N", help="in each of 16 filters; default: enough for an error of 0.02")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    series, keywords = read_observations(options)
    with showing_progress("Measuring the likelihood"):
        found = models.likelihood(model, series, particles=options.particles, **keywords)
    for warning in found.warnings:
        warn(warning)
    if options.json:
        print_json(asdict(found) | {"readings": [reading_as_json(each) for each in series]})
        return
    print(f"The log-likelihood is {found.loglik:.3f}, give or take {found.standard_error:.3f}.")
    print(f"It covers {found.scored} counts, with {found.counts} error, and used {found.particles:,} particles.")
