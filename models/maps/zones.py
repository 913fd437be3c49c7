"""The numbered regions that a model declares, each by the facts that hold in it."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting, structure
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.regimes import STANDARD, Regime, first_starts, own_start, without_consumer

_NEWTON_STEPS = 30
"""Enough to reach the equilibrium without the consumer from the model's own start."""


def zones_of_map(setting: Setting, dataset: xr.Dataset) -> NDArray[np.int8]:
    """Return, for each cell of a region map, the number of its region, from 1, or 0 where none is known to apply."""
    regime = dataset["regime"].values
    grids = xr.broadcast(*(dataset[name] for name in dataset["regime"].dims))
    cells = Cells.of(setting, {str(grid.name): grid.values.ravel() for grid in grids})
    decided = regime != Regime.UNDECIDED
    coexisting = decided & (regime < Regime.UNBOUNDED) & (dataset["lost"].values == 0)
    return _number(cells, decided.ravel(), coexisting.ravel()).reshape(regime.shape)


def _number(cells: Cells, decided: Bools, coexisting: Bools) -> NDArray[np.int8]:
    """Return the number of the region whose facts all hold in each cell. Under noise or seasons none does."""
    equilibria = first_starts(cells)[1]
    found, stable = equilibria.found, equilibria.stable
    resident = without_consumer(cells, STANDARD)
    invasion = _invasion_at_equilibrium(cells)
    known = resident.regime != Regime.UNDECIDED
    # For each fact: where it is true, and where it is false.
    facts = {
        "interior": (found, ~found),
        "stable": (stable, ~stable),
        "coexisting": (coexisting, decided & ~coexisting),
        "steady_alone": (resident.period == 1, known & (resident.period != 1)),
        "invades": (invasion > 0, invasion <= 0),
    }
    numbers = np.zeros(len(cells), np.int8)
    for number, zone in enumerate(cells.model.zones, 1):
        holds = ~cells.driven
        for name, truth in zone.facts.items():
            where_true, where_false = facts[name]
            holds = holds & (where_true if truth else where_false)
        numbers[holds] = number
    return numbers


def _invasion_at_equilibrium(cells: Cells) -> Floats:
    """Return the log growth of a rare consumer at the equilibrium of the other states, or NaN if there is none."""
    subspace = structure(cells.model).subspace_without(cells.model.consumer)
    if subspace is None:
        return np.full(len(cells), np.nan)
    guesses = cells.at_coordinates(own_start(cells, None)).without(subspace.absent)
    alone = PeriodicOrbit.polished(guesses, 1, _NEWTON_STEPS)
    return np.where(alone.closed, alone.logs[subspace.absent].max(axis=0), np.nan)
