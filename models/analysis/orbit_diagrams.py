"""The densities that an orbit visits in the long run, along one parameter."""

import numpy as np

from herbivory.models.analysis.orbits import trace
from herbivory.models.analysis.survey import beside_equilibrium, interior_equilibrium
from herbivory.models.arrays import Floats
from herbivory.models.setting import Setting


def orbit_diagram(setting: Setting, name: str, values: Floats, skip: int, count: int) -> Floats:
    """Wide states as [row, value, generation]. Each value starts afresh, so that no extinction is carried along."""
    cells = setting.cells(values.size, {name: values})
    if setting.start is None:
        with np.errstate(all="ignore"):
            cells = beside_equilibrium(cells, *interior_equilibrium(setting, cells))
    return trace(setting, cells, skip, count)
