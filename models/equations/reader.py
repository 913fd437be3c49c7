"""Text to SymPy, through a whitelist over Python's syntax tree. Nothing that is read is ever run."""

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from herbivory.models.equations.functions import Exprel
from herbivory.models.errors import InputError, quoted

Expression: TypeAlias = Any

MAX_LENGTH = 400

FUNCTIONS: dict[str, Callable[[Expression], Expression]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "exprel": lambda z: Exprel(z, 0),
}
_OPERATORS: dict[type, Callable[[Expression, Expression], Expression]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def read_expression(text: str, names: Mapping[str, Expression]) -> Expression:
    """The expression that `text` spells, with each name replaced by its entry in `names`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"An equation may have at most {MAX_LENGTH} characters; got {len(text)}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip(), mode="eval")
    except SyntaxError as error:
        raise InputError(f"Cannot read the equation {quoted(text)}: {error.msg}.") from None
    return _build(tree.body, names)


def _build(node: ast.expr, names: Mapping[str, Expression]) -> Expression:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            # Exact, so that 1 - 0.5 - 0.5 is seen to vanish.
            return sympy.Rational(*Fraction(repr(value)).as_integer_ratio())
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_build(operand, names)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_build(left, names), _build(right, names))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            return FUNCTIONS[name](_build(argument, names))
    raise InputError(f"{quoted(ast.unparse(node))} has no meaning in an equation.")
