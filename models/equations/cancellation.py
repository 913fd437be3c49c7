"""Rewrite differences that lose all their digits when a species is rare, such as 1 - exp(-a*y)."""

from itertools import combinations

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from herbivory.models.equations.functions import Choose
from herbivory.models.equations.reader import Expression

States = tuple[Expression, ...]

_MOST_EXPANDED_SUMS = 10
"""A product of n sums expands into 2**n terms, so one with more is left as it is."""
_HIGHEST_FACTORED_POWER = 4
"""A difference of whole powers up to this is factored. A higher one is shorter as an exponential."""


def without_cancellation(expression: Expression, states: States) -> Expression:
    """Rewrite each sum or logarithm that vanishes with some states as a change from zero. The function is the same."""
    if not expression.args or not expression.has(*states):
        return expression
    if _may_cancel(expression, states):
        used = [state for state in states if expression.has(state)]
        # Fewest first: 1 - exp(-a*y - b*z) vanishes only with both.
        for rare in (some for count in range(len(used)) for some in combinations(used, count + 1)):
            if _cancels(expression, rare):
                others = tuple(other for other in states if other not in rare)
                return without_cancellation(_change(expression, rare), others)
    return expression.func(*(without_cancellation(part, states) for part in expression.args))


def _may_cancel(expression: Expression, states: States) -> bool:
    if not expression.is_Add:
        return isinstance(expression, sympy.log)
    # Plain products of states vanish one by one, if at all.
    return any(part.has(*states) for term in expression.args for part in term.atoms(sympy.Function, sympy.Add))


def _at_zero(expression: Expression, rare: States) -> Expression:
    # A power such as y**b vanishes with y: where b is negative the density is infinite anyway.
    powers = (part for part in expression.atoms(sympy.Pow) if part.base in rare and not part.exp.is_number)
    return expression.xreplace(dict.fromkeys(powers, sympy.S.Zero)).xreplace(dict.fromkeys(rare, sympy.S.Zero))


def _cancels(expression: Expression, rare: States) -> bool:
    """Return whether an expression is zero where the `rare` states are, although its parts are not."""
    parts = [_at_zero(part, rare) for part in expression.args]
    if any(part.has(sympy.nan, sympy.zoo, sympy.oo) for part in parts) or all(part == 0 for part in parts):
        return False
    rest = expression.func(*parts)
    if rest.count(sympy.Add) <= _MOST_EXPANDED_SUMS:
        rest = sympy.expand_mul(rest)
    return bool(rest == 0)


def _change(expression: Expression, rare: States) -> Expression:
    """Return an expression less its value where the `rare` states are zero, with no subtraction of near equals."""
    if not expression.has(*rare):
        return sympy.S.Zero
    base = _at_zero(expression, rare)
    if base == 0 and not isinstance(expression, sympy.Add | sympy.log):
        return without_cancellation(expression, rare)
    if expression.is_Add:
        return sympy.Add(*(_change(term, rare) for term in expression.args))
    if expression.is_Mul:
        first, rest = expression.as_two_terms()
        return _change(first, rare) * rest + _at_zero(first, rare) * _change(rest, rare)
    if isinstance(expression, sympy.exp):
        return base * expm1(_change(expression.args[0], rare))
    if isinstance(expression, sympy.log):
        return log1p(_change(expression.args[0], rare) / _at_zero(expression.args[0], rare))
    if expression.is_Pow:
        return _change_of_power(expression, base, rare)
    if isinstance(expression, sympy.cos):
        middle = (expression.args[0] + _at_zero(expression.args[0], rare)) / 2
        return -2 * sympy.sin(middle) * sympy.sin(_change(expression.args[0], rare) / 2)
    if isinstance(expression, Choose):
        switch, *sides = expression.args
        return Choose(switch, *(without_cancellation(side - base, rare) for side in sides))
    return expression - base


def _change_of_power(power: Expression, at_zero: Expression, rare: States) -> Expression:
    """Return what `_change` does for a power, whose value is `at_zero` where the rare states are zero."""
    if power.exp == -1:
        return -_change(power.base, rare) * power * at_zero
    if power.exp.is_Integer and abs(power.exp) <= _HIGHEST_FACTORED_POWER:
        # a^n - b^n is (a - b) times the sum of a^k b^(n-1-k).
        root, order = power.base if power.exp > 0 else 1 / power.base, abs(power.exp)
        terms = (root**k * _at_zero(root, rare) ** (order - 1 - k) for k in range(order))
        return _change(root, rare) * sympy.Add(*terms)
    return at_zero * expm1(_change(power.exp * sympy.log(power.base), rare))


def as_odds(
    equations: list[Expression], stable: list[Expression], states: States, signed: list[bool]
) -> tuple[list[Expression], dict[int, Expression]]:
    """Return the `stable` equations with each share of a whole replaced by its odds, and the whole of each share.

    `stable` are the `equations` without cancellation. If S' = 1 - exp(-z) and 1 - S is used, that difference loses its
    digits as S nears 1. The odds S/(1 - S) keep them.
    """
    stable = list(stable)
    wholes: dict[int, Expression] = {}
    odds: dict[Expression, Expression] = {}
    for n, state in enumerate(states):
        if signed[n]:
            continue
        for rest in sympy.ordered(sympy.Tuple(*stable).atoms(sympy.Add)):
            constant, term = rest.as_coeff_Add()
            slope, unit = term.as_coeff_Mul()
            if unit == state and constant * slope < 0 and n not in wholes:
                whole = -constant / slope
                spared = sympy.factor_terms(sympy.expand_mul(whole - equations[n], deep=False))
                if _is_positive_product(spared, states):
                    wholes[n] = whole
                    stable[n] /= without_cancellation(spared, states)
                    odds |= {rest: constant / (1 + state), state: whole * state / (1 + state)}
    return [equation.xreplace(odds) for equation in stable], wholes


def _is_positive_product(expression: Expression, states: States) -> bool:
    def positive(factor: Expression) -> bool:
        if factor.is_Pow and factor.base.is_Add:
            return not any(term.could_extract_minus_sign() for term in factor.base.args)
        return isinstance(factor, sympy.exp) or bool(factor.is_number and factor > 0)

    return bool(expression.has(*states)) and all(map(positive, sympy.Mul.make_args(expression)))
