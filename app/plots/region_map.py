"""The map of what happens over two parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from bokeh import models

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import highlights, map_curves, markup, palette, shading
from herbivory.app.plots import plot as live
from herbivory.app.plots.regions import BISTABLE, find_regions
from herbivory.app.plots.snapshots import Sheet
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import TABS
from herbivory.models.basins import Box
from herbivory.models.maps import map_view
from herbivory.models.regimes import Depth
from herbivory.models.work import Wanted

_SKETCH = 64, 48
_PAPER = 768, 480
_HOVER = "<b>@code{sentence}</b><br>$x{across}, $y{up}@image{layer}"


@dataclass(frozen=True)
class _Picture:
    scene: Scene
    dataset: xr.Dataset
    final: bool
    image: Any
    codes: Any
    colours: list[str]
    scale: tuple[float, float]
    sentences: list[str]
    key: str


class RegionMap:
    def __init__(self, state: State) -> None:
        self._state = state
        self._plot = plot = live.LivePlot(
            "map",
            {
                "cells": live.image(clipping_colors={"NaN": palette.NO_VALUE}),
                **highlights.elements(),
                **map_curves.elements(),
                "halo": live.points(size=13, fill_alpha=0, line_color="white", line_width=5),
                "marker": live.points(size=13, fill_alpha=0, line_color="black", line_width=2),
            },
        )
        self._words = models.ColumnDataSource({"sentence": []}, name="map.words")
        self._add_hover()
        self._key = widgets.text(min_height=19)
        self._title = widgets.text(markup.heading("Map"))
        self._pictures = state.background(self._show)
        self._picture: _Picture | None = None
        self._asked: Scene | None = None
        self._size = plot.size
        layer = widgets.choice(state, "layer", "Colour by", _layers, 132)
        curves = widgets.choice(
            state, "curves", "Curves", lambda _: {"curves": "on", "outline": "cycle", "no curves": "off"}, 88
        )
        note = map_curves.MapCurves(state, plot).note
        axes = self._axis("across", "Horizontal axis"), self._axis("up", "Vertical axis")
        keys = [self._key, note, highlights.Highlights(state, plot).key]
        extras = {
            "heading": self._title,
            "sharper": self._sharper,
            "tabs": " ".join(TABS.keys() - {"papers", "lessons"}),
        }
        self.view = cards.card(state, "Map", plot, *axes, curves, layer, key=keys, **extras)
        plot.on_tap(self._tap)
        plot.on_zoom(lambda box: state.change(partial(_zoomed, box)))
        plot.on_resize(state.refresh)
        state.on("shown", self._follow)
        state.on("refused", lambda _: plot.frame(state.scene.box, force=True))

    def _axis(self, side: str, label: str) -> Any:
        arrow = "↕" if side == "up" else "↔"
        return widgets.bind(
            self._state,
            widgets.menu(label, width=84),
            lambda scene: getattr(scene, side).name,
            lambda scene, name: scene.with_axis(side, name),
            options=lambda scene: [(name, f"{arrow} {name}") for name in scene.model.parameters],
        )

    def _add_hover(self) -> None:
        def formatter(code: str) -> Any:
            return models.CustomJSHover(args={"words": self._words}, code=code)

        axis = formatter("return words.tags[+(format == 'up')] + ' = ' + +value.toPrecision(words.tags[3])")
        formatters = {
            "@code": formatter("return words.data.sentence[value]"),
            "@image": formatter(
                "return words.tags[2] && !isNaN(value) ? `; ${words.tags[2]}: ${+value.toPrecision(4)}` : ''"
            ),
            "$x": axis,
            "$y": axis,
        }
        self._plot.hover("cells", _HOVER, formatters, point_policy="follow_mouse")

    def _tap(self, x: float, y: float) -> None:
        self._state.change(
            lambda scene: scene.with_values(
                {scene.across.name: scene.across.nearest(x), scene.up.name: scene.up.nearest(y)}
            )
        )

    def _follow(self, scene: Scene) -> None:
        plot, before = self._plot, self._asked
        plot.frame(scene.box)
        for name in "halo", "marker":
            plot.set(name, x=[scene.setting.values[scene.across.name]], y=[scene.setting.values[scene.up.name]])
        self._asked = scene
        if before is None or _plane(before) != _plane(scene):
            plot.label(*(scene.model.parameters[axis.name].label for axis in (scene.across, scene.up)))
            plot.set_image("cells", None, image=[], code=[])
            self._key.text = ""
            self._pictures.discard()
        resized, self._size = self._size != plot.size, plot.size
        picture = self._picture
        current = picture is not None and picture.scene.map_content == scene.map_content
        first, *refine = self._stages(scene, plot.size)
        if before is None or before.map_content != scene.map_content or (resized and not current):
            self._title.text = markup.heading("Map", "refining…")
            self._pictures.request(first, *refine)
        elif before.choices["layer"] != scene.choices["layer"]:
            if picture is not None and current:
                recolour = partial(_draw, scene, picture.dataset, plot.size, False)
                self._pictures.request(recolour, *refine[-2:])
            else:
                self._pictures.request(first, *refine)
        elif resized:
            self._pictures.request(*refine[-2:], sketch=False)

    def _stages(self, scene: Scene, size: shading.Size) -> list[Callable[[Wanted], _Picture]]:
        saved = self._state.site.saved
        if saved and saved.covers(scene):
            read = partial(shared, saved.view, *scene.axes, here=True)
            return [partial(_read, read, scene, cells, size) for cells in ((_SKETCH[0] // 2, _SKETCH[1] // 2), size)]
        # In steps of 16 cells, so that screens of nearly the same size share their maps.
        whole = max(size[0] // 16 * 16, 64), max(size[1] // 16 * 16, 64)
        grids: list[tuple[shading.Size, Depth]] = [
            (_SKETCH, "draft"),
            ((whole[0] // 2, whole[1] // 2), "standard"),
            (whole, "standard"),
            (whole, "patient"),
        ]
        return [partial(_compute, scene, cells, depth, size, depth == "patient") for cells, depth in grids]

    def _sharper(self) -> Callable[[Sheet, Wanted], Sheet]:
        finest = self._stages(self._state.shown, _PAPER)[-1]

        def sharpen(sheet: Sheet, wanted: Wanted) -> Sheet:
            picture = finest(wanted)
            colouring = {"palette": picture.colours, "low": picture.scale[0], "high": picture.scale[1]}
            return replace(
                sheet.with_image("cells", picture.image, **colouring), legends=[picture.key, *sheet.legends[1:]]
            )

        return sharpen

    def _show(self, picture: _Picture) -> None:
        self._picture, scene = picture, picture.scene
        layer = LAYERS[scene.choices["layer"]]
        digits = max(4 + int(np.log10(max(abs(a.high) / (a.high - a.low), 1))) for a in (scene.across, scene.up))
        self._words.update(
            data={"sentence": picture.sentences},
            tags=[scene.across.name, scene.up.name, layer.title if layer.variable else "", digits],
        )
        self._plot.colour("cells", picture.colours, *picture.scale)
        self._plot.set_image("cells", scene.box, image=picture.image, code=picture.codes)
        self._key.text = markup.key(picture.key)
        self._state.cells = scene, picture.dataset
        done = picture.final and scene.map_content == self._state.shown.map_content
        saved = self._state.site.saved and self._state.site.saved.covers(scene)
        self._title.text = markup.heading("Saved map" if saved else "Map", "" if done else "refining…")


def _layers(scene: Scene) -> dict[str, str]:
    return {layer.title: name for name, layer in LAYERS.items() if layer.applies(scene.model)}


def _plane(scene: Scene) -> object:
    return scene.model, scene.across.name, scene.up.name


def _zoomed(box: Box | None, scene: Scene) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_axis("up", scene.up.name)
    return scene.with_view("across", *box[:2]).with_view("up", *box[2:])


def _compute(
    scene: Scene, cells: shading.Size, depth: Depth, size: shading.Size, final: bool, wanted: Wanted
) -> _Picture:
    dataset = shared(map_view, scene.map_plane, scene.axes, cells, depth, wanted=wanted)
    return _draw(scene, dataset, size, final, wanted)


def _read(
    read: Callable[..., xr.Dataset], scene: Scene, cells: shading.Size, size: shading.Size, wanted: Wanted
) -> _Picture:
    return _draw(scene, read(cells, wanted=wanted), size, cells == size, wanted)


def _draw(scene: Scene, dataset: xr.Dataset, size: shading.Size, final: bool, wanted: Wanted) -> _Picture:
    layer = LAYERS[scene.choices["layer"]]
    regions = layer.classes(scene.setting, dataset) if layer.classes else find_regions(scene.model, dataset)
    count = len(regions.kinds)
    codes: Any = shading.resample(regions.codes, size).astype(np.uint8 if count <= 128 else np.uint16)
    if layer.variable:
        values = layer.values(dataset)
        image: Any = shading.resample(np.where(np.abs(values) > 1e38, np.copysign(np.inf, values), values), size)
        colours, scale = shading.ramp(layer.colours), layer.scale(values)
        key = markup.colour_bar(layer.title, colours, scale)
        key += markup.swatches([(layer.missing, palette.NO_VALUE)]) if np.isnan(values).any() else ""
    else:
        bistable = np.array([region.bistable for region in regions.kinds])
        stripes = np.subtract.outer(np.arange(size[1]), np.arange(size[0])) % 7 == 0
        image = codes + (bistable[codes] & stripes).astype(codes.dtype) * count
        colours = [region.colour for region in regions.kinds]
        colours, scale = colours + [shading.darker(colour) for colour in colours], (-0.5, 2 * count - 0.5)
        key = markup.swatches(regions.legend.items())
        key += markup.hatched(BISTABLE) * bool(bistable.any())
    sentences = [region.sentence for region in regions.kinds]
    return _Picture(scene, dataset, final, image, codes, colours, scale, sentences, key)
