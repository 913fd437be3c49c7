"""All the formulas of a model, as trees with the same time indices: each gives generation t+1 from t and earlier."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from herbivory.models.equations.left_sides import Equation, read_equation
from herbivory.models.equations.syntax import (
    Call,
    EquationError,
    Name,
    Node,
    Number,
    Time,
    indexed,
    leaves,
    with_leaves,
)
from herbivory.models.equations.vocabulary import Vocabulary
from herbivory.models.errors import InputError


@contextmanager
def in_formula_for(name: str) -> Iterator[None]:
    """Say in which formula any mistake was."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In the formula for {name}, {error}") from None


class Formulas:
    """The parsed equations and terms. Reading them needs no algebra, so it takes a few milliseconds.

    In `trees`, every state has an index: 0 for the generation that the step starts from, less for a lag, and 1 for
    the value that another equation gives in the same step.
    """

    def __init__(self, equations: Mapping[str, str], terms: Mapping[str, str], parameters: Sequence[str]) -> None:
        self.vocabulary = Vocabulary(equations, parameters, terms)
        self.states = self.vocabulary.states
        self.texts = {**terms, **equations}
        written = {}
        for name, text in self.texts.items():
            with in_formula_for(name):
                written[name] = read_equation(name, text, self.vocabulary)
        stated = {equation.gives for equation in written.values()} - {None}
        self.trees: dict[str, Node] = {}
        for name, equation in written.items():
            with in_formula_for(name):
                self.trees[name] = self._shifted_in_time(equation, self._gives(name, equation, stated))
        self.order = self._in_order_of_use()

    @property
    def lags(self) -> tuple[int, ...]:
        """For each state, how far back any formula looks."""
        longest = dict.fromkeys(self.states, 0)
        for tree in self.trees.values():
            for leaf in self._states_in(tree):
                longest[leaf.name] = max(longest[leaf.name], -(leaf.index or 0))
        return tuple(longest.values())

    @cached_property
    def uses_time(self) -> bool:
        return any(isinstance(leaf, Time) for tree in self.trees.values() for leaf in leaves(tree))

    @property
    def angles(self) -> tuple[str, ...]:
        """The states whose whole formula is a remainder. They go round a circle, and so are no densities."""
        return tuple(name for name in self.states if isinstance(tree := self.trees[name], Call) and tree.name == "mod")

    def _states_in(self, tree: Node) -> list[Name]:
        return [leaf for leaf in leaves(tree) if isinstance(leaf, Name) and leaf.name in self.states]

    def _gives(self, name: str, equation: Equation, stated: set[int | None]) -> int:
        """Return the index of the generation that a step gives, in this formula's own indices."""
        if equation.gives is not None:
            return equation.gives
        dated = [leaf for leaf in leaves(equation.tree) if _tells_time(leaf)]
        if stated <= {1} or not dated:
            return 1
        if name not in self.states and len(stated) == 1:
            return next(iter(stated)) or 0
        if name in self.states:
            problem = f"another left side is not at t+1, so the time here is unclear. Begin with {name}[t] = or "
            problem += f"{name}[t+1] =."
        else:
            problem = "the left sides are at different times, so the time here is unclear. Write them all for one."
        raise EquationError(equation.text, dated[0].position, problem)

    def _shifted_in_time(self, equation: Equation, gives: int) -> Node:
        """Shift a formula in time, so that it gives generation t+1. Its own t shifts with its indices."""
        shift = 1 - gives
        states = self._states_in(equation.tree)
        bare = [leaf for leaf in states if leaf.index is None]
        if shift and bare and len(bare) < len(states):
            name = bare[0].name
            raise EquationError(
                equation.text,
                bare[0].position,
                f"{name} needs a time index, as the others have. Write {indexed(name, gives - 1)} for the value that "
                "the step starts from.",
            )

        def shifted(leaf: Node) -> Node:
            if isinstance(leaf, Time) and shift:
                return Call(leaf.position, "+" if shift > 0 else "-", (leaf, Number(leaf.position, str(abs(shift)))))
            if not (isinstance(leaf, Name) and leaf.name in self.states):
                return leaf
            if leaf.index is not None and leaf.index > gives:
                newest = indexed(leaf.name, gives)
                problem = f"{indexed(leaf.name, leaf.index)} looks into the future, since a step gives only {newest}."
                raise EquationError(equation.text, leaf.position, f"{problem} Put the newest time on the left side.")
            return replace(leaf, index=0 if leaf.index is None else leaf.index + shift)

        return with_leaves(equation.tree, shifted)

    def _in_order_of_use(self) -> list[str]:
        """Return the formulas' names, each after the terms and the new values that it needs."""
        needs = {name: list(filter(self._is_computed, leaves(tree))) for name, tree in self.trees.items()}
        graph = {name: [leaf.name for leaf in needed if isinstance(leaf, Name)] for name, needed in needs.items()}
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            needed, name = error.args[1][:2]
        if needed in self.states:
            problem = (
                f"this is the future value of {needed}, which cannot be worked out before this formula is. For the "
                f"value that the step starts from, write an index that is one less than the left side's, as in "
                f"{needed}[t+1] = r*{needed}[t]."
            )
        else:
            problem = f"{needed} is defined by way of itself. To carry a value to the next generation, make it a state."
        with in_formula_for(name):
            raise EquationError(self.texts[name], needs[name][graph[name].index(needed)].position, problem)

    def _is_computed(self, leaf: Node) -> bool:
        return isinstance(leaf, Name) and (leaf.name in self.vocabulary.terms or leaf.index == 1)


def _tells_time(leaf: Node) -> bool:
    return isinstance(leaf, Time) or (isinstance(leaf, Name) and leaf.index is not None)
