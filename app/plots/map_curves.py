"""The bifurcation curves and the edge of coexistence, drawn over the map with their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette
from herbivory.app.plots.curve_names import evenly, name_curves
from herbivory.app.plots.elements import curve, labels, points
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import BIFURCATIONS, bifurcation_name
from herbivory.models import Curve, InputError
from herbivory.models.arrays import Floats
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


@dataclass(frozen=True)
class _Drawing:
    lines: list[tuple[str, str, Floats]]
    """The style, the name and the points of each."""
    meetings: list[tuple[str, float, float]]
    note: str
    tongues: Sequence[tuple[str, float, float]] = ()


class MapCurves:
    def __init__(self, state: State, plot: Plot) -> None:
        self._state, self._plot = state, plot
        self._local = self._cycle = _Drawing([], [], "")
        self._shown = self._local
        stages = [self._find_local, self._add_edges]
        state.derive(
            _content, stages, self._show, [explore.MAP], stale=lambda: self._show(_Drawing([], [], "")), sketch=False
        )
        state.derive(
            lambda scene: scene.outlined and (scene.outlined, scene.axes, scene.setting.noise.is_on),
            [_outline],
            self._show_cycle,
            [explore.MAP],
            stale=lambda: self._show_cycle(_Drawing([], [], "")),
            sketch=False,
        )

    def _find_local(self, scene: Scene, cancellation: CancellationToken) -> _Drawing:
        self._local = _local(scene, cancellation)
        return self._local

    def _add_edges(self, scene: Scene, cancellation: CancellationToken) -> _Drawing:
        local = self._local
        try:
            edges = shared(find_edges, scene.curve_plane, *scene.axes, cancellation=cancellation)
            subspaces = shared(boundary_curves, scene.curve_plane, *scene.axes, cancellation=cancellation)
        except InputError:
            return local
        lone = scene.model.signed or len(scene.model.states) == 1
        names = _EDGES | {"collapse": "edge of the attractor"} if lone else _EDGES
        lines = [("edge", names[edge.kind], edge.points) for edge in edges]
        return replace(local, lines=local.lines + lines + _pieces(scene, subspaces))

    def _show_cycle(self, drawing: _Drawing) -> None:
        self._cycle = drawing
        for key in "cycle-halo", "cycle":
            self._plot.set_lines(key, [line for _, _, line in drawing.lines])
        self._show(self._shown)

    def _show(self, drawing: _Drawing) -> None:
        plot, self._shown = self._plot, drawing
        for kind in "faint", *_DASHES:
            plot.set_lines(kind, [line for style, _, line in drawing.lines if style == kind])
        strong = [line for line in drawing.lines if line[0] != "faint"]
        faint = [line for line in drawing.lines if line[1] not in {name for _, name, _ in strong}]
        plot.set_lines("outline", [line for _, _, line in strong])
        # A curve that has no room for its name gives it on a hover.
        along = [(name, *at) for _, name, line in drawing.lines for at in evenly(line).tolist()]
        for key, marks in ("meetings", drawing.meetings), ("tongues", drawing.tongues), ("along", along):
            names, xs, ys = zip(*marks, strict=True) if marks else ((), (), ())
            plot.set(key, x=xs, y=ys, name=names)
        # An outline's names are enough for so small a plot.
        named = self._cycle.lines or strong + faint
        avoiding = "marker", "meetings", "numbers"
        plot.set_labels("names", name_curves(named, self._state.shown.box), avoiding)
        entries: list[legend.Entry] = []
        if len(strong) < len(drawing.lines):
            entries.append(legend.Symbol("dashes", palette.TRANSIENT, "faint: changes no attractor"))
        if names_of_edges := ", ".join(dict.fromkeys(name for _, name, _ in self._cycle.lines)):
            entries.append(legend.Symbol("line", palette.OUTLINE, f"this cycle's edges: {names_of_edges}"))
        entries += [legend.Note(note) for note in (drawing.note, self._cycle.note) if note]
        plot.set_legend(*entries, section="curves")


def _content(scene: Scene) -> object:
    if scene.choices["curves"] == "off" or scene.follows_fit:
        return None
    return scene.curve_plane, scene.axes, scene.setting.noise.is_on, scene.noise_left_out


def _local(scene: Scene, cancellation: CancellationToken) -> _Drawing:
    try:
        curves = shared(yearly_curves, scene.curve_plane, *scene.axes, cancellation=cancellation)
    except InputError:
        if not repeats(scene.curve_plane, scene.axes):
            return _Drawing([], [], "")
        return _Drawing([], [], "No curves: they do not apply along noise or seasons.")
    notes = []
    if curves and scene.setting.noise.is_on and (scene.mapped_setting.noise.is_on or not scene.noise_left_out):
        notes.append("The curves are those without noise.")
    lines, tongues = _pieces(scene, curves), [tip for c in curves for tip in c.tongues]
    return _Drawing(lines, meetings(curves, scene.across, scene.up), " ".join(notes + _unfinished(curves)), tongues)


def _outline(scene: Scene, cancellation: CancellationToken) -> _Drawing:
    try:
        # First, since no cycle need be sought along an axis of noise.
        check_continuable(scene.setting, scene.axes, period=2)
        curves = shared(outline_of, scene.outlined, *scene.axes, cancellation=cancellation)
    except InputError as error:
        return _Drawing([], [], str(error))
    note = " ".join(_unfinished(curves)) if curves else "No outline: there is no cycle here with an edge in view."
    if curves and scene.setting.noise.is_on:
        note = f"The outline is that without noise. {note}".strip()
    return _Drawing([("cycle", BIFURCATIONS[edge.kind], edge.points) for edge in curves], [], note)


def _pieces(scene: Scene, curves: Sequence[Curve]) -> list[tuple[str, str, Floats]]:
    """Each curve is faint where what bifurcates is unstable on both sides."""
    pieces = []
    for whole in curves:
        varied = {axis.name: values for axis, values in zip(scene.axes, whole.points.T, strict=True)}
        matters = touches_an_attractor(scene.curve_plane, varied, whole.states, whole.period)
        name = bifurcation_name(scene.model, whole.kind, whole.period, whole.lost)
        for part in np.split(np.arange(matters.size), np.flatnonzero(np.diff(matters)) + 1):
            pieces.append((whole.kind if matters[part[0]] else "faint", name, whole.points[part[0] : part[-1] + 2]))
    return pieces


def _unfinished(curves: list[Curve]) -> list[str]:
    return [f"A {BIFURCATIONS[c.kind]} curve could not be followed to its end." for c in curves if not c.complete][:1]
