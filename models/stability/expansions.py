"""The derivatives of the map over one period, up to the third, by finite differences in ample digits."""

from functools import cached_property
from typing import Any

import numpy as np

from herbivory.models.arrays import Complexes, Floats
from herbivory.models.declarations import system
from herbivory.models.orbits import Cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_STEP = 1e-24
"""The differences' step. A third derivative then loses 72 of the 120 digits, and is truncated at the 48th."""
_STEEPEST, _STEEPEST_POWERS = 1e8, np.array([1, 1.2, 1.2])
"""A smooth map's three derivatives are below these powers of a bound that grows with its slope and its period."""


class Expansion:
    """The Taylor expansion of the map over `period` generations from one cell.

    Directions are in `units`: each density, or its scale where that is zero. Where the equations are not smooth there,
    the derivatives are NaN.
    """

    def __init__(self, cell: Cells, period: int, cancellation: CancellationToken = NEVER_CANCELLED) -> None:
        self._cancellation = cancellation
        self._system, self._period, self._states = system(cell.model), period, len(cell.model.states)
        self._mp = mp = self._system.arithmetic
        self._values = [mp.mpf(value) for value in cell.own_values[:, 0]]
        self._supply = self._system.seasonal_supply(float(cell.values("forcing")[0]), int(cell.values("season")[0]))
        self._point = [mp.ldexp(m, int(k)) if m else mp.zero for m, k in cell.state[:-1, 0].reshape(-1, 2).tolist()]
        sizes = [mp.mpf(2) ** scale for scale in cell.scales[:, 0].tolist()]
        places = zip(self._system.signed, self._point, sizes, strict=True)
        self._units = [size if signed or not x else x for signed, x, size in places]
        for dimension, whole in self._system.wholes.items():
            odds = self._point[dimension]
            self._point[dimension] = whole * odds / (1 + odds)
            self._units[dimension] *= whole / (1 + odds) ** 2
        self.units: Floats = np.array([float(unit) for unit in self._units])

    @cached_property
    def jacobian(self) -> Floats:
        """The first derivatives, as [row, column]."""
        return np.array([self._along(direction)[0].real for direction in np.eye(len(self._point))]).T

    def second(self, u: Complexes, v: Complexes) -> Complexes:
        """Return the second derivative, along `u` and along `v`."""
        return np.asarray((self._along(u + v)[1] - self._along(u - v)[1]) / 4)

    def third(self, u: Complexes, v: Complexes) -> Complexes:
        """Return the third derivative, twice along `u` and once along `v`."""
        return np.asarray((self._along(u + v)[2] - self._along(u - v)[2] - 2 * self._along(v)[2]) / 6)

    def _along(self, direction: Any) -> Complexes:
        """Return the first three derivatives along one direction."""
        h = self._mp.mpf(_STEP)
        try:
            images = [self._image(direction, n * h) for n in (-2, -1, 0, 1, 2)]
            rows = []
            for unit, far_below, below, middle, above, far_above in zip(self._units, *images, strict=True):
                first = (above - below) / (2 * h)
                second = (above - 2 * middle + below) / h**2
                third = (far_above - 2 * above + 2 * below - far_below) / (2 * h**3)
                rows.append([complex(derivative / unit) for derivative in (first, second, third)])
        except (ArithmeticError, ValueError):
            return np.full((3, len(self._point)), np.nan, complex)
        # A jump, or a fractional power of zero, shows as a difference that is large because the step is small.
        found = np.array(rows).T
        limits = (_STEEPEST * self._period**6 * (1 + np.abs(found[0]).max())) ** _STEEPEST_POWERS
        return np.where(np.abs(found) < limits[:, np.newaxis], found, np.nan)

    def _image(self, direction: Any, distance: Any) -> list[Any]:
        """Return where the point goes in one period, after a move of `distance` along `direction`."""
        self._cancellation.raise_if_cancelled()
        mp = self._mp
        moves = [mp.mpc(d) if d.imag else mp.mpf(d.real) for d in np.asarray(direction, complex).tolist()]
        state = [x + distance * move * unit for x, move, unit in zip(self._point, moves, self._units, strict=True)]
        for time in range(self._period):
            state = list(self._system.precise(*state, *self._values, mp.mpf(time)))
            for n in range(self._states):
                state[n] += self._supply[time % len(self._supply)]
        return [mp.convert(x) for x in state]
