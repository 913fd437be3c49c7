"""Reduce a window's measurements to the statistics that the rules read.

For each cell, the measurements are first gathered state by state and subspace by subspace, and then summarised. This
is ordinary Python, which numba compiles. A set of dimensions is an integer, with one bit for each.
"""

import math
from collections.abc import Sequence

import numpy as np

from herbivory.models.arrays import Ints
from herbivory.models.kernels import compiled, jitable
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.measurements import (
    LEAST_WIDTH,
    BoundaryArrays,
    State,
    Subspace,
    WindowArrays,
    gather_state,
    gather_subspace,
)
from herbivory.models.regimes.results import Regime
from herbivory.models.regimes.statistics import CellStatistics, Records, WindowStatistics, record_type


def summarise(cells: Records, window: WindowArrays, boundary: BoundaryArrays, places: Ints, criteria: Criteria) -> None:
    """Fill in all that a window shows of each of the `cells`. `places` gives each cell's place in the boundary."""
    states = np.zeros(len(window.growth), record_type(State))
    subspaces = np.zeros(len(boundary.absent), record_type(Subspace))
    _summarise_cells(cells, window, boundary, places, criteria.record, states, subspaces)


@compiled
def _summarise_cells(
    cells: Records,
    window: WindowArrays,
    boundary: BoundaryArrays,
    places: Ints,
    thresholds: Records,
    states: Records,
    subspaces: Records,
) -> None:
    criteria = thresholds[0]
    for n in range(len(cells)):
        cell = cells[n]
        cell.length = window.length
        cell.rescued = window.rescued[n]
        cell.driven = window.driven[n]
        cell.has_clocks = window.has_clocks
        cell.shallowest = window.shallowest[n]
        cell.window.fault = window.fault[n]
        cell.window.turns = window.turns[n]
        cell.window.outbreaks = window.outbreaks[n]
        for dimension in range(len(states)):
            gather_state(states[dimension], window, dimension, n, criteria)
        _summarise_ranges(cell.window, states, window.outbreaker)
        _summarise_tangents(cell.window, states)
        _find_fading_states(cell, states, window.has_cohorts, criteria)
        if cell.driven:
            cell.noisy = cell.rescued or _feels_environment(states, 0)
            cell.noisy_without_fading = cell.rescued or _feels_environment(states, cell.fading)
        if cell.noisy:
            _summarise_noisy_ranges(cell.window, states, criteria)

        for subspace in range(len(subspaces)):
            gather_subspace(subspaces[subspace], boundary, subspace, places[n], cell.fading)
        _compare_with_boundary(cell, states, subspaces, criteria)
        _find_resident(cell, states, subspaces)
        _find_unbounded_subspace(cell, states, subspaces, criteria)
        _find_dominance(cell, states, subspaces)


@jitable
def _summarise_ranges(window: WindowStatistics, states: Sequence[State], outbreaker: int) -> None:
    """Note the greatest drift and the widest range among the states that are present."""
    window.outbreaker_width = states[outbreaker].high - states[outbreaker].low
    if states[outbreaker].always_absent:
        window.outbreaks = 0.0
    window.all_absent = True
    for state in states:
        if state.always_absent:
            continue
        window.all_absent = False
        window.drift = max(window.drift, state.drift)
        window.width = max(window.width, state.high - state.low)
        if state.stayed_low:
            window.rare_drift = max(window.rare_drift, state.drift)


@jitable
def _summarise_tangents(window: WindowStatistics, states: Sequence[State]) -> None:
    """Note the stretch of the two fastest tangents within the orbit's boundary subspace."""
    window.stretch_by_half = window.stretch_by_three_quarters = window.stretch = -math.inf
    window.smooth_stretch = window.second_smooth_stretch = -math.inf
    for tangent in states:
        if tangent.points_across:
            continue
        # np.maximum keeps a NaN, which then fails every rule.
        window.stretch_by_half = np.maximum(window.stretch_by_half, tangent.stretch_by_half)
        window.stretch_by_three_quarters = np.maximum(
            window.stretch_by_three_quarters, tangent.stretch_by_three_quarters
        )
        window.stretch = np.maximum(window.stretch, tangent.stretch)
        runner_up = min(tangent.smooth_stretch, window.smooth_stretch)
        window.second_smooth_stretch = np.maximum(window.second_smooth_stretch, runner_up)
        window.smooth_stretch = np.maximum(window.smooth_stretch, tangent.smooth_stretch)


@jitable
def _feels_environment(states: Sequence[State], removed: int) -> bool:
    """Return whether environmental noise matters once the `removed` states are absent too.

    The logarithm of the noise averages to zero, so it leaves the growth rate of an absent state as it is. That does not
    hold for a species with several stages, whose rate is that of a product of random matrices (Tuljapurkar 1982,
    Theoretical Population Biology 21, 141).
    """
    for state in states:
        is_present = not (state.always_absent or removed & state.bit)
        if state.perturbed and (is_present or state.has_stages):
            return True
    return False


@jitable
def _summarise_noisy_ranges(window: WindowStatistics, states: Sequence[State], criteria: Criteria) -> None:
    """Note whether each state keeps its range under noise, or is on its way down."""
    window.ranges_overlap = True
    window.plunge = -math.inf
    for state in states:
        if state.always_absent or state.replenished:
            continue
        overlap = state.late_low <= state.early_high + LEAST_WIDTH and state.early_low <= state.late_high + LEAST_WIDTH
        if not overlap or state.high <= criteria.unresolved_depth:
            window.ranges_overlap = False
        plunge = state.early_low - state.late_low - criteria.plunge_widths * (state.early_high - state.early_low)
        if plunge > window.plunge:
            window.plunge = plunge
        if state.stayed_low:
            window.rare_trend = max(window.rare_trend, state.trend)


@jitable
def _is_fading(state: State, in_cohorts: bool, criteria: Criteria) -> bool:
    """Return whether a state that is present is rare and falling."""
    if state.absent:
        return False
    if state.rare:
        falling = state.late_high < state.early_high and state.late_low < state.early_low and state.growth < 0
        if falling or state.high < criteria.unresolved_depth:
            return True
    # In a synchronous cycle it is a cohort that fades, and it is in another stage each generation.
    if in_cohorts and state.coordinate < criteria.rare:
        return (
            state.early_low - state.late_low > criteria.min_cohort_fall or state.coordinate < criteria.unresolved_depth
        )
    return False


@jitable
def _find_fading_states(cell: CellStatistics, states: Sequence[State], has_cohorts: bool, criteria: Criteria) -> None:
    """Note which states are fading, how deep they are, and how fast they fall."""
    cell.nothing_else_remains = True
    cell.fading_depth, cell.fading_fall = math.inf, -math.inf
    for state in states:
        if state.rare and not state.absent:
            cell.has_rare_state = True
        if not _is_fading(state, has_cohorts and not cell.driven, criteria):
            cell.remaining_drift = max(cell.remaining_drift, state.drift)
            if not state.absent:
                cell.nothing_else_remains = False
            continue
        cell.fading |= state.bit
        cell.fading_depth = min(cell.fading_depth, criteria.rare - state.coordinate)
        if state.high < criteria.unresolved_depth:
            cell.unresolved = True
        if not state.low < criteria.unresolved_depth:
            # The minima of the two halves are half a window apart.
            fall_of_minimum = 2 * (state.late_low - state.early_low) / cell.length
            cell.fading_fall = max(cell.fading_fall, np.fmin(state.growth, fall_of_minimum))


@jitable
def _compare_with_boundary(
    cell: CellStatistics, states: Sequence[State], subspaces: Sequence[Subspace], criteria: Criteria
) -> None:
    """Note the boundary subspaces that may attract, and so may end the orbit's chaos."""
    lost = dipped = common = 0
    for state in states:
        if state.always_absent:
            lost |= state.bit
        if state.high > criteria.rare:
            common |= state.bit
        if state.low < criteria.deep_dip:
            dipped |= state.bit

    window = cell.window
    window.escape_evidence = math.inf
    for subspace in subspaces:
        margin = criteria.standard_errors * subspace.error
        already_inside = subspace.absent & ~lost == 0
        cannot_reach = lost & ~subspace.absent != 0
        if subspace.invasion_rate > margin or already_inside or cannot_reach:
            continue
        is_bounded = Regime.UNDECIDED < subspace.regime < Regime.UNBOUNDED
        if not (is_bounded and subspace.absent & ~dipped == 0):
            window.beside_attracting_boundary = True
        elif subspace.absent & common and subspace.invasion_rate + margin < 0:
            window.escape_evidence = min(window.escape_evidence, -(subspace.invasion_rate + margin) * cell.length)
        else:
            window.escape_evidence = -math.inf


@jitable
def _find_resident(cell: CellStatistics, states: Sequence[State], subspaces: Sequence[Subspace]) -> None:
    """Note what is known of the boundary subspace that lacks just the fading and the absent states."""
    gone, lowest, highest = cell.fading, math.inf, -math.inf
    for state in states:
        if state.absent:
            gone |= state.bit
        elif not cell.fading & state.bit:
            lowest = np.fmin(lowest, state.log10_low)
            highest = np.fmax(highest, state.log10_high)

    resident = cell.resident
    resident.subspace = -1
    for place, subspace in enumerate(subspaces):
        if subspace.absent == gone:
            resident.subspace = place
            resident.is_chaos = subspace.regime == Regime.CHAOS
            resident.is_noisy = subspace.regime in (Regime.OUTBREAKS, Regime.FLUCTUATING)
            resident.loses_no_more = subspace.lost == gone
            resident.excursion = np.maximum(subspace.lowest - lowest, highest - subspace.highest)
            resident.invasion_rate = subspace.rate_of_fading
            resident.invasion_error = subspace.error


@jitable
def _find_unbounded_subspace(
    cell: CellStatistics, states: Sequence[State], subspaces: Sequence[Subspace], criteria: Criteria
) -> None:
    """Note a boundary subspace that grows without limit, if the orbit is climbing beside one."""
    cell.unbounded_subspace, cell.unbounded_subspace_height = -1, math.inf
    for place, subspace in enumerate(subspaces):
        if subspace.regime != Regime.UNBOUNDED:
            continue
        all_rare, climbing, height = True, False, -math.inf
        for state in states:
            if subspace.absent & state.bit:
                all_rare = all_rare and state.rare
                height = max(height, state.high)
            elif state.growth > 0 or -math.inf < state.high < criteria.unresolved_depth:
                climbing = True
        if all_rare and climbing and height < cell.unbounded_subspace_height:
            cell.unbounded_subspace, cell.unbounded_subspace_height = place, height


@jitable
def _find_dominance(cell: CellStatistics, states: Sequence[State], subspaces: Sequence[Subspace]) -> None:
    """Note the coordinate of the commonest state, and whether every boundary subspace can be invaded."""
    cell.highest = -math.inf
    for state in states:
        cell.highest = max(cell.highest, state.coordinate)
    cell.boundary_repels = len(subspaces) > 0
    for subspace in subspaces:
        if not subspace.invasion_rate > 0:
            cell.boundary_repels = False
