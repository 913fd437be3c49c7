"""The densities that orbits visit in the long run, along one parameter.

Each value starts afresh, so that no extinction is carried along.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations.setting import Setting, densities, place
from herbivory.models.orbits.runs import trace
from herbivory.models.regimes.fates import Fates, Regime
from herbivory.models.regimes.follow import Effort, Wanted, always
from herbivory.models.regimes.survey import from_starts, survey

# Multiples of the model's start, for the resource and the consumer, from which other attractors are sought.
_OTHER_STARTS = (1.0, 1.0), (0.93, 1e-9), (0.02, 0.02), (2.3, 0.3), (0.4, 2.1)


@dataclass(frozen=True)
class OrbitDiagram:
    states: Floats
    """Wide states as [row, value, generation]: NaN where the orbit left the model's range."""
    lyapunov: Floats
    others: Floats
    """The same for coexisting attractors."""
    owners: Ints
    """The index of the value to which each of those belongs."""


def orbit_diagram(
    setting: Setting, name: str, values: Floats, effort: Effort, count: int, wanted: Wanted = always
) -> OrbitDiagram:
    """An effort of one start looks for no other attractors."""
    cells = setting.cells(values.size, {name: values})
    fates = survey(setting, cells, effort, wanted)
    states = _visited(setting, cells, fates, count)
    multiples = np.array(_OTHER_STARTS[: 0 if effort.starts == 1 else None]).reshape(-1, 2)
    owners = np.tile(np.flatnonzero(fates.regime != Regime.UNDECIDED), len(multiples))
    trials = np.ascontiguousarray(cells[:, owners])
    if not owners.size:
        return OrbitDiagram(states, fates.lyapunov[0], states[:, :0], owners)
    starts = (multiples if setting.model.consumer else multiples[:, ::-1]) * setting.model.start
    place(trials, *np.repeat(starts, owners.size // len(multiples), axis=0).T)
    outcomes, main = from_starts(setting, trials, effort, wanted), fates.take(owners)
    alike = (outcomes.period == main.period) & (outcomes.lost == main.lost).all(axis=0) & main.bounded
    differs = ~alike | ((main.period > 0) & (np.abs(outcomes.lowest - main.lowest) > 1e-4))
    # Disorder beside a cycle of the same species is as often a transient on the way to it, unless it lies apart.
    chosen = np.flatnonzero(outcomes.bounded & differs)
    others, owners = _visited(setting, trials[:, chosen], outcomes.take(chosen), count // 2), owners[chosen]
    doubtful = (outcomes.period[chosen] == 0) & (outcomes.lost == main.lost).all(axis=0)[chosen]
    with np.errstate(all="ignore"):
        theirs, ours = densities(others), densities(states[:, owners])
        around = ((theirs.min(axis=2) <= ours.min(axis=2)) & (theirs.max(axis=2) >= ours.max(axis=2))).all(axis=0)
    kept = ~(doubtful & around)
    return OrbitDiagram(states, fates.lyapunov[0], others[:, kept], owners[kept])


def _visited(setting: Setting, cells: Floats, fates: Fates, count: int) -> Floats:
    ended = cells.copy()
    ended[:4] = np.where(fates.regime >= Regime.UNBOUNDED, np.nan, fates.state)
    # Noise and seasons start again from their first generation, which the orbit must forget.
    return trace(setting, ended, 200, count)
