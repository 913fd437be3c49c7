"""Rewrite differences that lose all their digits when a species is rare, such as 1 - exp(-a*y)."""

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from herbivory.models.equations.reader import Expression


def without_cancellation(expression: Expression, states: tuple[Expression, ...]) -> Expression:
    """The same function, with each sum or logarithm that vanishes with a state written as a change from zero."""
    if not expression.args or not expression.has(*states):
        return expression
    if isinstance(expression, sympy.Add | sympy.log):
        for state in states:
            if expression.has(state) and _cancels(expression, state):
                others = tuple(other for other in states if other != state)
                return without_cancellation(_change(expression, state), others)
    return expression.func(*(without_cancellation(part, states) for part in expression.args))


def at_zero(expression: Expression, state: Expression) -> Expression:
    # A power such as y**b vanishes with y: where b is negative the density is infinite anyway.
    powers = (part for part in expression.atoms(sympy.Pow) if part.base == state and not part.exp.is_number)
    return expression.xreplace(dict.fromkeys(powers, sympy.S.Zero)).subs(state, 0)


def _cancels(expression: Expression, state: Expression) -> bool:
    parts = [at_zero(part, state) for part in expression.args]
    if any(part.has(sympy.nan, sympy.zoo, sympy.oo) for part in parts) or all(part == 0 for part in parts):
        return False
    rest = expression.func(*parts)
    # A product of n sums expands into 2**n terms.
    return bool((sympy.expand_mul(rest) if rest.count(sympy.Add) <= 10 else rest) == 0)


def _change(expression: Expression, state: Expression) -> Expression:
    """`expression` less its value where `state` is zero, with no subtraction of near equals."""
    if not expression.has(state):
        return sympy.S.Zero
    base = at_zero(expression, state)
    if base == 0 and not isinstance(expression, sympy.Add | sympy.log):
        return without_cancellation(expression, (state,))
    if expression.is_Add:
        return sympy.Add(*(_change(term, state) for term in expression.args))
    if expression.is_Mul:
        first, rest = expression.as_two_terms()
        return _change(first, state) * rest + at_zero(first, state) * _change(rest, state)
    if isinstance(expression, sympy.exp):
        return base * expm1(_change(expression.args[0], state))
    if isinstance(expression, sympy.log):
        return log1p(_change(expression.args[0], state) / at_zero(expression.args[0], state))
    if expression.is_Pow and expression.exp == -1:
        return -_change(expression.base, state) * expression * base
    if expression.is_Pow and expression.exp.is_Integer:
        root = expression.base if expression.exp > 0 else 1 / expression.base
        if abs(expression.exp) <= 4:
            powers = (
                root**n * at_zero(root, state) ** (abs(expression.exp) - 1 - n) for n in range(abs(expression.exp))
            )
            return _change(root, state) * sympy.Add(*powers)
    if expression.is_Pow:
        return base * expm1(_change(expression.exp * sympy.log(expression.base), state))
    return expression - base
