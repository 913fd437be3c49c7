"""Decide what one window of each orbit proves. What it does not prove stays undecided.

A state that seems to be dying out is taken away, and what remains is judged alone. The state is lost if the
others settle there, and it would then shrink.
"""

from functools import cached_property

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.kernels import layout as at
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit, Window, best_returns
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.intermittency import intermittent_fates
from herbivory.models.regimes.motions import (
    LONGEST_PERIOD,
    RARE,
    aperiodic_regimes,
    cycle_fates,
    find_cycles,
    lowest_of,
    window_fates,
)
from herbivory.models.regimes.results import SURE, Classifications, Regime, largest_first

_FAULTS = {at.WENT_NEGATIVE: Regime.NEGATIVE, at.OVERFLOWED: Regime.UNBOUNDED}
_SHORT = 64
_DIP = np.log(1e-6)
_CHEAP_ROUNDING = 3e-6
_STRETCH = 224.0
_ALL = slice(None)


class Judge:
    """`window` ends at generation `time`. Each rule fills in cells that are still open."""

    def __init__(self, window: Window, time: int, budget: Budget, last: bool, boundary: Boundary) -> None:
        self.window, self.time, self.budget, self.last, self.boundary = window, time, budget, last, boundary
        self.cells = cells = window.cells
        self.results = Classifications.undecided(cells.model.dimension, len(cells))
        self.results.state[:] = cells.state
        self.open: Bools = window.fault == at.SOUND
        for fault, regime in _FAULTS.items():
            self.results.regime[window.fault == fault] = regime
        self.noisy: Bools = cells.values("noise") > 0
        self.absent = cells.absent
        self.rare: Bools = (window.high < RARE) & (cells.values("forcing") == 0) & (not cells.model.signed)
        self.rare[cells.model.consumer] &= ~self.noisy
        # So deep that the exponent no longer registers one generation's growth.
        self.sunk: Bools = self.rare & (window.high < -1e15) & ~self.absent
        self.near_return, self.stalled = np.zeros((2, len(cells)), bool)

    def decide(self) -> None:
        long_enough = self.window.length >= self.budget.aperiodic
        self._lost_over_cycle()
        self._lost_to_residents()
        self._cycles(even_neutral=self.last or long_enough)
        if long_enough:
            self._lost_over_disorder()
            self._disorder()
        self._runaway(long_enough)
        for resident in self.boundary if self.last and self.window.length > self.budget.aperiodic else ():
            for cells, results in intermittent_fates(self.window, resident, self.open):
                self._record(cells, results, np.ones(cells.size, bool))
        if self.last:
            # An undecided orbit still has finite-time exponents, and they say how near the case is.
            chosen = self.open & ~(self.rare & ~self.absent).any(axis=0)
            self.results.lyapunov[:, chosen] = largest_first(self.window.exponents[:, chosen])

    @cached_property
    def _fading(self) -> Bools:
        window = self.window
        falling = (window.highs[1] < window.highs[0]) & (window.lows[1] < window.lows[0]) & (window.growth < 0)
        fading = self.rare & falling
        if structure(self.cells.model).rotating:
            # In a synchronous cycle it is a cohort that fades, and it is in another stage each generation.
            now = self.cells.coordinates
            fading |= (now < RARE) & ((window.lows[1] < window.lows[0] - 0.5) | (now < -1e15)) & ~self.cells.driven
        return np.asarray((fading | self.sunk) & ~self.absent)

    @cached_property
    def _depths(self) -> Floats:
        """How far the commonest of the fading states is from mattering."""
        return np.asarray(RARE - np.where(self._fading, self.cells.coordinates, -np.inf).max(axis=0))

    def _lost_over_cycle(self) -> None:
        window = self.window
        chosen = np.flatnonzero(self.open & self._fading.any(axis=0) & ~self.noisy & self._may_repeat(3, self._fading))
        if not chosen.size:
            return
        on_boundary = self.cells.take(chosen).without(self._fading[:, chosen])
        found, periodic_orbit = self._cycles_of(chosen, on_boundary, window.stretch[2, chosen] < 1)
        chosen, results = chosen[found], cycle_fates(periodic_orbit)
        fading = self._fading[:, chosen]
        rate = np.where(fading, results.rates, -np.inf).max(axis=0)
        # They must already fall as that rate predicts, or the rate says nothing about them.
        fall = np.fmin(window.growth, 2 * (window.lows[1] - window.lows[0]) / window.length)[:, chosen]
        falls = ~fading | (fall < 0.5 * np.maximum(rate, -1)) | (window.low[:, chosen] < -1e15)
        # Where there is a line of equilibria, what is left of them still decides the place on it.
        settled = (periodic_orbit.along < -NEUTRAL) | ((periodic_orbit.along <= NEUTRAL) & (self._depths[chosen] > 20))
        self._record(chosen, results, (rate < -1e-9) & falls.all(axis=0) & settled)

    def _lost_to_residents(self) -> None:
        """The orbit has reached chaos in a boundary subspace, which a longer run has already measured."""
        window, gone = self.window, self._fading | self.absent
        for resident in self.boundary:
            on_boundary = (
                self.open & ~self.noisy & (resident.subspace.absent == gone.T).all(axis=1) & (window.stretch[2] > 8)
            )
            chosen = np.flatnonzero(on_boundary & (resident.get("regime") == Regime.CHAOS))
            if chosen.size:
                results, lost = resident.take(chosen).results, gone[:, chosen]
                on_it = lowest_of(self.cells.take(chosen), window.low[:, chosen], lost) > results.lowest - 0.05
                errors = np.where(self._fading, window.growth_error, 0)[:, chosen].max(axis=0)
                stays = self._stays_away(chosen, results, 4 * errors**2 * window.length)
                self._record(chosen, results, (results.lost == lost).all(axis=0) & on_it & stays)

    def _lost_over_disorder(self) -> None:
        gone = self._fading | self.absent
        eligible = self.open & self._fading.any(axis=0) & ~gone.all(axis=0)
        for resident in self.boundary if not self.last else ():
            # Where the boundary subspace has a cycle, disorder is most likely a transient on the way to it.
            eligible &= ~((resident.subspace.absent == gone.T).all(axis=1) & (resident.get("period") > 0) & ~self.noisy)
        chosen = np.flatnonzero(eligible)
        if not chosen.size:
            return
        on_boundary = self.cells.take(chosen).without(self._fading[:, chosen])
        trial = Window.observe(
            on_boundary, self.time, 0 if self.noisy[chosen].all() else 64, self.window.length, self.budget.single
        )
        regimes = self._regimes(trial, chosen)
        # No cycle need have been sought in this subspace, and a slow approach to a neutral one passes for a loop.
        if (loops := np.flatnonzero(regimes == Regime.LOOP)).size:
            looping = trial.take(loops)
            returns = best_returns(looping.cells, _SHORT)
            regimes[loops[_nearly_returns(looping, looping.cells, *returns)]] = Regime.UNDECIDED
        results = window_fates(trial, regimes)
        invariant = trial.cells.absent.sum(axis=0) >= on_boundary.absent.sum(axis=0)
        invariant |= bool(structure(self.cells.model).rotating) & trial.across.any(axis=0)
        stays = self._stays_away(
            chosen, results, results.error**2 * trial.length, trial.across & ~self.absent[:, chosen]
        )
        self._record(chosen, results, results.bounded & invariant & stays)

    def _stays_away(
        self, chosen: Ints, results: Classifications, variance: Floats, fading: Bools | None = None
    ) -> Bools:
        """A fading state's logarithm is a random walk, which climbs back with chance exp(2*rate*depth/variance)."""
        rate = np.where(self._fading[:, chosen] if fading is None else fading, results.rates, -np.inf).max(axis=0)
        deep_enough = -2 * rate * self._depths[chosen] > 12 * variance
        return np.asarray(((rate + SURE * results.error < 0) & deep_enough) | (self._depths[chosen] > 1e15))

    def _cycles(self, even_neutral: bool) -> None:
        """An orbit that does not yet draw its neighbours in is mostly on a loop, so it can wait."""
        window = self.window
        stretch = np.where(window.across, -np.inf, window.smooth_exponents).max(axis=0) * window.length
        eligible = (
            self.open
            & ~self.noisy
            & ~self.sunk.any(axis=0)
            & self._may_repeat(3 if even_neutral else -0.3, None, stretch)
        )
        chosen = np.flatnonzero(eligible)
        if chosen.size:
            found, periodic_orbit = self._cycles_of(chosen, self.cells.take(chosen), (stretch < -1)[chosen])
            self._record(chosen[found], cycle_fates(periodic_orbit), np.ones(found.size, bool))

    def _may_repeat(self, limit: float, ignored: Bools | None, stretch: Floats | None = None) -> Bools:
        """Neighbours part by less than `limit`, or else the window's two halves span the very same range."""
        same = self.window.drift < 1e-6 if ignored is None else (self.window.drift < 1e-6) | ignored
        return np.asarray(((self.window.stretch[2] if stretch is None else stretch) < limit) | same.all(axis=0))

    def _cycles_of(self, chosen: Ints, cells: Cells, converging: Bools) -> tuple[Ints, PeriodicOrbit]:
        """Seek a short cycle, and a long one only where that fails although nearby orbits converge."""
        window, midline = self.window, self.window.midline[chosen]
        found, periodic_orbit, (period, gap) = find_cycles(cells, _SHORT, midline)
        self.near_return[chosen] |= _nearly_returns(window, cells, period, gap, chosen)
        self.stalled[chosen] |= gap < _CHEAP_ROUNDING
        converging[found] = False
        if window.length > _SHORT and (again := np.flatnonzero(converging)).size:
            more, longer, _ = find_cycles(cells.take(again), min(LONGEST_PERIOD, window.length), midline[again])
            return np.append(found, again[more]), PeriodicOrbit.joined([periodic_orbit, longer])
        return found, periodic_orbit

    def _disorder(self) -> None:
        chosen = np.flatnonzero(self.open & ~self.sunk.any(axis=0))
        window = self.window.take(chosen)
        regimes = self._regimes(window, chosen)
        self._record(chosen, window_fates(window, regimes), regimes != Regime.UNDECIDED)

    def _regimes(self, window: Window, chosen: Ints) -> Ints:
        credible = self._chaos_is_credible(window, part_of(self.boundary, chosen))
        # A long cycle or weak chaos passes for a loop in a short window, unless its tangent must stay very level.
        level = 0.5 if window.length >= self.budget.precarious else 0.125
        return aperiodic_regimes(window, self.near_return[chosen], credible, level)

    def _chaos_is_credible(self, window: Window, boundary: Boundary) -> Bools:
        """Chaos can be a long way of reaching a cycle or, where a rare state may fail to recover, of dying out."""
        lost = window.high == -np.inf
        # Weak chaos is slow to find a narrow periodic window, so it is watched for longer.
        credible: Bools = (window.stretch[2] > _STRETCH) | (window.length >= self.budget.precarious)
        for resident in boundary:
            absent, rate, error = resident.subspace.absent, resident.across, resident.get("error")
            safe = (rate > SURE * error) | lost[absent].all(axis=0) | lost[~absent].any(axis=0)
            dips = (window.low[absent] < _DIP).all(axis=0) & resident.get("bounded")
            # An orbit that dips so low would by now have been caught, if the loss pulls hard enough.
            survived = (
                self.last & (-(rate + SURE * error) * window.length > 100) & (window.high[absent] > RARE).any(axis=0)
            )
            credible &= safe | np.where(dips, survived, window.length >= self.budget.precarious)
        return credible

    def _runaway(self, long_enough: bool) -> None:
        """While some states are rare the others grow without limit, so each swing outdoes the last."""
        window = self.window
        for resident in self.boundary:
            absent = resident.subspace.absent
            rare = self.rare[absent].all(axis=0) & (long_enough | (window.high[absent] < -1000).all(axis=0))
            climbing = ((window.growth > 0) | self.sunk)[~absent].any(axis=0)
            chosen = np.flatnonzero(self.open & (resident.get("regime") == Regime.UNBOUNDED) & rare & climbing)
            if chosen.size:
                # What grows as a root of itself is back in a few generations from any depth, and may bound the swings.
                springs = PeriodicOrbit.polished(self.cells.take(chosen).without(absent), 1, 0).logs[absent] == np.inf
                self.settle(chosen[~springs.any(axis=0)], Regime.UNBOUNDED)

    def settle(self, chosen: Ints | Bools, regime: Regime) -> None:
        self.results.regime[chosen], self.results.lyapunov[:, chosen], self.open[chosen] = regime, np.nan, False

    def _record(self, chosen: Ints, results: Classifications, proved: Bools) -> None:
        self.results.put(chosen[proved], results.take(proved))
        self.open[chosen[proved]] = False


def _nearly_returns(window: Window, cells: Cells, period: Floats, gap: Floats, chosen: Ints | slice = _ALL) -> Bools:
    """An orbit that has not had time to cross the gaps of a short near-cycle may yet turn out to be that cycle."""
    width = np.where(cells.absent, 0, (window.high - window.low)[:, chosen]).max(axis=0)
    # A neutral cycle never closes in single precision, whose rounding could pass for a loop.
    close = (gap * window.length < 4 * np.minimum(width, 3)) | (gap < _CHEAP_ROUNDING)
    return np.asarray(close & (period <= max(window.length / 32, 8)))
