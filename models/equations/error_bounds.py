"""Evaluate expressions on arrays of doubles, with a bound on the error that rounding and underflow have caused.

This is running error analysis (Higham 2002, Accuracy and Stability of Numerical Algorithms, section 3.3).
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.evaluators import JUMPS, remainder
from herbivory.models.equations.functions import Choose, Exceeds, Power, Remainder
from herbivory.models.equations.reader import Expression

_ROUNDING = np.finfo(float).eps
_UNDERFLOW = np.finfo(float).smallest_subnormal
_SMALLEST_NORMAL = np.finfo(float).smallest_normal
_SMOOTH: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
}


class Bounded(NamedTuple):
    """Values, and how far each may be from the true one. The error is NaN or infinite after an overflow."""

    value: Any
    error: Any


class BoundedDoubles:
    """Evaluates expressions at the given values of their symbols. Each part that they share is evaluated once."""

    def __init__(self, values: Mapping[Expression, Floats]) -> None:
        self._known = {symbol: Bounded(value, 0.0) for symbol, value in values.items()}

    def evaluate(self, expression: Expression) -> Bounded:
        """Return the value of an expression, with its error."""
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def _compute(self, expression: Expression) -> Bounded:
        if expression.is_number:
            return Bounded(np.float64(expression), 0.0)
        parts = [self.evaluate(part) for part in expression.args]
        if expression.is_Add:
            return reduce(_sum, parts)
        if expression.is_Mul:
            return reduce(_product, parts)
        if isinstance(expression, sympy.Pow | Power):
            return _smooth(np.power, *parts)
        if isinstance(expression, Choose):
            return _chosen(*parts)
        if isinstance(expression, Remainder):
            return Bounded(remainder(parts[0].value, parts[1].value), 0.0)
        if isinstance(expression, Exceeds):
            return _compared(*parts)
        name = type(expression).__name__
        if name in JUMPS:
            # These allow for the rounding of their arguments themselves.
            return Bounded(JUMPS[name](*(part.value for part in parts)), 0.0)
        return _smooth(_SMOOTH[name], *parts)


def _sum(a: Bounded, b: Bounded) -> Bounded:
    value = a.value + b.value
    return Bounded(value, a.error + b.error + _ROUNDING * np.abs(value))


def _product(a: Bounded, b: Bounded) -> Bounded:
    value = a.value * b.value
    inherited = a.error * np.abs(b.value) + b.error * np.abs(a.value)
    return Bounded(value, inherited + _own_error(value, (a.value != 0) & (b.value != 0)))


def _smooth(function: Callable[..., Any], *arguments: Bounded) -> Bounded:
    """Apply a function, and measure the error that it inherits by moving each argument by its own."""
    values = [argument.value for argument in arguments]
    value = function(*values)
    error = _own_error(value, values[0] != 0)
    for place, argument in enumerate(arguments):
        error = np.where(np.isfinite(argument.value), error, np.inf)
        if np.any(argument.error):
            moved = [*values[:place], argument.value + argument.error, *values[place + 1 :]]
            error = error + np.abs(function(*moved) - value)
    return Bounded(value, error)


def _own_error(value: Any, may_underflow: Any) -> Any:
    """Return the error that one operation adds to its result."""
    size = np.abs(value)
    return np.where(may_underflow & (size < _SMALLEST_NORMAL), _UNDERFLOW, _ROUNDING * size)


def _compared(a: Bounded, b: Bounded) -> Bounded:
    """Compare two numbers. The answer is unknown if both have underflowed, as in x*y > 0 with two rare species."""
    have_underflowed = (np.maximum(np.abs(a.value), np.abs(b.value)) < _SMALLEST_NORMAL) & (a.error + b.error > 0)
    return Bounded(JUMPS["Exceeds"](a.value, b.value), np.where(have_underflowed, np.inf, 0.0))


def _chosen(switch: Bounded, above: Bounded, below: Bounded) -> Bounded:
    is_above = switch.value > 0
    value = np.where(np.isnan(switch.value), np.nan, np.where(is_above, above.value, below.value))
    error = np.where(is_above, above.error, below.error)
    return Bounded(value, np.where(np.isfinite(switch.error), error, np.inf))
