"""The bifurcation curves and the edge of coexistence, drawn over the map with their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette
from herbivory.app.plots.curve_names import Line, evenly, name_curves
from herbivory.app.plots.elements import curve, labels, points
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import BIFURCATIONS, bifurcation_name
from herbivory.models import Curve, InputError
from herbivory.models.declarations import repeats
from herbivory.models.maps import find_edges
from herbivory.models.stability import (
    boundary_curves,
    check_continuable,
    meetings,
    outline_of,
    touches_an_attractor,
    yearly_curves,
)
from herbivory.models.work import CancellationToken

_DASHES = {
    "fold": [],
    "transcritical": [],
    "pitchfork": [],
    "flip": [6, 3],
    "neimark-sacker": [8, 2, 2, 2],
    "edge": [2, 2],
}
_EDGES = {"crisis": "crisis", "heteroclinic": "heteroclinic", "collapse": "edge of coexistence"}
_PLACE = "@name at (@x{%.8g}, @y{%.8g})"
ELEMENTS = {
    "faint": curve(color="black", line_width=1, alpha=0.3, line_dash=[4, 3]),
    "outline": curve(color="white", line_width=3.2, alpha=0.8),
    **{kind: curve(color="black", line_width=1.3, line_dash=dash) for kind, dash in _DASHES.items()},
    "cycle-halo": curve(color="white", line_width=4.5),
    "cycle": curve(color=palette.OUTLINE, line_width=2.2),
    "along": points("@name", size=9, alpha=0),
    "tongues": points(_PLACE, size=8, marker="triangle", color="black", line_color="white"),
    "meetings": points(_PLACE, size=7, marker="square", color="black", line_color="white"),
    "names": labels(text_color="#111111"),
}
LABEL = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 1, "border_radius": 2}
"""The properties of the pale box behind a name."""
_NamedPoint = tuple[str, float, float]


@dataclass(frozen=True)
class _Drawing:
    """Some curves, the named points on them, and a note for the legend."""

    lines: Sequence[Line] = ()
    note: str = ""
    meetings: Sequence[_NamedPoint] = ()
    tongues: Sequence[_NamedPoint] = ()


_NOTHING = _Drawing()


class MapCurves:
    """Finds and draws the map's curves, and the outline of the present cycle where that is asked for."""

    def __init__(self, state: State, plot: Plot) -> None:
        self._state, self._plot = state, plot
        self._local = _NOTHING
        """The curves of local bifurcations, which the first stage leaves for the second."""
        self._cycle = _NOTHING
        self._shown = _NOTHING
        state.derive(
            _content,
            [self._find_local, self._add_edges],
            self._show,
            [explore.MAP],
            stale=partial(self._show, _NOTHING),
            sketch=False,
        )
        state.derive(
            _outline_content,
            [_outline],
            self._show_cycle,
            [explore.MAP],
            stale=partial(self._show_cycle, _NOTHING),
            sketch=False,
        )

    def _find_local(self, scene: Scene, cancellation: CancellationToken) -> _Drawing:
        self._local = _local(scene, cancellation)
        return self._local

    def _add_edges(self, scene: Scene, cancellation: CancellationToken) -> _Drawing:
        """Add the slower curves: the edges of the attractors, and the curves of the boundary subspaces."""
        local = self._local
        try:
            edges = shared(find_edges, scene.curve_plane, *scene.axes, cancellation=cancellation)
            subspaces = shared(boundary_curves, scene.curve_plane, *scene.axes, cancellation=cancellation)
        except InputError:
            return local
        names = dict(_EDGES)
        if scene.model.signed or len(scene.model.states) == 1:
            # Such a model has no coexistence.
            names["collapse"] = "edge of the attractor"
        lines = [Line("edge", names[edge.kind], edge.points) for edge in edges]
        return replace(local, lines=[*local.lines, *lines, *_pieces(scene, subspaces)])

    def _show_cycle(self, drawing: _Drawing) -> None:
        self._cycle = drawing
        for key in "cycle-halo", "cycle":
            self._plot.set_lines(key, [line.points for line in drawing.lines])
        self._show(self._shown)

    def _show(self, drawing: _Drawing) -> None:
        self._shown = drawing
        plot = self._plot
        for style in "faint", *_DASHES:
            plot.set_lines(style, [line.points for line in drawing.lines if line.style == style])
        strong = [line for line in drawing.lines if line.style != "faint"]
        plot.set_lines("outline", [line.points for line in strong])
        self._set_points("meetings", drawing.meetings)
        self._set_points("tongues", drawing.tongues)
        # A curve that has no room for its name gives it on a hover.
        along = [(line.name, x, y) for line in drawing.lines for x, y in evenly(line.points).tolist()]
        self._set_points("along", along)

        strong_names = {line.name for line in strong}
        only_faint = [line for line in drawing.lines if line.name not in strong_names]
        # An outline's names are enough for so small a plot.
        named = self._cycle.lines or strong + only_faint
        plot.set_labels("names", name_curves(named, self._state.shown.box), avoiding=("marker", "meetings", "numbers"))
        plot.set_legend(*_legend(drawing, self._cycle), section="curves")

    def _set_points(self, key: str, marks: Sequence[_NamedPoint]) -> None:
        names, xs, ys = zip(*marks, strict=True) if marks else ((), (), ())
        self._plot.set(key, x=xs, y=ys, name=names)


def _legend(drawing: _Drawing, cycle: _Drawing) -> list[legend.Entry]:
    entries: list[legend.Entry] = []
    if any(line.style == "faint" for line in drawing.lines):
        entries.append(legend.Symbol("dashes", palette.TRANSIENT, "faint: changes no attractor"))
    if cycle.lines:
        names = ", ".join(dict.fromkeys(line.name for line in cycle.lines))
        entries.append(legend.Symbol("line", palette.OUTLINE, f"this cycle's edges: {names}"))
    entries += [legend.Note(note) for note in (drawing.note, cycle.note) if note]
    return entries


def _outline_content(scene: Scene) -> object:
    """Return all that the cycle's outline depends on, or None if none is asked for."""
    if scene.outlined is None:
        return None
    return scene.outlined, scene.axes, scene.setting.noise.is_on


def _content(scene: Scene) -> object:
    """Return all that the curves depend on, or None if none are drawn."""
    if scene.choices["curves"] == "off" or scene.follows_fit:
        return None
    return scene.curve_plane, scene.axes, scene.setting.noise.is_on, scene.noise_left_out


def _local(scene: Scene, cancellation: CancellationToken) -> _Drawing:
    """Find the curves on which an equilibrium, or a cycle of the seasons, bifurcates."""
    try:
        curves = shared(yearly_curves, scene.curve_plane, *scene.axes, cancellation=cancellation)
    except InputError:
        if not repeats(scene.curve_plane, scene.axes):
            return _NOTHING
        return _Drawing(note="No curves: they do not apply along noise or seasons.")
    notes = []
    # Where the map leaves out all the noise too, its own legend says so.
    map_is_without_noise = scene.noise_left_out and not scene.mapped_setting.noise.is_on
    if curves and scene.setting.noise.is_on and not map_is_without_noise:
        notes.append("The curves are those without noise.")
    return _Drawing(
        lines=_pieces(scene, curves),
        note=" ".join(notes + _unfinished(curves)),
        meetings=meetings(curves, scene.across, scene.up),
        tongues=[tip for each in curves for tip in each.tongues],
    )


def _outline(scene: Scene, cancellation: CancellationToken) -> _Drawing:
    """Find the curves that bound the region in which the scene's cycle is stable."""
    try:
        # This is checked first, since no cycle need be sought along an axis of noise.
        check_continuable(scene.setting, scene.axes, period=2)
        curves = shared(outline_of, scene.outlined, *scene.axes, cancellation=cancellation)
    except InputError as error:
        return _Drawing(note=str(error))
    note = " ".join(_unfinished(curves)) if curves else "No outline: there is no cycle here with an edge in view."
    if curves and scene.setting.noise.is_on:
        note = f"The outline is that without noise. {note}".strip()
    return _Drawing([Line("cycle", BIFURCATIONS[edge.kind], edge.points) for edge in curves], note)


def _pieces(scene: Scene, curves: Sequence[Curve]) -> list[Line]:
    """Cut the curves into pieces, which are faint where what bifurcates is unstable on both sides."""
    pieces = []
    for whole in curves:
        varied = {axis.name: values for axis, values in zip(scene.axes, whole.points.T, strict=True)}
        matters = touches_an_attractor(scene.curve_plane, varied, whole.states, whole.period)
        name = bifurcation_name(scene.model, whole.kind, whole.period, whole.lost)
        changes = np.flatnonzero(np.diff(matters)) + 1
        for start, stop in pairwise([0, *changes, matters.size]):
            style = whole.kind if matters[start] else "faint"
            # Each piece ends on the first point of the next, so that they join.
            pieces.append(Line(style, name, whole.points[start : stop + 1]))
    return pieces


def _unfinished(curves: list[Curve]) -> list[str]:
    """Return a sentence on the first curve that is incomplete, if any is."""
    for each in curves:
        if not each.complete:
            return [f"A {BIFURCATIONS[each.kind]} curve could not be followed to its end."]
    return []
