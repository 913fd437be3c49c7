"""The numbered regions that a model declares, each by the facts that hold in it."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Bools
from herbivory.models.declarations import Setting, structure
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.regimes import STANDARD, Regime, first_starts, own_start, without_consumer


def zones_of_map(setting: Setting, dataset: xr.Dataset) -> NDArray[np.int8]:
    """For each cell of a region map the number of its region, from 1, or 0 where none is known to apply."""
    regime, grids = dataset["regime"].values, xr.broadcast(*(dataset[name] for name in dataset["regime"].dims))
    cells = Cells.of(setting, {str(grid.name): grid.values.ravel() for grid in grids})
    decided = regime != Regime.UNDECIDED
    coexisting = decided & (regime < Regime.UNBOUNDED) & (dataset["lost"].values == 0)
    return _number(cells, decided.ravel(), coexisting.ravel()).reshape(regime.shape)


def _number(cells: Cells, decided: Bools, coexisting: Bools) -> NDArray[np.int8]:
    model, equilibria, resident = cells.model, first_starts(cells)[1], without_consumer(cells, STANDARD)
    found, stable, subspace = equilibria.found, equilibria.stable, structure(model).subspace_without(model.consumer)
    invasion = np.full(len(cells), np.nan)
    if subspace is not None:
        alone = PeriodicOrbit.polished(cells.at_coordinates(own_start(cells, None)).without(subspace.absent), 1, 30)
        invasion = np.where(alone.closed, alone.logs[subspace.absent].max(axis=0), np.nan)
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
    for number, zone in enumerate(model.zones, 1):
        holds = [facts[name][not truth] for name, truth in zone.facts.items()]
        numbers[np.logical_and.reduce([~cells.driven, *holds])] = number
    return numbers
