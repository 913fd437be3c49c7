"""The slow results that visitors share. The workers import this module, so it draws on no view."""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from herbivory.app.jobs.compiling import prepare_all
from herbivory.app.plots import shading
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import Box, extent, nullclines, start_approaching, telling_start
from herbivory.models.declarations import Axis, Model, Setting, check_repeats, middles, system
from herbivory.models.errors import InputError
from herbivory.models.maps import classify_along, coexisting_runs, false_extinctions, trace_long_runs, varied_over
from herbivory.models.orbits import Cells, run_orbit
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
from herbivory.models.regimes import BUDGETS, BudgetName, Classification, classify_setting
from herbivory.models.risks import run_ensemble
from herbivory.models.stability import Branch, Equilibrium, check_continuable, cycle_branch, find_equilibria
from herbivory.models.work import CancellationToken

TIMES_TRIED = 16
"""The generations in which a treatment is tried, one after another. That covers a whole swing of most models."""
_MOST_POINTS = 500_000
_MOST_QUICK_DIMENSIONS, _MOST_QUICK_DIMENSIONS_WITH_KINKS = 4, 2
"""Equilibria are sought in every boundary subspace and smooth piece. With six states and kinks, that takes seconds."""
_SPECTRUM_GENERATIONS = 8192
"""Enough for Welch's method to average about 30 segments."""


def warm_up() -> None:
    """A worker's first job."""
    prepare_all()
    threading.Thread(target=shading.warm_up, daemon=True).start()


@dataclass(frozen=True)
class Reading:
    """The verdict on a setting. If the setting has no long run, it is the verdict on `setting.for_long_run()`."""

    setting: Setting
    result: Classification
    final: bool
    start: tuple[float, ...]
    """One that leads there."""
    next_start: tuple[float, ...] | None = None
    """One that leads to the next attractor, if there are several."""


def reading(setting: Setting, budget_name: BudgetName, cancellation: CancellationToken) -> Reading:
    found = classify_setting(setting, budget_name, cancellation)
    start = setting.start or found.start or telling_start(setting)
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
    """With no box, no nullclines."""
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
    return [] if setting.seasonal else find_equilibria(setting.without_noise())


def branch_of(setting: Setting, axis: Axis, cancellation: CancellationToken) -> Branch | None:
    try:
        # First, since no cycle need be sought along an axis of noise.
        check_continuable(setting, [axis], period=2)
        return cycle_branch(setting, axis, cancellation)
    except InputError:
        return None


def collapsed_cells(
    setting: Setting, axes: tuple[Axis, Axis], cells: shading.Size, cancellation: CancellationToken
) -> Bools:
    grid = {axis.name: axis.centres(count) for axis, count in zip(axes, cells, strict=True)}
    return false_extinctions(setting, varied_over(grid), cancellation).reshape(cells[::-1])


def least_doses(setting: Setting, kind: str, times: range, cancellation: CancellationToken) -> Thresholds:
    return thresholds(setting, kind, np.array(times), cancellation)


@dataclass(frozen=True)
class Band:
    """The range that holds most runs of an ensemble."""

    edges: Floats
    """The lower and the upper, as [edge, generation, state]."""
    failed_runs: int
    """So many left the model's range, and count only until they did."""


def band_of(setting: Setting, runs: int, generations: int, log: bool, cancellation: CancellationToken) -> Band:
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
class Diagram:
    axis: Axis
    box: Box
    image: NDArray[np.uint8]
    others: NDArray[np.uint8]
    lyapunov: Floats
    gaps: float
    """The share of the orbits that leave the model's range, and so leave no points."""
    hidden: bool
    """Whether a log scale cuts off a zero, or the deepest dips."""


def diagram(
    setting: Setting,
    axis: Axis,
    scale: str,
    species: int,
    zoom: tuple[float, float] | None,
    size: shading.Size,
    budget_name: BudgetName,
    count: int,
    cancellation: CancellationToken,
) -> Diagram:
    values, count = axis.centres(size[0]), min(count, _MOST_POINTS // size[0])
    cells, budget = Cells.of(setting, {axis.name: values}), BUDGETS[budget_name].along(values)
    found = trace_long_runs(cells, classify_along(cells, budget, None, cancellation), count)
    # A draft looks for no other attractors.
    coexisting = found.take(np.arange(0))
    if budget_name != "draft":
        coexisting = coexisting_runs(found, budget, count // 2, cancellation)
    main, others = (runs.of(species, scale == "log") for runs in (found, coexisting))
    framed = np.append(main, others)
    # A run that spends the whole window in one deep trough says nothing of the long run.
    rising = np.concatenate([rows[(rows > -300).any(axis=1)].ravel() for rows in (main, others)])
    finite = rising[np.isfinite(rising)]
    # A few deep dips, or a species that is lost, must not flatten the rest.
    ends = extent(np.maximum(finite, np.quantile(finite, 0.02)) if scale == "log" and finite.size else rising, scale)
    box = (axis.low, axis.high, *(zoom or ends))
    columns = middles(axis.low, axis.high, size[0])
    images = (
        shading.shade_points(np.repeat(places, heights.shape[1]), heights, box, size)
        for places, heights in ((columns, main), (columns[coexisting.owners], others))
    )
    gaps, hidden = float(np.isnan(main).all(axis=1).mean()), scale == "log" and not zoom and (framed < ends[0]).any()
    return Diagram(axis, box, next(images), next(images), found.results.lyapunov[0], gaps, bool(hidden))


@dataclass(frozen=True)
class NoiseStudy:
    series: Floats
    spectrum: tuple[Floats, Floats]
    here: Outbreaks
    ladder: list[Outbreaks]
    """At each value of the noise ladder."""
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
    check_repeats(setting)
    strengths = np.array([setting.value(rungs.parameter), *rungs.values])
    here, *ladder = ensemble(setting, {rungs.parameter: strengths}, runs, generations, threshold, cancellation)
    series = run_orbit(setting, SKIP + _SPECTRUM_GENERATIONS).densities[SKIP:, setting.model.outbreaker]
    reach = float(series.min()), float(series.max())
    level = None if here.count else suitable_level(setting, generations)
    return NoiseStudy(series[: shown + 1].copy(), spectrum(series), here, ladder, reach, level)
