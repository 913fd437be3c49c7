"""Generate the source of a model's step: straight-line code on lanes, in wide arithmetic.

Only numbers and names made here reach the source, never a model's own text.
"""

from functools import reduce

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from herbivory.models.equations.functions import Expm1Elasticity, Exprel
from herbivory.models.equations.reader import Expression
from herbivory.models.errors import InputError
from herbivory.models.kernels import layout as at
from herbivory.models.kernels.lanes import ROWS

_TEMPLATE = """\
from herbivory.models.kernels import wide
from herbivory.models.kernels.lanes import load, spread, store


def step(block, task):
    if task == {prepare}:
        {constants}
    elif task == {move}:
        {values}
    else:
        {values}
        {elasticities}
"""


def step_source(equations: list[Expression], states: tuple[Expression, ...], parameters: tuple[Expression, ...]) -> str:
    """The source of `step(block, task)`."""
    constants = _Writer("c", (), {name: at.PARAMETERS + n for n, name in enumerate(parameters)}, None)
    writer = _Writer("v", states, dict(constants.rows), constants)
    for row, equation in zip((at.X, at.Y), equations, strict=True):
        result = writer.call("normalise", *writer.spread(writer.wide(equation)))
        writer.lines += [f"store(block, {row + n}, {name})" for n, name in enumerate(result)]
    values, writer.lines = writer.lines, []
    for n, (equation, state) in enumerate((equation, state) for equation in equations for state in states):
        entry = writer.plain(_elasticity(equation, state))
        writer.lines.append(f"store(block, {at.ELASTICITIES + n}, {entry})")
    return _TEMPLATE.format(
        prepare=at.PREPARE,
        move=at.MOVE,
        constants="\n        ".join(constants.lines) or "pass",
        values="\n        ".join(values),
        elasticities="\n        ".join(writer.lines),
    )


def _elasticity(expression: Expression, state: Expression) -> Expression:
    """d log(expression) / d log(state), taken factor by factor so that the tiny factors cancel exactly."""
    if not expression.has(state):
        return sympy.S.Zero
    if expression.is_Mul:
        return sympy.Add(*(_elasticity(factor, state) for factor in expression.args))
    if expression.is_Pow and not expression.exp.has(state):
        return expression.exp * _elasticity(expression.base, state)
    if isinstance(expression, expm1):
        return Expm1Elasticity(expression.args[0]) * _elasticity(expression.args[0], state)
    return state * expression.diff(state) / expression


_Pair = tuple[str, str | None]
"""The names of a mantissa and its exponent, which is None for a plain double."""


class _Writer:
    """Writes each distinct operation once. What depends on no state goes to the writer of `constants`."""

    def __init__(
        self, prefix: str, states: tuple[Expression, ...], rows: dict[Expression, int], constants: "_Writer | None"
    ) -> None:
        self.prefix, self.states, self.rows, self.constants = prefix, states, rows, constants
        self.lines: list[str] = []
        self.names: dict[str, tuple[str, str]] = {}
        self.next_row = at.CONSTANTS
        # The step overwrites the state, so it is read first.
        for row in range(2 * len(states)):
            self.let(f"load(block, {row})")

    def let(self, code: str, pair: bool = False) -> str:
        if code not in self.names:
            name = f"{self.prefix}{len(self.names)}"
            self.names[code] = name, name + "k"
            self.lines.append(f"{name}, {name}k = {code}" if pair else f"{name} = {code}")
        return self.names[code][0]

    def call(self, function: str, *arguments: str) -> tuple[str, str]:
        name = self.let(f"wide.{function}({', '.join(arguments)})", pair=True)
        return name, name + "k"

    def spread(self, pair: _Pair) -> tuple[str, str]:
        return pair[0], pair[1] or self.let("spread(0.0)")

    def is_constant(self, expression: Expression) -> bool:
        return self.constants is not None and not expression.has(*self.states)

    def is_tame(self, expression: Expression) -> bool:
        """Whether a plain double holds it without overflow: a polynomial of degree 2 at most."""
        return self.degree(expression) <= 2

    def degree(self, expression: Expression) -> int:
        if expression.is_Atom or self.is_constant(expression) or isinstance(expression, Expm1Elasticity):
            return int(expression in self.states)
        if expression.is_Add or expression.is_Mul:
            return int((max if expression.is_Add else sum)(self.degree(part) for part in expression.args))
        return 3

    def constant(self, expression: Expression) -> str:
        if expression.is_number:
            return self.let(f"spread({float(expression)!r})")
        if expression not in self.rows and self.constants is not None:
            if self.next_row == ROWS:
                raise InputError("The equations are too long to compile. Simplify them.")
            self.rows[expression], self.next_row = self.next_row, self.next_row + 1
            value = self.constants.plain(expression)
            self.constants.lines.append(f"store(block, {self.rows[expression]}, {value})")
        return self.let(f"load(block, {self.rows[expression]})")

    def parts(self, expression: Expression) -> list[Expression]:
        """The terms or factors, with the constant ones gathered into one."""
        fixed = [part for part in expression.args if self.is_constant(part)]
        return [part for part in expression.args if part not in fixed] + ([expression.func(*fixed)] if fixed else [])

    def plain(self, expression: Expression) -> str:
        """A double: right in absolute terms, so it does not follow a value below about 1e-75."""
        if expression.is_number or expression in self.rows or self.is_constant(expression):
            return self.constant(expression)
        if expression.is_Add or (expression.is_Mul and self.is_tame(expression)):
            sign = "+" if expression.is_Add else "*"
            return reduce(lambda a, b: self.let(f"{a} {sign} {b}"), map(self.plain, self.parts(expression)))
        m, k = self.wide(expression)
        return self.let(f"wide.narrow({m}, {k})") if k else m

    def wide(self, expression: Expression) -> _Pair:
        """A wide number: right in relative terms, however small."""
        if expression.is_number or expression in self.rows or self.is_constant(expression):
            return self.constant(expression), None
        if expression in self.states:
            row = 2 * self.states.index(expression)
            return self.let(f"load(block, {row})"), self.let(f"load(block, {row + 1})")
        if expression.is_Add:
            if self.is_tame(expression) and (not self.states or any(term.is_number for term in expression.args)):
                return self.plain(expression), None
            terms = [self.spread(self.wide(term)) for term in self.parts(expression)]
            return reduce(lambda a, b: self.call("add", *a, *b), terms)
        if expression.is_Mul:
            return reduce(self.product, map(self.wide, self.parts(expression)))
        if expression.is_Pow:
            return self.power(*expression.args)
        return self.function(expression)

    def product(self, a: _Pair, b: _Pair) -> _Pair:
        return self.let(f"{a[0]} * {b[0]}"), self.let(f"{a[1]} + {b[1]}") if a[1] and b[1] else a[1] or b[1]

    def power(self, base: Expression, exponent: Expression) -> _Pair:
        m, k = self.wide(base)
        if not (exponent.is_Integer and abs(exponent) <= 8):
            return self.call("power", *self.spread((m, k)), self.plain(exponent))
        if abs(exponent) > 1 and self.states:
            m, k = self.call("normalise", *self.spread((m, k))) if base not in self.states else (m, k)
        if exponent < 0:
            m, k = self.let(f"1.0 / {m}"), self.let(f"-{k}") if k else None
        return reduce(self.product, [(m, k)] * abs(int(exponent)))

    def function(self, expression: Expression) -> _Pair:
        z = expression.args[0]
        if isinstance(expression, sympy.exp):
            return self.call("exp", self.plain(z))
        if isinstance(expression, expm1 | log1p):
            return self.call(type(expression).__name__, self.plain(z), *self.spread(self.wide(z)))
        if isinstance(expression, Exprel):
            return self.call(("exprel", "exprel_slope")[expression.args[1]], self.plain(z))
        if isinstance(expression, Expm1Elasticity):
            return self.let(f"wide.expm1_elasticity({self.plain(z)})"), None
        if isinstance(expression, sympy.log):
            return self.let(f"wide.log({', '.join(self.spread(self.wide(z)))})"), None
        raise InputError(f"The function {type(expression).__name__} cannot be compiled.")
