"""Parts of the map picked out by a veil and an outline."""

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
_CLEAR, _VEIL = "#ffffff00", "#ffffffa0"


@dataclass(frozen=True)
class Highlight:
    scene: Scene
    cells: Bools
    """By row from the bottom, across the whole of the scene's map."""
    label: str


ELEMENTS = {f"{name}-tint": image() for name in _COLOURS}
ELEMENTS |= {name: curve(color=colour, line_width=2) for name, colour in _COLOURS.items()}


class Highlights:
    """One shows the false extinctions of plain arithmetic. The other shows whatever the open tab has chosen."""

    def __init__(self, state: State, plot: Plot) -> None:
        self._plot = plot
        # A coloured tint would pass for another regime. A veil hides what rounding loses, or what was not chosen.
        plot.colour("rounding-tint", [_CLEAR, _VEIL], 0, 1)
        plot.colour("chosen-tint", [_VEIL, _CLEAR], 0, 1)
        show = partial(self._show, "rounding")
        state.derive(
            _content, [partial(_collapse, 70), partial(_collapse, 200)], show, [explore.MAP], stale=lambda: show(None)
        )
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
        xs, ys = (middles(a.low, a.high, n) for a, n in zip(scene.axes, cells.T.shape, strict=True))
        outlines: Any = contourpy.contour_generator(xs, ys, cells.astype(float), line_type="Separate").lines(0.5)
        # Specks still show through the veil, but their outlines would bury them.
        self._plot.set_lines(name, [line for line in outlines if len(line) > 24])


def _content(scene: Scene) -> object:
    return scene.map_content if scene.choices["arithmetic"] == "plain" else None


def _collapse(side: int, scene: Scene, cancellation: CancellationToken) -> Highlight:
    cells = side, side * 3 // 5
    if "environmental" in (kind_set_by(axis.name) for axis in scene.axes):
        return Highlight(scene, np.zeros(cells[::-1], bool), "no collapse curve: it is not sought along this noise")
    # Only what brings a species back from zero bears on the curve, and the years do not.
    plane = scene.map_plane.without_noise("environmental")
    false = shared(collapsed_cells, plane, scene.axes, cells, cancellation=cancellation)
    label = "collapse curve: inside it, plain doubles invent an extinction"
    nothing = f"in {COLLAPSE_GENERATIONS} generations, plain doubles invent no extinction here"
    words = label if false.any() else nothing
    if "environmental" in scene.setting.noise.kinds:
        words += " (without good and bad years)"
    return Highlight(scene, false, words)
