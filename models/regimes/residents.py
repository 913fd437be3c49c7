"""What the other species does without the consumer, and how a rare consumer would grow beside it."""

from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.setting import Setting, place
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import orbits
from herbivory.models.regimes.evidence import LN2
from herbivory.models.regimes.fates import Fates
from herbivory.models.regimes.follow import Effort, Wanted, always, follow

# Any value at which no factor is likely to vanish.
_STAND_IN = 0.7390851332151607


def resident_fates(setting: Setting, cells: Floats, effort: Effort, wanted: Wanted = always) -> Fates:
    """The fate of each cell, without noise, from the model's start less its consumer. Under forcing there is none."""
    model = setting.model
    fates = Fates.undecided(cells.shape[1])
    unforced = np.flatnonzero(cells[at.FORCING] == 0)
    if not unforced.size:
        return fates
    alone = np.ascontiguousarray(cells[:, unforced])
    alone[at.NOISE], alone[at.SEASON] = 0, 1
    place(alone, *(0.0 if state == model.consumer else model.start[state] for state in range(2)))
    # A parameter that only scales the consumer's growth, as an attack rate does, needs no run for each of its values.
    shared = alone.copy()
    shared[[at.PARAMETERS + n for n in model._system.scaling_parameters(model.consumer)]] = _STAND_IN
    varying = np.flatnonzero(np.ptp(shared, axis=1))
    key = shared[varying].sum(axis=0) if varying.size < 2 else np.arange(unforced.size)
    _, first, owner = np.unique(key, return_index=True, return_inverse=True)
    found = follow(setting, shared[:, first], replace(effort, aperiodic=effort.precarious), None, wanted).take(owner)
    with np.errstate(all="ignore"):
        shift = np.nan_to_num(_first_growth(model, alone) - _first_growth(model, shared), neginf=-np.inf)
        along = np.where(found.lyapunov[0] == found.invasion_rate, found.lyapunov[1], found.lyapunov[0])
        found.invasion_rate += shift
    moved = (shift != 0) & found.lost[model.consumer]
    found.lyapunov[:, moved] = np.sort([along[moved], found.invasion_rate[moved]], axis=0)[::-1]
    fates.put(unforced, found)
    return fates


def _first_growth(model: Model, cells: Floats) -> Floats:
    row = at.GROWTH + 2 * model.consumer
    mantissa, exponent = orbits.linearise(model._system.step, cells)[row : row + 2]
    growth: Floats = np.log(mantissa) + LN2 * exponent
    return growth
