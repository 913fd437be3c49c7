"""Figures in the plane of two states: an orbit, equilibria, cycles and attractors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from herbivory.app.export.charts import MARKERS, Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.log_scales import EXACTLY_ZERO, NEGATIVE, ZERO_OR_TINY, draw_points, scaled
from herbivory.app.wording import ENDINGS
from herbivory.models import Attractor, Cycle, Equilibrium, Orbit
from herbivory.models.arrays import Floats

_KIND_MARKERS: dict[str, dict[str, Any]] = {
    "stable": {"fillstyle": "full"},
    "saddle": {"fillstyle": "left", "markerfacecoloralt": "white"},
    "unstable": {"markerfacecolor": "white"},
    "neutral": {"fillstyle": "bottom", "markerfacecoloralt": "white"},
    "singular": {"marker": "X", "markerfacecolor": "white"},
}
_COLOURS = "#0059b3", "#e6790f", "#262626", "#c94fc2", "#00a89e", "#b0185c", "#7d8a75"
"""For orbits, cycles and attractors. Neighbours differ in lightness, and no species has one of them."""
_EARLY_COLOUR = "#bbbbbb"
_FEW_POINTS = 64
"""So few points are drawn large, since they are a cycle or an equilibrium and no cloud."""
_MOST_JOINED = 8
"""The lines that join the points of a longer cycle would hide them."""
_MOST_LISTED = 6
"""More cycles than this are told apart only by their period and their stability."""


@dataclass(frozen=True)
class _Plane:
    """The states on the two axes. One state alone is drawn against its value in the next generation."""

    across: int
    up: int
    log: bool

    @property
    def is_return_map(self) -> bool:
        return self.across == self.up


def _choose_plane(chart: Chart, states: States, options: Options) -> _Plane:
    chosen = states.chosen(options, most=2)
    if not chosen and (across := chart.state_shown("x", states.names)):
        chosen = across + chart.state_shown("y", states.names)
    chosen = chosen or list(range(len(states.names)))[:2]
    return _Plane(chosen[0], chosen[-1], chart.in_logarithms(options.log))


def _label(chart: Chart, states: States, plane: _Plane) -> None:
    across, up = (Quantity.of_state(states.names[state], plane.log) for state in (plane.across, plane.up))
    if plane.is_return_map:
        up = Quantity(f"{up.label} in the next generation", name=f"next {up.name}", log=plane.log)
    chart.measure(across, up)
    chart.needs_legend = True


def draw_orbit(chart: Chart, orbit: Orbit, options: Options) -> None:
    """Draw an orbit's points, with its first half paler than its second."""
    states = States.named(orbit.states, len(orbit.states))
    plane = _choose_plane(chart, states, options)
    _label(chart, states, plane)
    values = orbit.log10 if plane.log else orbit.densities
    values = values[~np.isnan(orbit.densities).all(axis=1)]
    x, y = values[:, plane.across], values[:, plane.up]
    if plane.is_return_map:
        x, y = x[:-1], y[1:]
    turn = chart.turn("points")
    style: dict[str, Any] = {"marker": MARKERS[turn % len(MARKERS)], "markeredgewidth": 0}
    early = {"color": _EARLY_COLOUR, "markersize": 2.5, "zorder": 1.9}
    late = {"color": options.colour or _COLOURS[turn % len(_COLOURS)], "markersize": 3}
    for times, own in zip(np.array_split(np.arange(len(x)), 2), (early, late), strict=True):
        if times.size:
            label = options.labelled(f"generations {times[0]:,} to {times[-1]:,}")
            draw_points(chart, x[times], y[times], label, EXACTLY_ZERO, **style, **own)
    if plane.log and (orbit.densities[:, [plane.across, plane.up]] < 0).any():
        chart.note(NEGATIVE)
    if orbit.ended:
        chart.note(options.labelled(ENDINGS[orbit.ended]))


def draw_equilibria(chart: Chart, equilibria: Sequence[Equilibrium], options: Options) -> None:
    """Draw equilibria, filled where they are stable."""
    states = States.named(equilibria[0].state_names, len(equilibria[0].state))
    plane = _choose_plane(chart, states, options)
    _label(chart, states, plane)
    # In a projection two may coincide, and then the stable one must show.
    for point in sorted(equilibria, key=lambda point: point.kind == "stable"):
        x, y = _projected(chart, np.array([point.state]), plane)
        style = {"marker": "o", "markersize": 7, "color": options.colour or "black", **_KIND_MARKERS[point.kind]}
        noun = "point" if point.kind in ("saddle", "singular") else "equilibrium"
        draw_points(chart, x, y, options.labelled(f"{point.kind} {noun}"), EXACTLY_ZERO, zorder=3, **style)


def draw_cycles(chart: Chart, cycles: Sequence[Cycle], options: Options) -> None:
    """Draw the points of each cycle, filled where it is stable, and joined in the order of their visits."""
    states = States.named(cycles[0].state_names, len(cycles[0].points[0]))
    plane = _choose_plane(chart, states, options)
    _label(chart, states, plane)
    turns: dict[object, int] = {}
    for place, cycle in enumerate(cycles):
        group = place if len(cycles) <= _MOST_LISTED else (cycle.period, cycle.kind)
        if group not in turns:
            turns[group] = chart.turn("points")
        colour = options.colour or _COLOURS[turns[group] % len(_COLOURS)]
        x, y = _projected(chart, np.array(cycle.points), plane)
        if cycle.period <= _MOST_JOINED and len(cycles) <= _MOST_LISTED:
            chart.line(np.append(x, x[0]), np.append(y, y[0]), color=colour, linewidth=0.6, alpha=0.5)
        style = {"marker": MARKERS[turns[group] % len(MARKERS)], "color": colour, **_KIND_MARKERS[cycle.kind]}
        label = options.labelled(f"{cycle.kind} {cycle.period}-cycle")
        draw_points(chart, x, y, label, ZERO_OR_TINY, markersize=6, zorder=2.5, **style)


def _projected(chart: Chart, points: Floats, plane: _Plane) -> tuple[Floats, Floats]:
    """Return the two coordinates of the points of a cycle, or of one equilibrium."""
    x, y = (scaled(chart, points[:, state], plane.log) for state in (plane.across, plane.up))
    if plane.is_return_map:
        y = np.roll(y, -1)
    return x, y


def draw_attractors(chart: Chart, attractors: Sequence[Attractor], options: Options) -> None:
    """Draw the points of each attractor. One state alone is drawn against the share of the starts that lead there."""
    states = States.named(attractors[0].states, attractors[0].points.shape[1])
    plane = _choose_plane(chart, states, options)
    if plane.is_return_map:
        # An attractor's points need not follow each other in time, so they give no return map.
        across = Quantity.of_state(states.names[plane.across], plane.log)
        chart.measure(across, Quantity("share of the starts (%)", name="share"))
        chart.limit("y", -5, 105)
        chart.needs_legend = True
    else:
        _label(chart, states, plane)
    if not any(len(attractor.points) for attractor in attractors):
        chart.say("No start leads to an attractor.")
    for attractor in attractors:
        label = options.labelled(f"{attractor.share:.1%} of starts: {attractor.verdict}")
        if not len(attractor.points):
            chart.note(label)
            continue
        x, y = (scaled(chart, attractor.points[:, state], plane.log) for state in (plane.across, plane.up))
        if plane.is_return_map:
            y = np.full(len(x), 100 * attractor.share)
        turn = chart.turn("points")
        style = {"color": options.colour or _COLOURS[turn % len(_COLOURS)], "marker": MARKERS[turn % len(MARKERS)]}
        if not plane.log:
            chart.axes.update_datalim([(0, 0)])
        size = 6 if len(x) <= _FEW_POINTS else 1.5
        draw_points(chart, x, y, label, ZERO_OR_TINY, markersize=size, markeredgewidth=0, **style)
