"""Find the attractors at one setting."""

import math

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins.clocks import with_clocks_on_course
from herbivory.models.basins.traps import RING_POINTS, Trap
from herbivory.models.declarations import Setting, check_repeats, structure
from herbivory.models.orbits import LN10, Cells, trace
from herbivory.models.regimes import (
    STANDARD,
    Budget,
    Classifications,
    Regime,
    classification_of,
    find_main_attractors,
    from_starts,
    ignoring_clocks,
    in_families,
    nudge,
    on_one_attractor,
    scattered,
)
from herbivory.models.stability import periodic_points

_STARTS_PER_DIMENSION = 16
"""How many starts are spread about the scales, besides those near equilibria."""
_REACHES = np.array([1.0, 2.0, 2.0, 4.0])
"""How far those starts reach, in turn, in factors of e."""
_TYPICAL = -0.7
"""The coordinate about which they lie. A population usually runs at about half its scale."""
_BESIDE_EQUILIBRIA = (1e-6, -25), (0.02, -12)
"""The two starts near each equilibrium, as their distance and the coordinate of a state that it lacks.

The first stays in even a tiny basin, and the second soon leaves an equilibrium that repels.
"""

_TAIL_YEARS = 32
"""How many points of an orbit are compared with the known attractors."""
_LEAST_SHARE_NEAR = 0.4
"""The share of them that must be near one. A cloud has gaps, so some points of its own attractor miss it."""
_SAME_CYCLE = 1e-4
"""Points of two cycles that are this near are one point."""
_CLOUD = 8192
"""How many points stand for a loop or chaos. Under seasons there is one for each year."""
_LONGEST_FULL_YEAR = 8
"""A longer year gets fewer points, so that a cloud takes no more generations than for this one."""
_RADII = LN10 * np.array([0.04, 0.012, 0.004, 4e-4, 4e-5])
"""The neighbourhoods that are tried about a cycle. The largest from which every start returns is taken."""
_CLOUD_RADIUS = LN10 * 0.01
"""The least neighbourhood of a loop or chaos, unless another attractor is near: about 2% of a density."""
_SEPARATION = 3
"""A neighbourhood reaches at most a third of the way to another attractor, so that no two overlap."""
_FAR = 3.0
"""In coordinates. Attractors further apart than this do not limit each other's neighbourhoods."""
_CONFIRMATION = Budget(((16384, 4096),), aperiodic=4096, precarious=4096, starts=1)
_CONFIRMING_ORBITS = 32
"""A loop or chaos counts only if this many orbits on it all stay for the length of that budget."""
_MOST_KNOWN = 12
"""The most attractors and transients that are kept. Each costs a comparison for every start of a picture."""

_CLEARANCE = 2 * LN10
"""A state counts as gone only this far below every equilibrium, and every dip of an attractor that keeps it."""
_DEEP = -100.0
"""The coordinate below which a swing is taken to deepen for ever, in a model that has no attractor."""
_INVADER = -1400
"""The coordinate from which a lost state's rebounds are measured. It is far too rare to affect the others."""
_DEEPEST = -1e12
"""Stands for zero in that measurement, so that differences stay finite."""
_NEUTRAL_EXPONENT = 1e-4
"""A loop whose second exponent is nearer to zero than this does not attract the loops beside it."""


class Search:
    """The attractors found so far. The first search starts from points that depend on no view."""

    def __init__(self, setting: Setting) -> None:
        check_repeats(setting)
        self.setting = setting.without_noise()
        self.cell = Cells.of(self.setting)
        self.traps: list[Trap] = []
        self.families: dict[tuple[int, int, int], int] = {}
        """The trap that stands for each continuous family, by regime, period and what is lost."""
        self.unbounded = False
        self._year = int(setting.year)
        self._transients: list[Trap] = []
        found = periodic_points(self.cell.undriven(), 1)[0].cells
        equilibria = self._cells(found.state).coordinates
        self._lowest_equilibria = np.where(np.isfinite(equilibria), equilibria, 0).min(axis=1, initial=-LN10)
        self._consider(find_main_attractors(self.cell, STANDARD))
        self.explore(self._first_starts(equilibria))

    def in_whole_years(self, generations: int) -> int:
        """Round a number of generations up to whole years, since the traps hold only the start of a year."""
        return math.ceil(generations / self._year) * self._year

    def explore(self, cells: Cells) -> None:
        """Add the attractors that these cells lead to."""
        self._consider(from_starts(cells, STANDARD))

    def caught(self, points: Floats) -> NDArray[np.int8]:
        """Return, for each point, the index of the trap whose neighbourhood holds it, or -1."""
        found = np.full(points.shape[1], -1, np.int8)
        floor = np.min([self._lowest_equilibria, *(trap.lows for trap in self.traps)], axis=0) - _CLEARANCE
        for index, trap in enumerate(self.traps):
            gone = trap.is_gone(points, floor)[trap.lost].all(axis=0)
            chosen = np.flatnonzero(gone & (found < 0) & (trap.radius > 0))
            inside = trap.distances(points[:, chosen], trap.radius, floor) <= trap.radius
            found[chosen[inside]] = index
        return found

    def swinging(self, points: Floats) -> Bools:
        """Mark the points that are at the bottom of a swing, where there is no attractor to damp it."""
        has_no_attractor = self.unbounded and not self.traps
        return np.asarray(((points < _DEEP) & ~self.cell.signed).any(axis=0) & has_no_attractor)

    def family_of(self, results: Classifications) -> NDArray[np.int8]:
        """Return, for each classification, the index of the trap that stands for its family, or -1."""
        found = np.full(results.regime.size, -1, np.int8)
        keys = self._keys(results)
        for key, index in self.families.items():
            found[(keys == key).all(axis=1) & self._in_family(results)] = index
        return found

    def _first_starts(self, equilibria: Floats) -> Cells:
        """Return starts beside the equilibria at these coordinates, and others that are spread about the scales."""
        cell = self.cell
        beside = [
            np.where(np.isfinite(equilibria), equilibria, depth) + distance * nudge(cell)
            for distance, depth in _BESIDE_EQUILIBRIA
        ]
        count = _STARTS_PER_DIMENSION * cell.model.dimension
        spread = scattered(cell, count) * np.resize(_REACHES, count)
        starts = np.hstack([*beside, np.where(cell.signed, spread, spread + _TYPICAL)])
        return with_clocks_on_course(cell.repeated(starts.shape[1]).at_coordinates(starts))

    def _in_family(self, results: Classifications) -> Bools:
        """Mark the starts that have a point, a cycle or a loop of their own, as where a total is conserved."""
        # Clocks are kept on one course, so their neutral directions make no family.
        if structure(self.cell.model).driven_by_clocks:
            return in_families(results, self.cell)
        second = np.abs(results.lyapunov[min(1, len(results.lyapunov) - 1)])
        return np.asarray(results.neutral | ((results.regime == Regime.LOOP) & (second < _NEUTRAL_EXPONENT)))

    def _keys(self, results: Classifications) -> NDArray[np.int32]:
        """Return a row for each orbit, of its regime, its period and what it loses."""
        return np.column_stack([results.regime, results.period, results.lost_bits(len(self.cell.model.states))])

    def _consider(self, results: Classifications) -> None:
        """Add each attractor or family among these classifications that is not yet known."""
        self.unbounded |= bool((results.regime == Regime.UNBOUNDED).any())
        results = results.take(ignoring_clocks(results, self.cell).attracting)
        tails = self._tails(results, _TAIL_YEARS)
        keys = self._keys(results)
        in_family = self._in_family(results)
        for n in range(results.regime.size):
            key = tuple(keys[n].tolist())
            if not in_family[n]:
                known = self.traps + self._transients
                tail = self._cells(tails[:, n])
                if len(known) < _MOST_KNOWN and not any(_has_reached(trap, results, n, tail) for trap in known):
                    self._add(results.take(np.array([n])))
            elif key not in self.families:
                members = in_family & (keys == key).all(axis=1)
                cloud = self._cells(tails[:, members].reshape(len(tails), -1))
                self.families[key] = len(self.traps)
                self.traps.append(Trap(classification_of(self.cell.model, results, n), cloud, rebound=0.0))

    def _cells(self, states: Floats) -> Cells:
        return self.cell.repeated(states.shape[1]).in_state(states)

    def _tails(self, results: Classifications, count: int) -> Floats:
        """Return the states at the start of the next `count` years, as [row, cell, year]."""
        states = trace(self._cells(results.state), 0, (count + 1) * self._year)
        time_of_year = np.nan_to_num(results.state[-1]).astype(int)
        until_new_year = -time_of_year % self._year
        times = until_new_year[:, np.newaxis] + self._year * np.arange(count)
        return np.take_along_axis(states, times[np.newaxis], axis=2)

    def _add(self, result: Classifications) -> None:
        """Make a trap for the attractor of one orbit, unless that proves to be a transient or a known one."""
        period = int(self.cell.in_whole_years(result.period)[0])
        generations = period or _CLOUD * min(self._year, _LONGEST_FULL_YEAR)
        years = max(generations // self._year, 1)
        cloud = self._cells(self._tails(result, years)[:, 0])
        if np.isnan(cloud.coordinates).any():
            return
        trap = Trap(classification_of(self.cell.model, result, 0), cloud, self._rebound(result, years))
        if period:
            trap.radius = self._radius_of_cycle(trap)
        else:
            trap.radius = max(_CLOUD_RADIUS, trap.spacing)
            if _is_transient(cloud, result):
                self._transients.append(trap)
                return
            if self._widen(trap):
                return
        for other in self.traps:
            if (other.lost == trap.lost).all() and other.radius:
                _keep_clear(trap, other)
                _keep_clear(other, trap)
        self.traps.append(trap)

    def _radius_of_cycle(self, trap: Trap) -> float:
        """Return the largest of `_RADII` from which every start returns to the cycle, or else the least of them."""
        rings = Cells.joined([trap.ring(radius) for radius in _RADII])
        around = from_starts(with_clocks_on_course(rings), STANDARD)
        tails = self._tails(around, 1)
        returns = [_has_reached(trap, around, n, self._cells(tails[:, n])) for n in range(len(rings))]
        all_return = np.reshape(returns, (-1, RING_POINTS)).all(axis=1)
        return float(_RADII[all_return].max(initial=_RADII[-1]))

    def _widen(self, new: Trap) -> bool:
        """If this loop or chaos is a known one after all, add its points to that one's, and return True.

        A cloud can miss the parts of its attractor that an orbit seldom visits.
        """
        first = np.array([0])
        for index, old in enumerate(self.traps):
            alike = old.result.period is None and old.radius > 0 and (old.lost == new.lost).all()
            if alike and on_one_attractor(old.cells.take(first), new.cells.take(first)):
                wider = Trap(old.result, Cells.joined([old.cells, new.cells]), max(old.rebound, new.rebound))
                wider.radius = old.radius
                self.traps[index] = wider
                return True
        return False

    def _rebound(self, result: Classifications, years: int) -> float:
        """Return the most by which a lost state's coordinate climbs while it dies out beside this attractor."""
        cell = self._cells(result.state)
        rare = cell.at_coordinates(np.where(cell.absent, _INVADER, cell.coordinates))
        coordinates = rare.coordinates_of(trace(rare, 0, years + 1))
        dying = np.maximum(coordinates[result.lost[:, 0], 0], _DEEPEST)
        climbs = dying - np.minimum.accumulate(dying, axis=1)
        return float(np.nan_to_num(climbs).max(initial=0))


def _is_transient(cloud: Cells, result: Classifications) -> bool:
    """Return whether any of many orbits on a loop or on chaos leaves it."""
    chosen = np.arange(0, len(cloud), len(cloud) // _CONFIRMING_ORBITS)
    later = from_starts(cloud.take(chosen), _CONFIRMATION)
    left = ~later.bounded | (later.period > 0) | (result.lost != later.lost).any(axis=0)
    return bool((left & (later.regime != Regime.UNDECIDED)).any())


def _keep_clear(trap: Trap, other: Trap) -> None:
    """Shrink the neighbourhood of `trap`, if it comes too near the `other` attractor."""
    gap = trap.distances(other.cloud, _FAR).min()
    trap.radius = float(np.clip(gap / _SEPARATION, _RADII[-1], trap.radius))


def _has_reached(trap: Trap, results: Classifications, cell: int, tail: Cells) -> bool:
    """Return whether the orbit of a cell, which ends in `tail`, has reached this attractor."""
    same_period = (trap.result.period or 0) == results.period[cell]
    same_losses = (trap.lost == results.lost[:, cell]).all()
    if not (results.bounded[cell] and same_period and same_losses):
        return False
    near = _SAME_CYCLE if trap.result.period else max(_CLOUD_RADIUS, trap.spacing)
    return bool((trap.distances(tail.coordinates, near) <= near).mean() > _LEAST_SHARE_NEAR)
