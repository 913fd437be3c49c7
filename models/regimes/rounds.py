"""Follow orbits through ever longer windows, until the fate of each is proved or the effort is spent."""

import numpy as np

from herbivory.models.orbits import Cells, Window
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import Effort
from herbivory.models.regimes.judge import Judge
from herbivory.models.regimes.results import Fates, Regime
from herbivory.models.regimes.swings import Swings
from herbivory.models.work import CancellationToken


def follow(cells: Cells, effort: Effort, boundary: Boundary, cancellation: CancellationToken) -> Fates:
    """The fate of the orbit from each cell."""
    dimension = cells.model.dimension
    fates, swings = Fates.undecided(dimension, len(cells)), Swings(dimension, len(cells))
    pending, time = np.arange(len(cells)), 0
    single = np.full(len(cells), effort.single)
    for number, (transient, length) in enumerate(effort.rounds, 1):
        if not pending.size:
            break
        cancellation.raise_if_cancelled()
        window = Window.observe(cells, time, transient, length, single)
        time, last = time + transient + length, number == len(effort.rounds)
        judge = Judge(window, time, effort, last, part_of(boundary, pending))
        judge.decide()
        judge.settle(swings.deepen(window, judge.open, judge.boundary), Regime.UNBOUNDED)
        going = judge.open & (not last)
        fates.put(pending[~going], judge.fates.take(~going))
        pending, cells = pending[going], window.cells.take(going)
        single = (single & ~judge.stalled)[going]
        swings.keep(going)
    return fates
