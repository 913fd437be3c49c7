"""Parts of the map picked out by a pale mask and an outline."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import contourpy
import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette
from herbivory.app.plots.computations import collapsed_cells
from herbivory.app.plots.elements import curve, image
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.models.arrays import Bools
from herbivory.models.declarations import kind_set_by, middles
from herbivory.models.maps import COLLAPSE_GENERATIONS
from herbivory.models.work import CancellationToken

_COLOURS = {"rounding": palette.ROUNDING, "chosen": palette.CHOSEN}
_CLEAR, _PALE = "#ffffff00", "#ffffffa0"
_ROUGH_GRID, _FINE_GRID = (70, 42), (200, 120)
"""The columns and rows on which the collapse curve is sought, first quickly and then well."""
_SPECK_POINTS = 24
"""An outline of no more points is not drawn. Its speck still shows through the mask, and the line would bury it."""


@dataclass(frozen=True)
class Highlight:
    """Some cells of a scene's map, and what the legend calls them."""

    scene: Scene
    cells: Bools
    """Which cells are picked out, in rows from the bottom. They span the whole of the scene's map."""
    label: str


ELEMENTS = {f"{name}-tint": image() for name in _COLOURS}
ELEMENTS |= {name: curve(color=colour, line_width=2) for name, colour in _COLOURS.items()}


class Highlights:
    """Draws two highlights: the false extinctions of plain arithmetic, and whatever the open tab has chosen."""

    def __init__(self, state: State, plot: Plot) -> None:
        self._plot = plot
        # A coloured tint would pass for another regime. A mask pales what rounding loses, or what was not chosen.
        plot.colour("rounding-tint", [_CLEAR, _PALE], 0, 1)
        plot.colour("chosen-tint", [_PALE, _CLEAR], 0, 1)
        show = partial(self._show, "rounding")
        stages = [partial(_collapse, _ROUGH_GRID), partial(_collapse, _FINE_GRID)]
        state.derive(_content, stages, show, [explore.MAP], stale=partial(show, None))
        state.on("highlight", partial(self._show, "chosen"))
        self._show("chosen", state.highlight)

    def _show(self, name: str, highlight: Highlight | None) -> None:
        entries = [legend.Symbol("outline", _COLOURS[name], highlight.label)] if highlight else []
        self._plot.set_legend(*entries, section=name)
        if highlight is None or not highlight.cells.any():
            self._plot.clear(name, f"{name}-tint")
            return
        scene, cells = highlight.scene, highlight.cells
        self._plot.set_image(f"{name}-tint", scene.box, image=cells.astype(np.uint8))
        rows, columns = cells.shape
        xs = middles(scene.across.low, scene.across.high, columns)
        ys = middles(scene.up.low, scene.up.high, rows)
        outlines: Any = contourpy.contour_generator(xs, ys, cells.astype(float), line_type="Separate").lines(0.5)
        self._plot.set_lines(name, [line for line in outlines if len(line) > _SPECK_POINTS])


def _content(scene: Scene) -> object:
    return scene.map_content if scene.choices["arithmetic"] == "plain" else None


def _collapse(grid: tuple[int, int], scene: Scene, cancellation: CancellationToken) -> Highlight:
    """Find the cells in which plain doubles round a living species to zero."""
    if "environmental" in (kind_set_by(axis.name) for axis in scene.axes):
        return Highlight(scene, np.zeros(grid[::-1], bool), "no collapse curve: it is not sought along this noise")
    # Only what brings a species back from zero bears on the curve, and environmental noise does not.
    plane = scene.map_plane.without_noise("environmental")
    collapsed = shared(collapsed_cells, plane, scene.axes, grid, cancellation=cancellation)
    if collapsed.any():
        words = "collapse curve: inside it, plain doubles invent an extinction"
    else:
        words = f"in {COLLAPSE_GENERATIONS} generations, plain doubles invent no extinction here"
    if "environmental" in scene.setting.noise.kinds:
        words += " (without good and bad years)"
    return Highlight(scene, collapsed, words)
