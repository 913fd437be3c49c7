"""How an orbit moves, taking its absent states as they are. docs/numerics.md gives the reasoning behind each rule."""

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.kernels import layout as at
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit, Window, best_returns
from herbivory.models.regimes.results import Classifications, Regime, largest_first

LONGEST_PERIOD = 1024
RARE = np.log(1e-4)
"""The coordinate below which a state is taken to be too rare to affect the others."""
REPEATS = 2e-13
"""A gap that is only rounding."""
_WORTH_POLISHING, _REACH = 0.03, 0.05


def find_cycles(cells: Cells, longest: int, midline: Floats) -> tuple[Ints, PeriodicOrbit, Floats]:
    """The orbits that have reached a cycle, and that cycle. Also the period and gap of every best return."""
    returns = best_returns(cells, longest)
    near = np.flatnonzero(returns[1] < _WORTH_POLISHING)
    # A block takes as long as its longest period.
    near = near[np.argsort(returns[0, near], kind="stable")]
    periodic_orbit = PeriodicOrbit.polished(cells.take(near), returns[0, near], 6, REPEATS, midline[near], _REACH)
    close = periodic_orbit.closed & (periodic_orbit.moved < _REACH)
    near, periodic_orbit = near[close], periodic_orbit.take(close)
    radius = np.exp(periodic_orbit.along)
    # The orbit must be so near that nonlinear terms cannot carry it off.
    found = (radius < 1 - NEUTRAL) & (periodic_orbit.gap < 1e-6 * (1 - radius))
    if (far := np.flatnonzero(found & (periodic_orbit.moved > 1e-5))).size:
        theirs = np.exp(PeriodicOrbit.polished(cells.take(near[far]), periodic_orbit.period[far], 0).along)
        found[far] = np.abs(theirs - radius[far]) < 0.5 * (1 - radius[far])
    # Beside a fixed point that is just about to flip, every other point returns to within rounding.
    wobble = (periodic_orbit.period > 1) & (
        np.where(periodic_orbit.lost, 0, periodic_orbit.highs - periodic_orbit.lows).max(axis=0) < 1e-4
    )
    found |= (periodic_orbit.moved == 0) & ~wobble
    near, periodic_orbit = near[found], periodic_orbit.take(found)
    if (shorter := periodic_orbit.least_period < periodic_orbit.period).any():
        least = PeriodicOrbit.polished(
            periodic_orbit.cells.take(shorter), periodic_orbit.least_period[shorter], 1, REPEATS, midline[near[shorter]]
        )
        # A dying oscillation polishes to the fixed point, whose multiplier near -1 the longer period did not show.
        near, periodic_orbit = (
            np.append(near[~shorter], near[shorter]),
            PeriodicOrbit.joined([periodic_orbit.take(~shorter), least]),
        )
    return near, periodic_orbit, returns


def cycle_fates(periodic_orbit: PeriodicOrbit) -> Classifications:
    cells, exponents = periodic_orbit.cells, periodic_orbit.exponents
    results = _fates(
        cells,
        np.where(periodic_orbit.period == 1, Regime.STEADY, Regime.CYCLE),
        exponents,
        periodic_orbit.lows,
        periodic_orbit.lost,
    )
    results.period[:], results.error[:] = periodic_orbit.period, 0
    results.rates = np.where(cells.absent, exponents, np.nan)
    results.rotation = np.where(
        _turns(periodic_orbit.lost),
        np.where(periodic_orbit.period == 1, periodic_orbit.turn, periodic_orbit.rises / periodic_orbit.period),
        np.nan,
    )
    return results


def aperiodic_regimes(window: Window, near_return: Bools, chaos_is_credible: Bools, level: float) -> Ints:
    """The regime that each window proves, or UNDECIDED. On a loop, a tangent grows by less than e**`level`."""
    lost, length = window.high == -np.inf, window.length
    drift, trend = window.drift.max(axis=0), window.trend.max(axis=0)
    # The logarithm of a rare state wanders freely, unless something holds it where it is.
    held = ~((window.high < RARE) & (window.drift > 0.1) & (not window.cells.model.signed)).any(axis=0)
    watched = window.cells.model.outbreaker
    recurs = held & ((window.rises >= 4) | ~(window.high[watched] - window.low[watched] > 1e-6)) & ~lost.all(axis=0)

    smooth = np.where(window.across, -np.inf, window.smooth_exponents) * length
    first, second = largest_first(np.vstack([smooth, np.full(smooth.shape[1], -np.inf)]))[:2]
    # A slow spiral contracts equally in two directions. A loop is neutral along itself.
    loop = (np.abs(first) < level) & (second < -4) & (drift < 0.02)
    # On a torus, or in a family of loops, a second direction is neutral, and shear makes a tangent grow like time.
    loop |= (length >= 16384) & (first > -0.05) & (first < 4) & (np.abs(second) <= 4) & (drift < 0.005)
    loop &= ~near_return & ((window.high - window.low).max(axis=0, where=~lost, initial=0) > 1e-6)

    half, most, whole = window.stretch
    chaos = (half > 4) & (whole - half > 4) & (whole > most) & (drift < 0.5) & (trend < 0.15) & chaos_is_credible
    quiet = np.where(recurs & loop, Regime.LOOP, np.where(recurs & chaos, Regime.CHAOS, Regime.UNDECIDED))

    noisy = np.where(
        np.isfinite(window.interval_of("outbreaks")) & ~lost[watched], Regime.OUTBREAKS, Regime.FLUCTUATING
    )
    regimes = np.where(window.cells.values("noise") > 0, np.where(_stays(window), noisy, Regime.UNDECIDED), quiet)
    return np.where(window.fault == at.SOUND, regimes, Regime.UNDECIDED)


def window_fates(window: Window, regimes: Ints) -> Classifications:
    lost, quiet = window.high == -np.inf, (regimes == Regime.LOOP) | (regimes == Regime.CHAOS)
    # The smooth mean is the noisier in chaos, but it lacks the small term that the window's two ends leave.
    alike = np.abs(window.smooth_exponents - window.exponents) * window.length < 2
    exponents = np.where((regimes == Regime.LOOP) | alike, window.smooth_exponents, window.exponents)
    results = _fates(window.cells, regimes, exponents, window.low, lost)
    results.rates = np.where(window.across, exponents, np.nan)
    leading = np.where(window.across, exponents, -np.inf).argmax(axis=0)
    results.error = np.where(window.across.any(axis=0), window.growth_error[leading, np.arange(leading.size)], np.nan)
    results.rotation = np.where(quiet & _turns(lost), 1 / window.interval_of("rises"), np.nan)
    counted = (quiet & ~lost[window.cells.model.outbreaker]) | (regimes == Regime.OUTBREAKS)
    results.interval = np.where(counted, window.interval_of("outbreaks"), np.nan)
    return results


def lowest_of(cells: Cells, lows: Floats, lost: Bools) -> Floats:
    """log10 of the least density of any state that is not lost."""
    states = len(cells.model.states)
    lowest = np.fmin.reduce(np.where(lost[:states], np.nan, cells.log10_at(lows)), axis=0)
    return np.where(cells.model.signed, np.nan, lowest)


def _fates(cells: Cells, regimes: Ints, exponents: Floats, lows: Floats, lost: Bools) -> Classifications:
    results = Classifications.undecided(len(exponents), len(cells))
    results.regime[:], results.lost, results.lyapunov = regimes, lost, largest_first(exponents)
    results.state, results.lowest = cells.state.copy(), lowest_of(cells, lows, lost)
    return results


def _turns(lost: Bools) -> Bools:
    """On a line there is nothing to turn about."""
    return np.asarray((~lost).sum(axis=0) >= min(len(lost), 2))


def _stays(window: Window) -> Bools:
    """Whether the range of each state in the second half overlaps that in the first, and has not plunged."""
    lows, highs = window.lows, window.highs
    overlap = (lows[1] <= highs[0] + 1e-9) & (lows[0] <= highs[1] + 1e-9) & (window.high > -1e15)
    stays = overlap & ~(lows[1] < lows[0] - 3 * (highs[0] - lows[0]) - 10)
    stays &= (window.high > RARE) | (window.trend < 0.15) | window.cells.model.signed
    stays[window.cells.model.consumer] |= not window.cells.model.signed
    return np.asarray((stays | (window.high == -np.inf)).all(axis=0))
