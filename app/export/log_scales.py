"""Draw values on axes that hold their log10, which reach below 1e-308 but have no place for zero."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from herbivory.app.export.charts import Chart
from herbivory.models.arrays import Floats

EXACTLY_ZERO = "Points along the edge are exactly zero."
ZERO_OR_TINY = "Points along the edge are zero, or below 1e-308."
"""For a result that holds ordinary doubles, in which the two cannot be told apart."""
NEGATIVE = "Negative values have no logarithm, and are left out."
_EDGE = 0.015
"""Zeros are drawn this share of the frame inside it, within the margin that matplotlib leaves around the data."""


def scaled(chart: Chart, values: ArrayLike, log: bool) -> Floats:
    """Return the values, or their logarithms. The legend then says if any were negative."""
    values = np.asarray(values, float)
    if not log:
        return values
    if (values < 0).any():
        chart.note(NEGATIVE)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log10(values))


def draw_points(chart: Chart, x: Floats, y: Floats, label: str, zeros: str, **style: Any) -> None:
    """Draw points. Those at minus infinity go along the edge of the frame, and the remark `zeros` explains them."""
    axes, style = chart.axes, {"linestyle": "none", **style}
    on_left, on_bottom = np.isneginf(x), np.isneginf(y)
    inside = ~on_left & ~on_bottom
    chart.line(x[inside], y[inside], label, **style)
    edges = [
        (on_bottom & ~on_left, axes.get_xaxis_transform()),
        (on_left & ~on_bottom, axes.get_yaxis_transform()),
        (on_left & on_bottom, axes.transAxes),
    ]
    x, y = np.where(on_left, _EDGE, x), np.where(on_bottom, _EDGE, y)
    for chosen, transform in edges:
        if chosen.any():
            chart.line(x[chosen], y[chosen], "", transform, **style)
            chart.note(zeros)


def draw_line(chart: Chart, x: Floats, y: Floats, label: str, **style: Any) -> None:
    """Draw a line. Its stretches at minus infinity go along the bottom."""
    chart.line(x, y, label, **style)
    is_zero = np.isneginf(y)
    if (is_zero[1:] & is_zero[:-1]).any():
        chart.line(x, np.where(is_zero, _EDGE, np.nan), "", chart.axes.get_xaxis_transform(), **style)
        chart.note(EXACTLY_ZERO)


def mark_zeros(chart: Chart, times: Floats, logs: Floats, colour: str, label: str) -> None:
    """Mark along the bottom of the frame the times at which a line is missing because its value is zero."""
    mark_along_bottom(chart, times[np.isneginf(logs)], label, marker="v", color=colour)


def mark_along_bottom(chart: Chart, places: Floats, label: str, **style: Any) -> None:
    """Put markers in a row along the bottom of the frame. Rows take turns at two heights, so that both show."""
    if not places.size:
        return
    heights = np.full(places.size, _EDGE * (1 + chart.turn("bottom row") % 2))
    chart.line(places, heights, label, chart.axes.get_xaxis_transform(), linestyle="none", markersize=3, **style)
    chart.needs_legend = True
