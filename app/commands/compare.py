"""`herbivory compare` ranks several models on the same counts."""

import argparse
from dataclasses import asdict

from herbivory import models
from herbivory.app.commands.count_options import add_file, add_observations, add_search, read_free, read_observations
from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress


def register(commands: Commands) -> None:
    parser = add_command(commands, "compare", "rank several models, and plain baselines, on the same counts", run)
    add_file(parser)
    parser.add_argument("models", nargs="+", metavar="MODEL", help="ids from `herbivory models`, or model files")
    add_observations(parser)
    add_search(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    series, keywords = read_observations(options)
    with showing_progress("Comparing the models") as report:
        rows = models.compare(
            series, options.models, free=read_free(options), scheduler=options.scheduler, progress=report, **keywords
        )
    if options.json:
        print_json([asdict(row) for row in rows])
        return
    heads = ["model", "parameters", "log-likelihood", "AIC", "above the best", "held back: error", "log-likelihood"]
    table = []
    for row in rows:
        held_back = ["" if value is None else f"{value:.2f}" for value in (row.held_back_error, row.held_back_loglik)]
        table.append(
            [row.name, str(row.parameters), f"{row.loglik:.2f}", f"{row.aic:.1f}", f"{row.delta_aic:.1f}", *held_back]
        )
    print_table(heads, table)
    for row in rows:
        for warning in row.warnings:
            warn(f"{row.name}: {warning}")
