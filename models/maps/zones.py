"""The numbered regions that a model declares, each by the facts that hold in it."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.setting import Setting, place
from herbivory.models.kernels import layout as at
from herbivory.models.regimes import evidence
from herbivory.models.regimes.fates import Regime
from herbivory.models.regimes.follow import STANDARD
from herbivory.models.regimes.residents import resident_fates
from herbivory.models.regimes.survey import interior_equilibrium


def zones_of_map(setting: Setting, dataset: xr.Dataset) -> NDArray[np.int8]:
    """For each cell of a region map the number of its region, from 1, or 0 where none is known to apply."""
    regime, grids = dataset["regime"].values, xr.broadcast(*(dataset[name] for name in dataset["regime"].dims))
    cells = setting.cells(regime.size, {str(grid.name): grid.values.ravel() for grid in grids})
    decided = regime != Regime.UNDECIDED
    coexisting = decided & (regime < Regime.UNBOUNDED) & (dataset["lost"].values == 0)
    return _number(setting, cells, decided.ravel(), coexisting.ravel()).reshape(regime.shape)


def _number(setting: Setting, cells: Floats, decided: Bools, coexisting: Bools) -> NDArray[np.int8]:
    model = setting.model
    with np.errstate(all="ignore"):
        found, equilibrium = interior_equilibrium(setting, cells)
        resident = resident_fates(setting, cells, STANDARD)
        alone = cells.copy()
        place(alone, *np.multiply(model.start, np.arange(2) != model.consumer))
        invasion = evidence.find_equilibria(model, alone, 30).growth[model.consumer]
    stable = found & (equilibrium.moduli[0] < 1)
    known = resident.regime != Regime.UNDECIDED
    # For each fact: where it is true, and where it is false.
    facts = {
        "interior": (found, ~found),
        "stable": (stable, ~stable),
        "coexisting": (coexisting, decided & ~coexisting),
        "steady_alone": (resident.period == 1, known & (resident.period != 1)),
        "invades": (invasion > 0, invasion <= 0),
    }
    numbers = np.zeros(cells.shape[1], np.int8)
    undriven = (cells[at.NOISE] == 0) & (cells[at.FORCING] == 0)
    for number, zone in enumerate(model.zones, 1):
        holds = [facts[name][not truth] for name, truth in zone.facts.items()]
        numbers[np.logical_and.reduce([undriven, *holds])] = number
    return numbers
