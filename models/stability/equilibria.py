"""Equilibria, on the axes and inside, and their stability."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.setting import Setting, densities, make_setting, place
from herbivory.models.errors import InputError
from herbivory.models.kernels import laps as newton
from herbivory.models.regimes import evidence

_NEUTRAL = 1e-7
"""A double root, and so its multiplier, is known to only half the digits."""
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

    @property
    def trace(self) -> float:
        return (self.multipliers[0] + self.multipliers[1]).real

    @property
    def determinant(self) -> float:
        return (self.multipliers[0] * self.multipliers[1]).real

    @property
    def jury(self) -> tuple[float, float, float]:
        """1 - trace + det, 1 + trace + det and 1 - det. It is stable exactly when all three are positive."""
        return 1 - self.trace + self.determinant, 1 + self.trace + self.determinant, 1 - self.determinant


def equilibria(model: ModelLike, *, parameters: Mapping[str, float] | None = None) -> list[Equilibrium]:
    """The isolated equilibria with no negative density: those on the axes, then those inside. Noise is left out."""
    setting = make_setting(model, parameters)
    check_unforced(setting)
    return find_equilibria(setting)


def check_unforced(setting: Setting) -> None:
    if setting.values["forcing"] > 0:
        raise InputError("With seasonal forcing there are no equilibria. Set forcing to 0 to study them.")


def find_equilibria(setting: Setting) -> list[Equilibrium]:
    """The equilibria with no negative density, without noise or seasons."""
    states = equilibrium_states(setting)
    matrices = np.moveaxis(jacobians(setting, states), -1, 0)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full((finite.size, 2), [np.inf, np.nan], complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    found = []
    for (x, y), pair in zip(states.T.tolist(), values.tolist(), strict=True):
        larger, smaller = sorted(pair, key=lambda value: (-abs(value), -value.imag))
        found.append(Equilibrium((x, y), (larger, smaller)))
    return found


def equilibrium_states(setting: Setting) -> Floats:
    """x and y of each equilibrium: those on the axes, then those inside, each in order of x."""
    x, y = states = equilibria_of_cells(setting, setting.undriven().cells())[0]
    return states[:, np.lexsort([y, x, y > 0, (x > 0) & (y > 0)])]


def equilibria_of_cells(setting: Setting, cells: Floats) -> tuple[Floats, Ints]:
    """x and y of all the equilibria of all the cells, and the cell to which each belongs."""
    scale = np.reshape(setting.model._scale, (2, 1))
    # Guesses of one kind share a block, since a block takes as long as its slowest lane.
    owners = np.tile(np.arange(cells.shape[1]), _GUESSES.shape[1])
    trials = cells[:, owners]
    place(trials, *np.repeat(_GUESSES * scale, cells.shape[1], axis=1))
    lap = evidence.find_equilibria(setting.model, trials, 60 if cells.shape[1] == 1 else 20)
    # Newton's method also comes to rest where growth only tends to balance, far out or against an axis.
    with np.errstate(all="ignore"):
        isolated = (np.abs(1 - lap.trace + lap.determinant) > 1e-13) & (lap.rows[1:4:2].max(axis=0) < 100)
        exact = lap.rows[newton.GAP] < 1e-13 * (1 + np.abs(lap.trace) + np.abs(lap.determinant))
    points, owners = densities(lap.rows)[:, lap.closed & exact & isolated], owners[lap.closed & exact & isolated]
    order = np.argsort(owners, kind="stable")
    points, owners, kept = points[:, order], owners[order], np.zeros(owners.size, bool)
    pending = np.arange(owners.size)
    while pending.size:
        # The first that is left of each cell's points stands for all that are like it.
        first = pending[np.searchsorted(owners[pending], owners[pending])]
        kept[first], leaders = True, points[:, first]
        tolerance = np.where(leaders == 0, 1e-9 * scale, 3e-6 * leaders)
        pending = pending[(np.abs(points[:, pending] - leaders) > tolerance).any(axis=0)]
    return points[:, kept], owners[kept]


def jacobians(setting: Setting, states: Floats) -> Floats:
    """[row, column, state]. Where a formula is 0/0 on an axis, its limit from inside."""
    jacobian = setting.model._system.jacobian
    exact = jacobian(*states, *setting.own_values)
    if np.isfinite(exact).all():
        return exact
    return np.where(np.isfinite(exact), exact, jacobian(*np.maximum(states, 1e-100), *setting.own_values))
