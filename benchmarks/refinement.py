"""How soon the page's map looks finished: the share of its pixels that have their final colour, against the work.

Work is counted in cells and in processor time, so a busy machine changes little.
"""

import sys
import time

import numpy as np
import xarray as xr
from timing import describe_machine

from herbivory.app.plots import shading
from herbivory.app.plots.regions import regions_of
from herbivory.models.declarations import Setting, make_axes, make_setting
from herbivory.models.maps import STAGES, RegimeEvaluator, Stage, map_view, views

SIZE = 640, 352
"""About that of the map on a projector."""


def colours(setting: Setting, dataset: xr.Dataset) -> np.ndarray:
    """The colour of each cell, with its hatching."""
    regions = regions_of("regime", setting, dataset)
    return np.array([f"{kind.colour} {kind.bistable}" for kind in regions.kinds])[regions.codes]


def run(setting: Setting, stages: tuple[Stage, ...]) -> list[tuple[Stage, float, float, np.ndarray]]:
    """For each stage: the share of the cells evaluated, the processor time so far, and the colour of each pixel."""
    views._recent.clear()
    axes, spent, rows = make_axes(setting.model, None, None), 0.0, []
    for stage in stages:
        begun = time.process_time()
        dataset = map_view(RegimeEvaluator(), setting, axes, SIZE, stage)
        spent += time.process_time() - begun
        cells = colours(setting, dataset)
        under_pixels = shading.resample(np.arange(cells.size).reshape(cells.shape), SIZE).astype(int)
        rows.append((stage, views._recent[-1].done.mean(), spent, cells.take(under_pixels)))
    return rows


if __name__ == "__main__":
    describe_machine()
    for name in sys.argv[1:] or ["budmoth-tritrophic", "ricker"]:
        setting = make_setting(name)
        map_view(RegimeEvaluator(), setting, make_axes(setting.model, None, None), (32, 32), "patient")
        staged, direct = run(setting, STAGES[1:]), run(setting, ("whole", "patient"))
        _, _, total, final = staged[-1]
        print(f"{name}: {total:.1f} s of processor time in stages, and {direct[-1][2]:.1f} s with no previews")
        for stage, evaluated, spent, pixels in staged:
            work = f"{evaluated:6.1%} of the cells, {spent / total:6.1%} of the time"
            print(f"  {stage:13}{work}, {(pixels == final).mean():7.2%} of the pixels final")
