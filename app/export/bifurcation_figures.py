"""Figures of bifurcations: points and branches along one parameter, and curves in the plane of two."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from herbivory.app.export.charts import Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.log_scales import EXACTLY_ZERO, draw_line, draw_points, scaled
from herbivory.app.export.outer_legends import is_wide
from herbivory.app.wording import BIFURCATIONS, bifurcation_name
from herbivory.models import Bifurcation, Curve, EquilibriumBranch
from herbivory.models.maps import Edge

_MARKERS = {"fold": "o", "transcritical": "s", "pitchfork": "P", "flip": "^", "neimark-sacker": "D"}
_DASHES = {
    "fold": "-",
    "transcritical": (0, (9, 1.5)),
    "pitchfork": (0, (5, 1.2, 1, 1.2, 1, 1.2)),
    "flip": (0, (3, 2)),
    "neimark-sacker": (0, (6, 1.5, 1, 1.5)),
}
_BRANCH_STYLES: dict[str, dict[str, Any]] = {
    "stable": {"linestyle": "-", "linewidth": 1.3, "zorder": 2.2},
    "unstable": {"linestyle": (0, (4, 2.5)), "linewidth": 0.9},
    "neutral or singular": {"linestyle": (0, (1, 1.5)), "linewidth": 1.2},
}
_EDGE_DASHES = 0, (1, 1.3)
_MOST_NAMES, _MOST_NAMES_IN_A_COLUMN = 5, 2
"""More names than these crowd a figure as wide as a page, or a narrower one."""
_TAIL_SHARE = 0.03
"""The frame may leave out this share of the branches at its top and at its bottom, measured along the parameter."""
_MOST_EMPTINESS = 10
"""It does so if the whole would be so many times as tall as the rest, as when a branch runs off to infinity."""
_MARGIN = 0.05
"""The share of a frame's height that stays free above and below, as matplotlib leaves it."""
_HALO: dict[str, Any] = {"colors": "white", "linewidths": 2.6, "alpha": 0.8, "zorder": 1.9}
"""A solid white line under the curves, by which they show on the dark parts of a map."""


def along_parameter(chart: Chart, states: States, options: Options, across: Quantity, usual: int) -> tuple[int, bool]:
    """Label axes of one state against a parameter, and return that state and whether it is drawn as a logarithm."""
    (state,) = states.chosen(options, most=1) or chart.state_shown("y", states.names) or [usual]
    log = chart.in_logarithms(options.log)
    chart.measure(across, Quantity.of_state(states.names[state], log))
    return state, log


def draw_bifurcations(chart: Chart, points: Sequence[Bifurcation], options: Options) -> None:
    """Draw one state of each bifurcation against the parameter."""
    first = points[0]
    states = States.named(first.state_names, len(first.state))
    across = Quantity(first.parameter_label or "parameter", "parameter", first.parameter)
    state, log = along_parameter(chart, states, options, across, usual=len(states.names) - 1)
    chart.keep_limits()
    _mark_bifurcations(chart, points, state, log, options.colour or "black")


def draw_branches(chart: Chart, branches: Sequence[EquilibriumBranch], options: Options) -> None:
    """Draw one state along each branch, solid where it is stable and dashed elsewhere, and name the bifurcations."""
    first = branches[0]
    states = States.named(first.state_names, first.states.shape[1])
    across = Quantity(first.parameter_label or first.parameter, "parameter", first.parameter)
    state, log = along_parameter(chart, states, options, across, usual=states.model.outbreaker)
    chart.keep_limits()
    colour = options.colour or "black"
    stretches = [(kind, branch, stretch) for branch in branches for kind, stretch in _stretches(branch)]
    # The legend begins with the stable ones.
    for kind, branch, stretch in sorted(stretches, key=lambda each: each[0] != "stable"):
        heights, label = scaled(chart, branch.states[stretch, state], log), options.labelled(f"{kind} equilibrium")
        draw_line(chart, branch.values[stretch], heights, label, color=colour, **_BRANCH_STYLES[kind])
    # Where two branches meet, both list the point.
    points = {(point.kind, point.at, point.state): point for branch in branches for point in branch.bifurcations}
    _mark_bifurcations(chart, list(points.values()), state, log, colour)
    if not log and chart.axes.get_autoscaley_on():
        _frame_bulk(chart, branches, state)
    if not all(branch.complete for branch in branches):
        chart.note("A branch could not be followed to its end.")
    chart.needs_legend = True


def _frame_bulk(chart: Chart, branches: Sequence[EquilibriumBranch], state: int) -> None:
    """Limit the frame to most of the branches and all their bifurcations, if a steep end would flatten the rest."""
    heights = np.concatenate([branch.states[1:, state] for branch in branches])
    widths = np.concatenate([np.abs(np.diff(branch.values)) for branch in branches])
    if not widths.any():
        return
    bulk = np.quantile(heights, [_TAIL_SHARE, 1 - _TAIL_SHARE], weights=widths, method="inverted_cdf")
    marked = [point.state[state] for branch in branches for point in branch.bifurcations]
    low, high = min([*bulk, *marked]), max([*bulk, *marked])
    if 0 < _MOST_EMPTINESS * (high - low) < np.ptp(heights):
        margin = _MARGIN * (high - low)
        chart.axes.set_ylim(low - margin, high + margin)
        chart.note("A branch goes on beyond the frame.")


def _stretches(branch: EquilibriumBranch) -> list[tuple[str, slice]]:
    """Split a branch into stretches of one stability, each of which shares its last point with the next."""
    kinds = [_kind_between(*ends) for ends in pairwise(branch.kinds)]
    stretches, start = [], 0
    for kind, segments in groupby(kinds):
        end = start + len(list(segments))
        stretches.append((kind, slice(start, end + 1)))
        start = end
    return stretches


def _kind_between(one: str, other: str) -> str:
    """Return the stability between two neighbouring points, of which one may be a bifurcation."""
    ends = {one, other}
    if "stable" in ends:
        return "stable"
    if ends & {"saddle", "unstable"}:
        return "unstable"
    return "neutral or singular"


def _mark_bifurcations(chart: Chart, points: Sequence[Bifurcation], state: int, log: bool, colour: str) -> None:
    """Mark and name bifurcations. The legend gives the kind of any whose name has no room."""
    for point in points:
        x, y = np.array([point.at]), scaled(chart, [point.state[state]], log)
        style = {"marker": _MARKERS[point.kind], "color": colour, "markeredgecolor": "white", "markeredgewidth": 0.6}
        draw_points(chart, x, y, BIFURCATIONS[point.kind], EXACTLY_ZERO, markersize=7, zorder=4, **style)
        name = _of_cycle(BIFURCATIONS[point.kind], point.period)
        if point.criticality == "subcritical":
            name += " (subcritical)"
        if np.isfinite(y[0]):
            chart.names.add(name, [np.column_stack([x, y])])


def _of_cycle(name: str, period: int) -> str:
    return f"{period}-cycle {name}" if period > 1 else name


def draw_curves(chart: Chart, curves: Sequence[Curve | Edge], options: Options) -> None:
    """Draw curves with a dash pattern for each kind, and name each curve once, however many pieces it has.

    A few names stand beside their curves. Many would hide the map, so the curves then get letters instead.
    """
    chart.measure(*_parameters(curves))
    chart.keep_limits()
    colour = options.colour or "black"
    style: dict[str, Any] = {"color": colour, "linewidth": 1.1}
    if chart.axes.collections:
        chart.axes.add_collection(LineCollection([curve.points for curve in curves], **_HALO), autolim=False)
    named: dict[str, list[Curve | Edge]] = {}
    for curve in curves:
        named.setdefault(_name(curve), []).append(curve)
    uses_tags = len(named) > (_MOST_NAMES if is_wide(chart.axes) else _MOST_NAMES_IN_A_COLUMN)
    for name, pieces in named.items():
        words, entry = name, _kind(pieces[0], curves)
        if uses_tags:
            words = _letter(chart.turn("tag"))
            entry = f"{words}: {name}"
            chart.needs_legend = True
        for piece in pieces:
            dashes = _EDGE_DASHES if isinstance(piece, Edge) else _DASHES[piece.kind]
            chart.line(piece.points[:, 0], piece.points[:, 1], options.labelled(entry), linestyle=dashes, **style)
        chart.names.add(words, [piece.points for piece in pieces], colour, is_tag=uses_tags)
    if any(isinstance(curve, Curve) and not curve.complete for curve in curves):
        chart.note("A curve could not be followed to its end.")


def _letter(turn: int) -> str:
    rounds, place = divmod(turn, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(rounds + 1) if rounds else "")


def _kind(curve: Curve | Edge, curves: Sequence[Curve | Edge]) -> str:
    """Return what the legend calls a curve's dash pattern. It names the period if all the curves share one."""
    if isinstance(curve, Edge):
        return "collapse, as in a crisis"
    if all(isinstance(other, Curve) and other.period == curve.period for other in curves):
        return _of_cycle(BIFURCATIONS[curve.kind], curve.period)
    return BIFURCATIONS[curve.kind]


def _parameters(curves: Sequence[Curve | Edge]) -> tuple[Quantity, Quantity]:
    for curve in curves:
        if curve.parameters:
            across, up = zip(curve.parameter_labels, curve.parameters, strict=True)
            return Quantity(across[0], "parameter", across[1]), Quantity(up[0], "parameter", up[1])
    return Quantity("first parameter", "parameter"), Quantity("second parameter", "parameter")


def _name(curve: Curve | Edge) -> str:
    """Return the page's name for a curve. Coexistence is the usual case, and goes unsaid to keep the name short."""
    if isinstance(curve, Edge):
        return curve.kind
    if not curve.lost or not curve.state_names:
        return _of_cycle(BIFURCATIONS[curve.kind], curve.period)
    model = States.named(curve.state_names, len(curve.state_names)).model
    return bifurcation_name(model, curve.kind, curve.period, curve.lost)
