"""The bifurcation curves and the edge of coexistence, drawn over the map with their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.page import widgets
from herbivory.app.plots import markup, palette
from herbivory.app.plots import plot as live
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import curve_name
from herbivory.models import Curve, InputError
from herbivory.models.arrays import Floats
from herbivory.models.maps import find_edges
from herbivory.models.stability import cycle_outline, face_curves, meetings, yearly_curves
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
_LABEL = {"text_color": "#111", "text_font_size": "11px", "background_fill_color": "white"}


@dataclass(frozen=True)
class _Drawing:
    lines: list[tuple[str, str, Floats]]
    """The style, the name and the points of each."""
    meetings: list[tuple[str, float, float]]
    note: str
    tongues: Sequence[tuple[str, float, float]] = ()


def elements() -> dict[str, Any]:
    return {
        "outline": live.curve(color="white", line_width=3.2, alpha=0.8),
        **{kind: live.curve(color="black", line_width=1.3, line_dash=dash) for kind, dash in _DASHES.items()},
        "cycle-halo": live.curve(color="white", line_width=4.5),
        "cycle": live.curve(color=palette.OUTLINE, line_width=2.2),
        "tongues": live.points(size=8, marker="triangle", color="black", line_color="white"),
        "meetings": live.points(size=7, marker="square", color="black", line_color="white"),
        "names": live.labels(),
    }


class MapCurves:
    def __init__(self, state: State, plot: live.LivePlot) -> None:
        self._state, self._plot = state, plot
        plot.style("names", **_LABEL, background_fill_alpha=0.8, padding=1, border_radius=2)
        for marks in "meetings", "tongues":
            plot.hover(marks, "@name at (@x{%.8g}, @y{%.8g})", {"@x": "printf", "@y": "printf"})
        self.note = widgets.text()
        self._local = self._cycle = _Drawing([], [], "")
        self._show(self._local)
        stages = [self._find_local, self._add_edges]
        state.derive(_content, stages, self._show, stale=lambda: self._show(_Drawing([], [], "")), sketch=False)
        state.derive(
            lambda scene: scene.outlined and (scene.outlined, scene.axes),
            [_outline],
            self._show_cycle,
            stale=lambda: self._show_cycle(_Drawing([], [], "")),
            sketch=False,
        )
        # Whether a name fits depends on the plot's size.
        plot.on_resize(lambda: self._show(self._shown))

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
        lines = [("edge", _EDGES[edge.kind], edge.points) for edge in edges]
        return replace(local, lines=local.lines + lines + [(c.kind, curve_name(c), c.points) for c in faces])

    def _show_cycle(self, drawing: _Drawing) -> None:
        self._cycle = drawing
        for key in "cycle-halo", "cycle":
            self._plot.set_lines(key, [points for _, _, points in drawing.lines])
        self._show(self._shown)

    def _show(self, drawing: _Drawing) -> None:
        plot, self._shown = self._plot, drawing
        for kind in "outline", *_DASHES:
            plot.set_lines(kind, [points for style, _, points in drawing.lines if kind in (style, "outline")])
        for key, marks in ("meetings", drawing.meetings), ("tongues", drawing.tongues):
            names, xs, ys = zip(*marks, strict=True) if marks else ((), (), ())
            plot.set(key, x=xs, y=ys, name=names)
        # An outline's names are enough for so small a plot.
        edges = [(style, name.partition("-cycle ")[2] or name, points) for style, name, points in self._cycle.lines]
        placed = _place_names(replace(drawing, lines=edges or drawing.lines), self._state.scene, plot.size)
        plot.set("names", x=[at[0] for _, at in placed], y=[at[1] for _, at in placed], text=[n for n, _ in placed])
        notes = [markup.inline(note) for note in (drawing.note, self._cycle.note) if note]
        if names_of_edges := ", ".join(dict.fromkeys(name for _, name, _ in self._cycle.lines)):
            notes.insert(0, markup.key_entry("━", palette.OUTLINE, f"this cycle's edges: {names_of_edges}"))
        self.note.text = markup.key(*notes) if notes else ""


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
    lines, tongues = [(c.kind, curve_name(c), c.points) for c in curves], [tip for c in curves for tip in c.tongues]
    return _Drawing(lines, meetings(curves, scene.across, scene.up), " ".join(notes + _unfinished(curves)), tongues)


def _outline(scene: Scene, wanted: Wanted) -> _Drawing:
    try:
        curves = shared(cycle_outline, scene.outlined, *scene.axes, wanted=wanted)
    except InputError as error:
        return _Drawing([], [], str(error))
    note = " ".join(_unfinished(curves)) if curves else "No outline: there is no cycle here with an edge in view."
    return _Drawing([("cycle", curve_name(curve), curve.points) for curve in curves], [], note)


def _unfinished(curves: list[Curve]) -> list[str]:
    return [f"A {curve_name(curve)} curve could not be followed to its end." for curve in curves if not curve.complete][
        :1
    ]


def _place_names(drawing: _Drawing, scene: Scene, size: tuple[int, int]) -> list[tuple[str, Floats]]:
    """Each name goes where its curve is clearest of other curves, names and marks, or nowhere."""
    low = np.array([scene.across.low, scene.up.low])
    scale = np.array(size) / (np.array([scene.across.high, scene.up.high]) - low)
    traced = [_evenly((points - low) * scale) for _, _, points in drawing.lines]
    marker = [scene.setting.values[axis.name] for axis in scene.axes]
    marks = (np.array([marker, *((x, y) for _, x, y in drawing.meetings)]) - low) * scale
    placed: list[tuple[str, Floats]] = []
    for n, ((_, name, _), pixels) in enumerate(zip(drawing.lines, traced, strict=True)):
        half = np.array([3.2 * len(name) + 3, 8])
        room = np.minimum(pixels / half, (size - pixels) / half).min(axis=1).clip(max=3)
        room = np.minimum(room, (np.abs(pixels[:, np.newaxis] - marks) / (half + 9)).max(axis=2).min(axis=1))
        for other, at in placed:
            room = np.minimum(
                room, (np.abs(pixels - (at - low) * scale) / np.add(half, (3.2 * len(other), 8))).max(axis=1)
            )
        others = np.vstack([np.full((1, 2), -1e3), *traced[:n], *traced[n + 1 :]])
        clear = (np.abs(pixels[:, np.newaxis] - others) / half).max(axis=2).min(axis=1).clip(max=3)
        best = int(np.where(room > 1, room + 3 * clear - 0.01 * np.abs(np.linspace(-1, 1, len(pixels))), 0).argmax())
        if room[best] > 1 and np.ptp(pixels, axis=0).max() > 30:
            placed.append((name, pixels[best] / scale + low))
    return placed


def _evenly(pixels: Floats) -> Floats:
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1)))
    return np.column_stack([np.interp(np.linspace(0, length[-1], 50), length, column) for column in pixels.T])
