"""The densities that orbits visit in the long run, along one parameter.

Each value starts afresh, so that no extinction is carried along.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import Model, Setting
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, densities, log10_densities, trace
from herbivory.models.regimes import (
    BUDGETS,
    BudgetName,
    Classifications,
    Regime,
    classify_cells,
    from_starts,
    nudge,
    own_start,
)
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

# Multiples of the model's start, for the other states and for the consumer, from which other attractors are sought.
_OTHER_STARTS = (1.0, 1.0), (0.93, 1e-9), (0.02, 0.02), (2.3, 0.3), (0.4, 2.1)


@dataclass(frozen=True)
class Visited:
    """Points on attractors. NaN where the orbit left the model's range."""

    model: Model
    states: Floats
    owners: Ints
    """For each attractor, the index of the value to which it belongs."""

    def of(self, state: int, log: bool) -> Floats:
        """As [attractor, generation]."""
        return (log10_densities if log else densities)(self.model, self.states)[state, ...]


@dataclass(frozen=True)
class OrbitDiagram:
    main: Visited
    lyapunov: Floats
    others: Visited
    """The attractors that coexist with those."""


def orbit_diagram(
    setting: Setting,
    name: str,
    values: Floats,
    budget_name: BudgetName,
    count: int,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> OrbitDiagram:
    """A draft looks for no other attractors."""
    model, cells, budget = setting.model, Cells.of(setting, {name: values}), BUDGETS[budget_name].along(values)
    results = classify_in_tiles(classify_cells, cells, budget, cancellation)
    main = Visited(model, _visited(cells, results, count), np.arange(values.size))
    decided = np.flatnonzero((results.regime != Regime.UNDECIDED) & ~results.neutral & (budget_name != "draft"))
    if not decided.size:
        return OrbitDiagram(main, results.lyapunov[0], Visited(model, main.states[:, :0], decided))
    owners = np.tile(decided, len(_OTHER_STARTS))
    trials, ours = cells.take(owners), results.take(owners)
    multiples = np.repeat(_OTHER_STARTS, decided.size, axis=0).T[(np.arange(model.dimension) == model.consumer) * 1]
    own = own_start(trials, None) + 1e-3 * nudge(trials)
    trials = trials.at_coordinates(np.where(trials.signed, own * multiples, own + np.log(multiples)))
    outcomes = classify_in_tiles(from_starts, trials, budget, cancellation)
    same_states = (outcomes.lost == ours.lost).all(axis=0)
    alike = (outcomes.period == ours.period) & same_states & ours.bounded
    chosen = np.flatnonzero(outcomes.attracting & (~alike | (ours.period > 0)))
    others = _visited(trials.take(chosen), outcomes.take(chosen), count // 2)
    with np.errstate(all="ignore"):
        theirs, mine = (trials.take(chosen).coordinates_of(s) for s in (others, main.states[:, owners[chosen]]))
        lower, higher = mine.min(axis=2) - theirs.min(axis=2), theirs.max(axis=2) - mine.max(axis=2)
    again = alike[chosen] & ~((np.abs(lower) > 1e-4) | (np.abs(higher) > 1e-4)).any(axis=0)
    # Disorder beside a cycle of the same species is as often a transient on the way to it, unless it lies apart.
    around = (outcomes.period[chosen] == 0) & same_states[chosen] & ~((lower < 0) | (higher < 0)).any(axis=0)
    kept = ~(again | (around & ours.bounded[chosen]))
    return OrbitDiagram(main, results.lyapunov[0], Visited(model, others[:, kept], owners[chosen[kept]]))


def _visited(cells: Cells, results: Classifications, count: int) -> Floats:
    # The noise starts again from its first generation, which the orbit must forget.
    has_none = (results.regime >= Regime.UNBOUNDED) | np.isinf(cells.years)
    return trace(cells.in_state(np.where(has_none, np.nan, results.state)), 200, count)
