"""Find the attractors at one setting."""

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins.clocks import with_clocks_on_course
from herbivory.models.basins.traps import Trap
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

_CLOUD = 8192
_RADII = LN10 * np.array([0.04, 0.012, 0.004, 4e-4, 4e-5])
_CLOUD_RADIUS = LN10 * 0.01
_CONFIRMATION = Budget(((16384, 4096),), 4096, 4096, 1)
_MOST = 12
_DEEP = -100.0
_NEUTRAL_EXPONENT = 1e-4
"""A loop whose second exponent is nearer to zero than this does not attract the loops beside it."""


class Search:
    """The attractors found so far. The first search starts from points that depend on no view."""

    def __init__(self, setting: Setting) -> None:
        check_repeats(setting)
        self.setting = setting.without_noise()
        self.cell = cell = Cells.of(self.setting)
        self.traps: list[Trap] = []
        self.families: dict[tuple[int, int, int], int] = {}
        """The trap that stands for each continuous family, by regime, period and what is lost."""
        self.unbounded = False
        self.stride = int(setting.year)
        self._transients: list[Trap] = []
        equilibria = periodic_points(cell.undriven(), 1)[0].cells
        places = cell.repeated(len(equilibria)).in_state(equilibria.state).coordinates
        self._landmarks = np.where(np.isfinite(places), places, 0).min(axis=1, initial=-LN10)
        beside = [
            np.where(np.isfinite(places), places, depth) + by * nudge(cell) for by, depth in ((1e-6, -25), (0.02, -12))
        ]
        spread = scattered(cell, 16 * len(places)) * np.resize([1.0, 2.0, 2.0, 4.0], 16 * len(places))
        starts = np.hstack([*beside, np.where(cell.signed, spread, spread - 0.7)])
        self._consider(find_main_attractors(cell, STANDARD))
        self.explore(with_clocks_on_course(cell.repeated(starts.shape[1]).at_coordinates(starts)))

    def explore(self, cells: Cells) -> None:
        """Add the attractors that these cells lead to."""
        self._consider(from_starts(cells, STANDARD))

    def caught(self, points: Floats) -> NDArray[np.int8]:
        """For each point, the index of the trap whose neighbourhood holds it, or -1."""
        found = np.full(points.shape[1], -1, np.int8)
        # A state counts as gone only well below every equilibrium, and every dip of an attractor that keeps it.
        floor = np.min([self._landmarks, *(trap.lows for trap in self.traps)], axis=0) - 2 * LN10
        for index, trap in enumerate(self.traps):
            gone = (floor[trap.lost] - 2 * trap.rebound > points[trap.lost].T).all(axis=1)
            chosen = np.flatnonzero(gone & (found < 0) & (trap.radius > 0))
            found[chosen[trap.distances(points[:, chosen], trap.radius, floor) <= trap.radius]] = index
        return found

    def swinging(self, points: Floats) -> Bools:
        """Which points are at the bottom of a swing, where there is no attractor to damp it."""
        hopeless = self.unbounded and not self.traps
        return np.asarray(((points < _DEEP) & ~self.cell.signed).any(axis=0) & hopeless)

    def family_of(self, results: Classifications) -> NDArray[np.int8]:
        """For each classification, the index of the trap that stands for its family, or -1."""
        found, keys = np.full(results.regime.size, -1, np.int8), self._keys(results)
        for key, index in self.families.items():
            found[(keys == key).all(axis=1) & self._in_family(results)] = index
        return found

    def _in_family(self, results: Classifications) -> Bools:
        """Whether each start has a point, a cycle or a loop of its own, as where a total is conserved."""
        # Clocks are kept on one course, so their neutral directions make no family.
        if structure(self.cell.model).driven_by_clocks:
            return in_families(results, self.cell)
        second = np.abs(results.lyapunov[min(1, len(results.lyapunov) - 1)])
        return np.asarray(results.neutral | ((results.regime == Regime.LOOP) & (second < _NEUTRAL_EXPONENT)))

    def _keys(self, results: Classifications) -> NDArray[np.int32]:
        return np.column_stack([results.regime, results.period, results.lost_bits(len(self.cell.model.states))])

    def _consider(self, results: Classifications) -> None:
        self.unbounded |= bool((results.regime == Regime.UNBOUNDED).any())
        results = results.take(ignoring_clocks(results, self.cell).attracting)
        tails, keys, belongs = self._tails(results, 32), self._keys(results).tolist(), self._in_family(results)
        for n in range(results.regime.size):
            tail, key = self._cells(tails[:, n]), tuple(keys[n])
            if belongs[n] and key not in self.families:
                self.families[key] = len(self.traps)
                members = self._cells(
                    tails[:, belongs & (self._keys(results) == key).all(axis=1)].reshape(len(tails), -1)
                )
                self.traps.append(Trap(classification_of(self.cell.model, results, n), members, 0.0))
            known = self.traps + self._transients
            if not belongs[n] and len(known) < _MOST and not any(_is(trap, results, n, tail) for trap in known):
                self._add(results.take(np.array([n])))

    def _cells(self, states: Floats) -> Cells:
        return self.cell.repeated(states.shape[1]).in_state(states)

    def _tails(self, results: Classifications, count: int) -> Floats:
        """The states at the start of the next `count` years, as [row, cell, year]."""
        states = trace(self._cells(results.state), 0, (count + 1) * self.stride)
        firsts = (-np.nan_to_num(results.state[-1]).astype(int) % self.stride)[:, np.newaxis]
        return np.take_along_axis(states, (firsts + self.stride * np.arange(count))[np.newaxis], axis=2)

    def _add(self, result: Classifications) -> None:
        period = int(self.cell.in_whole_years(result.period)[0])
        years = max(period // self.stride, 1) if period else _CLOUD * min(self.stride, 8) // self.stride
        cloud = self._cells(self._tails(result, years)[:, 0])
        if np.isnan(cloud.coordinates).any():
            return
        trap = Trap(classification_of(self.cell.model, result, 0), cloud, self._rebound(result, years))
        if period:
            rings = Cells.joined([trap.ring(radius) for radius in _RADII])
            around = from_starts(with_clocks_on_course(rings), STANDARD)
            tails = self._tails(around, 1)
            returns = np.array([_is(trap, around, n, self._cells(tails[:, n])) for n in range(around.regime.size)])
            trap.radius = float(_RADII[returns.reshape(-1, 32).all(axis=1)].max(initial=_RADII[-1]))
        else:
            # If any of many orbits on it leaves, it was only a long transient.
            later = from_starts(cloud.take(np.arange(0, years, years // 32)), _CONFIRMATION)
            trap.radius = max(_CLOUD_RADIUS, trap.spacing)
            left = ~later.bounded | (later.period > 0) | (result.lost != later.lost).any(axis=0)
            if (left & (later.regime > 0)).any():
                self._transients.append(trap)
                return
            if self._widen(trap):
                return
        for other in self.traps:
            if (other.lost == trap.lost).all() and other.radius:
                for one, two in (trap, other), (other, trap):
                    one.radius = float(np.clip(one.distances(two.cloud, 3).min() / 3, _RADII[-1], one.radius))
        self.traps.append(trap)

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
        cell = self._cells(result.state)
        rare = cell.at_coordinates(np.where(cell.absent, -1400, cell.coordinates))
        dying = np.maximum(rare.coordinates_of(trace(rare, 0, years + 1))[result.lost[:, 0], 0], -1e12)
        return float(np.nan_to_num(dying - np.minimum.accumulate(dying, axis=1)).max(initial=0))


def _is(trap: Trap, results: Classifications, cell: int, tail: Cells) -> bool:
    """Whether the orbit of a cell, which ends in `tail`, has reached this attractor."""
    if (
        not results.bounded[cell]
        or (trap.result.period or 0) != results.period[cell]
        or any(trap.lost != results.lost[:, cell])
    ):
        return False
    near = 1e-4 if trap.result.period else max(_CLOUD_RADIUS, trap.spacing)
    return bool((trap.distances(tail.coordinates, near) <= near).mean() > 0.4)
