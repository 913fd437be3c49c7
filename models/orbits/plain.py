"""The same model in ordinary doubles, exactly as it is written, to show what rounding does."""

import math

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting, system
from herbivory.models.orbits.cells import Cells, densities
from herbivory.models.work import CancellationToken

_UNBOUNDED = 1e100
"""The size at which an orbit ends, as it does in the kernels."""
_GENERATIONS_BETWEEN_CHECKS = 50
"""How often a map's cells check for cancellation."""


def plain_orbit(setting: Setting, generations: int) -> Floats:
    """Return the orbit in ordinary doubles, as [generation, state]. NaN follows a negative or unbounded density."""
    model, values, own = setting.model, setting.values, setting.own_values
    equations, count = system(model), len(model.states)
    step = equations.plain["math"]
    noise = (values["noise"] * np.resize(Cells.of(setting).draws(0, generations), generations)).tolist()
    supply = [float(extra) for extra in equations.seasonal_supply(values["forcing"], int(values["season"]))]
    state = [(setting.start or model.start)[owner] for owner in equations.owners]
    rows = [state[:count]]
    for t in range(generations):
        try:
            state = [float(value) for value in step(*state, *own)]
        except (ArithmeticError, ValueError, TypeError):
            break
        for n in range(count):
            state[n] += supply[t % len(supply)]
        state[model.consumer] += noise[t]
        rows.append(state[:count])
        if not ((model.signed or min(state) >= 0) and max(map(abs, state)) < _UNBOUNDED):
            break
    return np.vstack([rows, np.full((generations + 1 - len(rows), count), math.nan)])


def rounds_to_zero(cells: Cells, generations: int, cancellation: CancellationToken) -> Bools:
    """Mark the cells in which a state is exactly zero after so many generations, without noise or seasons."""
    equations = system(cells.model)
    state = densities(cells.model, cells.state)[list(equations.owners)]
    with np.errstate(all="ignore"):
        for t in range(generations):
            if t % _GENERATIONS_BETWEEN_CHECKS == 0:
                cancellation.raise_if_cancelled()
            state = np.array(np.broadcast_arrays(*equations.plain["numpy"](*state, *cells.own_values)))
    return np.asarray((state == 0).any(axis=0))
