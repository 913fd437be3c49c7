"""Figures of states over time: one orbit, an ensemble of runs, and the long-run range of a classification."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from herbivory.app.export.charts import DASHES, Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.log_scales import NEGATIVE, ZERO_OR_TINY, draw_points, mark_zeros, scaled
from herbivory.app.export.surface import MOST_VECTOR_POINTS
from herbivory.app.plots import palette
from herbivory.app.wording import ENDINGS
from herbivory.models import Classification, InputError, Orbit
from herbivory.models.arrays import Floats
from herbivory.models.declarations import setting_of
from herbivory.models.risks import BAND_QUANTILES

_GENERATION = Quantity("generation", name="generation")
_BAND_OPACITY = 0.22
_ROOM_FOR_ZERO = 0.1
"""A band that reaches zero on a log scale ends this share of its range below its least other value."""
_MOST_MARKED = 40
"""An orbit of up to so many generations has a marker at each, since nothing lies between them."""


def draw_series(chart: Chart, orbit: Orbit, options: Options) -> None:
    """Draw an orbit's states against the generation."""
    states = States.named(orbit.states, len(orbit.states))
    log = chart.in_logarithms(options.log)
    is_signed = bool((orbit.densities < 0).any()) and orbit.ended != "negative"
    chosen = _over_time(chart, states, options, range(len(states.names)), log, is_signed)
    values = orbit.log10 if log else orbit.densities
    times = np.arange(len(values), dtype=float)
    for state in chosen:
        name, style = states.names[state], _line_style(chart, states, state, options, times.size)
        if len(times) <= _MOST_MARKED + 1:
            style |= {"marker": "o", "markersize": 2.5}
        if not log and (np.isfinite(orbit.log10[:, state]) & (values[:, state] == 0)).any():
            name += " (falls below 1e-308, but not to zero)"
            chart.needs_legend = True
        chart.line(times, values[:, state], options.labelled(name), **style)
    # The lines above come first, so that a script finds the states' lines in their order.
    for state in chosen:
        zero = options.labelled(f"{states.names[state]} is exactly zero")
        mark_zeros(chart, times, values[:, state], options.colour or states.colours[state], zero)
    if log and (orbit.densities[:, chosen] < 0).any():
        chart.note(NEGATIVE)
    if orbit.ended:
        chart.note(options.labelled(ENDINGS[orbit.ended]))


def is_ensemble(dataset: xr.Dataset) -> bool:
    """Say whether a dataset came from `simulate`."""
    return "underflowed_runs" in dataset.attrs


def draw_ensemble(chart: Chart, runs: xr.Dataset, options: Options) -> None:
    """Draw the median of each state over the runs of `simulate`, and the band that holds most of them."""
    if set(runs.dims) != {"run", "generation"}:
        raise InputError("An ensemble needs both its dimensions, run and generation. Select with lists or slices.")
    states = States(setting_of(runs.attrs).model)
    variables = {}
    for state, symbol in enumerate(states.model.symbols):
        key = f"state-{symbol}" if symbol in runs.dims else symbol
        if key in runs.data_vars:
            variables[state] = runs[key]
    if not variables:
        raise InputError("This dataset has no variable of a state. Plot the ensemble as simulate returns it.")
    holds_logs = any(each.attrs.get("long_name") == f"log10 of {states.names[n]}" for n, each in variables.items())
    log = chart.in_logarithms(options.log or holds_logs)
    if log and runs.attrs["underflowed_runs"]:
        raise InputError(
            "Some of these runs fall below 1e-308, which a log scale would show as extinction. "
            "Give simulate the option log10=True."
        )
    for state in states.chosen(options):
        if state not in variables:
            raise InputError(f"This dataset has no variable for {states.names[state]}. Plot the whole ensemble.")
    chosen = _over_time(chart, states, options, list(variables), log, any(states.model.signed_states))
    times = runs["generation"].values.astype(float)
    bands = {}
    for state in chosen:
        quantiles = _quantiles(variables[state].transpose("run", "generation").values)
        bands[state] = quantiles if holds_logs else scaled(chart, quantiles, log)
    _draw_bands(chart, times, bands, states, options, runs.sizes["run"])
    if failed := runs.attrs["failed_runs"]:
        chart.note(f"Runs that leave the model's range ({failed:,}) count only until they do.")


def _quantiles(values: Floats) -> Floats:
    """Return the band's lower edge, the median and its upper edge. Each is the value of a run, so zeros stay zeros."""
    shares = BAND_QUANTILES[0], 0.5, BAND_QUANTILES[-1]
    # The version that skips NaN is far slower.
    quantile = np.nanquantile if np.isnan(values).any() else np.quantile
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.asarray(quantile(values, shares, axis=0, method="inverted_cdf"))


def _draw_bands(
    chart: Chart, times: Floats, bands: dict[int, Floats], states: States, options: Options, runs: int
) -> None:
    everything = np.array(list(bands.values()))
    finite = everything[np.isfinite(everything)]
    floor = finite.min() - _ROOM_FOR_ZERO * (np.ptp(finite) or 1) if finite.size else 0.0
    for state, (low, median, high) in bands.items():
        name, style = states.names[state], _line_style(chart, states, state, options, times.size)
        chart.line(times, median, options.labelled(f"{name}: median"), **style)
        # The outline has the median's dashes, by which overlapping bands can be told apart in greyscale.
        fill: dict[str, Any] = {"edgecolor": style["color"], "linestyle": style["linestyle"], "linewidth": 0.4}
        fill["facecolor"] = to_rgba(style["color"], _BAND_OPACITY)
        edges = np.maximum(low, floor), np.maximum(high, floor)
        band = chart.axes.fill_between(times, *edges, rasterized=times.size > MOST_VECTOR_POINTS, **fill)
        words = f"{name}: middle {BAND_QUANTILES[-1] - BAND_QUANTILES[0]:.0%} of {runs:,} runs"
        if np.isneginf(low).any():
            band.sticky_edges.y.append(floor)
            words += ", with zero at the edge"
        chart.add_swatch(options.labelled(words), **fill)
        mark_zeros(chart, times, median, style["color"], options.labelled(f"{name}: the median is exactly zero"))


def _over_time(
    chart: Chart, states: States, options: Options, usual: Sequence[int], log: bool, signed: bool
) -> list[int]:
    """Label the axes of a time series, and return the states to draw."""
    chosen = states.chosen(options) or chart.state_shown("y", states.names) or list(usual)
    if len(chosen) == 1:
        chart.measure(_GENERATION, Quantity.of_state(states.names[chosen[0]], log))
    else:
        chart.measure(_GENERATION, Quantity.of_states(log, signed))
    if not chart.axes.has_data():
        chart.axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        chart.axes.margins(x=0.01)
    return chosen


def _line_style(chart: Chart, states: States, state: int, options: Options, length: int) -> dict[str, Any]:
    colour, dashes = options.colour or states.colours[state], DASHES[chart.turn("line") % len(DASHES)]
    if length > MOST_VECTOR_POINTS:
        # Dashes could not be seen in so long a series, and would take many seconds to draw.
        return {"color": colour, "linestyle": "-", "linewidth": 0.5, "alpha": 0.7}
    return {"color": colour, "linestyle": dashes, "linewidth": 1.1}


def draw_classification(chart: Chart, result: Classification, options: Options) -> None:
    """Draw each state's mean and range on the attractor, under the verdict."""
    log = chart.in_logarithms(options.log)
    if result.mean is None or result.minimum is None or result.maximum is None:
        chart.measure(Quantity("density in the long run", "state", log=log), Quantity("state"))
        chart.say(f"{result.verdict} There is no attractor to draw.")
        return
    states = States.named(result.states, len(result.mean))
    chosen = states.chosen(options) or list(range(len(states.names)))
    across = Quantity.of_states(log, signed=min(result.minimum) < 0)
    chart.measure(Quantity(f"{across.label} in the long run", "state", log=log), Quantity("state"))
    chart.title(result.verdict)
    turn = chart.turn("classification")
    rows = chart.add_rows([options.labelled(_row_name(states.names[state], result, turn)) for state in chosen])
    least, means, most = (scaled(chart, each, log) for each in (result.minimum, result.mean, result.maximum))
    kept = [state for state, name in enumerate(states.names) if name not in result.lost]
    underflowed = [state for state in kept if least[state] == -np.inf]
    if len(underflowed) == 1 and result.lowest_log10 is not None:
        least[underflowed] = result.lowest_log10
    for row, state in zip(rows, chosen, strict=True):
        if state in kept:
            _draw_range(chart, row, (least[state], means[state], most[state]), options.colour or states.colours[state])
    chart.line([], [], "mean", color=palette.INK, marker="o", linestyle="none")
    chart.line([], [], "least to greatest", color=palette.INK, linewidth=2)
    if not log:
        chart.axes.update_datalim([(0, 0)])


def _row_name(name: str, result: Classification, turn: int) -> str:
    if name in result.lost:
        name += ", lost"
    return f"{name} ({turn + 1})" if turn else name


def _draw_range(chart: Chart, row: int, values: tuple[float, float, float], colour: str) -> None:
    least, mean, most = values
    rows = np.full(1, float(row))
    if least == -np.inf:
        draw_points(chart, np.array([least]), rows, "", ZERO_OR_TINY, color=colour, marker="<")
        least = mean
    chart.line([least, most], [row, row], color=colour, linewidth=2, marker="|", markersize=9)
    draw_points(chart, np.array([mean]), rows, "", ZERO_OR_TINY, color=colour, marker="o", markersize=7)
