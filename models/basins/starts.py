"""Starts from which an orbit shows its approach to an attractor."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, repeats
from herbivory.models.orbits import Cells, advanced, densities
from herbivory.models.regimes import first_starts, nudge

_OFFSETS = np.array([0.5, 0.25, 0.1, 0.03])
"""How far from a stable equilibrium to try starting, in factors of e."""
_APPROACH, _RETURNED = 600, 0.1
"""A start is in its basin if, after these generations, this share of its distance is left."""


def representative_start(setting: Setting) -> tuple[float, ...]:
    """Return the first start of the search for attractors, moved far enough away to show the orbit's approach."""
    if not repeats(setting):
        return setting.model.start
    cell, equilibria = first_starts(Cells.of(setting))
    if equilibria.stable[0] and not setting.driven:
        cell = _moved_away(cell, equilibria.coordinates)
    return tuple(densities(setting.model, cell.state)[:, 0].tolist())


def start_approaching(setting: Setting, start: tuple[float, ...]) -> tuple[float, ...]:
    """Return a start that shows the approach to the stable equilibrium beside `start`, or else `start` itself."""
    cell = Cells.of(setting).at(start)
    with np.errstate(invalid="ignore"):
        moved = _moved_away(cell, cell.coordinates)
    if moved is cell:
        return start
    return tuple(densities(setting.model, moved.state)[:, 0].tolist())


def _moved_away(cell: Cells, equilibrium: Floats) -> Cells:
    """Return starts that come back to the equilibrium at these coordinates, farthest first, or else `cell` itself."""
    trials = cell.repeated(_OFFSETS.size).at_coordinates(equilibrium + _OFFSETS * nudge(cell))
    # A plain start has stood still for as long as any lag looks back.
    trials = trials.at(densities(cell.model, trials.state))
    gaps = np.abs(advanced(trials, _APPROACH)[0].coordinates - equilibrium).max(axis=0)
    returned = gaps < _RETURNED * _OFFSETS
    return trials.take(returned) if returned.any() else cell
