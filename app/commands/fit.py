"""`herbivory fit` estimates a model's parameters from field counts."""

import argparse
from dataclasses import asdict
from textwrap import fill
from typing import Any

from herbivory import models
from herbivory.app.commands.count_options import (
    add_file,
    add_observations,
    add_search,
    read_free,
    read_observations,
    reading_as_json,
)
from herbivory.app.commands.options import Commands, add_command, add_json, add_model, read_model_option
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models.declarations import subject_of

_LINE_WIDTH = 100
_LEAST_SHARE_SHOWN = 0.005
"""A smaller share would be printed as 0%."""
_PLAIN_FIELDS = (
    "verdict", "estimates", "intervals", "loglik", "standard_error", "aic", "regimes", "lost", "counts", "scored",
)  # fmt: skip
"""The fields of a fit that JSON takes as they are."""


def register(commands: Commands) -> None:
    parser = add_command(commands, "fit", "fit a model to field counts, and say which regimes they allow", run)
    add_model(parser)
    add_file(parser)
    add_observations(parser)
    add_search(parser)
    parser.add_argument("--forecast", default=0, metavar="G", help="forecast so many generations, with their risks")
    parser.add_argument("--above", metavar="COUNT", help="what counts as an outbreak; default: the highest tenth")
    parser.add_argument("--below", metavar="COUNT", help="what counts as extinct; default: a tenth of the least count")
    parser.add_argument("--runs", default=2, metavar="N", help="independent runs, which are pooled (default 2)")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    series, keywords = read_observations(options)
    keywords |= {name: getattr(options, name) for name in ("forecast", "above", "below", "runs", "scheduler")}
    with showing_progress("Fitting") as report:
        found = models.fit(model, series, free=read_free(options), progress=report, **keywords)
    for name in keywords["parameters"].keys() & found.estimates.keys():
        warn(f"{name} was estimated, so --set {name} had no effect. To hold it, name the others with --free.")
    if options.json:
        print_json(_as_json(found) | {"readings": [reading_as_json(each) for each in series]})
    else:
        _print_report(found)


def _as_json(found: "models.Fit") -> dict[str, Any]:
    result = {name: getattr(found, name) for name in _PLAIN_FIELDS}
    result["priors"] = {
        name: {"low": prior.low, "high": prior.high, "shape": prior.shape} for name, prior in found.priors.items()
    }
    result["baselines"] = [asdict(baseline) for baseline in found.baselines]
    result["warnings"] = found.warnings
    if found.outbreak_risk and found.extinction_risk:
        result["forecast"] = [asdict(row) for row in found.forecast]
        result["outbreak_risk"] = asdict(found.outbreak_risk)
        result["extinction_risk"] = asdict(found.extinction_risk)
    return result


def _print_report(found: "models.Fit") -> None:
    print(fill(found.verdict, _LINE_WIDTH), end="\n\n")
    _print_estimates(found)
    _print_regimes(found)
    _print_comparison(found)
    _print_forecast(found)
    print()
    for warning in found.warnings:
        print(fill(warning, _LINE_WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))


def _print_estimates(found: "models.Fit") -> None:
    rows = []
    for name, estimate in found.estimates.items():
        low, high = found.intervals[name]
        rows.append([name, f"{estimate:.4g}", f"{low:.3g} to {high:.3g}", str(found.priors[name])])
    print_table(["parameter", "estimate", "95% interval", "prior"], rows)


def _print_regimes(found: "models.Fit") -> None:
    shares = [f"{name} {share:.0%}" for name, share in found.regimes.items() if share >= _LEAST_SHARE_SHOWN]
    print(f"\nRegimes: {', '.join(shares)}.")
    for state, share in found.lost.items():
        if share >= _LEAST_SHARE_SHOWN:
            subject = subject_of(found.model, found.model.states.index(state))
            print(f"Without noise, {subject.does('dies out')} in {share:.0%} of the plausible parameter sets.")


def _print_comparison(found: "models.Fit") -> None:
    print(f"\nOn {found.scored} counts, with {found.counts} error:")
    rows = [[found.model.name, f"{found.loglik:.2f}", f"{found.aic:.1f}"]]
    for baseline in found.baselines:
        rows.append([baseline.name, f"{baseline.loglik:.2f}", f"{baseline.aic:.1f}"])
    print_table(["model", "log-likelihood", "AIC"], rows)


def _print_forecast(found: "models.Fit") -> None:
    if not (found.outbreak_risk and found.extinction_risk):
        return
    print()
    rows = [[f"{row.time:g}", f"{row.median:.3g}", f"{row.low:.3g} to {row.high:.3g}"] for row in found.forecast]
    print_table(["time", "forecast", "95% band"], rows)
    for words, risk in ("an outbreak to", found.outbreak_risk), ("a fall to", found.extinction_risk):
        print(f"The chance of {words} {risk.level:g} in that time is {risk.probability:.0%}.")
