"""The usual size of each state, from the equations alone.

Things happen where terms balance: where the argument of an exponential is about 1, where the terms of a sum are alike,
and where a state about replaces itself. Each balance is linear in the logarithms of the states. The sizes that fit them
best change with the units exactly as the states do, and owe nothing to their order.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
import sympy

from herbivory.models.arrays import Bools, Floats
from herbivory.models.equations.evaluators import evaluator, stacked
from herbivory.models.equations.functions import Choose, Exceeds, Jump, Remainder
from herbivory.models.equations.reader import Expression

_MOST_TERMS = 12
"""More terms than this are replaced by their geometric mean, since products of sums multiply their number."""
_FALLBACK_WEIGHT = 1e-4
"""The weight of the fallback. It is so small that it decides only what no balance does."""
_REWEIGHTINGS = 2
"""The rounds of reweighting that move the least-squares fit toward the median."""
_ROUNDING_STEPS = 4096
"""A log scale is rounded to one part in this, since the last digits of a sum depend on how many cells NumPy takes."""
_LARGEST_LOG = 140
"""Scales stay between about 1e-60 and 1e60, so that a product of a few is still a double."""


class _Size(sympy.Function):  # type: ignore[misc]
    """The logarithm of a constant's size, left as it is until there are numbers."""

    def _numpycode(self, printer: object) -> str:
        return f"log(abs({printer._print(self.args[0])}))"  # type: ignore[attr-defined]


class Balances:
    """The balances between the terms of some equations, and the scales that fit them by weighted least squares."""

    def __init__(self, equations: Sequence[Expression], states: Sequence[Expression], parameters: Sequence[Expression]):
        # In a term's logarithm, a state's symbol stands for the logarithm of the state.
        self._states = states
        self._found: dict[Expression, float] = {}
        for state, equation in zip(states, equations, strict=True):
            self._balance([term - state for term in self._terms(equation)])
        balances = [balance for balance in self._found if balance.has(*states)]
        self._weights = np.array([self._found[balance] for balance in balances])[:, np.newaxis]
        powers = [balance.diff(state) for balance in balances for state in states]
        constants = [balance.xreplace(dict.fromkeys(states, 0)) for balance in balances]
        self._involves = np.array([power != 0 for power in powers], bool).reshape(-1, len(states))
        self._powers, self._constants = (evaluator(each, parameters, "numpy") for each in (powers, constants))
        self._powers_vary = not all(power.is_number for power in powers)

    def fit(self, parameters: Floats, fallback: Floats, absent: Bools | None = None) -> Floats:
        """Return the natural logarithms of the scales, as [state, cell].

        `fallback` decides what the equations leave open, as linear ones do.
        """
        count, size = self._involves.shape
        cells = parameters.shape[1]
        if not count:
            return np.repeat(fallback[:, np.newaxis], cells, axis=1)
        distinct = parameters if self._powers_vary else parameters[:, :1]
        powers = stacked(self._powers, *distinct).reshape(count, size, -1)
        constants = stacked(self._constants, *parameters).reshape(count, -1)
        # A term whose coefficient is zero, or that holds an absent state, balances nothing.
        usable = np.isfinite(constants) & np.isfinite(powers).all(axis=1)
        if absent is not None:
            usable &= ~self._involves[:, absent].any(axis=1, keepdims=True)
        powers = np.where(np.isfinite(powers), powers, 0.0)
        constants = np.where(usable, constants, 0.0)
        products = (powers[:, :, np.newaxis] * powers[:, np.newaxis]).reshape(count, size * size, -1)
        weights = usual = np.where(usable, self._weights, 0.0)
        for _ in range(1 + _REWEIGHTINGS):
            normal = _summed(products, weights).reshape(size, size, -1) + _FALLBACK_WEIGHT * np.eye(size)[..., None]
            logs = _solve(normal, _FALLBACK_WEIGHT * fallback[:, np.newaxis] - _summed(powers, weights * constants))
            # This moves the fit toward the median, so one tiny term, such as a few immigrants, cannot shift the rest.
            weights = usual / np.maximum(np.abs(_summed(powers.swapaxes(0, 1), logs) + constants), 1.0)
        logs = np.broadcast_to(logs, (size, cells))
        rounded = np.rint(logs * _ROUNDING_STEPS) / _ROUNDING_STEPS
        return np.asarray(np.clip(rounded, -_LARGEST_LOG, _LARGEST_LOG))

    def _balance(self, logs: Sequence[Expression]) -> None:
        """Record that each of these logarithms is about zero. Their weights add up to 1."""
        for log in logs:
            self._found[log] = max(self._found.get(log, 0.0), 1 / len(logs))

    def _terms(self, expression: Expression) -> list[Expression]:
        """Return the logarithms of an expression's terms, multiplied out, and record the balances within it."""
        if not expression.has(*self._states):
            return [] if expression == 0 else [_Size(expression)]
        if expression in self._states:
            return [expression]
        if expression.is_Add:
            constant, rest = expression.as_independent(*self._states, as_Add=True)
            terms = [term for part in (constant, *sympy.Add.make_args(rest)) for term in self._terms(part)]
            self._balance([a - b for a, b in combinations(terms, 2)])
        elif expression.is_Mul:
            terms = [sympy.S.Zero]
            for factor in expression.args:
                terms = _few([a + b for a, b in product(terms, self._terms(factor))])
        elif expression.is_Pow and not expression.exp.has(*self._states):
            terms = [term * expression.exp for term in self._terms(expression.base)]
        else:
            terms = self._terms_of_function(expression)
        return _few(terms)

    def _terms_of_function(self, expression: Expression) -> list[Expression]:
        """Return what `_terms` does for a function of the states, or for a power with a state in its exponent."""
        if isinstance(expression, Choose):
            self._terms(expression.args[0])
            return [term for side in expression.args[1:] for term in self._terms(side)]
        if isinstance(expression, Exceeds):
            self._terms(expression.args[0] - expression.args[1])
            return [sympy.S.Zero]
        if isinstance(expression, Jump):
            # A rounded number is about as large as it was.
            return self._terms(expression.args[0])
        if isinstance(expression, Remainder):
            self._terms(expression.args[0])
            return self._terms(expression.args[1])
        # Any other function does something where its argument is about 1, and is then about 1 itself.
        for argument in expression.args if expression.is_Pow else expression.args[:1]:
            for term in self._terms(argument):
                self._balance([term])
        return [sympy.S.Zero]


def _summed(terms: Floats, weights: Floats) -> Floats:
    """Return the weighted sum over the first axis. The cells run along the last, and may all share their terms."""
    if terms.shape[2] == 1:
        return np.asarray(np.einsum("bi,bc->ic", terms[..., 0], weights))
    return np.asarray(np.einsum("bic,bc->ic", terms, weights))


def _few(terms: list[Expression]) -> list[Expression]:
    """Return the terms, or only their mean if there are too many."""
    return terms if len(terms) <= _MOST_TERMS else [sympy.Add(*terms) / len(terms)]


def _solve(matrix: Floats, right: Floats) -> Floats:
    """Solve positive definite systems by Gauss-Jordan elimination, with the cells along the last axis.

    For many tiny systems this avoids the call to LAPACK that `np.linalg.solve` makes for each.
    """
    rows = np.concatenate([matrix, right[:, np.newaxis]], axis=1)
    for n in range(len(rows)):
        pivot = rows[n] / rows[n, n]
        rows -= rows[:, n, np.newaxis] * pivot
        rows[n] = pivot
    return rows[:, -1]
