"""A model's equations as Python functions, for what the kernels do not do."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.reader import Expression

Evaluator = Callable[..., Any]
"""Takes the dimensions, and then the model's own parameters."""

PRECISE = mpmath.mp.clone()
"""A context of our own, since the precision of the usual one belongs to whoever else uses it."""
PRECISE.dps = 120


def _exprel(z: Any, order: int) -> Any:
    safe = np.where(z == 0, 1.0, z)
    return np.where(z == 0, 1.0, np.expm1(safe) / safe)[()]


def _choose(switch: Any, above: Any, below: Any) -> Any:
    return above if switch.real > 0 else below


_OURS: dict[str, dict[str, Any]] = {
    "math": {"Exprel": _exprel, "Choose": _choose},
    "numpy": {"Exprel": _exprel, "Choose": lambda switch, above, below: np.where(switch > 0, above, below)},
    "mpmath": {
        **{name: getattr(PRECISE, name) for name in ("exp", "log", "sqrt", "expm1", "log1p", "sin", "cos", "mpf")},
        "Exprel": lambda z, order: PRECISE.expm1(z) / z if z else 1,
        "Choose": _choose,
    },
}


def evaluator(expressions: Sequence[Expression], symbols: Sequence[Expression], module: str) -> Evaluator:
    """`module` is `math`, `numpy` or `mpmath`."""
    function: Evaluator = sympy.lambdify(symbols, list(expressions), [_OURS[module], module], cse=True)
    return function


def stacked(function: Evaluator, *arguments: Any) -> Floats:
    """The results of a NumPy evaluator, as the rows of one array."""
    with np.errstate(all="ignore"):
        results = function(*(np.asarray(argument, float) for argument in arguments))
    return np.array(np.broadcast_arrays(*results, *arguments)[: len(results)], float)
