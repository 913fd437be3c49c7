"""A model's two equations, and everything that is derived from their text."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy

from herbivory.models.equations.compiler import step_address
from herbivory.models.equations.reader import Expression, read_expression
from herbivory.models.equations.source import step_source

STATES = ("x", "y")


class System:
    """The map (x, y) -> (x', y'), without noise or seasons."""

    def __init__(self, equations: Sequence[str], definitions: Mapping[str, str], parameters: Sequence[str]) -> None:
        self._text = {**definitions, **{f"{state}'": text for state, text in zip(STATES, equations, strict=True)}}
        self._names = (*STATES, *parameters, *definitions)
        # Symbols are numbered, so that generated code holds none of the model's own text.
        self.states = sympy.symbols("s0:2")
        self.parameters = tuple(sympy.Symbol(f"p{n:02}") for n in range(len(parameters)))
        names = dict(zip(self._names, self.states + self.parameters, strict=False))
        for name, text in definitions.items():
            names[name] = read_expression(text, names)
        self.equations: tuple[Expression, Expression] = (
            read_expression(equations[0], names),
            read_expression(equations[1], names),
        )

    @cached_property
    def latex(self) -> tuple[str, ...]:
        """One line for each equation, then one for each definition."""
        names = {name: sympy.Symbol(name) for name in self._names}
        shown = {names["lam"]: r"\lambda"} if "lam" in names else {}
        lines = [
            f"{sympy.latex(names[name]) if name in names else name} = "
            + sympy.latex(read_expression(text, names), symbol_names=shown, ln_notation=True)
            for name, text in self._text.items()
        ]
        return (*lines[-2:], *lines[:-2])

    @cached_property
    def step(self) -> int:
        """The address of the compiled step. The first use in a process compiles or loads it."""
        return step_address(step_source(self.equations, self.states, self.parameters))
