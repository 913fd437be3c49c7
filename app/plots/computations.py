"""The slow results that visitors share. The worker process imports this module, so it draws on no view."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from herbivory.app.plots import shading
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import Box, extent
from herbivory.models.declarations import Axis, Setting, middles
from herbivory.models.errors import InputError
from herbivory.models.maps import false_extinctions, orbit_diagram, varied_over
from herbivory.models.orbits import run_orbit
from herbivory.models.pests import SKIP, Outbreaks, Thresholds, ensemble, spectrum, thresholds
from herbivory.models.regimes import Classification, Depth, classify_setting
from herbivory.models.stability import Branch, cycle_branch
from herbivory.models.work import Wanted

NOISE_EXPONENTS = np.arange(-8, -0.9, 0.5)
_MOST_POINTS = 500_000


@dataclass(frozen=True)
class Reading:
    """The verdict on a setting."""

    setting: Setting
    result: Classification
    final: bool
    retry: tuple[float, ...] | None
    """The start that found coexistence, if the first did not."""


def reading(setting: Setting, depth: Depth, wanted: Wanted) -> Reading:
    result, retry = classify_setting(setting, depth, wanted)
    return Reading(setting, result, depth == "thorough", retry)


def branch_of(setting: Setting, axis: Axis, wanted: Wanted) -> Branch | None:
    try:
        return cycle_branch(setting, axis, wanted)
    except InputError:
        return None


def collapsed_cells(setting: Setting, axes: tuple[Axis, Axis], cells: shading.Size, wanted: Wanted) -> Bools:
    grid = {axis.name: axis.centres(count) for axis, count in zip(axes, cells, strict=True)}
    return false_extinctions(setting, varied_over(grid), wanted).reshape(cells[::-1])


def least_doses(setting: Setting, kind: str, times: range, wanted: Wanted) -> Thresholds:
    return thresholds(setting, kind, np.array(times), wanted)


@dataclass(frozen=True)
class Diagram:
    axis: Axis
    box: Box
    image: NDArray[np.uint8]
    others: NDArray[np.uint8]
    lyapunov: Floats
    has_gaps: bool
    """Whether some orbits leave the model's range, and so leave no points."""


def diagram(
    setting: Setting,
    axis: Axis,
    scale: str,
    species: int,
    zoom: tuple[float, float] | None,
    size: shading.Size,
    depth: Depth,
    count: int,
    wanted: Wanted,
) -> Diagram:
    found = orbit_diagram(setting, axis.name, axis.centres(size[0]), depth, min(count, _MOST_POINTS // size[0]), wanted)
    main, others = (visited.of(species, scale == "log") for visited in (found.main, found.others))
    framed = np.append(main, others)
    # A dying species' logarithm falls for ever, and must not flatten the rest.
    ends = extent(np.maximum(framed, -30) if scale == "log" else framed, scale)
    box = (axis.low, axis.high, *(zoom or ends))
    columns = middles(axis.low, axis.high, size[0])
    images = (
        shading.shade_points(np.repeat(places, heights.shape[1]), heights, box, size)
        for places, heights in ((columns, main), (columns[found.others.owners], others))
    )
    return Diagram(axis, box, next(images), next(images), found.lyapunov, bool(np.isnan(main).all(axis=1).any()))


@dataclass(frozen=True)
class NoiseStudy:
    series: Floats
    spectrum: tuple[Floats, Floats]
    here: Outbreaks
    ladder: list[Outbreaks]
    """At each of NOISE_EXPONENTS."""


def noise_study(
    setting: Setting, shown: int, runs: int, generations: int, threshold: float, wanted: Wanted
) -> NoiseStudy:
    amplitudes = np.append(setting.values["noise"], 10**NOISE_EXPONENTS)
    here, *ladder = ensemble(setting, amplitudes, runs, generations, threshold, wanted)
    series = run_orbit(setting, SKIP + 8192).densities[SKIP:, setting.model.outbreaker]
    return NoiseStudy(series[: shown + 1].copy(), spectrum(series), here, ladder)
