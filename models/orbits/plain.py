"""The same model in ordinary doubles, exactly as it is written, to show what rounding does."""

import math
from typing import Any

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.setting import Setting, densities
from herbivory.models.errors import Cancelled
from herbivory.models.kernels import layout as at
from herbivory.models.regimes.evidence import draws_for
from herbivory.models.regimes.follow import DRAFT, Wanted, always
from herbivory.models.regimes.survey import beside_equilibrium, from_starts, interior_equilibrium

COLLAPSE_GENERATIONS = 500


def plain_orbit(setting: Setting, generations: int) -> Floats:
    """Rows of (x, y). NaN follows a density that is negative or past 1e100."""
    step, cells = setting.model._system.plain["math"], setting.cells()
    own, consumer = setting.own_values, setting.model.consumer
    noise = (setting.values["noise"] * np.resize(draws_for(setting, cells, 0, generations), generations)).tolist()
    season = _seasons(setting.values["forcing"], setting.values["season"], np.arange(generations)).tolist()
    rows = [list(setting.start or setting.model.start)]
    for t in range(generations):
        try:
            state = [density + season[t] for density in step(*rows[-1], *own)]
            state[consumer] += noise[t]
            rows.append([float(density) for density in state])
        except (ArithmeticError, ValueError, TypeError):
            break
        if not (min(state) >= 0 and max(state) < 1e100):
            break
    return np.vstack([rows, np.full((generations + 1 - len(rows), 2), math.nan)])


def false_extinctions(setting: Setting, cells: Floats, wanted: Wanted = always) -> Bools:
    """The cells in which doubles round a species to exactly zero, though from the same start it persists."""
    step = setting.model._system.plain["numpy"]
    with np.errstate(all="ignore"):
        if setting.start is None:
            cells = beside_equilibrium(cells, *interior_equilibrium(setting, cells))
        # Noise and seasons bring a species back from zero.
        alive = np.flatnonzero((cells[at.NOISE] == 0) & (cells[at.FORCING] == 0))
        state, own = densities(cells[:, alive]), cells[at.PARAMETERS :, alive]
        for t in range(COLLAPSE_GENERATIONS):
            if t % 50 == 0 and not wanted():
                raise Cancelled
            state[0], state[1] = np.array(np.broadcast_arrays(*step(*state, *own)))
    zeroed = alive[(state == 0).any(axis=0)]
    false = np.zeros(cells.shape[1], bool)
    false[zeroed] = from_starts(setting, cells[:, zeroed], DRAFT, wanted).coexisting
    return false


def _seasons(forcing: float, season: float, time: Any) -> Floats:
    return np.asarray(forcing * (1 + np.sin(2 * np.pi * (time % season) / season)) / 2)
