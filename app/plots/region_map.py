"""The map of what happens over two parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from herbivory.app.jobs.results import shared
from herbivory.app.plots import fit_map, highlights, legend, map_curves, markup, palette, risk_map, risk_words, shading
from herbivory.app.plots.elements import Overlay, image, labels, points
from herbivory.app.plots.labels import GLYPH
from herbivory.app.plots.map_cells import (
    PAPER,
    SKETCH,
    content_of,
    has_cells,
    map_cells,
    shows_risk,
    sweeps_of,
    why_no_cells,
)
from herbivory.app.plots.plot import image_data
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.regions import BISTABLE, regions_of
from herbivory.app.scene import links, risks
from herbivory.app.scene.layers import LAYERS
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
_HOVER = "<b>@code{sentence}</b><br>$x{across}, $y{up}@image{layer}"
MAP = Overlay(
    "map",
    {
        "cells": image(_HOVER, clipping_colors={"NaN": palette.NO_VALUE}),
        **highlights.ELEMENTS,
        **fit_map.VEIL,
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


@dataclass(frozen=True)
class _Picture:
    scene: Scene
    dataset: xr.Dataset
    stage: Stage
    parts: dict[str, Any]
    words: dict[str, Any]
    """What a hover says."""
    saved: bool = False

    @property
    def final(self) -> bool:
        return self.stage == STAGES[-1]

    def serves(self, scene: Scene) -> bool:
        """Say whether these cells can be coloured as the scene asks, with nothing computed."""
        if self.saved or self.scene.axes != scene.axes:
            return False
        shown, wanted = LAYERS[self.scene.choices["layer"]], LAYERS[scene.choices["layer"]]
        if shown.cell_size != wanted.cell_size:
            return False
        if sweeps_of(scene) == sweeps_of(self.scene):
            return True
        # Whatever else a map of the long run holds, it has the regimes too.
        return not shows_risk(self.scene) and sweeps_of(scene) == LAYERS["regime"].sweeps(self.scene)


class RegionMap:
    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot = state, (plot := plot_data.plot(MAP))
        self._pictures = state.background(self._show, [explore.MAP])
        self._picture: _Picture | None = None
        self._asked: Scene | None = None
        self._size = plot.size
        map_curves.MapCurves(state, plot)
        highlights.Highlights(state, plot)
        fit_map.FitOnMap(state, plot)
        plot.tapped, plot.zoomed, plot.sharper = _tapped, _zoomed, self._sharper
        plot.on_resize.append(state.refresh)
        state.on("shown", self._follow, [explore.MAP])
        state.on("refused", plot.restore)

    def _follow(self, scene: Scene) -> None:
        plot, before, self._asked = self._plot, self._asked, scene
        plot.frame(scene.box)
        for name, setting in ("halo", scene.setting), ("marker", scene.setting), ("pinned", scene.pinned):
            x, y = ([setting.value(axis.name)] if setting else [] for axis in scene.axes)
            plot.set(name, x=x, y=y)
        plot.set_legend(*_pinned_legend(scene), section="pinned")
        plot.set_legend(*_noise_legend(scene), section="noise")
        if before and before.asking != scene.asking:
            self._word_hover()
        if before is None or _plane(before) != _plane(scene):
            plot.label(*(label(scene.model.parameter(axis.name)) for axis in scene.axes))
            plot.clear("cells", "numbers")
            plot.set_legend()
            self._pictures.discard()
        # Not `explain`, which would clear the marker too.
        plot.put("note", why_no_cells(scene))
        if not has_cells(scene):
            self._show_nothing()
            return
        resized, self._size = self._size != plot.size, plot.size
        if before and not resized and _looks_the_same(before, scene):
            return
        stages, picture = self._stages(scene, plot.size), self._picture
        if picture and picture.serves(scene) and not self._is_saved(scene):
            recoloured = partial(_draw, scene, picture.dataset, plot.size)
            if picture.final and not resized:
                self._pictures.request(partial(recoloured, picture.stage))
                return
            # Go on from the stage that is showing, since an earlier one would look worse.
            reached = min(STAGES.index(picture.stage), STAGES.index("whole"))
            stages = [partial(recoloured, STAGES[reached]), *stages[max(reached, 1) :]]
        if scene.follows_fit:
            stages = stages[:_ROUGH_STAGES]
        plot.put("status", "refining…")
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

    def _stages(self, scene: Scene, size: shading.Size) -> list[Callable[[CancellationToken], _Picture]]:
        saved = self._state.site.saved
        if saved and saved.covers(scene):
            read = partial(shared, saved.view, *scene.axes, here=True)
            return [partial(_read, read, scene, size, stage) for stage in (STAGES[0], STAGES[-1])]
        return [partial(_compute, scene, size, stage) for stage in STAGES]

    def _sharper(self) -> Callable[[CancellationToken], dict[str, Any]]:
        if not has_cells(self._state.shown):
            return lambda cancellation: {}
        finest = self._stages(self._state.shown, PAPER)[-1]
        return lambda cancellation: finest(cancellation).parts

    def _show(self, picture: _Picture) -> None:
        self._picture, scene = picture, picture.scene
        for part, value in picture.parts.items():
            self._plot.put(part, value)
        self._word_hover()
        self._state.cells = scene, picture.dataset
        done = picture.final and content_of(scene) == content_of(self._state.shown)
        source = "Saved map " if picture.saved else ""
        self._plot.put("status", source if done else f"{source}refining…")

    def _word_hover(self) -> None:
        """Say what happens under the pointer, unless that would answer a lesson's open question."""
        if self._picture is None:
            return
        words = self._picture.words
        if self._state.shown.asking:
            words = words | {"sentences": [markup.WITHHELD] * len(words["sentences"]), "layer": ""}
        self._plot.put("words", words)


def _pinned_legend(scene: Scene) -> list[legend.Entry]:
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


def _risk_legend(scene: Scene, dataset: xr.Dataset) -> list[legend.Entry]:
    setting = risks.map_setting(scene)
    entries: list[legend.Entry] = [legend.Note(risk_map.question(setting, dataset))]
    entries += map(legend.Note, risk_map.remarks(setting, dataset))
    # The Outbreaks tab has these controls, and its own link to the example.
    if scene.choices["tab"] != "outbreaks":
        entries.append(legend.Link("Change the horizon or the level", links.edit({"tab": "outbreaks"})))
        if not risks.has_noise(setting, dataset):
            entries.append(risk_words.EXAMPLE_LINK)
    return entries


def _looks_the_same(before: Scene, scene: Scene) -> bool:
    return content_of(before) == content_of(scene) and _colouring(before) == _colouring(scene)


def _colouring(scene: Scene) -> object:
    layer = scene.choices["layer"]
    return layer, scene.layer_state, _needs_intervals(scene), scene.asking and layer == "regions", scene.follows_fit


def _needs_intervals(scene: Scene) -> bool:
    return scene.choices["layer"] == "interval" or scene.choices["tab"] == "outbreaks"


def _tapped(scene: Scene, x: float, y: float) -> Scene:
    return scene.with_values({scene.across.name: scene.across.nearest(x), scene.up.name: scene.up.nearest(y)})


def _plane(scene: Scene) -> object:
    return scene.model, scene.across.name, scene.up.name


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_axis("up", scene.up.name)
    return scene.with_view("across", *box[:2]).with_view("up", *box[2:])


def _compute(scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken) -> _Picture:
    return _draw(scene, map_cells(scene, size, stage, cancellation), size, stage, cancellation)


def _read(
    read: Callable[..., xr.Dataset], scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> _Picture:
    counts = (SKETCH[0] // 2, SKETCH[1] // 2) if stage == "sketch" else size
    dataset = read(counts, cancellation=cancellation)
    intervals = dataset.get("outbreak_interval")
    if _needs_intervals(scene) and intervals is not None and not np.isfinite(intervals.values).any():
        # A map that the first release saved has them only where there is noise.
        return _compute(scene, size, stage, cancellation)
    return replace(_draw(scene, dataset, size, stage, cancellation), saved=True)


def _draw(
    scene: Scene, dataset: xr.Dataset, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> _Picture:
    layer = LAYERS[scene.choices["layer"]]
    if shows_risk(scene):
        regions = risk_map.sentences(risks.map_setting(scene), dataset)
        title = risk_map.title(layer.title, scene.setting, dataset)
        missing_label = risk_map.missing_label(scene.setting, dataset)
    else:
        regions = regions_of(scene.choices["layer"], scene.setting, dataset)
        title = layer.legend_title(scene.model, scene.layer_state)
        missing_label = layer.missing.format(level=scene.setting.level)
    count = len(regions.kinds)
    codes: Any = shading.resample(regions.codes, size).astype(np.uint8 if count <= 128 else np.uint16)
    entries: list[legend.Entry] = []
    if layer.variable:
        values = layer.values(dataset, scene.model, scene.layer_state)
        pixels: Any = shading.resample(np.where(np.abs(values) > 1e38, np.copysign(np.inf, values), values), size)
        colours, (low, high), missing = shading.ramp(layer.colours), layer.scale(values), np.isnan(values)
        if not missing.all():
            entries.append(legend.ColourBar(title, tuple(colours), low, high, is_complete=shows_risk(scene)))
        if missing.any():
            entries.append(legend.Swatch(palette.NO_VALUE, missing_label))
        if shows_risk(scene):
            entries += _risk_legend(scene, dataset)
    else:
        bistable = np.array([region.bistable for region in regions.kinds])
        stripes = np.subtract.outer(np.arange(size[1]), np.arange(size[0])) % 7 == 0
        pixels = codes + (bistable[codes] & stripes).astype(codes.dtype) * count
        colours, low, high = [region.colour for region in regions.kinds], -0.5, 2 * count - 0.5
        colours += [shading.darker(colour) for colour in colours]
        named = regions.legend
        if scene.asking and scene.choices["layer"] == "regions":
            # Their meanings are the lesson's answers.
            named = {name.partition(". ")[0]: colour for name, colour in named.items()}
        entries += legend.swatches(named.items())
        if bistable.any():
            entries.append(legend.Hatching(BISTABLE))
    words = {
        "sentences": [region.sentence for region in regions.kinds],
        "layer": title if layer.variable else "",
        "across": symbol_of(scene.across.name),
        "up": symbol_of(scene.up.name),
        "digits": max(4 + int(np.log10(max(abs(axis.high) / (axis.high - axis.low), 1))) for axis in scene.axes),
    }
    parts = {
        "colours:cells": {"palette": colours, "low": low, "high": high},
        "data:cells": image_data(scene.box, image=pixels, code=codes),
        "data:numbers": _numbers(codes, scene.box) if scene.choices["layer"] == "regions" else None,
        "legend": tuple(entries),
    }
    return _Picture(scene, dataset, stage, parts, words)


def _numbers(codes: Any, box: Box) -> dict[str, list[Any]]:
    """Each region's number goes where it is farthest from any other region."""
    from scipy.ndimage import distance_transform_edt

    placed: dict[str, list[Any]] = {"x": [], "y": [], "text": []}
    for code in np.setdiff1d(codes, [0]).tolist():
        room = distance_transform_edt(np.pad(codes == code, 1))[1:-1, 1:-1]
        up, across = (np.add(np.unravel_index(room.argmax(), room.shape), 0.5) / room.shape).tolist()
        if room.max() > 2:
            placed["x"].append(box[0] + across * (box[1] - box[0]))
            placed["y"].append(box[2] + up * (box[3] - box[2]))
            placed["text"].append(str(code))
    return placed
