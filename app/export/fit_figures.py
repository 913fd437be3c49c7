"""Figures of fitting: a fit's predictions, the regions of its parameters, and a ranking of models."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from herbivory.app.export.charts import DASHES, MARKERS, Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.plots import palette
from herbivory.app.plots.count_scales import CountScale
from herbivory.app.plots.ticks import ticks
from herbivory.app.scene.fits import parameter_named
from herbivory.models import Ranking
from herbivory.models.declarations import listed
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.fitting import REGION_SHARES, Fit, cloud_density

_MOST_TICKS = 8
_REGION_WIDTHS = 2.4, 1.2
_HALO = [withStroke(linewidth=4, foreground="white")]
_TIE, _DECISIVE = 2, 10
"""The differences in AIC below which two models tie, and above which the worse has no support."""


def draw_fit(chart: Chart, found: Fit, options: Options) -> None:
    """Draw a fit's predictions, or its regions if the options name a plane."""
    if options.plane is None:
        _draw_predictions(chart, found, options)
    else:
        _draw_regions(chart, found, options.plane, options)


def _draw_predictions(chart: Chart, found: Fit, options: Options) -> None:
    """Draw the counts with their one-step predictions and the forecast, on a log scale that has a row for zeros."""
    predictions, states = found.predictions, States(found.model)
    columns = _counted_columns(found, states, options)
    times, past = predictions.times, predictions.times[: len(predictions.counts)]
    scale = CountScale.of(predictions.counts[:, columns], np.nanmax(predictions.predicted[..., columns]))
    chart.measure(Quantity("time"), Quantity("count", name="fitted count", log=scale.is_log))
    chart.title(f"{found.model.name}. {found.verdict}")
    for column in columns:
        state, turn = predictions.states[column], chart.turn("line")
        name, colour = states.names[state], options.colour or states.colours[state]
        low, median, high = scale.heights(predictions.predicted[..., column])
        band: dict[str, Any] = {"facecolor": colour, "alpha": 0.2, "linewidth": 0}
        chart.axes.fill_between(times, low, high, **band)
        dashes = DASHES[turn % len(DASHES)]
        chart.line(times, median, options.labelled(f"{name}: prediction"), color=colour, linestyle=dashes)
        chart.add_swatch(options.labelled(f"{name}: 95% band"), **band)
        dots = {"color": palette.INK if len(columns) == 1 else colour, "marker": MARKERS[turn % len(MARKERS)]}
        heights = scale.heights(predictions.counts[:, column])
        chart.line(past, heights, predictions.columns[column], linestyle="none", markersize=3.5, **dots)
    if times.size > past.size:
        shade: dict[str, Any] = {"facecolor": palette.TRANSIENT, "alpha": 0.15, "linewidth": 0}
        chart.axes.axvspan(past[-1], times[-1], **shade)
        chart.add_swatch("forecast", **shade)
    if chart.axes.get_autoscaley_on():
        marks = scale.with_zero(ticks(scale.low, scale.high, _MOST_TICKS, log=scale.is_log))
        chart.axes.set_yticks(*zip(*marks, strict=True))
    chart.limit("y", scale.low, scale.high)


def _counted_columns(found: Fit, states: States, options: Options) -> list[int]:
    """Return the columns of counts that belong to the chosen states, or all of them."""
    counted = found.predictions.states
    chosen = states.chosen(options) or counted
    for state in chosen:
        if state not in counted:
            names = listed([states.names[each] for each in counted])
            raise InputError(f"This fit has no counts of {states.names[state]}. It was fitted to counts of {names}.")
    return [column for column, state in enumerate(counted) if state in chosen]


def _draw_regions(chart: Chart, found: Fit, plane: Sequence[str], options: Options) -> None:
    """Outline the regions that hold 50% and 95% of the cloud, in the plane of two free parameters."""
    if isinstance(plane, str) or not hasattr(plane, "__len__") or len(plane) != 2 or plane[0] == plane[1]:
        raise InputError(f"plane names two free parameters, such as ('r', 'a'); got {quoted(plane)}.")
    for name in plane:
        if not isinstance(name, str) or name not in found.cloud:
            raise unknown("free parameter", name, found.cloud)
    chart.measure(*(Quantity(parameter_named(found.model, name).label, "parameter", name) for name in plane))
    chart.keep_limits()
    density = cloud_density([found.priors[name] for name in plane], np.array([found.cloud[name] for name in plane]))
    colour = options.colour or palette.FIT
    for share, width in zip(REGION_SHARES, _REGION_WIDTHS, strict=True):
        outlines = list(density.outlines(share))
        label = options.labelled(f"{share:.0%} of the posterior")
        for outline in outlines:
            chart.line(outline[:, 0], outline[:, 1], label, color=colour, linewidth=width, path_effects=_HALO)
        chart.names.add(f"{share:.0%}", outlines, colour)
    x, y = ([found.estimates[name]] for name in plane)
    estimate = {"marker": "D", "color": colour, "markeredgecolor": "white", "linestyle": "none"}
    chart.line(x, y, options.labelled("maximum likelihood"), **estimate)
    (left, right), (bottom, top) = chart.axes.get_xbound(), chart.axes.get_ybound()
    if not (left <= x[0] <= right and bottom <= y[0] <= top):
        chart.note(options.labelled("The estimate lies outside the frame."))


def draw_ranking(chart: Chart, rows: Sequence[Ranking], options: Options) -> None:
    """Draw how far each model's AIC lies above the best."""
    chart.measure(Quantity("AIC above the best (lower is better)"), Quantity("model"))
    places = chart.add_rows([options.labelled(_row_name(row)) for row in rows])
    colour = options.colour or palette.FIT
    for place, row in zip(places, rows, strict=True):
        chart.line([0, row.delta_aic], [place, place], color=palette.TRANSIENT, linewidth=1)
        style = {"marker": "o", "color": colour}
        if row.is_baseline:
            style = {"marker": "s", "color": palette.INK, "markerfacecolor": "white"}
        label = "baseline" if row.is_baseline else "fitted model"
        chart.line([row.delta_aic], [place], label, linestyle="none", markersize=6, zorder=3, **style)
    tie: dict[str, Any] = {"facecolor": palette.TRANSIENT, "alpha": 0.25, "linewidth": 0}
    chart.axes.axvspan(0, _TIE, **tie)
    chart.add_swatch(f"a tie (under {_TIE})", **tie)
    upright, label = chart.axes.get_xaxis_transform(), f"decisive (over {_DECISIVE})"
    chart.line([_DECISIVE] * 2, [0, 1], label, upright, color=palette.INK, linewidth=0.8, linestyle=DASHES[2])
    if any(row.warnings for row in rows):
        chart.note("* This fit has warnings.")


def _row_name(row: Ranking) -> str:
    mark = " *" if row.warnings else ""
    return f"{row.name}{mark}: {row.delta_aic:.1f}"
