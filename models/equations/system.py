"""A model's equations, and everything that is derived from their text."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
import sympy

from herbivory.models.arrays import Bools, Floats
from herbivory.models.equations.array_steps import ArraySteps
from herbivory.models.equations.cancellation import as_odds, without_cancellation
from herbivory.models.equations.evaluators import PRECISE, Evaluator, evaluator, stacked
from herbivory.models.equations.formulas import Formulas, in_formula_for
from herbivory.models.equations.functions import Choose, Jump, Remainder
from herbivory.models.equations.periodicity import Periodicity
from herbivory.models.equations.reader import TIME, expression_of, with_exact_seasons
from herbivory.models.equations.scales import Balances
from herbivory.models.equations.seasons import seasonal_supply, supply_at
from herbivory.models.equations.syntax import indexed
from herbivory.models.equations.translation import write_step
from herbivory.models.kernels import Precision, step_address
from herbivory.models.kernels import layout as at

_MAX_SWITCHES = 4
"""Each switch doubles the number of smooth pieces. With more than these, a map is not taken apart."""
_TIME_OF_SCALES = 1
"""The generation whose equations give the scales. At 0, a trend or a sine would vanish."""


class System:
    """The map from one generation to the next, without noise or forcing. Its dimensions are the states, then lags."""

    arithmetic = PRECISE
    """The mpmath context of `precise`."""
    seasonal_supply = staticmethod(seasonal_supply)
    """What the seasons add after each step. It is offered here because this package loads mpmath only on first use."""
    supply_at = staticmethod(supply_at)

    def __init__(self, formulas: Formulas, signed: Sequence[bool]) -> None:
        states, parameters = formulas.states, formulas.vocabulary.parameters
        self.states = len(states)
        past = [(n, lag) for n, longest in enumerate(formulas.lags) for lag in range(1, longest + 1)]
        self.labels = (*states, *(indexed(states[n], -lag) for n, lag in past))
        self.owners = (*range(len(states)), *(n for n, _ in past))
        """The state of which each dimension is the present or the past."""
        self.signed: Bools = np.array([signed[owner] for owner in self.owners])
        """Whether each dimension may be negative."""
        self.dimension = len(self.labels)
        # Symbols are numbered, so that generated code holds none of the model's own text.
        self._dimensions = sympy.symbols(f"s0:{self.dimension}")
        self._parameters = tuple(sympy.Symbol(f"p{n:02}") for n in range(len(parameters)))
        self._symbols = (*self._dimensions, *self._parameters, TIME)

        present = [indexed(state, 0) for state in states]
        names = dict(zip((*present, *self.labels[len(states) :], *parameters), self._symbols, strict=False))
        for name in formulas.order:
            with in_formula_for(name):
                expression = expression_of(formulas.trees[name], formulas.texts[name], names)
            names[indexed(name, 1) if name in states else name] = expression
        images = [with_exact_seasons(names[indexed(state, 1)], self._dimensions) for state in states]
        shifts = [self._dimensions[n if lag == 1 else place - 1] for place, (n, lag) in enumerate(past, len(states))]
        self._equations = [*images, *shifts]
        self._steps: dict[Precision, int] = {}
        self.uses_time = any(equation.has(TIME) for equation in self._equations)
        self.jumps = any(equation.has(Jump, Remainder) for equation in self._equations)
        self.kinked = self.jumps or any(equation.has(Choose) for equation in self._equations)
        """Whether the map is not smooth. One that jumps is kinked too."""

    def periods(self, parameters: Floats) -> Floats:
        """Return, for each column of parameters, the generations after which the equations repeat, or infinity."""
        if not self.uses_time:
            return np.ones(parameters.shape[1])
        return self._periodicity.periods(parameters)

    @cached_property
    def _periodicity(self) -> Periodicity:
        return Periodicity(self._equations, self._dimensions, self._parameters)

    @cached_property
    def plain(self) -> dict[str, Evaluator]:
        """The equations as they are written, for numbers (`math`) and for arrays (`numpy`)."""
        return {name: evaluator(self._equations, self._symbols, name) for name in ("math", "numpy")}

    @cached_property
    def precise(self) -> Evaluator:
        """The equations for mpmath's numbers, in the context `arithmetic`."""
        return evaluator(self._stable, self._symbols, "mpmath")

    def image(self, points: Any, parameters: Any, time: Any = 0) -> Floats:
        """Take one step in doubles, from arrays whose first axes are the dimensions and the parameters."""
        return stacked(self._image, *points, *parameters, time)

    @cached_property
    def on_arrays(self) -> ArraySteps:
        """The step and its Jacobian, which unlike `image` are also right where doubles would underflow or give 0/0."""
        return ArraySteps(self._stable, self._symbols, self.signed)

    @cached_property
    def pieces(self) -> list[Callable[[Floats, Floats], Floats]]:
        """The maps that result when each `abs`, `min`, `max` and `ifelse` is held to one side, at time 0."""
        sides: dict[Any, Any] = {}

        def held(switch: Any, above: Any, below: Any) -> Any:
            return Choose(sides.setdefault(switch, sympy.Symbol(f"side{len(sides)}")), above, below)

        equations = [equation.replace(Choose, held) for equation in self._stable]
        if not 0 < len(sides) <= _MAX_SWITCHES:
            return [self.image]
        function = evaluator(equations, (*self._symbols, *sides.values()), "numpy")

        def image(signs: tuple[int, ...], points: Floats, parameters: Floats) -> Floats:
            return stacked(function, *points, *parameters, 0, *signs)

        return [partial(image, signs) for signs in product((1, -1), repeat=len(sides))]

    @cached_property
    def _image(self) -> Evaluator:
        return evaluator(self._stable, self._symbols, "numpy")

    @cached_property
    def _stable(self) -> list[Any]:
        """The equations in a form that keeps its digits when a species is rare."""
        return [without_cancellation(equation, self._dimensions) for equation in self._equations]

    @cached_property
    def complemented(self) -> tuple[bool, ...]:
        """For each parameter p, whether 1 - p occurs, so that a term vanishes at p = 1 as others do at p = 0."""
        sums = sympy.Tuple(*self._equations).atoms(sympy.Add)
        return tuple(1 - parameter in sums or parameter - 1 in sums for parameter in self._parameters)

    @cached_property
    def _balances(self) -> Balances:
        frozen = [equation.xreplace({TIME: sympy.Integer(_TIME_OF_SCALES)}) for equation in self._stable]
        return Balances(frozen, self._dimensions, self._parameters)

    def scales(self, parameters: Floats, start: Sequence[float], absent: Bools | None = None) -> Floats:
        """Return the usual size of each dimension, as [dimension, cell], perhaps in a boundary subspace."""
        fallback = np.log([abs(start[owner]) or max(map(abs, start)) or 1.0 for owner in self.owners])
        sizes = np.exp(self._balances.fit(parameters, fallback, absent))[list(self.owners)]
        for dimension, whole in self.wholes.items():
            sizes[dimension] = whole / 2
        return sizes

    @cached_property
    def _as_odds(self) -> tuple[list[Any], dict[int, Any]]:
        return as_odds(self._equations, self._stable, self._dimensions, self.signed.tolist())

    @cached_property
    def wholes(self) -> dict[int, float]:
        """For each dimension that the kernels hold as odds, the whole of which it is a share."""
        _, wholes = self._as_odds
        return {dimension: float(whole) for dimension, whole in wholes.items()}

    @cached_property
    def layout(self) -> at.Layout:
        """The rows in which a kernel holds this system."""
        return at.Layout(self.dimension, tuple(self.signed.tolist()), self.kinked, self.jumps, tuple(self.wholes))

    def step(self, precision: Precision) -> int:
        """Return the address of the compiled step. The first use in a process compiles or loads it."""
        if precision not in self._steps:
            equations, wholes = self._as_odds
            given = self.layout, equations, self._dimensions, self._parameters, list(wholes.values())
            self._steps[precision] = step_address(repr(given), precision, self.layout.rows, partial(write_step, *given))
        return self._steps[precision]
