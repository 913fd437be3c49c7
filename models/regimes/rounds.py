"""Follow orbits through ever longer windows, until the classification of each is proved or the budget is spent."""

import numpy as np

from herbivory.models.orbits import Cells, Window
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.judge import Judge
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.swings import Swings
from herbivory.models.work import CancellationToken


def classify_orbits(
    cells: Cells, budget: Budget, boundary: Boundary, cancellation: CancellationToken
) -> Classifications:
    """The classification of the orbit from each cell."""
    dimension = cells.model.dimension
    results, swings = Classifications.undecided(dimension, len(cells)), Swings(dimension, len(cells))
    pending, time = np.arange(len(cells)), 0
    single = np.full(len(cells), budget.single)
    for number, (transient, length) in enumerate(budget.rounds, 1):
        if not pending.size:
            break
        cancellation.raise_if_cancelled()
        window = Window.observe(cells, time, transient, length, single)
        time, last = time + transient + length, number == len(budget.rounds)
        judge = Judge(window, time, budget, last, part_of(boundary, pending))
        judge.decide()
        judge.settle(swings.deepen(window, judge.open, judge.boundary), Regime.UNBOUNDED)
        going = judge.open & (not last)
        results.put(pending[~going], judge.results.take(~going))
        pending, cells = pending[going], window.cells.take(going)
        single = (single & ~judge.stalled)[going]
        swings.keep(going)
    return results
