"""The same model in ordinary doubles, exactly as it is written, to show what rounding does."""

import math

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting, system
from herbivory.models.orbits.cells import Cells, densities
from herbivory.models.work import CancellationToken


def plain_orbit(setting: Setting, generations: int) -> Floats:
    """A row for each generation. NaN follows a density that is negative or past 1e100."""
    model, values, own = setting.model, setting.values, setting.own_values
    step, count = system(model).plain["math"], len(model.states)
    noise = (values["noise"] * np.resize(Cells.of(setting).draws(0, generations), generations)).tolist()
    turns = np.arange(generations) % values["season"] / values["season"]
    season = (values["forcing"] * (1 + np.sin(2 * np.pi * turns)) / 2).tolist()
    state = [(setting.start or model.start)[owner] for owner in system(model).owners]
    rows = [state[:count]]
    for t in range(generations):
        try:
            state = [float(value) + season[t] * (n < count) for n, value in enumerate(step(*state, *own))]
        except (ArithmeticError, ValueError, TypeError):
            break
        state[model.consumer] += noise[t]
        rows.append(state[:count])
        if not ((model.signed or min(state) >= 0) and max(map(abs, state)) < 1e100):
            break
    return np.vstack([rows, np.full((generations + 1 - len(rows), count), math.nan)])


def rounds_to_zero(cells: Cells, generations: int, cancellation: CancellationToken) -> Bools:
    """The cells in which a state is exactly zero after so many generations, without noise or seasons."""
    equations = system(cells.model)
    state = densities(cells.model, cells.state)[list(equations.owners)]
    with np.errstate(all="ignore"):
        for t in range(generations):
            if t % 50 == 0:
                cancellation.raise_if_cancelled()
            state = np.array(np.broadcast_arrays(*equations.plain["numpy"](*state, *cells.own_values)))
    return np.asarray((state == 0).any(axis=0))
