"""Equilibria, on the axes and inside, and their stability."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from herbivory.models.analysis import evidence
from herbivory.models.arrays import Floats
from herbivory.models.setting import Setting, densities, place

_NEUTRAL = 1e-9
_LADDER = np.geomspace(1e-4, 1e4, 33)
_RUNGS = np.array([1e-3, 0.03, 0.15, 0.4, 0.8, 1.3, 2, 3.5, 7, 30, 1e3])
# Multiples of the model's start, those on the axes first so that they stand for any interior point that drifts there.
_GUESSES = np.array([(0, 0), *product(_LADDER, [0]), *product([0], _LADDER), *product(_RUNGS, _RUNGS)]).T


@dataclass(frozen=True)
class Equilibrium:
    """A state that maps to itself."""

    state: tuple[float, float]
    multipliers: tuple[complex, complex]
    """The eigenvalues of the Jacobian, the larger first."""

    @property
    def kind(self) -> str:
        """`stable`, `saddle`, `unstable`, or `neutral` where a multiplier lies on the unit circle and none outside."""
        larger, smaller = (abs(multiplier) for multiplier in self.multipliers)
        if larger > 1 + _NEUTRAL:
            return "saddle" if smaller < 1 - _NEUTRAL else "unstable"
        return "stable" if larger < 1 - _NEUTRAL else "neutral"

    @property
    def stable(self) -> bool:
        return self.kind == "stable"


def find_equilibria(setting: Setting) -> list[Equilibrium]:
    """The equilibria with no negative density, without noise or seasons."""
    states = equilibrium_states(setting)
    found = []
    for state, matrix in zip(states.T, np.moveaxis(jacobians(setting, states), -1, 0), strict=True):
        values = np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.array([np.inf, np.nan])
        larger, smaller = sorted(map(complex, values), key=lambda value: (-abs(value), -value.imag))
        found.append(Equilibrium((float(state[0]), float(state[1])), (larger, smaller)))
    return found


def equilibrium_states(setting: Setting) -> Floats:
    """x and y of each equilibrium: those on the axes, then those inside, each in order of x."""
    scale = np.array([[density or 1.0] for density in setting.model.start])
    cells = setting.undriven().cells(_GUESSES.shape[1])
    place(cells, *_GUESSES * scale)
    lap = evidence.find_equilibria(setting.model, cells, 60)
    # Newton's method also comes to rest where growth only tends to balance, far out or against an axis.
    isolated = (np.abs(1 - lap.trace + lap.determinant) > 1e-13) & (lap.rows[1:4:2].max(axis=0) < 100)
    points = densities(lap.rows)[:, lap.closed & isolated]
    kept = []
    while points.size:
        kept.append(points[:, 0])
        tolerance = 1e-6 * points[:, :1] + 1e-9 * scale * (points[:, :1] == 0)
        points = points[:, (np.abs(points - points[:, :1]) > tolerance).any(axis=0)]
    kept.sort(key=lambda point: (point.all(), point[1] > 0, *point))
    return np.array(kept).reshape(-1, 2).T


def jacobians(setting: Setting, states: Floats) -> Floats:
    """[row, column, state]. Where a formula is 0/0 on an axis, its limit from inside."""
    jacobian = setting.model._system.jacobian
    exact = jacobian(*states, *setting.own_values)
    if np.isfinite(exact).all():
        return exact
    return np.where(np.isfinite(exact), exact, jacobian(*np.maximum(states, 1e-100), *setting.own_values))
