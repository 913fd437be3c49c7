"""The figure of an orbit diagram: the long-run points of one state against a parameter."""

from functools import partial
from typing import Any

import numpy as np

from herbivory.app.export.bifurcation_figures import along_parameter
from herbivory.app.export.charts import Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.log_scales import EXACTLY_ZERO, NEGATIVE, draw_points, mark_along_bottom
from herbivory.app.plots import palette
from herbivory.models.arrays import Bools
from herbivory.models.maps import OrbitDiagram

_SWEEP_WORDS = {None: "", "up": ", swept up", "down": ", swept down"}
_MARKER_SIZE, _SWEEP_MARKER_SIZE = 2.0, 2.8
_LATER_COLOURS = "#8fcdf2", "#f0e442", "#c9b8a8"
_LATER_WIDENING = 2.8
"""In points. A later diagram goes beneath in paler and wider markers, so both show where they agree."""
_UNDECIDED_COLOUR, _OTHERS_COLOUR = "#b0b0b0", "#5a2387"
_MOST_IN_A_CYCLE = 16
"""A value with more distinct points has a cloud of them, whose density shows only in small markers."""
_CLOUD_WIDTH = 300
"""In points. A cloud's markers are this wide, divided by the number of values, so that neighbours nearly touch."""
_SMALLEST_IN_A_CLOUD, _LARGEST_IN_A_CLOUD = 0.7, 1.6


def draw_diagram(chart: Chart, diagram: OrbitDiagram, options: Options) -> None:
    """Draw the points at each value, with any coexisting attractors, and mark the values that have no long run."""
    states = States.named(diagram.states, len(diagram.states))
    across = Quantity(diagram.label, "parameter", diagram.parameter)
    state, log = along_parameter(chart, states, options, across, usual=states.model.outbreaker)
    cloud_size = float(np.clip(_CLOUD_WIDTH / max(diagram.values.size, 1), _SMALLEST_IN_A_CLOUD, _LARGEST_IN_A_CLOUD))
    draw = partial(_draw_values, chart, state, log, cloud_size)
    size = _MARKER_SIZE if diagram.sweep is None else _SWEEP_MARKER_SIZE
    style: dict[str, Any] = {"color": states.colours[state], "markersize": size, "zorder": 1.8}
    if earlier := chart.turn(f"diagram of state {state}"):
        style["color"] = _LATER_COLOURS[(earlier - 1) % len(_LATER_COLOURS)]
        style["markersize"] += _LATER_WIDENING
        style["zorder"] -= earlier / 100
    style["color"] = options.colour or style["color"]
    label = options.labelled(states.names[state] + _SWEEP_WORDS[diagram.sweep])

    undecided = np.array([regime == "undecided" for regime in diagram.regimes], bool)
    if diagram.sweep is not None or undecided.any():
        chart.needs_legend = True
    draw(diagram, ~undecided, label, style)
    unsettled = style | {"color": _UNDECIDED_COLOUR, "zorder": 1.5}
    draw(diagram, undecided, "undecided: may not have settled", unsettled)
    if diagram.others is not None:
        others = {"color": _OTHERS_COLOUR, "markersize": _MARKER_SIZE, "zorder": 1.55}
        draw(diagram.others, diagram.others.has_points, "coexisting attractors", others)
    mark_along_bottom(chart, diagram.values[~diagram.has_points], "no long run", marker="x", color=palette.NO_VALUE)
    chart.axes.margins(x=0.01)


def _draw_values(
    chart: Chart,
    state: int,
    log: bool,
    cloud_size: float,
    diagram: OrbitDiagram,
    chosen: Bools,
    label: str,
    style: dict[str, Any],
) -> None:
    """Draw the points at the chosen values."""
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
    draw_points(chart, values[many], points[many], "", EXACTLY_ZERO, **(style | {"markersize": cloud_size}))
