"""Describe a settled orbit, from the cycle or the window that settled it: its exponents, losses and rhythm."""

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import Cells, PeriodicOrbit, Window, trace
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.results import Classifications, Regime, largest_first

_SAME_POINT = 1e-7
"""Points of a cycle whose coordinates are this near are one. It is the kernels' own limit."""
_GENERATIONS_AT_ONCE = 100_000
"""The cells times periods that are traced together, which bounds the memory."""


def describe_cycles(cycles: PeriodicOrbit) -> Classifications:
    """Describe equilibria and cycles, each of which is given with its least period."""
    cells, exponents, lost, steady = cycles.cells, cycles.exponents, cycles.lost, cycles.period == 1
    results = _described(cells, np.where(steady, Regime.STEADY, Regime.CYCLE), exponents, cycles.lows, lost)
    results.period[:] = cycles.period
    results.error[:] = 0
    results.rates[:] = np.where(cells.absent, exponents, np.nan)
    rotation = np.where(steady, cycles.turn, cycles.rises / cycles.period)
    results.rotation[:] = np.where(_can_rotate(lost), rotation, np.nan)
    if cells.model.uses_time:
        results.period[:] = _periods_of_states(cycles)
        stands_still = (results.period == 1) & ~steady
        results.regime[stands_still], results.rotation[stands_still] = Regime.STEADY, np.nan
    return results


def _periods_of_states(cycles: PeriodicOrbit) -> Floats:
    """Return the generations after which the states repeat, whatever the time of year.

    That can be less than a year: a seasonal growth rate leaves N = K as it is.
    """
    periods = cycles.period.copy()
    for period in np.unique(cycles.period).astype(int).tolist():
        alike = np.flatnonzero(cycles.period == period)
        for part in np.array_split(alike, 1 + alike.size * period // _GENERATIONS_AT_ONCE):
            cells = cycles.cells.take(part)
            visited = np.nan_to_num(cells.coordinates_of(trace(cells, 0, period)))
            for divisor in (number for number in range(period // 2, 0, -1) if period % number == 0):
                gaps = np.abs(visited[..., divisor:] - visited[..., :-divisor]).max(axis=(0, 2))
                periods[part[gaps < _SAME_POINT]] = divisor
    return periods


def describe_windows(window: Window, regimes: Ints, criteria: Criteria) -> Classifications:
    """Describe loops, chaos and noisy motion."""
    lost = window.high == -np.inf
    # The smooth mean is the noisier in chaos, but it lacks the small term that the window's two ends leave.
    alike = np.abs(window.smooth_exponents - window.exponents) * window.length < criteria.end_effect
    exponents = np.where((regimes == Regime.LOOP) | alike, window.smooth_exponents, window.exponents)
    results = _described(window.cells, regimes, exponents, window.low, lost)
    results.highest[:] = np.fmax.reduce(window.cells.log10_at(window.high), axis=0)
    results.rates[:] = np.where(window.across, exponents, np.nan)
    leading = np.where(window.across, exponents, -np.inf).argmax(axis=0)
    leading_error = window.growth_error[leading, np.arange(leading.size)]
    results.error[:] = np.where(window.across.any(axis=0), leading_error, np.nan)

    # Noise cannot move what is not there.
    all_lost = lost.all(axis=0) & (regimes == Regime.FLUCTUATING)
    results.regime[all_lost], results.period[all_lost] = Regime.STEADY, 1

    noiseless = (regimes == Regime.LOOP) | (regimes == Regime.CHAOS)
    results.rotation[:] = np.where(noiseless & _can_rotate(lost), 1 / window.interval_of("rises"), np.nan)
    has_outbreaks = (noiseless & ~lost[window.cells.model.outbreaker]) | (regimes == Regime.OUTBREAKS)
    results.interval[:] = np.where(has_outbreaks, window.interval_of("outbreaks"), np.nan)
    return results


def _described(cells: Cells, regimes: Ints, exponents: Floats, lows: Floats, lost: Bools) -> Classifications:
    """Fill in what every kind of attractor has: its regime, losses, exponents, last state and lowest density."""
    results = Classifications.undecided(len(exponents), len(cells))
    results.regime[:] = regimes
    results.lost[:] = lost
    results.lyapunov[:] = largest_first(exponents)
    results.state[:] = cells.state
    _forget_collapsed_exponents(results, cells, (lows == -np.inf) & ~lost)
    survivors_lows = np.where(lost[: len(cells.model.states)], np.nan, cells.log10_at(lows))
    results.lowest[:] = np.fmin.reduce(survivors_lows, axis=0)
    return results


def _forget_collapsed_exponents(results: Classifications, cells: Cells, passes_zero: Bools) -> None:
    """Mark one exponent as unknown for each state that passes through zero smoothly, as a clock does.

    Tangents are followed in logarithms, where such a state's tangent collapses although the true one does not. At a
    kink the collapse is real, and in a synchronous cycle the absent cohort has a tangent of its own.
    """
    if passes_zero.any() and not (cells.layout.kinked or structure(cells.model).rotating):
        places_from_last = np.arange(len(passes_zero), 0, -1)[:, np.newaxis]
        results.lyapunov[places_from_last <= passes_zero.sum(axis=0)] = np.nan


def _can_rotate(lost: Bools) -> Bools:
    """Mark the orbits that can turn about their attractor. One survivor of several moves on a line, and cannot."""
    return np.asarray((~lost).sum(axis=0) >= min(len(lost), 2))
