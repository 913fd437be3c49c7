"""Write a model's step as instructions on lanes, in wide arithmetic."""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from herbivory.models.equations.functions import (
    Ceiling,
    Choose,
    Exceeds,
    Expm1Elasticity,
    Exprel,
    Floor,
    Plain,
    Remainder,
    Round,
    SinPi,
)
from herbivory.models.equations.reader import TIME, Expression
from herbivory.models.errors import InputError
from herbivory.models.kernels import Lanes, Rows, Whole, jumps, spread, when, where, wide
from herbivory.models.kernels import layout as at

_EXTREME = 1e14
"""A constant beyond this, or below its inverse, needs double precision: a product of a few would overflow."""
_MOST_PLAIN_DEGREE = 2
"""A plain double holds a polynomial of the states up to this degree without overflow."""
_HIGHEST_MULTIPLIED_POWER = 8
"""A whole power up to this is multiplied out, which is quicker than a logarithm and an exponential."""


def write_step(
    layout: at.Layout,
    equations: Sequence[Expression],
    states: Sequence[Expression],
    parameters: Sequence[Expression],
    wholes: Sequence[Expression],
    block: Rows,
    task: Whole,
) -> None:
    """Write the instructions for each `task` of a step: to prepare the constants, to move, or to differentiate too."""
    given = {name: layout.parameters + n for n, name in enumerate(parameters)}
    constants: dict[Expression, int] = {}
    signed = dict(zip(states, layout.signed, strict=True))
    for kind in at.MOVE, at.DIFFERENTIATE:
        with when(task.equals(kind)):
            writer = _Writer(layout, block, states, given, constants)
            image: list[Lanes] = []
            for equation, state in zip(equations, states, strict=True):
                normalise = wide.normalise if signed[state] else wide.normalise_density
                image += normalise(*writer.widened(equation))
            if kind == at.DIFFERENTIATE:
                slopes = [
                    writer.plain(_slope(equation, signed[own], state, signed[state]))
                    for equation, own in zip(equations, states, strict=True)
                    for state in states
                ]
                block.part(layout.slopes, len(slopes)).set(slopes)
            block.part(0, len(image)).set(image)
    with when(task.equals(at.PREPARE)):
        block[layout.negligible] = -math.inf
        writer = _Writer(layout, block, (), given, {})
        block.part(layout.wholes, len(wholes)).set(map(writer.plain, wholes))
        for expression, row in constants.items():
            block[row] = writer.plain(expression)
        sizes = [abs(block[row]) for row in (*given.values(), *constants.values())]
        ordinary = [(size == 0.0) | ((size > 1 / _EXTREME) & (size < _EXTREME)) for size in sizes]
        block[layout.extreme] = sum(where(mask, 0.0, 1.0) for mask in ordinary)


def _slope(equation: Expression, gives_signed: bool, state: Expression, state_is_signed: bool) -> Expression:
    """Return an entry of the Jacobian, in which a density stands as its logarithm and a signed state as itself."""
    if gives_signed:
        return equation.diff(state) if state_is_signed else state * equation.diff(state)
    return _log_slope(equation, state) if state_is_signed else _elasticity(equation, state)


def _log_slope(expression: Expression, state: Expression) -> Expression:
    """Return d log(expression) / d state, taken factor by factor."""
    if not expression.has(state):
        return sympy.S.Zero
    if expression.is_Mul:
        return sympy.Add(*(_log_slope(factor, state) for factor in expression.args))
    if isinstance(expression, Choose):
        return Choose(expression.args[0], *(_log_slope(side, state) for side in expression.args[1:]))
    return expression.diff(state) / expression


@lru_cache(maxsize=1024)
def _elasticity(expression: Expression, state: Expression) -> Expression:
    """Return d log(expression) / d log(state), taken factor by factor so that the tiny factors cancel exactly."""
    if not expression.has(state):
        return sympy.S.Zero
    if expression.is_Mul:
        return sympy.Add(*(_elasticity(factor, state) for factor in expression.args))
    if expression.is_Pow and not expression.exp.has(state):
        return expression.exp * _elasticity(expression.base, state)
    if isinstance(expression, expm1):
        return Expm1Elasticity(expression.args[0]) * _elasticity(expression.args[0], state)
    if isinstance(expression, sympy.exp):
        return _change(expression.args[0], state)
    if expression.is_Add and _never_zero(expression):
        terms = (term for term in expression.args if term.has(state))
        return sympy.Add(*(Plain(term / expression) * _elasticity(term, state) for term in terms))
    if isinstance(expression, Choose):
        return Choose(expression.args[0], *(_elasticity(side, state) for side in expression.args[1:]))
    return state * expression.diff(state) / expression


def _change(expression: Expression, state: Expression) -> Expression:
    """Return d expression / d log(state), from the value that is already worked out where that saves work."""
    if expression.is_Add:
        return sympy.Add(*(_change(term, state) for term in expression.args))
    if expression.is_Mul and expression.has(sympy.Add) and all(map(_never_zero, expression.args)):
        return Plain(expression) * _elasticity(expression, state)
    return state * expression.diff(state)


def _never_zero(factor: Expression) -> bool:
    """Return whether a factor has a finite elasticity, since it is a state or a constant or is never zero."""
    if factor.is_Add:
        positive = all(term.as_coeff_Mul()[0] > 0 and _never_zero(term) for term in factor.args)
        return positive and any(term.is_number for term in factor.args)
    if factor.is_Mul or factor.is_Pow:
        return all(map(_never_zero, factor.args if factor.is_Mul else [factor.base]))
    return bool(factor.is_Atom) or isinstance(factor, sympy.exp)


class _Writer:
    """Writes the instructions for expressions, each part once.

    What depends on neither a state nor time is read from a row of `constants`, which is filled once for each block.
    """

    def __init__(
        self,
        layout: at.Layout,
        block: Rows,
        states: Sequence[Expression],
        given: Mapping[Expression, int],
        constants: dict[Expression, int],
    ) -> None:
        self.layout = layout
        self.block = block
        self.states = states
        self.given = given
        self.constants = constants
        self.plains: dict[Expression, Lanes] = {TIME: block[layout.phase]}
        self.wides: dict[Expression, wide.Wide] = {s: (block[2 * n], block[2 * n + 1]) for n, s in enumerate(states)}
        self.wides[TIME] = self.plains[TIME], 0.0

    def is_constant(self, expression: Expression) -> bool:
        if expression.is_number or expression in self.given:
            return True
        return bool(self.states) and not expression.has(TIME, *self.states)

    def fits_a_double(self, expression: Expression) -> bool:
        """Return whether a plain double holds an expression without overflow."""
        return self.degree(expression) <= _MOST_PLAIN_DEGREE

    def degree(self, expression: Expression) -> int:
        """Return the degree of a polynomial in the states. Any other function counts as one of too high a degree."""
        if expression.is_Atom or self.is_constant(expression) or isinstance(expression, Expm1Elasticity | Plain):
            return 1 if expression in self.states else 0
        if expression.is_Add:
            return max(self.degree(term) for term in expression.args)
        if expression.is_Mul:
            return sum(self.degree(factor) for factor in expression.args)
        return _MOST_PLAIN_DEGREE + 1

    def constant(self, expression: Expression) -> Lanes:
        """Return the value of a constant, and give it a row if it needs one."""
        if expression.is_number:
            return spread(float(expression))
        if expression in self.given:
            return self.block[self.given[expression]]
        if expression not in self.constants and len(self.constants) == at.MAX_CONSTANTS:
            raise InputError("The equations are too long to compile. Simplify them.")
        return self.block[self.constants.setdefault(expression, self.layout.constants + len(self.constants))]

    def parts(self, expression: Expression) -> list[Expression]:
        """Return the terms or factors, with the constant ones gathered into one."""
        fixed = [part for part in expression.args if self.states and self.is_constant(part)]
        varying = [part for part in expression.args if part not in fixed]
        return [*varying, expression.func(*fixed)] if fixed else varying

    def plain(self, expression: Expression) -> Lanes:
        """Return a value as a double. That is right in absolute terms, and does not follow it below about 1e-75."""
        if expression not in self.plains:
            if self.is_constant(expression):
                value = self.constant(expression)
            elif isinstance(expression, Plain):
                value = self.plain(expression.args[0])
            elif expression.is_Add or (expression.is_Mul and self.fits_a_double(expression)):
                operation = operator.add if expression.is_Add else operator.mul
                value = reduce(operation, map(self.plain, self.parts(expression)))
            else:
                narrow = wide.narrow_state if expression in self.states else wide.narrow
                value = narrow(*self.widened(expression))
            self.plains[expression] = value
        return self.plains[expression]

    def widened(self, expression: Expression) -> wide.Wide:
        """Return a value as a wide number, which is right in relative terms however small it is."""
        if expression not in self.wides:
            self.wides[expression] = self._widen(expression)
        return self.wides[expression]

    def _widen(self, expression: Expression) -> wide.Wide:
        if self.is_constant(expression):
            return self.constant(expression), 0.0
        if expression.is_Add:
            if self.fits_a_double(expression) and (not self.states or any(term.is_number for term in expression.args)):
                return self.plain(expression), 0.0
            return reduce(lambda a, b: wide.add(*a, *b), map(self.widened, self.parts(expression)))
        if expression.is_Mul:
            return reduce(_product, map(self.widened, self.parts(expression)))
        if expression.is_Pow:
            return self.power(*expression.args)
        return self.function(expression)

    def power(self, base: Expression, exponent: Expression) -> wide.Wide:
        m, k = self.widened(base)
        if not (exponent.is_Integer and abs(exponent) <= _HIGHEST_MULTIPLIED_POWER):
            return wide.power(m, k, self.plain(exponent))
        if abs(exponent) > 1 and self.states and base not in self.states:
            m, k = wide.normalise(m, k)
        factor = (1.0 / m, -k) if exponent < 0 else (m, k)
        return reduce(_product, [factor] * abs(int(exponent)))

    def function(self, expression: Expression) -> wide.Wide:
        """Return the value of a function."""
        z, negligible = expression.args[0], self.block[self.layout.negligible]
        match expression:
            case sympy.exp():
                return wide.exp(self.plain(z))
            case expm1() | log1p() | sympy.sin():
                function = {expm1: wide.expm1, log1p: wide.log1p, sympy.sin: wide.sin}[expression.func]
                return function(self.plain(z), *self.widened(z))
            case Plain():
                return self.plain(z), 0.0
            case Exprel():
                of_order = {0: wide.exprel, 1: wide.exprel_slope}
                return of_order[int(expression.args[1])](self.plain(z))
            case Expm1Elasticity():
                return wide.expm1_elasticity(self.plain(z)), 0.0
            case sympy.log():
                return wide.log(*self.widened(z)), 0.0
            case sympy.cos():
                return wide.cos(self.plain(z)), 0.0
        return self.piecewise(expression, negligible)

    def piecewise(self, expression: Expression, negligible: Lanes) -> wide.Wide:
        """Return the value of a function that has kinks or jumps, or that must be exact at whole times."""
        z = expression.args[0]
        match expression:
            case Choose():
                (switch, _), above, below = map(self.widened, expression.args)
                return where(switch > 0.0, above[0], below[0]), where(switch > 0.0, above[1], below[1])
            case SinPi():
                return jumps.sin_pi(self.plain(z)), 0.0
            case Exceeds():
                is_above = jumps.exceeds(self.widened(z), self.widened(expression.args[1]), negligible)
                return where(is_above, 1.0, 0.0), 0.0
            case Floor() | Ceiling() | Round():
                rounding = {Floor: jumps.floor, Ceiling: jumps.ceiling, Round: jumps.nearest}[expression.func]
                return rounding(self.widened(z), negligible), 0.0
            case Remainder():
                return jumps.remainder(self.widened(z), self.plain(expression.args[1]), negligible)
        raise InputError(f"The function {type(expression).__name__} cannot be compiled.")


def _product(a: wide.Wide, b: wide.Wide) -> wide.Wide:
    return a[0] * b[0], a[1] + b[1]
