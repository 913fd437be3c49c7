"""The bifurcation curves and the edge of coexistence, drawn over the map with their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette
from herbivory.app.plots.elements import curve, labels, points
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import BIFURCATIONS, bifurcation_name
from herbivory.models import Curve, InputError
from herbivory.models.arrays import Floats
from herbivory.models.maps import find_edges
from herbivory.models.stability import cycle_outline, face_curves, meetings, touches_an_attractor, yearly_curves
from herbivory.models.work import Wanted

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
        state.derive(_content, stages, self._show, "map", stale=lambda: self._show(_Drawing([], [], "")), sketch=False)
        state.derive(
            lambda scene: scene.outlined and (scene.outlined, scene.axes),
            [_outline],
            self._show_cycle,
            "map",
            stale=lambda: self._show_cycle(_Drawing([], [], "")),
            sketch=False,
        )
        # Whether a name fits depends on the plot's size.
        plot.on_resize.append(self.place_names)

    def place_names(self) -> None:
        self._show(self._shown)

    def _find_local(self, scene: Scene, wanted: Wanted) -> _Drawing:
        self._local = _local(scene, wanted)
        return self._local

    def _add_edges(self, scene: Scene, wanted: Wanted) -> _Drawing:
        local = self._local
        try:
            edges = shared(find_edges, scene.curve_plane, *scene.axes, wanted=wanted)
            faces = shared(face_curves, scene.curve_plane, *scene.axes, wanted=wanted)
        except InputError:
            return local
        lone = scene.model.signed or len(scene.model.states) == 1
        names = _EDGES | {"collapse": "edge of the attractor"} if lone else _EDGES
        lines = [("edge", names[edge.kind], edge.points) for edge in edges]
        return replace(local, lines=local.lines + lines + _pieces(scene, faces))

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
        along = [(name, *at) for _, name, line in drawing.lines for at in _evenly(line).tolist()]
        for key, marks in ("meetings", drawing.meetings), ("tongues", drawing.tongues), ("along", along):
            names, xs, ys = zip(*marks, strict=True) if marks else ((), (), ())
            plot.set(key, x=xs, y=ys, name=names)
        # An outline's names are enough for so small a plot.
        numbers = plot.parts["data:numbers"] or {"x": [], "y": [], "text": []}
        taken = [*drawing.meetings, *zip(numbers["text"], numbers["x"], numbers["y"], strict=True)]
        named = replace(drawing, lines=self._cycle.lines or strong + faint, meetings=taken)
        placed = _place_names(named, self._state.shown, plot.size)
        strengths = [0.6 if any(name == line[1] for line in faint) else 1.0 for name, _ in placed]
        plot.set(
            "names",
            x=[at[0] for _, at in placed],
            y=[at[1] for _, at in placed],
            text=[n for n, _ in placed],
            strength=strengths,
        )
        entries: list[legend.Entry] = []
        if len(strong) < len(drawing.lines):
            entries.append(legend.Symbol("dashes", palette.TRANSIENT, "faint: changes no attractor"))
        if names_of_edges := ", ".join(dict.fromkeys(name for _, name, _ in self._cycle.lines)):
            entries.append(legend.Symbol("line", palette.OUTLINE, f"this cycle's edges: {names_of_edges}"))
        entries += [legend.Note(note) for note in (drawing.note, self._cycle.note) if note]
        plot.set_legend(*entries, section="curves")


def _content(scene: Scene) -> object:
    if scene.choices["curves"] == "off":
        return None
    return scene.curve_plane, scene.axes, scene.setting.values["noise"] > 0


def _local(scene: Scene, wanted: Wanted) -> _Drawing:
    try:
        curves = shared(yearly_curves, scene.curve_plane, *scene.axes, wanted=wanted)
    except InputError:
        return _Drawing([], [], "No curves: they do not apply along noise or seasons.")
    notes = ["The curves are those without noise."] * (scene.setting.values["noise"] > 0 and bool(curves))
    lines, tongues = _pieces(scene, curves), [tip for c in curves for tip in c.tongues]
    return _Drawing(lines, meetings(curves, scene.across, scene.up), " ".join(notes + _unfinished(curves)), tongues)


def _outline(scene: Scene, wanted: Wanted) -> _Drawing:
    try:
        curves = shared(cycle_outline, scene.outlined, *scene.axes, wanted=wanted)
    except InputError as error:
        return _Drawing([], [], str(error))
    note = " ".join(_unfinished(curves)) if curves else "No outline: there is no cycle here with an edge in view."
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


def _place_names(drawing: _Drawing, scene: Scene, size: tuple[int, int]) -> list[tuple[str, Floats]]:
    """Each name goes where its curve is clearest of other curves, names and marks, or nowhere."""
    low = np.array([scene.across.low, scene.up.low])
    scale = np.array(size) / (np.array([scene.across.high, scene.up.high]) - low)
    traced = [_evenly((line - low) * scale) for _, _, line in drawing.lines]
    marker = [scene.setting.values[axis.name] for axis in scene.axes]
    marks = (np.array([marker, *((x, y) for _, x, y in drawing.meetings)]) - low) * scale
    placed: list[tuple[str, Floats]] = []
    grow = 1.25 if scene.choices["view"] == "presenting" else 1
    for n, ((style, name, _), pixels) in enumerate(zip(drawing.lines, traced, strict=True)):
        half = grow * np.array([2.8 * len(name) + 3, 8])
        room = np.minimum(pixels / half, (size - pixels) / half).min(axis=1).clip(max=3)
        room = np.minimum(room, (np.abs(pixels[:, np.newaxis] - marks) / (half + 9)).max(axis=2).min(axis=1))
        for other, at in placed:
            room = np.minimum(
                room,
                (np.abs(pixels - (at - low) * scale) / np.add(half, (2.8 * grow * len(other), 8 * grow))).max(axis=1),
            )
        others = np.vstack([np.full((1, 2), -1e3), *traced[:n], *traced[n + 1 :]])
        clear = (np.abs(pixels[:, np.newaxis] - others) / half).max(axis=2).min(axis=1).clip(max=3)
        best = int(np.where(room > 1, room + 3 * clear - 0.01 * np.abs(np.linspace(-1, 1, len(pixels))), 0).argmax())
        # The name of a lesser curve must not cover another curve.
        lesser = style == "faint" or (name[0].isdigit() and name.endswith("alone)"))
        if room[best] > 1 and np.ptp(pixels, axis=0).max() > 30 and not (lesser and clear[best] < 0.6):
            placed.append((name, pixels[best] / scale + low))
    return placed


def _evenly(pixels: Floats) -> Floats:
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1)))
    return np.column_stack([np.interp(np.linspace(0, length[-1], 50), length, column) for column in pixels.T])
