"""The long-run densities of one species along the map's horizontal axis."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app import live, palette, shading
from herbivory.app.scene import Scene
from herbivory.app.state import State
from herbivory.app.views import parts
from herbivory.app.views.scales import DensityAxis, extent
from herbivory.models.analysis.follow import Wanted
from herbivory.models.analysis.orbit_diagrams import orbit_diagram
from herbivory.models.analysis.portraits import Box
from herbivory.models.errors import Cancelled
from herbivory.models.setting import densities, log10_densities

# Generations discarded and kept, for the sketch and then the finished picture.
_RUNS = (400, 100), (8000, 800)
_MOST_POINTS = 500_000


@dataclass(frozen=True)
class _Picture:
    scene: Scene
    box: Box
    image: Any


class OrbitDiagram:
    def __init__(self, state: State) -> None:
        self._state = state
        marker = live.curve(color=palette.MARKER, line_width=1.5)
        self._plot = plot = live.LivePlot("diagram", {"points": live.image(), "marker": marker})
        self._axis = DensityAxis(plot.figure.yaxis[0])
        self._key = parts.text(min_height=19)
        self._pictures = state.background(self._show)
        self._asked: object = None
        self._plane: object = None
        self._box: Box = (0, 1, 0, 1)
        species = parts.choice(
            state, "species", "Species", lambda scene: dict(zip(scene.model.states, "xy", strict=True)), 110
        )
        self.view = parts.card(state, "Orbit diagram", plot, species, key=self._key)
        plot.on_zoom(lambda box: state.change(partial(_zoomed, box)))
        plot.on_tap(lambda x, _: state.change(partial(_tapped, x)))
        plot.on_resize(state.refresh)
        state.on("shown", self._follow)
        state.on("refused", lambda _: plot.frame(self._box, force=True))

    def _follow(self, scene: Scene) -> None:
        plot, choices = self._plot, scene.choices
        if (plane := (scene.model, scene.across.name, choices["species"], choices["scale"])) != self._plane:
            self._plane = plane
            self._pictures.discard()
            self._dress_for(scene)
        asked = plane, scene.without(scene.across.name), scene.across, scene.zooms.get("diagram-y"), plot.size
        if asked != self._asked:
            self._asked = asked
            self._pictures.request(*(partial(_compute, scene, plot.size, *run) for run in _RUNS))
        self._frame((scene.across.low, scene.across.high, *scene.zooms.get("diagram-y", self._box[2:])))

    def _frame(self, box: Box) -> None:
        scene, self._box = self._state.shown, box
        self._plot.frame(box)
        self._plot.set("marker", x=[scene.setting.values[scene.across.name]] * 2, y=box[2:])

    def _dress_for(self, scene: Scene) -> None:
        model, state = scene.model, "xy".index(scene.choices["species"])
        colour = palette.species_colours(model.consumer)[state]
        self._plot.set_image("points", None, image=[])
        self._plot.colour("points", shading.tints(colour), 0, shading.SHADES)
        self._plot.label(model.parameters[scene.across.name].label, model.states[state])
        self._axis.use(scene.choices["scale"])
        self._key.object = parts.key(
            parts.key_entry("●", colour, f"{model.states[state]} densities visited in the long run"),
            parts.key_entry("┃", palette.MARKER, f"current {scene.across.name}"),
        )

    def _show(self, picture: _Picture) -> None:
        self._plot.set_image("points", picture.box, image=picture.image)
        if "diagram-y" not in self._state.shown.zooms:
            self._frame((*self._box[:2], *picture.box[2:]))


def _zoomed(box: Box | None, scene: Scene) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_zoom("diagram-y", None)
    return scene.with_view("across", *box[:2]).with_zoom("diagram-y", box[2:])


def _tapped(value: float, scene: Scene) -> Scene:
    return scene.with_values({scene.across.name: scene.across.nearest(value)})


def _compute(scene: Scene, size: shading.Size, skip: int, count: int, wanted: Wanted) -> _Picture:
    if not wanted():
        raise Cancelled
    axis, scale = scene.across, scene.choices["scale"]
    wide = orbit_diagram(scene.setting, axis.name, axis.centres(size[0]), skip, min(count, _MOST_POINTS // size[0]))
    heights = (log10_densities if scale == "log" else densities)(wide)["xy".index(scene.choices["species"])]
    # A dying species' logarithm falls for ever, and must not flatten the rest.
    framed = np.maximum(heights, -30) if scale == "log" else heights
    box = (axis.low, axis.high, *scene.zooms.get("diagram-y", extent(framed, scale)))
    columns = np.linspace(axis.low, axis.high, 2 * size[0] + 1)[1::2]
    return _Picture(scene, box, shading.shade_points(np.repeat(columns, heights.shape[1]), heights, box, size))
