"""Pest control as an experiment: spray the consumer, or fertilise its food."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.setting import Setting, place
from herbivory.models.orbits.runs import trace
from herbivory.models.regimes.fates import Fates
from herbivory.models.regimes.follow import STANDARD, Wanted, always
from herbivory.models.regimes.survey import from_starts

_SPRAYS = np.append(np.linspace(0, 0.99, 100), 1 - np.geomspace(3e-3, 1e-9, 14))
_RISES = 64
_FINER = 16


@dataclass(frozen=True)
class Treatment:
    kind: str
    """`spray` removes the share `dose` of the consumer. `fertilise` adds `dose` to the growth parameter for good."""
    dose: float
    at: int
    every: int = 0
    """Generations between sprays, or 0 for a single one."""


@dataclass(frozen=True)
class Thresholds:
    """For each generation tried, the smallest dose that clears the consumer: NaN if none does."""

    doses: Floats
    reliability: Floats
    """The share of the larger doses that clear it too. Basins can be finely mixed."""
    ruinous: Floats
    """1 where that dose costs the other species its life too."""
    largest: float
    """The largest dose tried."""


def growth_parameter(model: Model) -> str:
    return model.axes[0]


def treated_setting(setting: Setting, treatment: Treatment) -> Setting:
    """The parameters in force afterwards."""
    name = growth_parameter(setting.model)
    raised = setting.values[name] + treatment.dose * (treatment.kind == "fertilise")
    return setting.changed(**{name: setting.model.parameters[name].check(raised)})


def treated_orbit(setting: Setting, treatment: Treatment, generations: int) -> Floats:
    """Wide states as [row, generation]. A generation with a spray holds what the spray left."""
    treated_setting(setting, treatment)
    once = treatment.kind == "fertilise" or not treatment.every
    times = list(range(treatment.at, generations + 1, generations + 1 if once else treatment.every))
    cells, parts = setting.cells(), []
    for begin, end in zip([0, *times], [*times, generations + 1], strict=True):
        part = trace(setting, cells, 0, end - begin + 1, begin)
        parts.append(part[:, 0, :-1])
        cells[:4] = part[..., -1]
        cells = _dosed(setting, treatment.kind, cells, np.array([treatment.dose]))
    return np.hstack(parts)


def treated_fate(setting: Setting, treatment: Treatment, wanted: Wanted = always) -> Fates:
    """What a single treatment leads to."""
    return _outcomes(setting, treatment.kind, np.array([treatment.at]), np.array([[treatment.dose]]), wanted)


def thresholds(setting: Setting, kind: str, times: Ints, wanted: Wanted = always) -> Thresholds:
    """Scan the doses at each of `times`, then scan again below the first that works."""
    parameter, consumer = setting.model.parameters[growth_parameter(setting.model)], setting.model.consumer
    low, high = parameter.slider
    value = setting.values[parameter.name]
    room = min(max(high - value, 0) + (high - low) / 4, parameter.maximum - value)
    coarse = _SPRAYS if kind == "spray" else np.linspace(0, room, _RISES)
    cleared = _outcomes(setting, kind, times, np.tile(coarse, (times.size, 1)), wanted).lost[consumer]
    cleared = cleared.reshape(times.size, -1)
    first = cleared.argmax(axis=1)
    fine = np.linspace(coarse[np.maximum(first - 1, 0)], coarse[first], _FINER + 1)[1:].T
    lost = _outcomes(setting, kind, times, fine, wanted).lost.reshape(2, *fine.shape)
    rows, best = np.arange(times.size), lost[consumer].argmax(axis=1)
    found = np.where(cleared.any(axis=1), 1, np.nan)
    reliability = cleared.sum(axis=1) / (coarse.size - first)
    return Thresholds(found * fine[rows, best], found * reliability, found * lost[1 - consumer, rows, best], coarse[-1])


def _outcomes(setting: Setting, kind: str, times: Ints, doses: Floats, wanted: Wanted) -> Fates:
    """`doses` has a row for each time."""
    cells = setting.cells(doses.size)
    cells[:4] = np.repeat(trace(setting, setting.cells(), 0, int(times.max()) + 1)[:, 0, times], doses.shape[1], axis=1)
    return from_starts(setting, _dosed(setting, kind, cells, doses.ravel()), STANDARD, wanted)


def _dosed(setting: Setting, kind: str, cells: Floats, doses: Floats) -> Floats:
    if kind == "fertilise":
        name = growth_parameter(setting.model)
        dosed = setting.cells(doses.size, {name: setting.values[name] + doses})
        dosed[:4] = cells[:4]
        return dosed
    dosed, row = cells.copy(), 2 * setting.model.consumer
    left = np.zeros((4, doses.size))
    place(left, cells[row] * (1 - doses), 0)
    dosed[row], dosed[row + 1] = left[0], np.where(left[0] == 0, left[1], cells[row + 1] + left[1])
    return dosed
