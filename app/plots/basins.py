"""The basins of attraction, as the background of a plot of the two densities."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.page import widgets
from herbivory.app.plots import markup, palette, shading
from herbivory.app.plots import plot as live
from herbivory.app.plots.regions import region
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import Model
from herbivory.models.basins import SKETCH_ROUNDS, Attractor, Basins, Box, Search, find_basins, match_attractors
from herbivory.models.declarations import Setting
from herbivory.models.work import Wanted


@dataclass(frozen=True)
class _Picture:
    scene: Scene
    box: Box
    basins: Basins
    image: Any
    final: bool


def elements() -> dict[str, Any]:
    return {"basins": live.image(), "attractors": live.points(size=4, marker="square", line_color=None)}


class BasinLayer:
    def __init__(self, state: State, plot: live.LivePlot) -> None:
        self._plot = plot
        self.key = widgets.text()
        self._pictures = state.background(self._show)
        self._asked: tuple[Setting, Box, shading.Size] | None = None
        self._search: Search | None = None
        self._slots: dict[tuple[str, ...], dict[int, Attractor]] = {}

    def follow(self, scene: Scene, frame: Box | None) -> None:
        """Draw the part of `frame` that holds densities, or with None, nothing."""
        box = (max(frame[0], 0), frame[1], max(frame[2], 0), frame[3]) if frame else (0, 0, 0, 0)
        setting = scene.noiseless()
        asked = (setting, box, self._plot.size) if min(box[1], box[3]) > 0 else None
        if asked == self._asked:
            return
        if asked is None or self._asked is None or self._asked[0].model is not scene.model:
            self._pictures.discard()
            self._plot.set_image("basins", None, image=[])
            self._plot.set("attractors", x=[], y=[])
            self.key.text = markup.key("Finding the attractors…") if asked else ""
        self._asked = asked
        if asked:
            self._pictures.request(*(partial(self._compute, scene, *asked, final) for final in (False, True)))

    def _compute(
        self, scene: Scene, setting: Setting, box: Box, size: shading.Size, final: bool, wanted: Wanted
    ) -> _Picture:
        # Kept through a zoom, so that an attractor once found keeps its label.
        if self._search is None or self._search.setting != setting:
            self._search = Search(setting)
        shrink = max((np.prod(size) / (65536 if final else 4096)) ** 0.5, 1)
        cells = int(size[0] / shrink), int(size[1] / shrink)
        basins = find_basins(setting, box, cells, wanted, self._search, None if final else SKETCH_ROUNDS)
        return _Picture(scene, box, basins, shading.resample(basins.labels, size).astype(np.uint8), final)

    def _show(self, picture: _Picture) -> None:
        found, model = picture.basins.attractors, picture.scene.model
        colours = self._colours(model, found)
        self._plot.colour("basins", [f"{colour}80" for colour in colours], -0.5, len(colours) - 0.5)
        self._plot.set_image("basins", picture.box, image=picture.image)
        points = np.vstack([np.empty((0, 2)), *(attractor.points[:400] for attractor in found)])
        self._plot.set("attractors", x=points[:, 0], y=points[:, 1])
        self._plot.style("attractors", fill_color=palette.THEMES[picture.scene.choices["theme"]].ink)
        digits = 1 if picture.final else 0
        names = [f"{_name(model, attractor)} {attractor.share:.{digits}%}" for attractor in found]
        entries = markup.swatches(zip(names, (f"{colour}80" for colour in colours), strict=True))
        noisy = picture.scene.setting.values["noise"] > 0
        self.key.text = markup.key(
            markup.inline("basins" + " without noise" * noisy + ":"), entries, markup.key_entry("▪", "", "attractor")
        )

    def _colours(self, model: Model, found: list[Attractor]) -> list[str]:
        colours = {id(other): palette.BASIN_FAULTS[other.regime] for other in found if not other.points.size}
        for lost in {attractor.lost for attractor in found}:
            alike = [attractor for attractor in found if attractor.lost == lost and attractor.points.size]
            self._slots[lost] = match_attractors(self._slots.get(lost, {}), alike)
            shades = palette.BASIN_COLOURS[len(lost) + (model.states[1 - model.consumer] in lost)]
            colours |= {id(attractor): shades[slot % len(shades)] for slot, attractor in self._slots[lost].items()}
        return [colours[id(attractor)] for attractor in found]


def _name(model: Model, attractor: Attractor) -> str:
    if attractor.regime == "cycle" and not attractor.lost:
        return f"{attractor.period}-cycle"
    return region(model, attractor.regime, attractor.period or 0, attractor.lost, False).label.replace(":", "")
