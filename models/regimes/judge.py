"""Decide what one window of each orbit proves. What it does not prove stays undecided.

docs/numerics.md gives the reasoning behind each rule.
"""

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations.model import Model
from herbivory.models.kernels import laps as newton
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import windows
from herbivory.models.regimes import evidence
from herbivory.models.regimes.evidence import Lap, Window
from herbivory.models.regimes.fates import Fates, Regime

LONGEST_PERIOD = 1024
SURE = 4.0
"""How many standard errors make the sign of a mean certain."""

_RARE = np.log(1e-3)
_FAULTS = {at.WENT_NEGATIVE: Regime.NEGATIVE, at.OVERFLOWED: Regime.UNBOUNDED}
_LN10 = np.log(10)


class Judge:
    """`cells` stand at the end of `window`, at generation `time`. Each rule fills in cells that are still open."""

    def __init__(self, model: Model, cells: Floats, time: int, window: Window) -> None:
        self.model, self.cells, self.time, self.window = model, cells, time, window
        self.fates = Fates.undecided(cells.shape[1])
        self.fates.state[:] = cells[:4]
        self.open: Bools = window.rows[windows.FAULT] == at.SOUND
        for fault, regime in _FAULTS.items():
            self.fates.regime[window.rows[windows.FAULT] == fault] = regime
        self.noisy: Bools = cells[at.NOISE] > 0
        self.scale = np.log(model._scale)[:, np.newaxis]
        self.absent: Bools = window.high < at.FLOOR
        self.rare: Bools = (window.high < self.scale + _RARE) & (cells[at.FORCING] == 0)
        self.rare[model.consumer] &= ~self.noisy
        # So deep that the exponent no longer registers one generation's growth.
        self.sunk: Bools = (window.high < -1e15) & ~self.absent
        self.growth = np.where(self.sunk, -np.inf, window.growth)
        self.fading: Bools = self.rare & (self.absent | (self.growth < 0))
        self.near_return = np.zeros(cells.shape[1], bool)

    def both_lost(self) -> None:
        cells = np.flatnonzero(self.open & self.fading[0] & self.fading[1])
        if not cells.size:
            return
        exponents, diagonal = evidence.origin_exponents(self.model, self.cells[:, cells])
        # With one species absent, only the other's own growth matters.
        absent = self.absent[:, cells]
        own = np.where(absent, -np.inf, diagonal).max(axis=0)
        dies = np.where(absent.any(axis=0), own, exponents[0]) < -1e-9
        cells, exponents = cells[dies], exponents[:, dies]
        self._settle(cells, Regime.STEADY)
        self.fates.lost[:, cells] = True
        self.fates.period[cells] = 1
        self.fates.lyapunov[:, cells] = exponents
        self.fates.invasion_rate[cells] = diagonal[self.model.consumer, dies]
        self.fates.invasion_error[cells] = 0

    def lost_over_cycle(self, state: int) -> None:
        """`state` dies out while the other reaches a fixed point or a cycle."""
        window = self.window
        settling = (window.axis_stretch[2] < 3) | (window.rows[windows.COMMONER] == state)
        cells = np.flatnonzero(self.open & self.fading[state] & ~self.absent[1 - state] & ~self.noisy & settling)
        if not cells.size:
            return
        without = self.cells[:, cells]
        without[2 * state], without[2 * state + 1] = 0, at.ZERO
        lap = self._lap(cells, without, window.axis_stretch[2, cells])
        rate = lap.growth[state]
        # It must already fall as that rate predicts, or the rate says nothing about it.
        falls = (rate < -1e-9) & (self.growth[state, cells] < 0.5 * np.maximum(rate, -1))
        found = lap.attracts & (falls | self.absent[state, cells]) & (lap.rows[2 * state] == 0)
        cells, lap = cells[found], Lap(lap.rows[:, found])
        self.open[cells] = False
        record_cycle(self.fates, cells, lap)
        self.fates.rotation[cells] = np.nan
        self._lose(cells, state, np.log(lap.moduli[0]) / lap.period, rate[found], np.zeros(cells.size))
        self.fates.lowest[cells] = evidence.log_of(lap.rows[newton.LOW + 1 - state]) / _LN10

    def lost_over_disorder(self, state: int, eligible: Bools) -> None:
        """`state` dies out while the other is chaotic, or is driven by noise."""
        window, other = self.window, 1 - state
        rate, error = self.growth[state], window.growth_error[state]
        gone = self._gone(state, rate, error, error**2 * window.length) | self.sunk[state]
        chaotic = _stretches(window.axis_stretch) & (window.drift[other] < 0.5)
        moves = np.where(self.noisy, self._stays(other), chaotic) & (window.rows[windows.COMMONER] == other)
        cells = np.flatnonzero(self.open & eligible & self.fading[state] & (gone | self.absent[state]) & moves)
        self._settle(cells, np.where(self.noisy[cells], self._noisy_regime(cells), Regime.CHAOS))
        along = window.rate(window.axis_stretch[2, cells])
        self._lose(cells, state, along, rate[cells], error[cells])
        self.fates.lowest[cells] = window.low[other, cells] / _LN10

    def lost_to(self, resident: Fates) -> None:
        """The consumer dies out on the chaotic attractor that `resident` has already measured."""
        state, other = self.model.consumer, 1 - self.model.consumer
        on_it = (resident.regime == Regime.CHAOS) & (self.window.low[other] > resident.lowest * _LN10 - 0.1)
        moves = (self.window.axis_stretch[2] > 8) & (self.window.rows[windows.COMMONER] == other)
        variance = 4 * self.window.growth_error[state] ** 2 * self.window.length
        gone = self._gone(state, resident.invasion_rate, resident.invasion_error, variance)
        cells = self.open & self.fading[state] & on_it & moves & gone
        self.fates.put(cells, resident.take(cells))
        self.open[cells] = False

    def cycles(self, even_neutral: bool) -> None:
        """An orbit that does not yet draw its neighbours in is mostly on a loop, and can wait for a longer window."""
        window = self.window
        stretch = window.rows[windows.SMOOTH_STRETCH] * window.length
        present = ~(self.absent | self.sunk).any(axis=0)
        cells = np.flatnonzero(self.open & ~self.noisy & present & (stretch < (3 if even_neutral else -0.3)))
        if not cells.size:
            return
        lap = self._lap(cells, self.cells[:, cells], stretch[cells])
        # An orbit that has not had time to cross the gaps of a short near-cycle may yet turn out to be that cycle.
        width = (window.high - window.low)[:, cells].max(axis=0)
        short = lap.rows[newton.NEAR_PERIOD] <= max(window.length / 32, 8)
        self.near_return[cells] = short & (lap.rows[newton.NEAR_GAP] * window.length < 4 * np.minimum(width, 3))
        found = lap.attracts
        cells, lap = cells[found], Lap(lap.rows[:, found])
        self.open[cells] = False
        record_cycle(self.fates, cells, lap)

    def loops(self, eligible: Bools) -> None:
        window = self.window
        along = window.rows[windows.SMOOTH_STRETCH]
        across = window.rows[windows.AREA] / window.length - along
        # A slow spiral contracts equally in both directions. A loop is neutral along itself.
        neutral = (np.abs(along) * window.length < 0.5) & (across * window.length < -4)
        filled = (window.drift.max(axis=0) < 0.02) & ~self.near_return
        cells = self._aperiodic(eligible & neutral & filled & ~self.noisy & self._recurs(), Regime.LOOP, along)
        self.fates.rotation[cells] = 1 / window.rise_interval[cells]

    def chaos(self, eligible: Bools) -> None:
        window = self.window
        chaotic = _stretches(window.stretch) & (window.drift.max(axis=0) < 0.5) & self._recurs()
        cells = self._aperiodic(eligible & chaotic & ~self.noisy, Regime.CHAOS, window.stretch[2] / window.length)
        self.fates.rotation[cells] = 1 / window.rise_interval[cells]

    def noise(self, eligible: Bools) -> None:
        resource = 1 - self.model.consumer
        chosen = eligible & self.noisy & self._stays(resource) & ~self.absent[resource] & ~self.sunk[resource]
        largest = self.window.rate(self.window.stretch[2])
        cells = self._aperiodic(chosen, Regime.FLUCTUATING, largest)
        self.fates.regime[cells] = self._noisy_regime(cells)

    def runaway(self, resource_unbounded: Bools) -> None:
        """While the consumer is rare the other species grows without limit, so each swing outdoes the last."""
        resource = 1 - self.model.consumer
        climbing = (self.growth[resource] > 0) | self.sunk[resource]
        chosen = self.open & resource_unbounded & self.rare[self.model.consumer] & climbing
        self._settle(np.flatnonzero(chosen), Regime.UNBOUNDED)

    def _gone(self, state: int, rate: Floats, error: Floats, variance: Floats) -> Bools:
        # Its logarithm is a random walk, which climbs back with a chance of exp(2 * rate * depth / variance).
        depth = self.scale[state] + _RARE - evidence.LN2 * self.cells[2 * state + 1]
        gone: Bools = (rate + SURE * error < 0) & (-2 * rate * depth > 12 * variance)
        return gone

    def _recurs(self) -> Bools:
        recurs: Bools = (self.window.rows[windows.RISES] >= 4) & ~(self.absent | self.sunk).any(axis=0)
        return recurs

    def _stays(self, state: int) -> Bools:
        """Whether the state's range in the second half overlaps that in the first, and has not plunged."""
        lows, highs = self.window.lows[:, state], self.window.highs[:, state]
        overlap = (lows[1] <= highs[0] + 1e-9) & (lows[0] <= highs[1] + 1e-9)
        stays: Bools = overlap & (lows[1] > lows[0] - 3 * (highs[0] - lows[0]) - 10)
        return stays

    def _noisy_regime(self, cells: Ints) -> Ints:
        repeated = self.noisy[cells] & (self.window.rows[windows.RISES, cells] > 1)
        self.fates.interval[cells] = np.where(repeated, self.window.rise_interval[cells], np.nan)
        return np.where(repeated, Regime.OUTBREAKS, Regime.FLUCTUATING)

    def _lap(self, cells: Ints, states: Floats, stretch: Floats) -> Lap:
        """Seek a short cycle, and a long one only where that fails although nearby orbits converge."""
        centre = self.window.rows[windows.UPPER, cells]
        lap = evidence.find_cycles(self.model, states, self.time, 64, centre)
        again = ~lap.attracts & (stretch < -1)
        if self.window.length > 64 and again.any():
            longest = min(LONGEST_PERIOD, self.window.length)
            rows = lap.rows
            rows[:, again] = evidence.find_cycles(self.model, states[:, again], self.time, longest, centre[again]).rows
            return Lap(rows)
        return lap

    def _settle(self, cells: Ints, regime: Ints | Regime) -> None:
        self.fates.regime[cells] = regime
        self.open[cells] = False

    def _lose(self, cells: Ints, state: int, along: Floats, rate: Floats, error: Floats) -> None:
        self.fates.lost[state, cells] = True
        self.fates.lyapunov[:, cells] = np.maximum(along, rate), np.minimum(along, rate)
        if state == self.model.consumer:
            self.fates.invasion_rate[cells], self.fates.invasion_error[cells] = rate, error

    def _aperiodic(self, chosen: Bools, regime: Regime, largest: Floats) -> Ints:
        cells = np.flatnonzero(self.open & chosen)
        self._settle(cells, regime)
        area = self.window.rate(self.window.rows[windows.AREA, cells])
        second = np.where(np.isinf(area), area, area - largest[cells])
        self.fates.lyapunov[:, cells] = np.maximum(largest[cells], second), np.minimum(largest[cells], second)
        self.fates.lowest[cells] = self.window.low[:, cells].min(axis=0) / _LN10
        return cells


def record_cycle(fates: Fates, cells: Ints, lap: Lap) -> None:
    """Fill in what a lap tells about a fixed point or cycle of both species."""
    fates.regime[cells] = np.where(lap.period == 1, Regime.STEADY, Regime.CYCLE)
    fates.period[cells] = lap.period
    fates.state[:, cells] = lap.rows[:4]
    fates.lyapunov[:, cells] = np.log(lap.moduli) / lap.period
    fates.rotation[cells] = np.where(lap.period == 1, lap.turn, lap.rows[newton.RISES] / lap.period)
    fates.lowest[cells] = evidence.log_of(lap.rows[newton.LOW : newton.LOW + 2]).min(axis=0) / _LN10


def _stretches(stretch: Floats) -> Bools:
    """Whether nearby orbits part in both halves of the window, and still do at its end."""
    stretches: Bools = (stretch[0] > 4) & (stretch[2] - stretch[0] > 4) & (stretch[2] > stretch[1])
    return stretches
