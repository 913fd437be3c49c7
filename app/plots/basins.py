"""The basins of attraction, as the background of a plane. With more states it is a slice through the start."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.plots import legend, palette, shading
from herbivory.app.plots.elements import image, points
from herbivory.app.plots.planes import Plane
from herbivory.app.plots.plot import Plot
from herbivory.app.plots.regions import region
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import Card
from herbivory.app.wording import NO_REPEAT
from herbivory.models import Model
from herbivory.models.arrays import Floats
from herbivory.models.basins import SKETCH_ROUNDS, Attractor, Basins, Box, Search, find_basins, match_attractors
from herbivory.models.declarations import Setting, repeats
from herbivory.models.work import CancellationToken

ELEMENTS = {"basins": image(), "attractors": points(size=4, marker="square", color=palette.INK, line_color=None)}
_NO_STARTS = "No basins: a start has no past of its own, so this plane is not one of starts."


@dataclass(frozen=True)
class _Question:
    setting: Setting
    plane: Plane
    box: Box
    size: shading.Size
    rest: tuple[float, ...]
    """The start of the states that are not on an axis."""
    noisy: bool


class BasinLayer:
    def __init__(self, state: State, plot: Plot, card: Card) -> None:
        self._plot = plot
        self._pictures = state.background(self._show, [card])
        self._asked: _Question | None = None
        self._search: Search | None = None
        self._slots: dict[tuple[str, ...], dict[int, Attractor]] = {}

    def follow(self, scene: Scene, frame: Box | None, start: Floats) -> None:
        """Draw the part of `frame` that holds starts, or with None, nothing."""
        asked, words = None, ""
        if frame:
            plane = Plane.of(scene)
            left, bottom = (-np.inf if scene.model.signed_states[state] else 0 for state in plane.states)
            box = max(frame[0], left), frame[1], max(frame[2], bottom), frame[3]
            rest = tuple(0.0 if n in plane.states else float(value) for n, value in enumerate(start))
            if plane.lagged and scene.model.dimension > 1:
                words = _NO_STARTS
            elif not repeats(scene.setting):
                words = f"Basins are about the long run. {NO_REPEAT}"
            elif box[1] > left and box[3] > bottom:
                asked = _Question(scene.noiseless(), plane, box, self._plot.size, rest, scene.setting.noise.is_on)
                words = "Finding the attractors…"
        if asked is None or self._asked is None or self._asked.plane != asked.plane:
            self._pictures.discard()
            self._plot.clear(*ELEMENTS)
            notes = [legend.Note(words)] if words else []
            self._plot.set_legend(*notes, section="basins")
        if asked and asked != self._asked:
            self._pictures.request(*(partial(self._compute, asked, final) for final in (False, True)))
        self._asked = asked

    def _compute(
        self, asked: _Question, final: bool, cancellation: CancellationToken
    ) -> tuple[_Question, Basins, Any, bool]:
        # Kept through a zoom, so that an attractor once found keeps its label.
        if self._search is None or self._search.setting != asked.setting:
            self._search = Search(asked.setting)
        shrink = max((np.prod(asked.size) / (65536 if final else 4096)) ** 0.5, 1)
        ends, cells, shape = [[value, value] for value in asked.rest], [1] * len(asked.rest), [1, 1]
        # On a cobweb, only the earlier generation is a start.
        sides = [side for side, (_, lag) in enumerate(asked.plane.axes) if lag or not asked.plane.lagged]
        for side in sides:
            state = asked.plane.states[side]
            ends[state] = list(asked.box[2 * side : 2 * side + 2])
            cells[state] = shape[side] = max(int(asked.size[side] / shrink), 1)
        rounds = None if final else SKETCH_ROUNDS
        basins = find_basins(asked.setting, np.ravel(ends).tolist(), cells, cancellation, self._search, rounds)
        swapped = asked.plane.states[0] > asked.plane.states[1]
        labels = basins.labels.reshape(shape).T if swapped else basins.labels.reshape(shape[::-1])
        return asked, basins, shading.resample(labels, asked.size).astype(np.uint8), final

    def _show(self, picture: tuple[_Question, Basins, Any, bool]) -> None:
        asked, basins, labels, final = picture
        found, model, plot = basins.attractors, asked.setting.model, self._plot
        colours = [f"{colour}80" for colour in self._colours(model, found)]
        plot.colour("basins", colours, -0.5, len(colours) - 0.5)
        plot.set_image("basins", asked.box, image=labels)
        if not asked.plane.lagged:
            marks = np.vstack([np.empty((0, 2)), *(attractor.points[:400, asked.plane.states] for attractor in found)])
            plot.set("attractors", x=marks[:, 0], y=marks[:, 1])
        names = [f"{_name(model, attractor)} {attractor.share:.{int(final)}%}" for attractor in found]
        title = "basins without noise" if asked.noisy else "basins"
        if len(model.states) > 2:
            title += " in the slice through the start"
        entries: list[legend.Entry] = [legend.Note(f"{title}:")]
        entries += [legend.Swatch(colour, name) for colour, name in zip(colours, names, strict=True)]
        if not asked.plane.lagged:
            entries.append(legend.Symbol("small square", palette.INK, "their attractors"))
        plot.set_legend(*entries, section="basins")

    def _colours(self, model: Model, found: list[Attractor]) -> list[str]:
        colours = {id(other): palette.BASIN_FAULTS[other.regime] for other in found if not other.points.size}
        for lost in {attractor.lost for attractor in found}:
            alike = [attractor for attractor in found if attractor.lost == lost and attractor.points.size]
            before = {
                n: old for n, old in self._slots.get(lost, {}).items() if old.points.shape[1] == len(model.states)
            }
            self._slots[lost] = match_attractors(before, alike)
            kind = 3 if len(lost) == len(model.states) else 1 if lost == (model.states[model.consumer],) else 2
            shades = palette.BASIN_COLOURS[kind if lost else 0]
            colours |= {id(attractor): shades[slot % len(shades)] for slot, attractor in self._slots[lost].items()}
        return [colours[id(attractor)] for attractor in found]


def _name(model: Model, attractor: Attractor) -> str:
    if attractor.regime == "cycle" and not attractor.lost:
        return f"{attractor.period}-cycle"
    return region(model, attractor.regime, attractor.period or 0, attractor.lost, False).label.replace(":", "")
