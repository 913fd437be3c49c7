"""A fit's cloud on the map: its members while it runs, and the regions that hold 50% and 95% of them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.plots import legend, palette
from herbivory.app.plots.elements import curve, image, points
from herbivory.app.plots.fit_words import percent
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.fits import FitProgress
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.arrays import Floats
from herbivory.models.declarations import middles
from herbivory.models.fitting import REGION_SHARES, cloud_density
from herbivory.models.work import CancellationToken

MASK = {"fit-mask": image()}
"""The image that pales the map outside the 95% region. It goes under the map's curves, and `ELEMENTS` go over them."""
ELEMENTS = {
    "fit-members": points(size=3, color=palette.FIT, line_color="white", line_width=0.5),
    "fit-halo": curve(color="white", line_width=5),
    "fit-95": curve(color=palette.FIT, line_width=1.8),
    "fit-50": curve(color=palette.FIT, line_width=3.4),
    "fit-best": points(size=11, marker="diamond", color=palette.FIT, line_color="white"),
}
_MASK_CELLS = 300, 200
_OUTSIDE, _INSIDE = "#ffffff70", "#ffffff00"
"""The mask is light enough for the regimes around the fit to be told apart."""
_NOTABLE_SHARE = 0.025
"""The legend says so if more of the cloud is off the map. A 95% interval leaves out as much at one end."""
_NO_FREE_AXIS = "The fit estimates neither of these axes."


@dataclass(frozen=True)
class _Regions:
    """The credible regions of a fit, in the plane of a scene's map."""

    scene: Scene
    progress: FitProgress
    lines: list[list[Floats]]
    """The outlines of the region for each of `REGION_SHARES`."""
    inside: Any = None
    """For each cell of the mask, whether the wider region holds it."""


class FitOnMap:
    """Keeps the map's picture of the fit in step with the state's fit."""

    def __init__(self, state: State, plot: Plot) -> None:
        self._state, self._plot = state, plot
        self._regions = state.background(self._show)
        self._asked: object = None
        self._plane: object = None
        plot.colour("fit-mask", [_OUTSIDE, _INSIDE], 0, 1)
        state.on("shown", self._follow)
        state.on("fit", self._follow)

    def _follow(self, _: object) -> None:
        scene, progress = self._state.shown, self._state.fit
        if not (progress and progress.cloud and scene.shows_fit):
            progress = None
        if (progress, scene.axes) == self._asked:
            return
        self._asked = progress, scene.axes
        plane = (progress.question, scene.across.name, scene.up.name) if progress else None
        if plane != self._plane:
            self._plane = plane
            self._regions.discard()
            self._plot.clear(*MASK, *ELEMENTS)
            self._plot.set_legend(section="fit")
        if progress and any(axis.name in progress.cloud for axis in scene.axes):
            self._regions.request(partial(_regions, scene, progress))
        elif progress:
            self._plot.set_legend(legend.Note(_NO_FREE_AXIS), section="fit")

    def _show(self, found: _Regions) -> None:
        plot = self._plot
        scene, progress = found.scene, found.progress
        inner, outer = found.lines
        plot.set_lines("fit-halo", inner + outer)
        plot.set_lines("fit-50", inner)
        plot.set_lines("fit-95", outer)
        plot.clear("fit-members", "fit-best", "fit-mask")
        if progress.is_running:
            x, y = np.broadcast_arrays(*_on_axes(scene, progress.cloud))
            plot.set("fit-members", x=x, y=y)
            plot.set_legend(legend.Symbol("dot", palette.FIT, "parameters still in the running"), section="fit")
            return
        x, y = _on_axes(scene, progress.best)
        plot.set("fit-best", x=[x], y=[y])
        if found.inside is not None:
            plot.set_image("fit-mask", scene.box, image=found.inside)
        words = "where the counts put it: 50% (thick) and 95%"
        if (beyond := _share_off_the_map(scene, progress)) > _NOTABLE_SHARE:
            words += f", with {percent(beyond)} off the map"
        plot.set_legend(
            legend.Symbol("line", palette.FIT, words),
            legend.Symbol("diamond", palette.FIT, "estimate"),
            section="fit",
        )


def _share_off_the_map(scene: Scene, progress: FitProgress) -> float:
    x, y = _on_axes(scene, progress.cloud)
    left, right, bottom, top = scene.box
    return float(np.mean((x < left) | (x > right) | (y < bottom) | (y > top)))


def _on_axes(scene: Scene, values: Any) -> list[Any]:
    """Pick the values for the map's two axes. An axis that is not among them has the scene's own value."""
    return [values.get(axis.name, scene.setting.value(axis.name)) for axis in scene.axes]


def _regions(scene: Scene, progress: FitProgress, cancellation: CancellationToken) -> _Regions:
    """Outline the credible regions. If only one axis is free, they are intervals along it."""
    if progress.is_running:
        # The outlines of a cloud that is still too wide would pass for a result.
        return _Regions(scene, progress, [[], []])
    free = [axis.name for axis in scene.axes if axis.name in progress.cloud]
    priors = [progress.priors[name] for name in free]
    density = cloud_density(priors, np.array([progress.cloud[name] for name in free]))
    if len(free) == 1:
        lines = [[_segment(scene, free[0], ends) for ends in density.intervals(share)] for share in REGION_SHARES]
        return _Regions(scene, progress, lines)
    centres = [middles(axis.low, axis.high, count) for axis, count in zip(scene.axes, _MASK_CELLS, strict=True)]
    inside = density.at(np.array(np.meshgrid(*centres))) >= density.level(REGION_SHARES[-1])
    outlines = [density.outlines(share) for share in REGION_SHARES]
    return _Regions(scene, progress, outlines, inside.astype(np.uint8))


def _segment(scene: Scene, name: str, ends: Any) -> Floats:
    """Return an interval of the one free axis as a line, at the other axis's fixed value."""
    x, y = np.broadcast_arrays(*_on_axes(scene, {name: ends}))
    return np.column_stack([x, y])
