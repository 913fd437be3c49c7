"""Evaluate an expression at one point with so many digits that nothing cancels, and take its limit at zero density."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from herbivory.models.equations.evaluators import JUMPS, remainder
from herbivory.models.equations.functions import Choose, Exceeds, Power
from herbivory.models.equations.reader import Expression
from herbivory.models.kernels import jumps

_RARITIES = (-400, -800), (-500, -1000)
"""The powers of ten that stand for a zero density, at two points on the way to it. All are below any double.

The second of each pair is for the densities that are held at zero while another approaches it.
"""
_ARITHMETIC = mpmath.mp.clone()
_ARITHMETIC.dps = 1100
"""A sum of 1 and the rarest of those densities still holds 100 digits of it."""
_MOST_BITS = 50_000
"""The exponential or the sine of a number with more bits before its point would take too long to work out."""
_SAME = 1e-13
"""Values at the two rarities that differ by less than this share are the limit."""
_VANISHING, _DIVERGING = 0.5, 1.1
"""Ratios of the second value to the first. Any power from 0.004 up falls by more, and a logarithm rises by 1.25."""
_IN_DOUBLES = {**JUMPS, "Remainder": remainder}
"""These are evaluated in doubles, so that they jump exactly where the kernels do."""


def value_at(expression: Expression, point: Mapping[Expression, float]) -> float:
    """Return the value of an expression as the nearest double, or NaN if it has no real value."""
    return float(_real_value(expression, {symbol: _ARITHMETIC.mpf(value) for symbol, value in point.items()}))


def limit_at(
    expression: Expression,
    point: Mapping[Expression, float],
    approaching: Collection[Expression],
    held: Collection[Expression],
) -> float:
    """Return the limit as the `approaching` densities fall to zero, after the `held` ones have, or NaN if unclear."""
    values = []
    for rare, rarer in _RARITIES:
        near = {symbol: _ARITHMETIC.mpf(value) for symbol, value in point.items()}
        near |= dict.fromkeys(approaching, _ARITHMETIC.mpf(f"1e{rare}"))
        near |= dict.fromkeys(held, _ARITHMETIC.mpf(f"1e{rarer}"))
        values.append(_real_value(expression, near))
    first, second = values
    if float(first) == float(second) or abs(second - first) <= _SAME * abs(second):
        return float(second)
    if abs(second) < _VANISHING * abs(first):
        return 0.0
    if abs(second) > _DIVERGING * abs(first):
        return math.inf if second > 0 else -math.inf
    return math.nan


def _real_value(expression: Expression, known: dict[Expression, Any]) -> Any:
    try:
        with np.errstate(all="ignore"):
            return _evaluate(expression, known)
    except ArithmeticError:
        return _ARITHMETIC.nan


def _evaluate(expression: Expression, known: dict[Expression, Any]) -> Any:
    if expression in known:
        return known[expression]
    if expression.is_Atom:
        value = _ARITHMETIC.mpf(expression.evalf(_ARITHMETIC.dps))
    elif isinstance(expression, Choose):
        switch, above, below = expression.args
        value = _evaluate(above if _evaluate(switch, known) > 0 else below, known)
    else:
        value = _apply(expression, [_evaluate(part, known) for part in expression.args])
    if not isinstance(value, _ARITHMETIC.mpf) or _ARITHMETIC.isnan(value):
        raise ArithmeticError("The expression has no real value.")
    known[expression] = value
    return value


def _apply(expression: Expression, parts: list[Any]) -> Any:
    if expression.is_Add:
        return sum(parts)
    if expression.is_Mul:
        return math.prod(parts)
    if isinstance(expression, sympy.Pow | Power):
        return _power(*parts)
    if isinstance(expression, Exceeds):
        a, b = parts
        return _ARITHMETIC.mpf(1 if a - b > jumps.TIE * max(abs(a), abs(b)) else 0)
    name = type(expression).__name__
    if name in _IN_DOUBLES:
        return _ARITHMETIC.mpf(float(_IN_DOUBLES[name](*map(np.float64, parts))))
    if name not in ("log", "log1p"):
        _check_size(parts[0])
    return getattr(_ARITHMETIC, name)(parts[0])


def _power(base: Any, exponent: Any) -> Any:
    _check_size(exponent)
    if base > 0 and not abs(exponent) < _MOST_BITS:
        # mpmath raises to a whole power by repeated squaring, and every huge number is whole.
        return _ARITHMETIC.exp(exponent * _ARITHMETIC.log(base))
    return base**exponent


def _check_size(argument: Any) -> None:
    if _ARITHMETIC.isfinite(argument) and _ARITHMETIC.mag(argument) > _MOST_BITS:
        raise OverflowError("The argument is too large.")
