"""One step of a model and its Jacobian, for arrays of points, with every value right in relative terms.

Doubles serve wherever their error is provably small. The few other points are worked out again with many digits.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.equations.derivatives import in_elementary_functions, jacobian_columns
from herbivory.models.equations.error_bounds import BoundedDoubles
from herbivory.models.equations.functions import Choose
from herbivory.models.equations.many_digits import limit_at, value_at
from herbivory.models.equations.reader import Expression

_RELATIVE_ERROR = 1e-9
"""The largest error bound that is accepted. A tighter one would send too many ordinary points the slow way."""
_ABSOLUTE_ERROR = 1e-310
"""An error that is accepted in any value, since doubles lose their digits below about this size anyway."""
_POINTS_AT_ONCE = 1 << 14
"""Every part of the equations is kept for so many points, which then fit in the processor's cache."""


class ArraySteps:
    """Evaluates equations and their derivatives. The `symbols` are the dimensions, the parameters and then time."""

    def __init__(self, equations: Sequence[Expression], symbols: Sequence[Expression], signed: Bools) -> None:
        self._equations = [in_elementary_functions(equation) for equation in equations]
        self._symbols, self._dimensions = symbols, symbols[: len(equations)]
        self._densities = [symbol for symbol, is_signed in zip(self._dimensions, signed, strict=True) if not is_signed]
        self._is_kinked = any(equation.has(Choose) for equation in equations)

    def step(self, points: Floats) -> Floats:
        """Return the next state as [point, dimension], given the values of the symbols as [symbol, point]."""
        return self._evaluate([(equation, None) for equation in self._equations], points)

    def jacobian(self, points: Floats) -> Floats:
        """Return the derivatives as [point, next dimension, dimension], given points as for `step`."""
        size = len(self._dimensions)
        return self._evaluate(self._derivatives, points).reshape(-1, size, size).swapaxes(1, 2)

    @cached_property
    def _derivatives(self) -> list[tuple[Expression, Expression]]:
        columns = jacobian_columns(self._equations, self._dimensions)
        return [(entry, state) for state, column in zip(self._dimensions, columns, strict=True) for entry in column]

    def _evaluate(self, entries: Sequence[tuple[Expression, Expression | None]], points: Floats) -> Floats:
        """Evaluate expressions as [point, entry]. A derivative comes with the dimension along which it was taken."""
        results = np.empty((points.shape[1], len(entries)))
        for first in range(0, points.shape[1], _POINTS_AT_ONCE):
            batch = points[:, first : first + _POINTS_AT_ONCE]
            values = dict(zip(self._symbols, batch, strict=True))
            doubles, is_finite = BoundedDoubles(values), np.isfinite(batch).all(axis=0)
            for place, (expression, along) in enumerate(entries):
                with np.errstate(all="ignore"):
                    value, error = doubles.evaluate(expression)
                    is_sure = np.isfinite(value) & (error <= _RELATIVE_ERROR * np.abs(value) + _ABSOLUTE_ERROR)
                if self._is_one_sided(expression, along):
                    is_sure = is_sure & (values[along] != 0)
                column = results[first : first + _POINTS_AT_ONCE, place]
                column[:] = np.where(is_finite, value, np.nan)
                for doubtful in np.flatnonzero(is_finite & ~is_sure):
                    column[doubtful] = self._with_many_digits(expression, along, batch[:, doubtful])
        # Adding zero turns -0.0 into 0.0.
        return results + 0.0

    def _is_one_sided(self, expression: Expression, along: Expression | None) -> bool:
        """Return whether a derivative may have a kink at zero density, where only the side above zero counts."""
        return self._is_kinked and along in self._densities and expression.has(Choose)

    def _with_many_digits(self, expression: Expression, along: Expression | None, values: Floats) -> float:
        point = dict(zip(self._symbols, values.tolist(), strict=True))
        zeros = [density for density in self._densities if point[density] == 0]
        if not (along in zeros and self._is_one_sided(expression, along)):
            value = value_at(expression, point)
            if not (zeros and math.isnan(value)):
                return value
        if along not in zeros:
            return limit_at(expression, point, zeros, [])
        value = limit_at(expression, point, [along], [])
        if math.isnan(value):
            # The formula has no value while the other absent species are exactly zero, so they take their limit too.
            return limit_at(expression, point, [along], [density for density in zeros if density != along])
        return value
