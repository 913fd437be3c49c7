"""A model's two equations, and everything that is derived from their text."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy

from herbivory.models.arrays import Floats
from herbivory.models.equations.cancellation import at_zero, without_cancellation
from herbivory.models.equations.compiler import step_address
from herbivory.models.equations.derivatives import Evaluator, as_written, evaluator
from herbivory.models.equations.names import STATES, spelled_out
from herbivory.models.equations.reader import Expression, read_expression
from herbivory.models.equations.translation import step_source
from herbivory.models.errors import InputError


class System:
    """The map (x, y) -> (x', y'), without noise or seasons."""

    def __init__(self, equations: Sequence[str], definitions: Mapping[str, str], parameters: Sequence[str]) -> None:
        self._text = {**definitions, **{f"{state}'": text for state, text in zip(STATES, equations, strict=True)}}
        self._names = (*STATES, *parameters, *definitions)
        # Symbols are numbered, so that generated code holds none of the model's own text.
        self.states = sympy.symbols("s0:2")
        self.parameters = tuple(sympy.Symbol(f"p{n:02}") for n in range(len(parameters)))
        names = dict(zip(self._names, self.states + self.parameters, strict=False))
        read = {}
        for name, text in self._text.items():
            try:
                read[name] = read_expression(text, names)
            except InputError as error:
                raise InputError(f"In the formula for {name.rstrip(chr(39))}, {error}") from None
            names |= {name: read[name]} if name in definitions else {}
        self.equations: tuple[Expression, Expression] = read["x'"], read["y'"]

    @cached_property
    def latex(self) -> tuple[str, ...]:
        """One line for each equation, then one for each definition."""
        names = {name: sympy.Symbol(name) for name in self._names}
        shown = {symbol: _latex_name(name) for name, symbol in names.items()}
        lines = [
            f"{_latex_name(name) if name in names else name} = "
            + sympy.latex(read_expression(text, names, exact=False), symbol_names=shown, ln_notation=True)
            for name, text in self._text.items()
        ]
        return (*lines[-2:], *lines[:-2])

    @cached_property
    def jacobian(self) -> Evaluator:
        """[row, column]"""
        both = self.linearisation

        def jacobian(*arguments: Any) -> Floats:
            entries = both(*arguments)[2:]
            return entries.reshape(2, 2, *entries.shape[1:])

        return jacobian

    @cached_property
    def linearisation(self) -> Evaluator:
        """x' and y', then the Jacobian row by row."""
        return evaluator([*self._careful, *self._differentiate(self._careful)], (6,), self.states + self.parameters)

    @cached_property
    def curvatures(self) -> tuple[Evaluator, Evaluator]:
        """The second and third derivatives, as [equation, state, state] and [equation, state, state, state]."""
        second = self._differentiate(self._differentiate(self.equations))
        symbols = self.states + self.parameters
        return evaluator(second, (2,) * 3, symbols), evaluator(self._differentiate(second), (2,) * 4, symbols)

    @cached_property
    def plain(self) -> dict[str, Evaluator]:
        """The equations as they are written, for numbers (`math`) and for arrays (`numpy`)."""
        return {name: as_written(self.equations, self.states + self.parameters, name) for name in ("math", "numpy")}

    def _differentiate(self, expressions: Sequence[Expression]) -> list[Expression]:
        # Powers are merged at each stage, or x**b/x would be 0/0 on an axis.
        return [sympy.powsimp(entry.diff(state), combine="exp") for entry in expressions for state in self.states]

    @cached_property
    def _careful(self) -> list[Expression]:
        return [without_cancellation(equation, self.states) for equation in self.equations]

    @property
    def compiled(self) -> bool:
        return {"step", "jacobian", "_scaling"} <= self.__dict__.keys()

    def compile(self) -> None:
        """Do now what first use would do."""
        _ = self.step, self.jacobian, self._scaling

    def scaling_parameters(self, consumer: int) -> tuple[int, ...]:
        """The parameters that, while the consumer is rare, at most multiply its growth by a constant."""
        return self._scaling[consumer]

    @cached_property
    def _scaling(self) -> list[tuple[int, ...]]:
        found = []
        for state in range(2):
            rare, other = self.states[state], self.states[1 - state]
            growth = at_zero(self.equations[state].diff(rare), rare)
            shape = sympy.factor_terms(growth).as_independent(other, as_Add=False)[1]
            resident = at_zero(self.equations[1 - state], rare)
            singular = sympy.Tuple(growth, resident).has(sympy.nan, sympy.zoo, sympy.oo)
            linear = at_zero(self.equations[state], rare) == 0 and growth != 0 and not singular
            used = shape.free_symbols | resident.free_symbols
            found.append(tuple(n for n, name in enumerate(self.parameters) if linear and name not in used))
        return found

    @cached_property
    def step(self) -> int:
        """The address of the compiled step. The first use in a process compiles or loads it."""
        return step_address(step_source(self._careful, self.states, self.parameters))


@lru_cache(maxsize=96)
def system_of(
    equations: tuple[str, str], definitions: tuple[tuple[str, str], ...], parameters: tuple[str, ...]
) -> System:
    """Models that differ only in their values or their words share the work of deriving."""
    return System(equations, dict(definitions), parameters)


def _latex_name(name: str) -> str:
    stem, _, index = spelled_out(name).partition("_")
    if len(stem) > 1 and not re.fullmatch(r"\\?[A-Za-z]\w*_\{\d+\}|\\[A-Za-z]+", sympy.latex(sympy.Symbol(stem))):
        # A word in italics would read as a product.
        stem = rf"\mathrm{{{stem}}}"
    else:
        stem = sympy.latex(sympy.Symbol(stem))
    return f"{{{stem}}}_{{{index.replace('_', ',')}}}" if index else stem
