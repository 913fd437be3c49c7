"""The basins of attraction, as the background of a plane. With more states it is a slice through the start."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from herbivory.app.plots import legend, palette, shading
from herbivory.app.plots.elements import image, points
from herbivory.app.plots.planes import Plane, range_of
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
_SKETCH_STARTS = 64 * 64
_FINAL_STARTS = 256 * 256
"""The most starts that are followed for the first picture, which must keep up with a slider, and for the final one."""
_MOST_MARKS = 400
"""The points that are drawn of each attractor. More would hide its basin."""
_HALF_OPAQUE = "80"
"""The alpha, in hexadecimal, that keeps the basins paler than what is drawn over them."""


@dataclass(frozen=True)
class _Question:
    """All that a picture of the basins depends on."""

    setting: Setting
    plane: Plane
    box: Box
    size: shading.Size
    rest: tuple[float, ...]
    """The start of the states that are not on an axis."""
    noisy: bool


@dataclass(frozen=True)
class _Picture:
    """The basins that answer a question."""

    question: _Question
    basins: Basins
    labels: NDArray[np.uint8]
    """For each pixel, the index of the attractor that its start leads to."""
    is_final: bool


class BasinLayer:
    """Finds the basins in the background, and draws them under a plot's other elements."""

    def __init__(self, state: State, plot: Plot, card: Card) -> None:
        self._plot = plot
        self._pictures = state.background(self._show, [card])
        self._asked: _Question | None = None
        self._search: Search | None = None
        self._slots: dict[tuple[str, ...], dict[int, Attractor]] = {}
        """For each set of lost states, the attractor that last had each of its colours."""

    def follow(self, scene: Scene, frame: Box | None, start: Floats) -> None:
        """Draw the basins in the part of `frame` that holds valid starts. With no frame, draw nothing."""
        asked, note = self._question(scene, frame, start) if frame else (None, "")
        if asked is None or self._asked is None or self._asked.plane != asked.plane:
            self._pictures.discard()
            self._plot.clear(*ELEMENTS)
            notes = [legend.Note(note)] if note else []
            self._plot.set_legend(*notes, section="basins")
        if asked and asked != self._asked:
            self._pictures.request(partial(self._compute, asked, False), partial(self._compute, asked, True))
        self._asked = asked

    def _question(self, scene: Scene, frame: Box, start: Floats) -> tuple[_Question | None, str]:
        """Return what to compute, if anything, and the note that stands in the legend until it has come."""
        plane = Plane.of(scene)
        if plane.lagged and scene.model.dimension > 1:
            return None, _NO_STARTS
        if not repeats(scene.setting):
            return None, f"Basins are about the long run. {NO_REPEAT}"
        left, right, bottom, top = frame
        least_x, least_y = (-np.inf if scene.model.signed_states[state] else 0 for state in plane.states)
        if right <= least_x or top <= least_y:
            return None, ""
        box = max(left, least_x), right, max(bottom, least_y), top
        rest = tuple(0.0 if state in plane.states else float(value) for state, value in enumerate(start))
        question = _Question(scene.noiseless(), plane, box, self._plot.size, rest, scene.setting.noise.is_on)
        return question, "Finding the attractors…"

    def _compute(self, asked: _Question, is_final: bool, cancellation: CancellationToken) -> _Picture:
        # The search is kept through a zoom, so that an attractor once found keeps its label.
        if self._search is None or self._search.setting != asked.setting:
            self._search = Search(asked.setting)
        most_starts = _FINAL_STARTS if is_final else _SKETCH_STARTS
        pixels_per_cell = max((np.prod(asked.size) / most_starts) ** 0.5, 1)

        # These two have an entry for each state, and `shape` has one for each side of the plot.
        ranges = [(value, value) for value in asked.rest]
        counts = [1] * len(asked.rest)
        shape = [1, 1]
        for side, (state, lag) in enumerate(asked.plane.axes):
            # On a cobweb, only the earlier generation is a start.
            if asked.plane.lagged and not lag:
                continue
            ranges[state] = range_of(asked.box, side)
            counts[state] = shape[side] = max(int(asked.size[side] / pixels_per_cell), 1)

        rounds = None if is_final else SKETCH_ROUNDS
        basins = find_basins(asked.setting, np.ravel(ranges).tolist(), counts, cancellation, self._search, rounds)
        labels = basins.labels.reshape(shape).T if asked.plane.is_swapped else basins.labels.reshape(shape[::-1])
        return _Picture(asked, basins, shading.resample(labels, asked.size).astype(np.uint8), is_final)

    def _show(self, picture: _Picture) -> None:
        plot, asked = self._plot, picture.question
        attractors = picture.basins.attractors
        colours = [colour + _HALF_OPAQUE for colour in self._colours(asked.setting.model, attractors)]
        plot.colour("basins", colours, -0.5, len(colours) - 0.5)
        plot.set_image("basins", asked.box, image=picture.labels)
        if not asked.plane.lagged:
            each_attractor = [attractor.points[:_MOST_MARKS, asked.plane.states] for attractor in attractors]
            marks = np.vstack([np.empty((0, 2)), *each_attractor])
            plot.set("attractors", x=marks[:, 0], y=marks[:, 1])
        plot.set_legend(*_legend(picture, colours), section="basins")

    def _colours(self, model: Model, found: list[Attractor]) -> list[str]:
        """Choose a colour for each attractor. One that was in the last picture keeps its colour."""
        colours = {id(other): palette.BASIN_FAULTS[other.regime] for other in found if not other.points.size}
        for lost in {attractor.lost for attractor in found}:
            alike = [attractor for attractor in found if attractor.lost == lost and attractor.points.size]
            slots = self._slots.get(lost, {})
            # The last picture may have been of a model with another number of states.
            before = {slot: old for slot, old in slots.items() if old.points.shape[1] == len(model.states)}
            self._slots[lost] = match_attractors(before, alike)
            shades = _shades(model, lost)
            for slot, attractor in self._slots[lost].items():
                colours[id(attractor)] = shades[slot % len(shades)]
        return [colours[id(attractor)] for attractor in found]


def _shades(model: Model, lost: tuple[str, ...]) -> tuple[str, ...]:
    """Return the colours for the basins of attractors on which these states are lost."""
    none_lost, consumer_lost, others_lost, all_lost = palette.BASIN_COLOURS
    if not lost:
        return none_lost
    if len(lost) == len(model.states):
        return all_lost
    if lost == (model.states[model.consumer],):
        return consumer_lost
    return others_lost


def _legend(picture: _Picture, colours: list[str]) -> list[legend.Entry]:
    asked = picture.question
    model = asked.setting.model
    title = "basins without noise" if asked.noisy else "basins"
    if len(model.states) > 2:
        title += " in the slice through the start"
    entries: list[legend.Entry] = [legend.Note(f"{title}:")]
    decimals = 1 if picture.is_final else 0
    for colour, attractor in zip(colours, picture.basins.attractors, strict=True):
        entries.append(legend.Swatch(colour, f"{_name(model, attractor)} {attractor.share:.{decimals}%}"))
    if not asked.plane.lagged:
        entries.append(legend.Symbol("small square", palette.INK, "their attractors"))
    return entries


def _name(model: Model, attractor: Attractor) -> str:
    if attractor.regime == "cycle" and not attractor.lost:
        return f"{attractor.period}-cycle"
    on_the_map = region(model, attractor.regime, attractor.period or 0, attractor.lost, bistable=False)
    return on_the_map.label.replace(":", "")
