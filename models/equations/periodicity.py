"""Find the number of generations after which equations that depend on time repeat.

Sampling could not prove that they do, since a pulse or a trend may lie beyond any sample. So a period is proved from
their form: each part is followed through a shift of t, and the whole must come out unchanged.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.evaluators import evaluator, stacked
from herbivory.models.equations.functions import Ceiling, Floor, Remainder, Round, SinPi
from herbivory.models.equations.names import MAX_YEAR
from herbivory.models.equations.reader import TIME, Expression

_TRIED_AT_ONCE = 16
"""Periods are tried in groups, so that a map's arrays stay small."""
_ROUNDING = 1e-12
"""The relative error within which a shift is a whole number of turns."""
_OWN_PERIODS = {SinPi: 2.0, sympy.sin: 2 * math.pi, sympy.cos: 2 * math.pi}
_STEP_FUNCTIONS = {Floor: 1.0, Ceiling: 1.0, Round: 2.0}
"""These rise with their argument, if it shifts by a multiple of this. Round sends halves to even numbers."""

Constants = Mapping[Expression, Floats]
"""The value in each cell of each part that holds only parameters."""


class Periodicity:
    """Finds the period in t of one model's equations, for any values of its parameters."""

    def __init__(self, equations: Sequence[Expression], states: Sequence[Expression], parameters: Sequence[Expression]):
        self._equations, self._states = equations, states
        self._constants = list(dict.fromkeys(part for each in equations for part in self._constants_in(each)))
        forcing_terms = list(dict.fromkeys(part for each in equations for part in self._forcing_terms_in(each)))
        used = sympy.Tuple(*self._constants, *forcing_terms).free_symbols
        self._used = [n for n, parameter in enumerate(parameters) if parameter in used]
        symbols = [parameters[n] for n in self._used]
        self._values_of_constants = evaluator(self._constants, symbols, "numpy")
        self._values_of_forcing_terms = evaluator(forcing_terms, [*symbols, TIME], "numpy")

    def periods(self, parameters: Floats) -> Floats:
        """Return the least period for each column of `parameters`, or infinity if there is none up to MAX_YEAR."""
        distinct, owners = np.unique(parameters[self._used], axis=1, return_inverse=True)
        periods = np.full(max(distinct.shape[1], 1), np.inf)
        with np.errstate(all="ignore"):
            for first in range(1, MAX_YEAR + 1, _TRIED_AT_ONCE):
                pending = np.flatnonzero(np.isinf(periods))
                if not pending.size:
                    break
                tried = np.arange(first, min(first + _TRIED_AT_ONCE, MAX_YEAR + 1), dtype=float)[:, np.newaxis]
                periods[pending] = np.where(self._repeats(distinct[:, pending], tried), tried, np.inf).min(axis=0)
            for period in np.unique(periods[np.isfinite(periods)]):
                chosen = periods == period
                periods[chosen] = self._least_divisor(distinct[:, chosen], int(period))
        return periods[owners.reshape(-1)]

    def _repeats(self, parameters: Floats, tried: Floats) -> np.ndarray:
        """Return whether the equations are unchanged by each `tried` shift of t, as [shift, cell]."""
        values = stacked(self._values_of_constants, *parameters)
        constants = dict(zip(self._constants, values, strict=True))
        return np.asarray(self._all_unchanged(self._equations, tried, constants) == 0)

    def _least_divisor(self, parameters: Floats, period: int) -> Floats:
        """Return the least period that divides a proved one, for each column of parameters.

        The form can miss a shorter period, as of a sine that is squared. Within one period, sampling is a proof.
        """
        forcing_terms = stacked(
            self._values_of_forcing_terms, *parameters[..., np.newaxis], np.arange(2 * period)[np.newaxis]
        )
        tolerance = _ROUNDING * np.abs(forcing_terms).max(axis=-1, keepdims=True)
        least = np.full(forcing_terms.shape[1], float(period))
        for divisor in range(period - 1, 0, -1):
            if period % divisor == 0:
                same = np.abs(forcing_terms[..., divisor:] - forcing_terms[..., :-divisor]) <= tolerance
                least[same.all(axis=(0, 2))] = divisor
        return least

    def _is_constant(self, part: Expression) -> bool:
        return not part.has(TIME, *self._states)

    def _constants_in(self, expression: Expression) -> Iterator[Expression]:
        """Yield the constants that act directly on a part which holds time."""
        if expression.has(TIME):
            for part in expression.args:
                if self._is_constant(part):
                    yield part
                yield from self._constants_in(part)

    def _forcing_terms_in(self, expression: Expression) -> Iterator[Expression]:
        """Yield the largest parts that hold time and no state."""
        if not expression.has(TIME):
            return
        if not expression.has(*self._states):
            yield expression
            return
        for part in expression.args:
            yield from self._forcing_terms_in(part)

    def _all_unchanged(self, parts: Sequence[Expression], shift: Floats, constants: Constants) -> Floats:
        """Return 0 where a shift of t changes none of the parts, and NaN elsewhere."""
        changes = sum(np.abs(self._change(part, shift, constants)) for part in parts)
        return np.where(changes == 0, 0.0, np.nan)

    def _change(self, part: Expression, shift: Floats, constants: Constants) -> Floats:
        """Return what a `shift` of t adds to a part, if that is the same at every time and state, and otherwise NaN."""
        if not part.has(TIME):
            return np.zeros_like(shift)
        if part == TIME:
            return shift
        if part.is_Add:
            changes = [self._change(term, shift, constants) for term in part.args]
            total = sum(changes)
            return np.where(np.abs(total) <= _ROUNDING * sum(map(np.abs, changes)), 0.0, total)
        if part.is_Mul:
            return self._change_of_product(part, shift, constants)

        first = self._change(part.args[0], shift, constants)
        if part.func in _OWN_PERIODS:
            return np.where(_is_multiple(first, _OWN_PERIODS[part.func]), 0.0, np.nan)
        if part.func in _STEP_FUNCTIONS:
            return np.where(_is_multiple(first, _STEP_FUNCTIONS[part.func]), np.rint(first), np.nan)
        if isinstance(part, Remainder) and self._is_constant(part.args[1]):
            return np.where(_is_multiple(first, constants[part.args[1]]), 0.0, np.nan)
        if part.is_Pow and self._is_constant(part.base):
            base, exponent = constants[part.base], self._change(part.exp, shift, constants)
            return np.where((exponent == 0) | (base == 1) | ((base == -1) & _is_multiple(exponent, 2.0)), 0.0, np.nan)
        return self._all_unchanged(part.args, shift, constants)

    def _change_of_product(self, product: Expression, shift: Floats, constants: Constants) -> Floats:
        coefficient = math.prod(constants[factor] for factor in product.args if self._is_constant(factor))
        varying = [factor for factor in product.args if not self._is_constant(factor)]
        if len(varying) == 1:
            change = self._change(varying[0], shift, constants)
        else:
            change = self._all_unchanged(varying, shift, constants)
        return np.where(coefficient == 0, 0.0, coefficient * change)


def _is_multiple(value: Floats, unit: Floats | float) -> np.ndarray:
    times = value / unit
    return np.asarray(np.abs(times - np.rint(times)) <= _ROUNDING * np.abs(times))
