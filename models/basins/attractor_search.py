"""Find the attractors at one setting, and a neighbourhood of each by which an orbit is known to have reached it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.setting import Setting, log10_densities, place, place_logs
from herbivory.models.orbits.runs import trace
from herbivory.models.regimes.classification import Classification, classification_of
from herbivory.models.regimes.fates import Fates, Regime
from herbivory.models.regimes.follow import STANDARD, Effort
from herbivory.models.regimes.residents import resident_fates
from herbivory.models.regimes.survey import from_starts
from herbivory.models.stability.equilibria import equilibrium_states

_MULTIPLES = np.array(list(product([1e-3, 0.1, 0.4, 1, 2.2, 5], [1e-6, 0.05, 0.4, 1, 2.5]))).T
_CLOUD = 8192
_ABSENT = -600.0
# Distances are in log10 of the densities.
_RADII = np.array([0.04, 0.012, 0.004, 4e-4, 4e-5])
_CLOUD_RADIUS = 0.01
_CONFIRMATION = Effort(((16384, 4096),), 4096, 4096, 1)
_MOST = 12


@dataclass(eq=False)
class Trap:
    """An attractor with its neighbourhood. Points are columns of log10 densities."""

    fate: Classification
    lost: Bools
    cloud: Floats
    radius: float = 0.0
    rebound: float = 0.0
    """The most decades that a lost species was seen to climb back."""

    def __post_init__(self) -> None:
        self._kept = ~self.lost
        # A cloud that spans hundreds of decades is too sparse to be met at the usual distance.
        self._shrink = np.maximum(np.ptp(self.cloud[self._kept], axis=1, keepdims=True) / 2, 1)
        points = np.unique((self.cloud[self._kept] / self._shrink).round(5), axis=1)
        self._tree = KDTree(points.T) if points.size else None

    def distances(self, points: Floats, within: float) -> Floats:
        if self._tree is None:
            return np.zeros(points.shape[1])
        scaled = np.nan_to_num(points[self._kept] / self._shrink, nan=1e9, posinf=1e9, neginf=-1e9)
        return np.asarray(self._tree.query(scaled.T, distance_upper_bound=within)[0])

    def ring(self, radius: float) -> Floats:
        """32 points about the attractor."""
        turns = 2.4 * np.arange(32)
        points = self.cloud[:, np.arange(32) % self.cloud.shape[1]].copy()
        points[self._kept] += radius * self._shrink * np.array([np.cos(turns), np.sin(turns)])[self._kept]
        return points


class Search:
    """The attractors found so far. The first search starts from points that depend on no view."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting.changed(noise=0.0)
        self.traps: list[Trap] = []
        self._forced = setting.values["forcing"] > 0
        self.stride = int(setting.values["season"]) if self._forced else 1
        self._transients: list[Trap] = []
        scale = np.reshape(setting.model._scale, (2, 1))
        equilibria = equilibrium_states(setting)
        beside = equilibria[:, equilibria.all(axis=0)]
        self._landmarks = np.log10(np.hstack([scale / 10, np.where(equilibria > 0, equilibria, scale)])).min(axis=1)
        starts = np.hstack([beside * [[1 + 1e-6], [1]], beside * [[1.02], [0.98]], _MULTIPLES * scale])
        cells = self.setting.cells(starts.shape[1])
        place(cells, *starts)
        self.explore(cells)
        self._limitless = resident_fates(self.setting, self.setting.cells(), STANDARD).regime[0] == Regime.UNBOUNDED

    def explore(self, cells: Floats) -> None:
        """Add the attractors that these cells lead to."""
        fates = from_starts(self.setting, cells, STANDARD)
        fates, cells = fates.take(fates.bounded), cells[:, fates.bounded]
        # Under seasons the time of year of the last state is not known, so the orbit is run again.
        skip = 44_000 // self.stride * self.stride if self._forced else 0
        cells[:4] = cells[:4] if self._forced else fates.state
        for state in range(2):
            cells[2 * state : 2 * state + 2, fates.lost[state]] = [[1.0], [_ABSENT / np.log10(2)]]
        tails = trace(self.setting, cells, skip, 32 * self.stride)[..., :: self.stride]
        for cell in range(cells.shape[1]):
            tail = log10_densities(tails[:, cell])
            known = any(_is(trap, fates, cell, tail) for trap in self.traps + self._transients)
            if not known and len(self.traps) + len(self._transients) < _MOST:
                cells[:4, cell] = tails[:, cell, 0]
                self._add(fates, cell, cells[:, [cell]])

    def caught(self, points: Floats) -> np.ndarray:
        """For each point, the index of the trap whose neighbourhood holds it, or -1."""
        found = np.full(points.shape[1], -1, np.int8)
        lows = [np.where(trap.lost, np.inf, trap.cloud.min(axis=1)) for trap in self.traps]
        # A species counts as gone only well below every equilibrium, and every dip of an attractor that keeps it.
        floor = np.min([self._landmarks, *lows], axis=0) - 2
        for index, trap in enumerate(self.traps):
            gone = (floor[trap.lost] - 2 * trap.rebound > points[trap.lost].T).all(axis=1)
            open_points = np.flatnonzero(gone & (found < 0))
            found[open_points[trap.distances(points[:, open_points], trap.radius) <= trap.radius]] = index
        return found

    def swinging(self, points: Floats) -> Bools:
        """Which points are at the bottom of a swing that nothing will damp, as the resource alone has no limit."""
        return np.asarray((points.min(axis=0) < _ABSENT) & (self._limitless and not self.traps))

    def _add(self, fates: Fates, cell: int, start: Floats) -> None:
        period, lost = int(fates.period[cell]), fates.lost[:, cell]
        count = period if period else _CLOUD * min(self.stride, 8)
        cloud = log10_densities(trace(self.setting, start, 0, count)[:, 0, :: self.stride])
        dying = np.maximum(cloud[lost], -1e12)
        rebound = float((dying - np.minimum.accumulate(dying, axis=1)).max(initial=0))
        cloud[lost] = _ABSENT
        if not np.isfinite(cloud).all():
            return
        trap = Trap(classification_of(self.setting.model, fates, cell), lost, cloud, rebound=rebound)
        if period:
            around = self._outcomes(np.hstack([trap.ring(radius) for radius in _RADII]), STANDARD)
            returns = np.array([_is(trap, around, n, cloud) for n in range(around.regime.size)]).reshape(-1, 32)
            trap.radius = float(_RADII[returns.all(axis=1)].max(initial=_RADII[-1]))
        else:
            # If any of many orbits on it leaves, it was only a long transient.
            later = self._outcomes(cloud[:, :: cloud.shape[1] // 32], _CONFIRMATION)
            trap.radius = _CLOUD_RADIUS
            left = ~later.bounded | (later.period > 0) | (lost != later.lost.T).any(axis=1)
            if (left & (later.regime > 0)).any():
                self._transients.append(trap)
                return
        for other in self.traps:
            if (other.lost == lost).all():
                for one, two in (trap, other), (other, trap):
                    one.radius = float(np.clip(one.distances(two.cloud, 1).min() / 3, _RADII[-1], one.radius))
        self.traps.append(trap)

    def _outcomes(self, points: Floats, effort: Effort) -> Fates:
        cells = self.setting.cells(points.shape[1])
        place_logs(cells, points)
        return from_starts(self.setting, cells, effort)


def _is(trap: Trap, fates: Fates, cell: int, tail: Floats) -> bool:
    """Whether the orbit of a cell, which ends in `tail`, has reached this attractor."""
    if not fates.regime[cell] or (trap.fate.period or 0) != fates.period[cell] or any(trap.lost != fates.lost[:, cell]):
        return False
    if trap.fate.period:
        return bool(trap.lost.all() or abs(fates.lowest[cell] - (trap.fate.lowest_log10 or 0)) < 1e-5)
    return bool((trap.distances(tail, _CLOUD_RADIUS) <= _CLOUD_RADIUS).mean() > 0.4)
