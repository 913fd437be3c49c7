"""A model's equations as Python functions, for what the kernels do not do."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.reader import Expression
from herbivory.models.kernels import jumps

Evaluator = Callable[..., Any]
"""A function that takes the dimensions, then the model's own parameters, and then the time."""

PRECISE = mpmath.mp.clone()
"""A context of our own, since the precision of the usual one belongs to whoever else uses it."""
PRECISE.dps = 120


def _exprel(z: Any, order: int) -> Any:
    safe = np.where(z == 0, 1.0, z)
    return np.where(z == 0, 1.0, np.expm1(safe) / safe)[()]


def _choose(switch: Any, above: Any, below: Any) -> Any:
    return above if switch.real > 0 else below


# These are the functions of `kernels/jumps.py`, for numbers and arrays.


def _exceeds(a: Any, b: Any) -> Any:
    return np.where(a - b > jumps.TIE * np.maximum(np.abs(a), np.abs(b)), 1.0, 0.0)[()]


def _snapped(z: Any, least_size: float = 0.0) -> Any:
    """Return z, or the nearest whole number if z differs from that only by rounding."""
    whole = np.rint(z)
    return np.where(np.abs(z - whole) <= jumps.TIE * np.maximum(np.abs(z), least_size), whole, z)[()]


def _floor(z: Any) -> Any:
    return np.floor(_snapped(z))


def remainder(a: Any, b: Any) -> Any:
    """Return a mod b, which is exactly 0 where a/b is whole to within rounding."""
    ratio = _snapped(a / b)
    return np.where(ratio == np.floor(ratio), 0.0, a - b * np.floor(ratio))[()]


def sin_pi(z: Any) -> Any:
    """Return sin(pi*z), which is exactly 0, 1 or -1 where it should be."""
    z = _snapped(2.0 * z, least_size=1.0) / 2
    half_turns = np.rint(z)
    return np.sin(math.pi * (z - half_turns)) * np.where(half_turns % 2 == 0, 1.0, -1.0)


JUMPS: dict[str, Callable[..., Any]] = {
    "Exceeds": _exceeds,
    "Floor": _floor,
    "Ceiling": lambda z: np.ceil(_snapped(z)),
    "Round": lambda z: np.rint(_snapped(2.0 * z) / 2),
    "SinPi": sin_pi,
}


def _in_doubles(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a function of doubles take mpmath's numbers. It then jumps exactly where the kernels do."""
    return lambda *arguments: PRECISE.mpf(float(function(*(float(argument.real) for argument in arguments))))


_OURS: dict[str, dict[str, Any]] = {
    "math": {**JUMPS, "Remainder": remainder, "Exprel": _exprel, "Choose": _choose},
    "numpy": {
        **JUMPS,
        "Remainder": remainder,
        "Exprel": _exprel,
        "Choose": lambda switch, above, below: np.where(switch > 0, above, below),
    },
    "mpmath": {
        **{name: getattr(PRECISE, name) for name in ("exp", "log", "sqrt", "expm1", "log1p", "sin", "cos", "mpf")},
        **{name: _in_doubles(function) for name, function in JUMPS.items()},
        "Remainder": lambda a, b: a - b * _in_doubles(_floor)(a / b),
        "Exprel": lambda z, order: PRECISE.expm1(z) / z if z else 1,
        "Choose": _choose,
    },
}


def evaluator(expressions: Sequence[Expression], symbols: Sequence[Expression], module: str) -> Evaluator:
    """Return a function of the `symbols` that gives the expressions. `module` is `math`, `numpy` or `mpmath`."""
    # Given the name, SymPy would run `from numpy import *`, which loads even NumPy's tools for Fortran and for tests.
    library = np if module == "numpy" else module
    function: Evaluator = sympy.lambdify(symbols, list(expressions), [_OURS[module], library], cse=True)
    return function


def stacked(function: Evaluator, *arguments: Any) -> Floats:
    """Call a NumPy evaluator, and return its results as the rows of one array."""
    with np.errstate(all="ignore"):
        results = function(*(np.asarray(argument, float) for argument in arguments))
    return np.array(np.broadcast_arrays(*results, *arguments)[: len(results)], float)
