"""A model's equations and their derivatives as NumPy functions, for work on a few points at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.reader import Expression

Evaluator = Callable[..., Floats]
"""Takes x, y and the model's own parameters, as numbers or arrays that broadcast."""


def _exprel(z: Floats, order: int) -> Any:
    from scipy.special import hyp1f1

    return hyp1f1(order + 1, order + 2, z) / (order + 1)


def as_written(expressions: Sequence[Expression], symbols: Sequence[Expression], module: str) -> Evaluator:
    function: Evaluator = sympy.lambdify(symbols, list(expressions), [{"Exprel": _exprel}, module], cse=True)
    return function


def evaluator(expressions: Sequence[Expression], shape: tuple[int, ...], symbols: Sequence[Expression]) -> Evaluator:
    """A function whose result has the leading axes `shape`."""
    # Powers are merged first, or x**b/x would be 0/0 on an axis.
    merged = [sympy.powsimp(expression, combine="exp", deep=True) for expression in expressions]
    function = sympy.lambdify(symbols, merged, [{"Exprel": _exprel}, "numpy"], cse=True)

    def evaluate(*arguments: Any) -> Floats:
        arrays = [np.asarray(argument, float) for argument in arguments]
        size = np.broadcast(*arrays).shape
        out = np.empty((len(merged), *size))
        with np.errstate(all="ignore"):
            for row, value in enumerate(function(*arrays)):
                out[row] = value
        return out.reshape(shape + size)

    return evaluate
