"""Turn a map's cells into a picture: its image, its colours, its legend and the words of its hover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from herbivory.app.plots import legend, palette, risk_map, risk_words, shading
from herbivory.app.plots.map_cells import (
    shows_risk,
    sweeps_of,
)
from herbivory.app.plots.plot import image_data
from herbivory.app.plots.regions import BISTABLE, Regions, regions_of
from herbivory.app.scene import links, risks
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.scene import Scene
from herbivory.models.basins import Box
from herbivory.models.declarations import Axis
from herbivory.models.equations import symbol_of
from herbivory.models.maps import STAGES, Stage
from herbivory.models.work import CancellationToken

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


@dataclass(frozen=True)
class Picture:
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


def hides_meanings(scene: Scene) -> bool:
    """Say whether the legend must give the regions' numbers alone, since their meanings answer a lesson's question."""
    return scene.asking and scene.choices["layer"] == "regions"


def draw_cells(
    scene: Scene, dataset: xr.Dataset, size: shading.Size, stage: Stage, cancellation: CancellationToken
) -> Picture:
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
    return Picture(scene, dataset, stage, parts, words)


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
    if hides_meanings(scene):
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
