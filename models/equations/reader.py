"""Turn the tree of a formula into SymPy, with limits on its size and on the constants that it makes."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NoReturn, TypeAlias

import sympy

from herbivory.models.equations.functions import Ceiling, Choose, Exceeds, Exprel, Floor, Remainder, Round, SinPi
from herbivory.models.equations.syntax import Call, EquationError, Name, Node, Number, Time, indexed

Expression: TypeAlias = Any

TIME = sympy.Symbol("t")
MAX_CONSTANT = 1e30
MAX_POWER = 64
MAX_SIZE = 250
"""The most numbers and names in one equation, once its definitions are written out."""
_MAX_BITS = 400
"""The most bits in each part of a fraction. Exact arithmetic on longer ones could take any time."""
_MAX_PARTS = 20_000
"""The most parts of an expression. Functions such as max repeat their arguments, so nested ones grow exponentially."""


def _ifelse(condition: Expression, chosen: Expression, otherwise: Expression) -> Expression:
    if isinstance(condition, Choose) and condition.args[1:] == (1, 0):
        return Choose(condition.args[0], chosen, otherwise)
    if isinstance(condition, Choose) and condition.args[1:] == (0, 1):
        return Choose(condition.args[0], otherwise, chosen)
    # Any number but 0 is true.
    return Choose(Exceeds(condition**2, 0), chosen, otherwise)


def _truth(condition: Expression) -> Expression:
    return _ifelse(condition, sympy.S.One, sympy.S.Zero)


def _differs(a: Expression, b: Expression) -> Expression:
    return Choose(Exceeds(a, b) + Exceeds(b, a), 1, 0)


def _rounded(value: Expression, decimals: Expression = sympy.S.Zero) -> Expression:
    return Round(value * 10**decimals) / 10**decimals


_MEANINGS: dict[str, Callable[..., Expression]] = {
    "pi": lambda: sympy.pi,
    "e": lambda: sympy.E,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
    "exp": sympy.exp,
    "ln": sympy.log,
    "log": lambda z, base=sympy.E: sympy.log(z) / sympy.log(base),
    "log10": lambda z: sympy.log(z) / sympy.log(10),
    "log2": lambda z: sympy.log(z) / sympy.log(2),
    "sqrt": sympy.sqrt,
    "sinh": lambda z: (sympy.exp(z) - sympy.exp(-z)) / 2,
    "cosh": lambda z: (sympy.exp(z) + sympy.exp(-z)) / 2,
    "tanh": lambda z: (1 - sympy.exp(-2 * z)) / (1 + sympy.exp(-2 * z)),
    "expm1": lambda z: sympy.exp(z) - 1,
    "log1p": lambda z: sympy.log(1 + z),
    "exprel": lambda z: Exprel(z, 0),
    "sin": sympy.sin,
    "cos": sympy.cos,
    "abs": lambda z: Choose(z, z, -z),
    "min": lambda *values: reduce(lambda a, b: Choose(a - b, b, a), values),
    "max": lambda *values: reduce(lambda a, b: Choose(a - b, a, b), values),
    "sign": lambda z: Choose(Exceeds(z, 0), 1, Choose(Exceeds(0, z), -1, 0)),
    "floor": Floor,
    "ceil": Ceiling,
    "round": _rounded,
    "mod": Remainder,
    "//": lambda a, b: Floor(a / b),
    ">": lambda a, b: Choose(Exceeds(a, b), 1, 0),
    "<": lambda a, b: Choose(Exceeds(b, a), 1, 0),
    ">=": lambda a, b: Choose(Exceeds(b, a), 0, 1),
    "<=": lambda a, b: Choose(Exceeds(a, b), 0, 1),
    "!=": _differs,
    "==": lambda a, b: _ifelse(_differs(a, b), 0, 1),
    "not": lambda a: _ifelse(a, 0, 1),
    "and": lambda a, b: Choose(_truth(a) * _truth(b), 1, 0),
    "or": lambda a, b: Choose(_truth(a) + _truth(b), 1, 0),
    "ifelse": _ifelse,
}


def expression_of(tree: Node, text: str, names: Mapping[str, Expression]) -> Expression:
    """Return the expression for the tree of a `text`, with each name, such as r or N[t-2], taken from `names`.

    Numbers are exact, so that 1 - 0.5 - 0.5 is seen to vanish.
    """
    return _Reader(text, names).read(tree)


class _Reader:
    """Builds the expression of one formula, and counts its numbers and names on the way."""

    def __init__(self, text: str, names: Mapping[str, Expression]) -> None:
        self.text = text
        self.names = names
        self.size = 0

    def fail(self, node: Node, message: str) -> NoReturn:
        raise EquationError(self.text, node.position, message)

    def read(self, node: Node) -> Expression:
        if isinstance(node, Call):
            return self.apply(node, list(map(self.read, node.arguments)))
        value = self.leaf(node)
        self.size += sum(1 for part in sympy.preorder_traversal(value) if part.is_Atom)
        if self.size > MAX_SIZE:
            self.refuse_size(node)
        return value

    def refuse_size(self, node: Node) -> NoReturn:
        self.fail(node, f"written out in full, it passes the limit of {MAX_SIZE} numbers and names. Simplify it.")

    def leaf(self, node: Number | Name | Time) -> Expression:
        if isinstance(node, Time):
            return TIME
        if isinstance(node, Name):
            return self.names[node.name if node.index is None else indexed(node.name, node.index)]
        if not node.text.lower().partition("e")[0].strip("0."):
            return sympy.S.Zero
        if not 1 / MAX_CONSTANT <= abs(float(node.text)) <= MAX_CONSTANT:
            self.fail(node, f"a number must lie between {1 / MAX_CONSTANT:g} and {MAX_CONSTANT:g}.")
        return sympy.Rational(Fraction(node.text))

    def apply(self, node: Call, arguments: list[Expression]) -> Expression:
        raises = node.name in ("^", "round") and len(arguments) == 2
        if raises and arguments[1].is_number and abs(float(arguments[1])) > MAX_POWER:
            self.fail(node, f"this power is too large. The limit is {MAX_POWER}.")
        return self.checked(node, _MEANINGS[node.name](*arguments))

    def checked(self, node: Node, result: Expression) -> Expression:
        """Refuse a result that is too long, has no value, or holds an extreme constant.

        SymPy works out constants as it goes, so each must be refused before the next step makes it enormous.
        """
        for count, part in enumerate(sympy.preorder_traversal(result)):
            if count > _MAX_PARTS:
                self.refuse_size(node)
            if part in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
                self.fail(node, "this has no value, as it divides by zero or takes the logarithm of zero.")
        for part in sympy.preorder_traversal(result):
            if part.is_number:
                self.check_constant(node, part)
        return result

    def check_constant(self, node: Node, constant: Expression) -> None:
        if constant.is_Rational and max(abs(constant.p), constant.q).bit_length() > _MAX_BITS:
            self.fail(node, "this makes a number that is too large, or has too many digits.")
        value = complex(constant)
        if value.imag:
            self.fail(node, "this takes a root or a logarithm of a negative number.")
        if value and not 1 / MAX_CONSTANT <= abs(value) <= MAX_CONSTANT:
            self.fail(node, f"this makes a number too large or too small. The limit is {MAX_CONSTANT:g}.")


def with_exact_seasons(expression: Expression, states: tuple[Expression, ...]) -> Expression:
    """Write each sine and cosine of time alone as a `SinPi`."""

    def is_seasonal(part: Expression) -> bool:
        return isinstance(part, sympy.sin | sympy.cos) and part.has(TIME) and not part.has(*states)

    def in_half_turns(part: Expression) -> Expression:
        half_turns = sympy.Add(*(term / sympy.pi for term in sympy.Add.make_args(part.args[0])))
        return SinPi(half_turns + sympy.S.Half if isinstance(part, sympy.cos) else half_turns)

    return expression.replace(is_seasonal, in_half_turns) if expression.has(TIME) else expression
