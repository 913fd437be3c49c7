"""The events whose risk is measured: a state falls to a level, or rises to one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from herbivory.models import kernels
from herbivory.models.arrays import Floats
from herbivory.models.declarations import Model, Subject, as_number, joined, state_index, subject_of, system
from herbivory.models.errors import InputError, quoted
from herbivory.models.kernels import NoiseTables
from herbivory.models.kernels import layout as at
from herbivory.models.orbits import Cells, wide_state
from herbivory.models.pests import life_stages
from herbivory.models.regimes import stage_subject

Levels = tuple[tuple[int, float], ...]
"""Pairs of a state's index and a level."""


@dataclass(frozen=True)
class Event:
    """An event, which happens in the first generation in which any of these states is at or beyond its level."""

    below: Levels = ()
    above: Levels = ()
    together: bool = False
    """Whether they must all be so at once, as the life stages of a species must for it to be extinct."""

    def words(self, model: Model) -> str:
        """Describe the event, as in "the herbivore rises to 1 or more"."""
        falls = [(stage_subject(model, state), level) for state, level in self.below]
        stages = life_stages(model, self.below[0][0]) if self.below else ()
        if self.together and len(stages) > 1 and self.below == tuple((state, falls[0][1]) for state in stages):
            if len(stages) == len(model.states):
                every_stage = "every life stage"
            else:
                every_stage = f"each of {joined([subject_of(model, state) for state in stages])}"
            falls = [(Subject(every_stage), falls[0][1])]
        clauses = []
        for (state, _), (subject, level) in zip(self.below, falls, strict=False):
            if level == 0 and not model.signed_states[state]:
                clauses.append(subject.does("falls to 0"))
            else:
                clauses.append(subject.does(f"falls to {level:g} or less"))
        for state, level in self.above:
            clauses.append(stage_subject(model, state).does(f"rises to {level:g} or more"))
        return (" while " if self.together else " or ").join(clauses)

    def formula(self, model: Model) -> str:
        """Write the event exactly, as in "y >= 1.0"."""
        clauses = [f"{model.symbols[state]} <= {level!r}" for state, level in self.below]
        clauses += [f"{model.symbols[state]} >= {level!r}" for state, level in self.above]
        return (" and " if self.together else " or ").join(clauses)

    def count(self, cells: Cells, noise: NoiseTables, generations: int) -> Floats:
        """Run the cells under this noise, and return the rows of `kernels.count_events`."""
        below = {state: _wide_level(cells.model, state, level) for state, level in self.below}
        above = {state: _wide_level(cells.model, state, level) for state, level in self.above}
        needed = len(below) + len(above) if self.together else 1
        return kernels.count_events(
            cells.stepper, cells.rows, noise, generations, below, above, needed, cells.may_hold_zeros
        )


def make_event(
    model: Model, below: Mapping[str, object] | None, above: Mapping[str, object] | None, together: bool
) -> Event:
    """Check the levels, which are given by the symbols or the names of their states."""
    event = Event(_checked_levels(model, "below", below), _checked_levels(model, "above", above), bool(together))
    if not (event.below or event.above):
        symbol = model.symbols[model.outbreaker]
        raise InputError(
            f"Say what the risk is of. Give a level to fall below, such as {symbol}=0 for extinction, "
            f"or one to rise above, such as {symbol}={model.outbreak_level:g}."
        )
    return event


def _checked_levels(model: Model, side: str, given: Mapping[str, object] | None) -> Levels:
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise InputError(
            f"{side} takes a level for a state, such as {{{model.symbols[0]!r}: 20}}; got {quoted(given)}."
        )
    levels: dict[int, float] = {}
    for name, value in given.items():
        state = state_index(model, name)
        level = as_number(f"The level of {name}", value)
        if level < 0 and not model.signed_states[state]:
            raise InputError(f"The level of {name} is a density, and cannot be negative; got {level:.15g}.")
        if state in levels:
            raise InputError(f"{side} names {model.states[state]} twice. Give it one level.")
        levels[state] = level
    return tuple(sorted(levels.items()))


def _wide_level(model: Model, state: int, level: float) -> Floats:
    """Return a level as the kernels hold its state: a mantissa and an exponent."""
    if level >= system(model).wholes.get(state, np.inf):
        # The odds of a share would be infinite there.
        return np.array([1.0, -at.FLOOR])
    return wide_state(model, np.full((len(model.states), 1), level))[2 * state : 2 * state + 2, 0]
