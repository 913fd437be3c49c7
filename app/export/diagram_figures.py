"""The figure of an orbit diagram: the long-run points of one state against a parameter."""

from typing import Any

import numpy as np

from herbivory.app.export.bifurcation_figures import along_parameter
from herbivory.app.export.charts import Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.log_scales import EXACTLY_ZERO, NEGATIVE, draw_points, mark_along_bottom
from herbivory.app.plots import palette
from herbivory.models.arrays import Bools
from herbivory.models.maps import OrbitDiagram

_DARK = "#12306b"
"""For a downward sweep. It is far darker than any species' colour, so the two differ in greyscale too."""
_LATER_COLOURS = _DARK, "#e69f00", "#56b4e9"
_SWEEP_WORDS = {None: "", "up": ", swept up", "down": ", swept down"}
_TYPICAL_WIDTH = 400
"""Of a frame, in points. Markers are about as wide as the gap between neighbouring values on it."""
_SMALLEST_MARKER, _LARGEST_MARKER = 1.2, 2.5
_MOST_IN_A_CYCLE, _CLOUD_SIZE = 32, 0.6
"""A value with more distinct points gets markers of this relative size, so that their density shows."""
_UPWARD_SIZE = 2.2
"""An upward sweep has markers so many times wider, so that it shows around a downward one where the two agree."""


def draw_diagram(chart: Chart, diagram: OrbitDiagram, options: Options) -> None:
    """Draw the points at each value, with any coexisting attractors, and mark the values that have no long run."""
    states = States.named(diagram.states, len(diagram.states))
    across = Quantity(diagram.label, "parameter", diagram.parameter)
    state, log = along_parameter(chart, states, options, across, usual=states.model.outbreaker)
    size = float(np.clip(_TYPICAL_WIDTH / max(diagram.values.size, 1), _SMALLEST_MARKER, _LARGEST_MARKER))
    style: dict[str, Any] = {"color": states.colours[state], "markersize": size, "zorder": 1.7}
    if diagram.sweep == "down":
        style |= {"color": _DARK, "zorder": 1.8}
    elif diagram.sweep == "up":
        style |= {"markersize": _UPWARD_SIZE * size, "zorder": 1.6}
    if earlier := chart.turn(f"diagram {state} {diagram.sweep}"):
        style["color"] = _LATER_COLOURS[(earlier - 1) % len(_LATER_COLOURS)]
    style["color"] = options.colour or style["color"]
    label = options.labelled(states.names[state] + _SWEEP_WORDS[diagram.sweep])

    undecided = np.array([regime == "undecided" for regime in diagram.regimes], bool)
    if diagram.sweep is not None or undecided.any():
        chart.needs_legend = True
    _draw_values(chart, diagram, ~undecided, state, log, label, style)
    unsettled = style | {"color": "#b0b0b0", "zorder": 1.5}
    _draw_values(chart, diagram, undecided, state, log, "undecided: may not have settled", unsettled)
    if diagram.others is not None:
        others = {"color": palette.PINNED, "markersize": size, "zorder": 1.55}
        _draw_values(chart, diagram.others, diagram.others.has_points, state, log, "coexisting attractors", others)
    mark_along_bottom(chart, diagram.values[~diagram.has_points], "no long run", marker="x", color=palette.NO_VALUE)
    chart.axes.margins(x=0.01)


def _draw_values(
    chart: Chart, diagram: OrbitDiagram, chosen: Bools, state: int, log: bool, label: str, style: dict[str, Any]
) -> None:
    chosen = chosen & diagram.has_points
    if not chosen.any():
        return
    points = (diagram.log10 if log else diagram.densities)[chosen, :, state]
    if log and np.isnan(points).any():
        chart.note(NEGATIVE)
    # An equilibrium or a cycle repeats its few points many times, which would only swell the file.
    points = np.sort(points, axis=1)
    is_new = np.ones(points.shape, bool)
    is_new[:, 1:] = points[:, 1:] != points[:, :-1]
    values = np.broadcast_to(diagram.values[chosen, np.newaxis], points.shape)
    style = style | {"marker": "o", "markeredgewidth": 0}
    is_cloud = is_new.sum(axis=1, keepdims=True) > _MOST_IN_A_CYCLE
    few, many = is_new & ~is_cloud, is_new & is_cloud
    draw_points(chart, values[few], points[few], label, EXACTLY_ZERO, **style)
    style["markersize"] *= _CLOUD_SIZE
    draw_points(chart, values[many], points[many], "", EXACTLY_ZERO, **style)
