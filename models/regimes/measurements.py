"""A window and a boundary as plain arrays for compiled code, and one cell's part of them as small records."""

import math
from typing import NamedTuple

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure, system
from herbivory.models.kernels import jitable
from herbivory.models.orbits import Window
from herbivory.models.regimes.boundary import Boundary
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.results import Classifications

LEAST_WIDTH = 1e-9
"""Added to a range of coordinates, so that a state that stands still has no drift, and overlaps itself."""


class WindowArrays(NamedTuple):
    """The properties of a `Window`. The last axis of each array runs over the cells."""

    length: int
    signed: Bools
    """For each dimension, whether it may be negative."""
    has_cohorts: bool
    """Whether absence can pass from one life stage to the next, as in a synchronous cycle."""
    outbreaker: int
    fault: Floats
    lows: Floats
    highs: Floats
    stretches: Floats
    smooth_exponents: Floats
    across: Bools
    growth: Floats
    turns: Floats
    outbreaks: Floats
    shallowest: Floats
    coordinates: Floats
    log10_lows: Floats
    log10_highs: Floats
    driven: Bools
    rescued: Bools
    """Whether additive noise is on."""
    perturbed: Bools
    """For each dimension, whether it has environmental noise."""
    has_stages: Bools
    """For each dimension, whether its species has others."""
    has_clocks: bool
    replenished: Bools

    @classmethod
    def of(cls, window: Window) -> "WindowArrays":
        cells, model = window.cells, window.cells.model
        species = structure(model).species
        return cls(
            length=window.length,
            signed=system(model).signed,
            has_cohorts=bool(structure(model).rotating),
            outbreaker=model.outbreaker,
            fault=window.fault,
            lows=window.lows,
            highs=window.highs,
            stretches=window.stretches,
            smooth_exponents=window.smooth_exponents,
            across=window.across,
            growth=window.growth,
            turns=window.count_of("rises"),
            outbreaks=window.count_of("outbreaks"),
            shallowest=window.shallowest,
            coordinates=cells.coordinates,
            log10_lows=cells.log10_at(window.low),
            log10_highs=cells.log10_at(window.high),
            driven=cells.driven,
            rescued=cells.noise.cells_with_rescue & np.ones(len(cells), bool),
            perturbed=(cells.noise.environmental > 0) & np.ones(len(cells), bool),
            has_stages=np.bincount(species)[species] > 1,
            has_clocks=bool(cells.noise.environmental.any()) and structure(model).driven_by_clocks,
            replenished=cells.replenished,
        )


class BoundaryArrays(NamedTuple):
    """The fields of each `Resident` of a boundary, with the classifications of the runs that they all share."""

    absent: Ints
    """For each subspace, the dimensions that it lacks, one bit for each."""
    invaders: Ints
    """For each subspace, the dimension to which `shifts` apply, or -1."""
    owners: Ints
    """[subspace, cell]"""
    shifts: Floats
    regime: Ints
    """This and the rest have an entry for each run."""
    lost: Ints
    lowest: Floats
    highest: Floats
    error: Floats
    rates: Floats

    @classmethod
    def of(cls, boundary: Boundary, dimension: int, count: int) -> "BoundaryArrays":
        bits, shape = 1 << np.arange(dimension), (len(boundary), count)
        runs = boundary[0].shared if boundary else Classifications.undecided(dimension, 0)
        invaders = (resident.subspace.invader for resident in boundary)
        return cls(
            absent=np.array([bits @ resident.subspace.absent for resident in boundary], np.int64),
            invaders=np.array([-1 if invader is None else invader for invader in invaders], np.int64),
            owners=np.array([resident.owners for resident in boundary], np.int64).reshape(shape),
            shifts=np.array([resident.shifts for resident in boundary], float).reshape(shape),
            regime=runs.regime.astype(np.int64),
            lost=(bits @ runs.lost).astype(np.int64),
            lowest=runs.lowest,
            highest=runs.highest,
            error=runs.error,
            rates=np.ascontiguousarray(runs.rates),
        )


class State:
    """One dimension of one cell during a window, and the tangent that began along it."""

    bit: int
    coordinate: float
    """Where it ended."""
    absent: bool
    """Whether it ended at exactly zero."""
    always_absent: bool
    early_low: float
    """The least coordinate in the window's first half."""
    early_high: float
    late_low: float
    late_high: float
    low: float
    high: float
    log10_low: float
    """The least density. This and the next are NaN for a lag, which only repeats its state."""
    log10_high: float
    drift: float
    trend: float
    stayed_low: bool
    """Whether it stayed below `rare`."""
    replenished: bool
    """Whether noise or seasons add to it."""
    perturbed: bool
    """Whether it has environmental noise."""
    has_stages: bool
    rare: bool
    """Whether it stayed low, and is not replenished."""
    growth: float

    points_across: bool
    """Whether the tangent points out of the boundary subspace that the orbit is in."""
    stretch_by_half: float
    stretch_by_three_quarters: float
    stretch: float
    smooth_stretch: float


class Subspace:
    """What the states of one boundary subspace do alone, at one cell's parameters."""

    absent: int
    regime: int
    lost: int
    lowest: float
    highest: float
    invasion_rate: float
    """The greatest growth rate of any absent dimension."""
    rate_of_fading: float
    """The greatest of those that are fading in the cell's own orbit."""
    error: float


@jitable
def gather_state(state: State, window: WindowArrays, dimension: int, cell: int, criteria: Criteria) -> None:
    """Fill in the record of one dimension of one cell."""
    state.bit = 1 << dimension
    state.coordinate = window.coordinates[dimension, cell]
    state.early_low, state.late_low = window.lows[0, dimension, cell], window.lows[1, dimension, cell]
    state.early_high, state.late_high = window.highs[0, dimension, cell], window.highs[1, dimension, cell]
    state.replenished = window.replenished[dimension, cell]
    state.perturbed = window.perturbed[dimension, cell]
    state.has_stages = window.has_stages[dimension]
    state.growth = window.growth[dimension, cell]
    state.points_across = window.across[dimension, cell]
    state.stretch_by_half = window.stretches[0, dimension, cell]
    state.stretch_by_three_quarters = window.stretches[1, dimension, cell]
    state.stretch = window.stretches[2, dimension, cell]
    state.smooth_stretch = window.smooth_exponents[dimension, cell] * window.length
    is_lag = dimension >= len(window.log10_lows)
    state.log10_low = math.nan if is_lag else window.log10_lows[dimension, cell]
    state.log10_high = math.nan if is_lag else window.log10_highs[dimension, cell]
    _derive_ranges(state, window.signed[dimension], criteria)


@jitable
def _derive_ranges(state: State, signed: bool, criteria: Criteria) -> None:
    """Fill in what follows from a state's extremes in the two halves of the window."""
    state.low = min(state.early_low, state.late_low)
    state.high = max(state.early_high, state.late_high)
    state.absent = state.coordinate == -math.inf
    state.always_absent = state.high == -math.inf
    state.stayed_low = state.high < criteria.rare and not signed
    state.rare = state.stayed_low and not state.replenished

    lower, upper = state.late_low - state.early_low, state.late_high - state.early_high
    if state.always_absent:
        state.drift = state.trend = 0.0
    elif state.low == -math.inf:
        # A state that is zero at times has only its upper end to go by.
        state.drift = state.trend = abs(upper)
    else:
        width = state.high - state.low + LEAST_WIDTH
        state.drift = max(abs(lower), abs(upper)) / width
        state.trend = min(abs(lower), abs(upper)) / width if lower * upper > 0 else 0.0


@jitable
def gather_subspace(subspace: Subspace, boundary: BoundaryArrays, place: int, cell: int, fading: int) -> None:
    """Fill in the record of the subspace at this `place` in the boundary, for one cell."""
    run = boundary.owners[place, cell]
    subspace.absent = boundary.absent[place]
    subspace.regime = boundary.regime[run]
    subspace.lost = boundary.lost[run]
    subspace.lowest = boundary.lowest[run]
    subspace.highest = boundary.highest[run]
    subspace.error = boundary.error[run]
    subspace.invasion_rate = subspace.rate_of_fading = math.nan
    for dimension in range(len(boundary.rates)):
        rate = boundary.rates[dimension, run]
        if dimension == boundary.invaders[place]:
            rate += boundary.shifts[place, cell]
        subspace.invasion_rate = np.fmax(subspace.invasion_rate, rate)
        if fading >> dimension & 1:
            subspace.rate_of_fading = np.fmax(subspace.rate_of_fading, rate)
