"""The slow results that visitors share. The workers import this module, so it draws on no view."""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from herbivory.app.jobs.compiling import prepare_all
from herbivory.app.plots import shading
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import Box, nullclines, representative_start, start_approaching
from herbivory.models.declarations import Axis, Model, Setting, check_repeats, system
from herbivory.models.errors import InputError
from herbivory.models.maps import false_extinctions, varied_over
from herbivory.models.orbits import run_orbit
from herbivory.models.pests import (
    SKIP,
    NoiseLadder,
    Outbreaks,
    Thresholds,
    Treatment,
    TreatmentSuccess,
    ensemble,
    measure_success,
    spectrum,
    suitable_level,
    thresholds,
)
from herbivory.models.regimes import BudgetName, Classification, classify_setting
from herbivory.models.risks import run_ensemble
from herbivory.models.stability import Branch, Equilibrium, check_continuable, cycle_branch, find_equilibria
from herbivory.models.work import CancellationToken

TIMES_TRIED = 16
"""The generations in which a treatment is tried, one after another. That covers a whole swing of most models."""
_MOST_QUICK_DIMENSIONS, _MOST_QUICK_DIMENSIONS_WITH_KINKS = 4, 2
"""Equilibria are sought in every boundary subspace and smooth piece. With six states and kinks, that takes seconds."""
_SPECTRUM_GENERATIONS = 8192
"""Enough for Welch's method to average about 30 segments."""


def warm_up() -> None:
    """Compile the kernels and the shading, as a worker's first job."""
    prepare_all()
    threading.Thread(target=shading.warm_up, daemon=True).start()


@dataclass(frozen=True)
class Reading:
    """The verdict on a setting. If the setting has no long run, it is the verdict on `setting.for_long_run()`."""

    setting: Setting
    result: Classification
    final: bool
    """Whether no longer run will follow."""
    start: tuple[float, ...]
    """A start that leads to that attractor."""
    next_start: tuple[float, ...] | None = None
    """A start that leads to the next attractor, if there are several."""


def reading(setting: Setting, budget_name: BudgetName, cancellation: CancellationToken) -> Reading:
    """Classify a setting, and choose the start of the run that the page shows."""
    found = classify_setting(setting, budget_name, cancellation)
    start = setting.start or found.start or representative_start(setting)
    if found.start and found.result.regime == "steady":
        start = start_approaching(setting, found.start)
    return Reading(setting, found.result, budget_name == "thorough", start, found.next_start)


@dataclass(frozen=True)
class Guides:
    """What the phase plane draws besides the orbit."""

    setting: Setting
    equilibria: list[Equilibrium]
    nullclines: list[Floats]


def guides(setting: Setting, box: Box | None, cancellation: CancellationToken) -> Guides:
    """Find the equilibria, and the nullclines within the box if there is one."""
    if setting.seasonal or has_quick_equilibria(setting.model):
        equilibria = equilibria_of(setting)
    else:
        equilibria = find_equilibria(setting.without_noise(), cancellation)
    return Guides(setting, equilibria, nullclines(setting, box) if box else [])


def has_quick_equilibria(model: Model) -> bool:
    """Return whether a model's equilibria can be found on the event loop, without holding up other visitors."""
    if system(model).layout.kinked:
        return model.dimension <= _MOST_QUICK_DIMENSIONS_WITH_KINKS
    return model.dimension <= _MOST_QUICK_DIMENSIONS


@lru_cache(maxsize=256)
def equilibria_of(setting: Setting) -> list[Equilibrium]:
    """Return the equilibria without noise. Under seasons there are none."""
    return [] if setting.seasonal else find_equilibria(setting.without_noise())


def branch_of(setting: Setting, axis: Axis, cancellation: CancellationToken) -> Branch | None:
    """Continue the setting's cycle along an axis, or return None where that cannot be done."""
    try:
        # This is checked first, since no cycle need be sought along an axis of noise.
        check_continuable(setting, [axis], period=2)
        return cycle_branch(setting, axis, cancellation)
    except InputError:
        return None


def collapsed_cells(
    setting: Setting, axes: tuple[Axis, Axis], cells: shading.Size, cancellation: CancellationToken
) -> Bools:
    """Return, by row and column, the cells in which ordinary doubles invent an extinction."""
    grid = {axis.name: axis.centres(count) for axis, count in zip(axes, cells, strict=True)}
    return false_extinctions(setting, varied_over(grid), cancellation).reshape(cells[::-1])


def least_doses(setting: Setting, kind: str, times: range, cancellation: CancellationToken) -> Thresholds:
    """Find the least dose of a treatment that works in each of these generations."""
    return thresholds(setting, kind, np.array(times), cancellation)


@dataclass(frozen=True)
class Band:
    """The range that holds most runs of an ensemble."""

    edges: Floats
    """The lower and the upper edge, as [edge, generation, state]."""
    failed_runs: int
    """How many runs left the model's range. Each counts only until it did."""


def band_of(setting: Setting, runs: int, generations: int, log: bool, cancellation: CancellationToken) -> Band:
    """Run an ensemble, and return the band that holds most of its runs."""
    found = run_ensemble(setting, runs, generations, cancellation)
    edges = [found.band(state, log)[[0, -1]] for state in range(len(setting.model.states))]
    return Band(np.stack(edges, axis=-1), found.failed_runs)


def success_by_time(
    setting: Setting, treatment: Treatment, after: int, level: float, runs: int, cancellation: CancellationToken
) -> list[TreatmentSuccess]:
    """Measure a treatment that begins in its own generation, in the next, and so on. Each is followed equally long."""
    return [
        measure_success(setting, replace(treatment, at=at), at + after, level, runs, cancellation)
        for at in range(treatment.at, treatment.at + TIMES_TRIED)
    ]


@dataclass(frozen=True)
class NoiseStudy:
    """What the Outbreaks tab shows: one run and its spectrum, and ensembles at several strengths of noise."""

    series: Floats
    spectrum: tuple[Floats, Floats]
    here: Outbreaks
    """The ensemble at the setting's own noise."""
    ladder: list[Outbreaks]
    """The ensemble at each value of the noise ladder."""
    reach: tuple[float, float]
    """The least and greatest density."""
    better_level: float | None
    """If there are no outbreaks, a level at which the swings would count."""


def noise_study(
    setting: Setting,
    rungs: NoiseLadder,
    shown: int,
    runs: int,
    generations: int,
    threshold: float,
    cancellation: CancellationToken,
) -> NoiseStudy:
    """Measure the outbreaks at the setting and along the ladder. The first `shown` generations of a run are kept."""
    check_repeats(setting)
    strengths = np.array([setting.value(rungs.parameter), *rungs.values])
    here, *ladder = ensemble(setting, {rungs.parameter: strengths}, runs, generations, threshold, cancellation)
    series = run_orbit(setting, SKIP + _SPECTRUM_GENERATIONS).densities[SKIP:, setting.model.outbreaker]
    reach = float(series.min()), float(series.max())
    level = None if here.count else suitable_level(setting, generations)
    return NoiseStudy(series[: shown + 1].copy(), spectrum(series), here, ladder, reach, level)
