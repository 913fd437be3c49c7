"""Differentiate a model's equations, in a form that has a value wherever the derivative does."""

from collections.abc import Sequence

from sympy.codegen.cfunctions import expm1

from herbivory.models.equations.functions import Choose, Exprel, Power
from herbivory.models.equations.reader import Expression


def in_elementary_functions(expression: Expression) -> Expression:
    """Write out each `Exprel`, with the first terms of its series where the quotient would be 0/0."""
    return expression.replace(Exprel, lambda z, order: Choose(z**2, expm1(z) / z, 1 + z / 2))


def derivative(expression: Expression, state: Expression) -> Expression:
    """Return the partial derivative of an expression with respect to a state."""

    def is_general_power(part: Expression) -> bool:
        return bool(part.is_Pow and not part.exp.is_number and part.base.has(state))

    # SymPy would write the derivative of x^b as b*x^b/x, which is 0/0 where x is 0.
    return expression.replace(is_general_power, lambda power: Power(*power.args)).diff(state)


def jacobian_columns(equations: Sequence[Expression], states: Sequence[Expression]) -> list[list[Expression]]:
    """Return, for each state, the derivative of each equation with respect to it."""
    return [[derivative(equation, state) for equation in equations] for state in states]
