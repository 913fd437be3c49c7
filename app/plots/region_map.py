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
from herbivory.app.plots.regions import BISTABLE, Regions, regions_of
from herbivory.app.scene import links, risks
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import label
from herbivory.models.basins import Box
from herbivory.models.declarations import Axis, years_along
from herbivory.models.equations import symbol_of
from herbivory.models.maps import STAGES, Stage
from herbivory.models.work import CancellationToken

_ROUGH_STAGES = 2
"""The stages that are computed while the map follows a running fit, which would soon move it again."""
_MOST_BYTE_KINDS = 128
"""Each kind of region needs a plain and a hatched colour, so one byte holds the codes of only so many."""
_LARGEST_SINGLE = 1e38
"""A larger value does not fit single precision, and is drawn as infinite."""
_HATCH_SPACING = 7
"""The pixels from one stripe to the next."""
_HOVER_DIGITS = 4
"""The significant digits of a hover's coordinates. A deep zoom gets more."""
_LEAST_ROOM = 2
"""A region is numbered only if some pixel of it is more than so many from its edge."""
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


@dataclass(frozen=True)
class _Picture:
    """One stage of a scene's map, coloured and ready to show."""

    scene: Scene
    dataset: xr.Dataset
    stage: Stage
    parts: dict[str, Any]
    """The parts of the plot that it replaces."""
    words: dict[str, Any]
    """What a hover says."""
    saved: bool = False
    """Whether its cells were read from a saved map."""

    @property
    def final(self) -> bool:
        """Whether no finer stage follows."""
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
    """Keeps the map in step with the scene, computing as little as each edit needs."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plot = plot = plot_data.plot(MAP)
        self._pictures = state.background(self._show, [explore.MAP])
        self._picture: _Picture | None = None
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
            recoloured = partial(_draw, scene, picture.dataset, size)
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

    def _stages(self, scene: Scene, size: shading.Size) -> list[Callable[[CancellationToken], _Picture]]:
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

    def _show(self, picture: _Picture) -> None:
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
    """Return all that the picture depends on, besides its cells."""
    layer = scene.choices["layer"]
    return layer, scene.layer_state, _needs_intervals(scene), _hides_meanings(scene), scene.follows_fit


def _hides_meanings(scene: Scene) -> bool:
    """Say whether the legend must give the regions' numbers alone, since their meanings answer a lesson's question."""
    return scene.asking and scene.choices["layer"] == "regions"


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


def _compute(scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken) -> _Picture:
    return _draw(scene, map_cells(scene, size, stage, cancellation), size, stage, cancellation)


def _read(
    read: Callable[..., xr.Dataset], scene: Scene, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> _Picture:
    """Make a picture from the cells of a saved map."""
    counts = (SKETCH[0] // 2, SKETCH[1] // 2) if stage == "sketch" else size
    dataset = read(counts, cancellation=cancellation)
    intervals = dataset.get("outbreak_interval")
    if _needs_intervals(scene) and intervals is not None and not np.isfinite(intervals.values).any():
        # Older saved maps have intervals only where there is noise.
        return _compute(scene, size, stage, cancellation)
    return replace(_draw(scene, dataset, size, stage, cancellation), saved=True)


def _draw(
    scene: Scene, dataset: xr.Dataset, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> _Picture:
    """Colour a map's cells as the scene asks, for a plot of `size` pixels."""
    layer_name = scene.choices["layer"]
    if shows_risk(scene):
        regions = risk_map.sentences(risks.map_setting(scene), dataset)
    else:
        regions = regions_of(layer_name, scene.setting, dataset)
    code_type = np.uint8 if len(regions.kinds) <= _MOST_BYTE_KINDS else np.uint16
    codes: Any = shading.resample(regions.codes, size).astype(code_type)
    if LAYERS[layer_name].variable:
        painted = _paint_values(scene, dataset, size)
    else:
        painted = _paint_regions(scene, regions, codes)
    words = {
        "sentences": [region.sentence for region in regions.kinds],
        "layer": painted.title,
        "across": symbol_of(scene.across.name),
        "up": symbol_of(scene.up.name),
        "digits": max(_hover_digits(axis) for axis in scene.axes),
    }
    parts = {
        "colours:cells": {"palette": painted.colours, "low": painted.low, "high": painted.high},
        "data:cells": image_data(scene.box, image=painted.pixels, code=codes),
        "data:numbers": _numbers(codes, scene.box) if layer_name == "regions" else None,
        "legend": tuple(painted.entries),
    }
    return _Picture(scene, dataset, stage, parts, words)


@dataclass(frozen=True)
class _Painted:
    """An image, with the colours for its values from `low` to `high`, and its entries for the legend."""

    pixels: Any
    colours: list[str]
    low: float
    high: float
    entries: list[legend.Entry]
    title: str = ""
    """What a hover calls the value of a pixel, if it gives one."""


def _paint_values(scene: Scene, dataset: xr.Dataset, size: shading.Size) -> _Painted:
    """Colour a layer of numbers on a smooth scale."""
    layer = LAYERS[scene.choices["layer"]]
    if shows_risk(scene):
        title = risk_map.title(layer.title, scene.setting, dataset)
        missing_label = risk_map.missing_label(scene.setting, dataset)
    else:
        title = layer.legend_title(scene.model, scene.layer_state)
        missing_label = layer.missing.format(level=scene.setting.level)
    values = layer.values(dataset, scene.model, scene.layer_state)
    representable = np.where(np.abs(values) > _LARGEST_SINGLE, np.copysign(np.inf, values), values)
    colours = shading.ramp(layer.colours)
    low, high = layer.scale(values)

    missing = np.isnan(values)
    entries: list[legend.Entry] = []
    if not missing.all():
        entries.append(legend.ColourBar(title, tuple(colours), low, high, is_complete=shows_risk(scene)))
    if missing.any():
        entries.append(legend.Swatch(palette.NO_VALUE, missing_label))
    if shows_risk(scene):
        entries += _risk_legend(scene, dataset)
    return _Painted(shading.resample(representable, size), colours, low, high, entries, title)


def _paint_regions(scene: Scene, regions: Regions, codes: Any) -> _Painted:
    """Give each kind of region its colour, and hatch those that are bistable. `codes` has each pixel's kind."""
    # The palette holds each kind's colour, and then each kind's darker colour for the stripes.
    colours = [region.colour for region in regions.kinds]
    colours += [shading.darker(colour) for colour in colours]
    bistable = np.array([region.bistable for region in regions.kinds])
    rows, columns = codes.shape
    stripes = np.subtract.outer(np.arange(rows), np.arange(columns)) % _HATCH_SPACING == 0
    pixels = np.where(bistable[codes] & stripes, codes + len(regions.kinds), codes)

    named = regions.legend
    if _hides_meanings(scene):
        named = {name.partition(". ")[0]: colour for name, colour in named.items()}
    entries = legend.swatches(named.items())
    if bistable.any():
        entries.append(legend.Hatching(BISTABLE))
    return _Painted(pixels, colours, -0.5, len(colours) - 0.5, entries)


def _hover_digits(axis: Axis) -> int:
    """Return the significant digits that tell the pixels along an axis apart."""
    magnification = max(abs(axis.high) / (axis.high - axis.low), 1)
    return _HOVER_DIGITS + int(np.log10(magnification))


def _numbers(codes: Any, box: Box) -> dict[str, list[Any]]:
    """Place each region's number where it is farthest from any other region. Code 0 is no numbered region."""
    from scipy.ndimage import distance_transform_edt

    left, right, bottom, top = box
    rows, columns = codes.shape
    placed: dict[str, list[Any]] = {"x": [], "y": [], "text": []}
    for code in np.setdiff1d(codes, [0]).tolist():
        # The padding makes the edge of the map count as another region.
        room = distance_transform_edt(np.pad(codes == code, 1))[1:-1, 1:-1]
        if room.max() > _LEAST_ROOM:
            row, column = divmod(int(room.argmax()), columns)
            placed["x"].append(left + (column + 0.5) / columns * (right - left))
            placed["y"].append(bottom + (row + 0.5) / rows * (top - bottom))
            placed["text"].append(str(code))
    return placed
