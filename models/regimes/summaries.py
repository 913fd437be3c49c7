"""Reduce a window's measurements, state by state, to the statistics that the rules read.

The loops over cells are ordinary Python, which numba compiles. Sets of dimensions are integers, with one bit for each.
"""

import math
from typing import NamedTuple

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.kernels import compiled, jitable
from herbivory.models.orbits import Window
from herbivory.models.regimes.boundary import Boundary
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.results import Regime
from herbivory.models.regimes.statistics import CellStatistics, Records, WindowStatistics

_LEAST_WIDTH = 1e-9
"""Added to a range of coordinates, so that a state that stands still has no drift, and overlaps itself."""


class Measured(NamedTuple):
    """A window's measurements. The last axis of each array runs over the cells, and the one before over dimensions."""

    length: int
    signed: bool
    has_cohorts: bool
    """Whether absence can pass from one life stage to the next, as in a synchronous cycle."""
    outbreaker: int
    fault: Floats
    lows: Floats
    """The least coordinates, in the window's first half and then in its second."""
    highs: Floats
    stretch: Floats
    """Of each tangent: by the middle of the window, by three quarters, and by the end."""
    smooth_exponents: Floats
    across: Bools
    """Which tangents point out of the boundary subspace that the orbit is in."""
    growth: Floats
    growth_error: Floats
    turns: Floats
    outbreaks: Floats
    shallowest: Floats
    coordinates: Floats
    """Where each orbit ended."""
    log10_lows: Floats
    """The least densities of the states."""
    noisy: Bools
    forced: Bools
    replenished: Bools
    """The dimensions that noise or seasons add to, which therefore cannot die out."""

    @classmethod
    def of(cls, window: Window) -> "Measured":
        cells, model = window.cells, window.cells.model
        return cls(
            length=window.length,
            signed=model.signed,
            has_cohorts=bool(structure(model).rotating),
            outbreaker=model.outbreaker,
            fault=window.fault,
            lows=window.lows,
            highs=window.highs,
            stretch=window.stretches,
            smooth_exponents=window.smooth_exponents,
            across=window.across,
            growth=window.growth,
            growth_error=window.growth_error,
            turns=window.count_of("rises"),
            outbreaks=window.count_of("outbreaks"),
            shallowest=window.shallowest,
            coordinates=cells.coordinates,
            log10_lows=cells.log10_at(window.low),
            noisy=cells.values("noise") > 0,
            forced=cells.values("forcing") > 0,
            replenished=cells.replenished,
        )


class Subspaces(NamedTuple):
    """What is known of each boundary subspace. Arrays are [subspace, cell], or [subspace, dimension, cell]."""

    absent: Ints
    """The dimensions that each lacks. This alone is the same for all cells."""
    regime: Ints
    lost: Ints
    lowest: Floats
    rates: Floats
    error: Floats

    @classmethod
    def of(cls, boundary: Boundary, dimension: int, count: int) -> "Subspaces":
        bits, shape = 1 << np.arange(dimension), (len(boundary), count)
        return cls(
            absent=np.array([bits @ resident.subspace.absent for resident in boundary], np.int64),
            regime=np.array([resident.get("regime") for resident in boundary], np.int64).reshape(shape),
            lost=np.array([(bits @ each.shared.lost)[each.owners] for each in boundary], np.int64).reshape(shape),
            lowest=np.array([resident.get("lowest") for resident in boundary], float).reshape(shape),
            rates=np.array([resident.rates for resident in boundary], float).reshape(len(boundary), dimension, count),
            error=np.array([resident.get("error") for resident in boundary], float).reshape(shape),
        )


@compiled
def summarise_cells(cells: Records, measured: Measured, subspaces: Subspaces, places: Ints, criteria: Records) -> None:
    """Fill in all that the window shows. `places` gives each cell's column in `subspaces`."""
    for n in range(len(cells)):
        cell, thresholds = cells[n], criteria[0]
        cell.length = measured.length
        cell.noisy = measured.noisy[n]
        cell.driven = measured.noisy[n] or measured.forced[n]
        _summarise_window(cell.window, measured, n, thresholds)
        _compare_with_boundary(cell.window, measured, n, subspaces, places[n], thresholds)
        _find_fading_states(cell, measured, n, thresholds)
        _find_resident(cell, measured, n, subspaces, places[n])
        _find_unbounded_subspace(cell, measured, n, subspaces, places[n], thresholds)
        _follow_turns(cell, measured, n, subspaces, places[n], thresholds)


@jitable
def _has(dimensions: int, dimension: int) -> bool:
    return dimensions >> dimension & 1 == 1


@jitable
def _low(measured: Measured, dimension: int, n: int) -> float:
    return float(min(measured.lows[0, dimension, n], measured.lows[1, dimension, n]))


@jitable
def _high(measured: Measured, dimension: int, n: int) -> float:
    return float(max(measured.highs[0, dimension, n], measured.highs[1, dimension, n]))


@jitable
def _is_rare(measured: Measured, dimension: int, n: int, criteria: Criteria) -> bool:
    """Whether a state stayed rare all through the window, with nothing to bring it back."""
    if measured.signed or measured.replenished[dimension, n]:
        return False
    return _high(measured, dimension, n) < criteria.rare


@jitable
def _drift_and_trend(measured: Measured, dimension: int, n: int) -> tuple[float, float]:
    """How far the ends of a state's range moved between the halves: the further of the two, and what both share."""
    low, high = _low(measured, dimension, n), _high(measured, dimension, n)
    if high == -math.inf:
        return 0.0, 0.0
    upper = measured.highs[1, dimension, n] - measured.highs[0, dimension, n]
    if low == -math.inf:
        # A state that is zero at times has only its upper end to go by.
        return abs(upper), abs(upper)
    lower = measured.lows[1, dimension, n] - measured.lows[0, dimension, n]
    width = high - low + _LEAST_WIDTH
    shared = min(abs(lower), abs(upper)) if lower * upper > 0 else 0.0
    return max(abs(lower), abs(upper)) / width, shared / width


@jitable
def _summarise_window(window: WindowStatistics, measured: Measured, n: int, criteria: Criteria) -> None:
    window.fault = int(measured.fault[n])
    window.turns = measured.turns[n]
    window.outbreaker_width = _high(measured, measured.outbreaker, n) - _low(measured, measured.outbreaker, n)
    window.outbreaks = measured.outbreaks[n] if _high(measured, measured.outbreaker, n) > -math.inf else 0.0
    _summarise_tangents(window, measured, n)

    window.drift = window.trend = window.width = window.rare_drift = window.rare_trend = 0.0
    window.plunge = -math.inf
    window.all_absent = window.ranges_overlap = True
    for dimension in range(len(measured.growth)):
        low, high = _low(measured, dimension, n), _high(measured, dimension, n)
        if high == -math.inf:
            continue
        drift, trend = _drift_and_trend(measured, dimension, n)
        window.all_absent = False
        window.drift = max(window.drift, drift)
        window.trend = max(window.trend, trend)
        window.width = max(window.width, high - low)
        is_low = high < criteria.rare and not measured.signed
        if is_low:
            window.rare_drift = max(window.rare_drift, drift)
        if measured.noisy[n] and not measured.replenished[dimension, n]:
            _compare_halves(window, measured, dimension, n, criteria)
            if is_low:
                window.rare_trend = max(window.rare_trend, trend)


@jitable
def _summarise_tangents(window: WindowStatistics, measured: Measured, n: int) -> None:
    window.stretch_by_half = window.stretch_by_three_quarters = window.stretch = -math.inf
    window.smooth_stretch = window.second_smooth_stretch = -math.inf
    for tangent in range(len(measured.across)):
        if measured.across[tangent, n]:
            continue
        # np.maximum keeps a NaN, which then fails every rule.
        window.stretch_by_half = np.maximum(window.stretch_by_half, measured.stretch[0, tangent, n])
        window.stretch_by_three_quarters = np.maximum(window.stretch_by_three_quarters, measured.stretch[1, tangent, n])
        window.stretch = np.maximum(window.stretch, measured.stretch[2, tangent, n])
        smooth = measured.smooth_exponents[tangent, n] * measured.length
        window.second_smooth_stretch = np.maximum(window.second_smooth_stretch, min(smooth, window.smooth_stretch))
        window.smooth_stretch = np.maximum(window.smooth_stretch, smooth)


@jitable
def _compare_halves(window: WindowStatistics, measured: Measured, dimension: int, n: int, criteria: Criteria) -> None:
    early_low, late_low = measured.lows[0, dimension, n], measured.lows[1, dimension, n]
    early_high, late_high = measured.highs[0, dimension, n], measured.highs[1, dimension, n]
    overlap = late_low <= early_high + _LEAST_WIDTH and early_low <= late_high + _LEAST_WIDTH
    if not overlap or max(early_high, late_high) <= criteria.unresolved_depth:
        window.ranges_overlap = False
    plunge = early_low - late_low - criteria.plunge_widths * (early_high - early_low)
    if plunge > window.plunge:
        window.plunge = plunge


@jitable
def _invasion_rate(subspaces: Subspaces, subspace: int, place: int, dimensions: int) -> float:
    """The greatest growth rate of these dimensions in a subspace, or NaN if none was measured."""
    rate = math.nan
    for dimension in range(subspaces.rates.shape[1]):
        if _has(dimensions, dimension):
            rate = np.fmax(rate, subspaces.rates[subspace, dimension, place])
    return rate


@jitable
def _compare_with_boundary(
    window: WindowStatistics, measured: Measured, n: int, subspaces: Subspaces, place: int, criteria: Criteria
) -> None:
    """Note the boundary subspaces that may attract, and so may end the orbit's chaos."""
    window.beside_attracting_boundary = False
    window.escape_evidence = math.inf
    lost = dipped = common = 0
    for dimension in range(len(measured.growth)):
        high = _high(measured, dimension, n)
        if high == -math.inf:
            lost |= 1 << dimension
        if high > criteria.rare:
            common |= 1 << dimension
        if _low(measured, dimension, n) < criteria.deep_dip:
            dipped |= 1 << dimension

    for subspace, absent in enumerate(subspaces.absent):
        rate = _invasion_rate(subspaces, subspace, place, -1)
        margin = criteria.standard_errors * subspaces.error[subspace, place]
        already_inside = absent & ~lost == 0
        cannot_reach = lost & ~absent != 0
        if rate > margin or already_inside or cannot_reach:
            continue
        is_bounded = Regime.UNDECIDED < subspaces.regime[subspace, place] < Regime.UNBOUNDED
        if not (is_bounded and absent & ~dipped == 0):
            window.beside_attracting_boundary = True
        elif absent & common and rate + margin < 0:
            window.escape_evidence = min(window.escape_evidence, -(rate + margin) * measured.length)
        else:
            window.escape_evidence = -math.inf


@jitable
def _is_fading(measured: Measured, dimension: int, n: int, criteria: Criteria) -> bool:
    """Whether a state that is present is rare and falling."""
    now = measured.coordinates[dimension, n]
    if measured.signed or now == -math.inf:
        return False
    fall_of_minimum = measured.lows[0, dimension, n] - measured.lows[1, dimension, n]
    if _is_rare(measured, dimension, n, criteria):
        maximum_falls = measured.highs[1, dimension, n] < measured.highs[0, dimension, n]
        if maximum_falls and fall_of_minimum > 0 and measured.growth[dimension, n] < 0:
            return True
        if _high(measured, dimension, n) < criteria.unresolved_depth:
            return True
    # In a synchronous cycle it is a cohort that fades, and it is in another stage each generation.
    if measured.has_cohorts and now < criteria.rare and not (measured.noisy[n] or measured.forced[n]):
        return bool(fall_of_minimum > criteria.min_cohort_fall or now < criteria.unresolved_depth)
    return False


@jitable
def _find_fading_states(cell: CellStatistics, measured: Measured, n: int, criteria: Criteria) -> None:
    cell.fading = 0
    cell.nothing_else_remains = True
    cell.fading_depth, cell.fading_fall = math.inf, -math.inf
    cell.fading_variance = cell.remaining_drift = 0.0
    for dimension in range(len(measured.growth)):
        now = measured.coordinates[dimension, n]
        if now > -math.inf and _is_rare(measured, dimension, n, criteria):
            cell.has_rare_state = True
        if not _is_fading(measured, dimension, n, criteria):
            cell.remaining_drift = max(cell.remaining_drift, _drift_and_trend(measured, dimension, n)[0])
            if now > -math.inf:
                cell.nothing_else_remains = False
            continue
        cell.fading |= 1 << dimension
        cell.fading_depth = min(cell.fading_depth, criteria.rare - now)
        cell.fading_variance = max(cell.fading_variance, measured.growth_error[dimension, n] ** 2 * measured.length)
        if _high(measured, dimension, n) < criteria.unresolved_depth:
            cell.unresolved = True
        if not _low(measured, dimension, n) < criteria.unresolved_depth:
            # The minima of the two halves are half a window apart.
            fall_of_minimum = 2 * (measured.lows[1, dimension, n] - measured.lows[0, dimension, n]) / measured.length
            cell.fading_fall = max(cell.fading_fall, np.fmin(measured.growth[dimension, n], fall_of_minimum))


@jitable
def _find_resident(cell: CellStatistics, measured: Measured, n: int, subspaces: Subspaces, place: int) -> None:
    gone = cell.fading
    lowest = math.inf
    for dimension in range(len(measured.growth)):
        if measured.coordinates[dimension, n] == -math.inf:
            gone |= 1 << dimension
        elif dimension < len(measured.log10_lows) and not _has(gone, dimension):
            lowest = min(lowest, measured.log10_lows[dimension, n])

    resident = cell.resident
    resident.subspace = -1
    for subspace, absent in enumerate(subspaces.absent):
        if absent == gone:
            regime = subspaces.regime[subspace, place]
            resident.subspace = subspace
            resident.is_cycle = Regime.STEADY <= regime <= Regime.CYCLE
            resident.is_chaos = regime == Regime.CHAOS
            resident.loses_no_more = subspaces.lost[subspace, place] == gone
            resident.undershoot = subspaces.lowest[subspace, place] - lowest
            resident.invasion_rate = _invasion_rate(subspaces, subspace, place, cell.fading)
            resident.invasion_error = subspaces.error[subspace, place]


@jitable
def _find_unbounded_subspace(
    cell: CellStatistics, measured: Measured, n: int, subspaces: Subspaces, place: int, criteria: Criteria
) -> None:
    cell.unbounded_subspace, cell.unbounded_subspace_height = -1, math.inf
    for subspace, absent in enumerate(subspaces.absent):
        if subspaces.regime[subspace, place] != Regime.UNBOUNDED:
            continue
        all_rare, climbing, height = True, False, -math.inf
        for dimension in range(len(measured.growth)):
            high = _high(measured, dimension, n)
            if _has(absent, dimension):
                all_rare = all_rare and _is_rare(measured, dimension, n, criteria)
                height = max(height, high)
            elif measured.growth[dimension, n] > 0 or -math.inf < high < criteria.unresolved_depth:
                climbing = True
        if all_rare and climbing and height < cell.unbounded_subspace_height:
            cell.unbounded_subspace, cell.unbounded_subspace_height = subspace, height


@jitable
def _follow_turns(
    cell: CellStatistics, measured: Measured, n: int, subspaces: Subspaces, place: int, criteria: Criteria
) -> None:
    """Add this window's dominant states to `had_a_turn`, which the cell carries over from the window before."""
    cell.shallowest = 0.0 if measured.signed else measured.shallowest[n]
    if not cell.shallowest < criteria.heteroclinic_depth:
        cell.had_a_turn = 0
        return
    cell.all_had_a_turn = True
    for dimension in range(len(measured.growth)):
        high = _high(measured, dimension, n)
        if high > criteria.rare:
            cell.had_a_turn |= 1 << dimension
        elif high > -math.inf and not _has(cell.had_a_turn, dimension):
            cell.all_had_a_turn = False
    cell.boundary_repels = len(subspaces.absent) > 0
    for subspace in range(len(subspaces.absent)):
        if not _invasion_rate(subspaces, subspace, place, -1) > 0:
            cell.boundary_repels = False
