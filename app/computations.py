"""The slow results that visitors share. The worker process imports this module, so it draws on no view."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.app import shading
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins.portraits import Box, extent
from herbivory.models.declarations.axes import Axis, middles
from herbivory.models.declarations.setting import Setting, densities, log10_densities
from herbivory.models.maps.orbit_diagrams import orbit_diagram
from herbivory.models.maps.region_maps import sweep
from herbivory.models.orbits.plain import false_extinctions
from herbivory.models.orbits.runs import run_orbit
from herbivory.models.pests.control import Thresholds, thresholds
from herbivory.models.pests.outbreaks import SKIP, Outbreaks, ensemble, spectrum
from herbivory.models.regimes.classification import Classification, classification_of
from herbivory.models.regimes.follow import THOROUGH, Effort, Wanted
from herbivory.models.regimes.survey import survey

NOISE_EXPONENTS = np.arange(-8, -0.9, 0.5)
_MOST_POINTS = 500_000


@dataclass(frozen=True)
class Reading:
    """The verdict on a setting."""

    setting: Setting
    result: Classification
    final: bool
    retry: tuple[float, float] | None
    """The start that found coexistence, if the first did not."""


def reading(setting: Setting, effort: Effort, wanted: Wanted) -> Reading:
    fates = survey(setting, setting.cells(), effort, wanted)
    x, y = fates.retry[:, 0].tolist()
    return Reading(
        setting, classification_of(setting.model, fates, 0), effort == THOROUGH, None if np.isnan(x) else (x, y)
    )


def map_cells(
    setting: Setting, axes: tuple[Axis, Axis], cells: shading.Size, effort: Effort, wanted: Wanted
) -> xr.Dataset:
    grid = {axis.name: axis.centres(count) for axis, count in zip(axes, cells, strict=True)}
    return sweep(setting, grid, effort, wanted)


def collapsed_cells(setting: Setting, axes: tuple[Axis, Axis], cells: shading.Size, wanted: Wanted) -> Bools:
    across, up = axes
    xs, ys = np.meshgrid(across.centres(cells[0]), up.centres(cells[1]))
    varied = {across.name: xs.ravel(), up.name: ys.ravel()}
    return false_extinctions(setting, setting.cells(xs.size, varied), wanted).reshape(xs.shape)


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
    effort: Effort,
    count: int,
    wanted: Wanted,
) -> Diagram:
    found = orbit_diagram(
        setting, axis.name, axis.centres(size[0]), effort, min(count, _MOST_POINTS // size[0]), wanted
    )
    main, others = (
        (log10_densities if scale == "log" else densities)(s)[species] for s in (found.states, found.others)
    )
    framed = np.append(main, others)
    # A dying species' logarithm falls for ever, and must not flatten the rest.
    ends = extent(np.maximum(framed, -30) if scale == "log" else framed, scale)
    box = (axis.low, axis.high, *(zoom or ends))
    columns = middles(axis.low, axis.high, size[0])
    images = (
        shading.shade_points(np.repeat(places, heights.shape[1]), heights, box, size)
        for places, heights in ((columns, main), (columns[found.owners], others))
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
