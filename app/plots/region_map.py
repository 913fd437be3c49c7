"""The map of what happens over two parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from herbivory.app.jobs.results import shared
from herbivory.app.plots import fit_map, highlights, legend, map_curves, markup, palette, shading
from herbivory.app.plots.elements import Overlay, image, labels, points
from herbivory.app.plots.labels import GLYPH
from herbivory.app.plots.map_cells import (
    PAPER,
    SKETCH,
    content_of,
    has_cells,
    map_cells,
    shows_risk,
    why_no_cells,
)
from herbivory.app.plots.map_pictures import (
    Picture,
    draw_cells,
    hides_meanings,
)
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import label
from herbivory.models.basins import Box
from herbivory.models.declarations import years_along
from herbivory.models.equations import symbol_of
from herbivory.models.maps import STAGES, Stage
from herbivory.models.work import CancellationToken

_ROUGH_STAGES = 2
"""The stages that are computed while the map follows a running fit, which would soon move it again."""
_HOVER = "<b>@code{sentence}</b><br>$x{across}, $y{up}@image{layer}"
MAP = Overlay(
    "map",
    {
        "cells": image(_HOVER, clipping_colors={"NaN": palette.NO_VALUE}),
        **highlights.ELEMENTS,
        **fit_map.MASK,
        **map_curves.ELEMENTS,
        **fit_map.ELEMENTS,
        "numbers": labels(text_color="#111111", text_font_size="17px", text_font_style="bold"),
        "pinned": points(size=12, color=palette.PINNED, fill_alpha=0.75, line_color="white", line_width=2),
        "halo": points(size=13, fill_alpha=0, line_color="white", line_width=5),
        "marker": points(size=13, fill_alpha=0, line_color="black", line_width=2),
    },
    zoom=True,
    moving=("halo", "marker"),
    glyphs={
        "names": map_curves.LABEL | GLYPH,
        "numbers": map_curves.LABEL | {"padding": 3, "border_radius": 9},
    },
)


class RegionMap:
    """Keeps the map in step with the scene, computing as little as each edit needs."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plot = plot = plot_data.plot(MAP)
        self._pictures = state.background(self._show, [explore.MAP])
        self._picture: Picture | None = None
        self._asked: Scene | None = None
        self._size = plot.size
        map_curves.MapCurves(state, plot)
        highlights.Highlights(state, plot)
        fit_map.FitOnMap(state, plot)
        plot.tapped = _tapped
        plot.zoomed = _zoomed
        plot.sharper = self._sharper
        plot.on_resize.append(state.refresh)
        state.on("shown", self._follow, [explore.MAP])
        state.on("refused", plot.restore)

    def _follow(self, scene: Scene) -> None:
        plot, before = self._plot, self._asked
        self._asked = scene
        plot.frame(scene.box)
        self._draw_markers(scene)
        plot.set_legend(*_pinned_legend(scene), section="pinned")
        plot.set_legend(*_noise_legend(scene), section="noise")
        if before and before.asking != scene.asking:
            self._set_hover_words()
        if before is None or _plane(before) != _plane(scene):
            plot.label(*(label(scene.model.parameter(axis.name)) for axis in scene.axes))
            plot.clear("cells", "numbers")
            plot.set_legend()
            self._pictures.discard()
        # `explain` is not used, since it would clear the marker too.
        plot.put("note", why_no_cells(scene))
        if not has_cells(scene):
            self._show_nothing()
            return
        resized = self._size != plot.size
        self._size = plot.size
        if before is None or resized or not _looks_the_same(before, scene):
            self._request_picture(scene, resized)

    def _draw_markers(self, scene: Scene) -> None:
        for name, setting in ("halo", scene.setting), ("marker", scene.setting), ("pinned", scene.pinned):
            if setting:
                self._plot.set(name, x=[setting.value(scene.across.name)], y=[setting.value(scene.up.name)])
            else:
                self._plot.clear(name)

    def _request_picture(self, scene: Scene, resized: bool) -> None:
        """Ask for the stages that the scene's map still needs. The cells that are showing are reused if they serve."""
        size, picture = self._plot.size, self._picture
        stages = self._stages(scene, size)
        if picture and picture.serves(scene) and not self._is_saved(scene):
            recoloured = partial(draw_cells, scene, picture.dataset, size)
            if picture.final and not resized:
                self._pictures.request(partial(recoloured, picture.stage))
                return
            # Go on from the stage that is showing, since an earlier one would look worse.
            reached = min(STAGES.index(picture.stage), STAGES.index("whole"))
            stages = [partial(recoloured, STAGES[reached]), *stages[max(reached, 1) :]]
        if scene.follows_fit:
            stages = stages[:_ROUGH_STAGES]
        self._plot.put("status", "refining…")
        self._pictures.request(*stages)

    def _show_nothing(self) -> None:
        self._pictures.discard()
        self._picture = self._state.cells = None
        self._plot.clear("cells", "numbers")
        self._plot.set_legend()
        self._plot.put("status", "")

    def _is_saved(self, scene: Scene) -> bool:
        saved = self._state.site.saved
        return saved is not None and saved.covers(scene)

    def _stages(self, scene: Scene, size: shading.Size) -> list[Callable[[CancellationToken], Picture]]:
        """Return the functions that make the map, from rough to fine. A saved map is read and not computed."""
        saved = self._state.site.saved
        if saved and saved.covers(scene):
            read = partial(shared, saved.view, *scene.axes, here=True)
            return [partial(_read, read, scene, size, stage) for stage in (STAGES[0], STAGES[-1])]
        return [partial(_compute, scene, size, stage) for stage in STAGES]

    def _sharper(self) -> Callable[[CancellationToken], dict[str, Any]]:
        """Return a function that makes the map's parts again, at a resolution fit for print."""
        if not has_cells(self._state.shown):
            return lambda cancellation: {}
        finest = self._stages(self._state.shown, PAPER)[-1]
        return lambda cancellation: finest(cancellation).parts

    def _show(self, picture: Picture) -> None:
        self._picture = picture
        scene = picture.scene
        for part, value in picture.parts.items():
            self._plot.put(part, value)
        self._set_hover_words()
        self._state.cells = scene, picture.dataset
        done = picture.final and content_of(scene) == content_of(self._state.shown)
        source = "Saved map " if picture.saved else ""
        self._plot.put("status", source if done else f"{source}refining…")

    def _set_hover_words(self) -> None:
        """Say what happens under the pointer, unless that would answer a lesson's open question."""
        if self._picture is None:
            return
        words = self._picture.words
        if self._state.shown.asking:
            words = words | {"sentences": [markup.WITHHELD] * len(words["sentences"]), "layer": ""}
        self._plot.put("words", words)


def _pinned_legend(scene: Scene) -> list[legend.Entry]:
    """Name the pinned setting by its values on the axes, and by any others in which it differs."""
    if not (pinned := scene.pinned):
        return []
    # The map does not show these, so its colour under the pinned point may not be that of the pinned setting.
    names = {**pinned.values, **scene.setting.values}
    others = [name for name in names if pinned.value(name) != scene.setting.value(name)]
    named = dict.fromkeys([scene.across.name, scene.up.name, *others])
    values = ", ".join(f"{symbol_of(name)} = {pinned.value(name):g}" for name in named)
    if pinned.model is scene.model:
        return [legend.Symbol("dot", palette.PINNED, f"pinned at {values}")]
    return [legend.Symbol("dot", palette.PINNED, f"pinned with feeding {pinned.model.variant}, at {values}")]


def _noise_legend(scene: Scene) -> list[legend.Entry]:
    """Say what a layer of the long run leaves out, and offer the layer that has it."""
    offer = legend.Link("Show the risk of extinction", links.edit({"layer": "extinction-risk"}))
    if not has_cells(scene):
        return [] if scene.model.signed else [offer]
    if not shows_risk(scene) and scene.noise_left_out:
        return [legend.Note(f"The map is without {scene.noise_left_out}.")]
    if not shows_risk(scene) and scene.model.uses_time and np.isinf(years_along(scene.setting, scene.axes)).any():
        return [legend.Note("Where the equations do not repeat there is no long run, so the cell is undecided."), offer]
    if shows_risk(scene) or scene.setting.noise.has_long_run:
        return []
    return [legend.Note("Drawn without whole individuals, which have no long run."), offer]


def _looks_the_same(before: Scene, scene: Scene) -> bool:
    return content_of(before) == content_of(scene) and _colouring(before) == _colouring(scene)


def _colouring(scene: Scene) -> object:
    """Return all that the picture depends on, besides its cells."""
    layer = scene.choices["layer"]
    return layer, scene.layer_state, _needs_intervals(scene), hides_meanings(scene), scene.follows_fit


def _needs_intervals(scene: Scene) -> bool:
    return scene.choices["layer"] == "interval" or scene.choices["tab"] == "outbreaks"


def _tapped(scene: Scene, x: float, y: float) -> Scene:
    """Return the scene with its two parameters moved to a click."""
    return scene.with_values({scene.across.name: scene.across.nearest(x), scene.up.name: scene.up.nearest(y)})


def _plane(scene: Scene) -> object:
    """Return what the map is of. When that changes, the old picture is taken down at once."""
    return scene.model, scene.across.name, scene.up.name


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    """Return the scene zoomed to a box, or with its axes reset to their usual ranges."""
    if box is None:
        return scene.with_axis("across", scene.across.name).with_axis("up", scene.up.name)
    return scene.with_view("across", *box[:2]).with_view("up", *box[2:])


def _compute(scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken) -> Picture:
    return draw_cells(scene, map_cells(scene, size, stage, cancellation), size, stage, cancellation)


def _read(
    read: Callable[..., xr.Dataset], scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> Picture:
    """Make a picture from the cells of a saved map."""
    counts = (SKETCH[0] // 2, SKETCH[1] // 2) if stage == "sketch" else size
    dataset = read(counts, cancellation=cancellation)
    intervals = dataset.get("outbreak_interval")
    if _needs_intervals(scene) and intervals is not None and not np.isfinite(intervals.values).any():
        # Older saved maps have intervals only where there is noise.
        return _compute(scene, size, stage, cancellation)
    return replace(draw_cells(scene, dataset, size, stage, cancellation), saved=True)
