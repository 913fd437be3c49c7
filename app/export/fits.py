"""What the exports of a fit say: its facts, the rows of its tables, and the lines of its script."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from herbivory.app.plots.fit_words import KIND_WORDS
from herbivory.app.scene.fits import FitQuestion
from herbivory.app.wording import exact
from herbivory.models import Series
from herbivory.models.counts import NONE
from herbivory.models.declarations import listed
from herbivory.models.fitting import Fit, is_count_parameter

Rows = tuple[list[str], list[list[Any]]]
"""The heads of a table, and its rows."""
_BAND = "low", "median", "high"


def fit_facts(question: FitQuestion, found: Fit) -> list[str]:
    """Return lines that say which fit this is, and what it found. They hold no user's free text."""
    estimates = ", ".join(f"{name} {value:.4g}" for name, value in found.estimates.items())
    held = [f"{name} = {exact(value)}" for name, value in question.held if is_count_parameter(name)]
    states = listed([found.model.states[state] for state in found.predictions.states])
    best = min(found.baselines, key=lambda baseline: baseline.aic)
    return [
        f"fitted to = the {states}, with {KIND_WORDS[found.counts]} error and seed {question.seed}",
        f"estimates = {estimates}",
        *held,
        f"AIC = {found.aic:.1f}, against {best.aic:.1f} for the best baseline, {best.name}",
    ]


def estimates_table(found: Fit) -> Rows:
    """Return a row for each free parameter, with its estimate, its interval and its prior."""
    rows = []
    for name, estimate in found.estimates.items():
        prior = found.priors[name]
        rows.append([name, estimate, *found.intervals[name], prior.shape, prior.low, prior.high])
    return ["parameter", "estimate", "low", "high", "prior", "prior_low", "prior_high"], rows


def baselines_table(found: Fit) -> Rows:
    """Return the log-likelihood and the AIC of the model, and of each baseline."""
    rows: list[list[Any]] = [["model", found.loglik, found.aic]]
    rows += [[baseline.name, baseline.loglik, baseline.aic] for baseline in found.baselines]
    return ["name", "loglik", "aic"], rows


def cloud_table(found: Fit) -> Rows:
    """Return a row for each set of parameters in the posterior sample."""
    return list(found.cloud), np.column_stack(list(found.cloud.values())).tolist()


def predictions_table(found: Fit) -> Rows:
    """Return a row for each generation. Columns are named by their states, since a file's own names are free text."""
    predictions, names = found.predictions, found.model.states
    past = len(predictions.counts)
    columns: dict[str, Sequence[float]] = {"time": predictions.times.tolist()}
    for column, state in enumerate(predictions.states):
        columns[f"{names[state]}_count"] = predictions.counts[:, column].tolist()
        for edge, values in zip(_BAND, predictions.predicted[..., column], strict=True):
            columns[f"{names[state]}_predicted_{edge}"] = values.tolist()
        columns[f"{names[state]}_residual"] = predictions.residuals[:, column].tolist()
    for state, name in enumerate(names):
        for edge, values in zip(_BAND, predictions.hidden[..., state], strict=True):
            columns[f"{name}_state_{edge}"] = values.tolist()
    for side, risk in ("above", found.outbreak_risk), ("below", found.extinction_risk):
        if risk:
            columns[f"risk_{side}_{exact(risk.level)}"] = [*[np.nan] * past, *risk.by_generation]

    def cell(values: Sequence[float], row: int) -> float | str:
        return values[row] if row < len(values) and not np.isnan(values[row]) else ""

    return list(columns), [[cell(values, row) for values in columns.values()] for row in range(predictions.times.size)]


def series_code(series: Series, numbers: str) -> str:
    """Return the code that makes a series again, from the code of its times and values."""
    arguments = [repr(series.column), numbers, "()", repr(series.unit)]
    if series.labels:
        arguments.append(f"labels={series.labels!r}")
    if series.logs != NONE:
        arguments.append(f"logs={series.logs!r}")
    return f"models.Series({', '.join(arguments)})"


def reading_lines(series: Series, choice: str) -> list[str]:
    """Return a comment with the call that reads an upload as the page did. The script itself needs no file."""
    if choice != "upload" or series.reading is None:
        return []
    keywords = [f"{name}={value!r}" for name, value in series.reading.options.keywords().items()]
    call = f"models.read_series({', '.join([repr(series.reading.file), *keywords])})"
    return ["# The counts below are those that this call reads from your file:", f"# {call}"]


def script_lines(question: FitQuestion, counts: Sequence[Series], plane: Sequence[str]) -> list[str]:
    """Return the lines that repeat a fit, and draw it. Its regions go on the map's `axes`, if `plane` names some."""
    lines = [line for _, column in question.columns for line in reading_lines(counts[column], question.series)]
    lines.append("columns = [")
    for _, column in question.columns:
        series = counts[column]
        numbers = f"numpy.array({series.times.tolist()!r}), numpy.array({series.values.tolist()!r})"
        lines.append(f"    {series_code(series, numbers)},")
    arguments = question.arguments(counts) | {"free": question.bounds, "forecast": question.forecast}
    lines += ["]", "found = models.fit(", "    model,", "    columns,"]
    lines += [f"    {name}={value!r}," for name, value in arguments.items()]
    lines += [
        ")",
        'print(found.verdict, *found.warnings, sep="\\n")',
        "for name, estimate in found.estimates.items():",
        "    print(name, estimate, found.intervals[name])",
        "print(found.loglik, found.aic, *found.baselines)",
        "plot(found)",
    ]
    if plane:
        lines.append(f"plot(found, axes, plane={tuple(plane)!r})")
    return lines
