"""Pest control as an experiment: spray the consumer, or fertilise its food."""

from dataclasses import dataclass, replace

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import Model, Setting, structure
from herbivory.models.orbits import Cells, Orbit, orbit_through, run_orbit, trace
from herbivory.models.regimes import STANDARD, Classification, Fates, classification_of, from_starts
from herbivory.models.work import Wanted, always

_SPRAYS = np.append(np.linspace(0, 0.99, 100), 1 - np.geomspace(3e-3, 1e-9, 14))
_RISES = 64
_FINER = 16
_SETTLING = 1000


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
    """1 where that dose also costs the life of a species that does not need the consumer."""
    largest: float
    """The largest dose tried."""


def growth_parameter(model: Model) -> str:
    return model.axes[0]


def treated_setting(setting: Setting, treatment: Treatment) -> Setting:
    """The parameters in force afterwards."""
    name = growth_parameter(setting.model)
    raised = setting.values[name] + treatment.dose * (treatment.kind == "fertilise")
    return setting.changed(**{name: setting.model.parameters[name].check(raised)})


def treated_orbit(setting: Setting, treatment: Treatment, generations: int) -> Orbit:
    """A generation with a spray holds what the spray left."""
    treated_setting(setting, treatment)
    once = treatment.kind == "fertilise" or not treatment.every
    times = list(range(treatment.at, generations + 1, generations + 1 if once else treatment.every))
    cells, parts = Cells.of(setting), []
    for begin, end in zip([0, *times], [*times, generations + 1], strict=True):
        part = trace(cells, 0, end - begin + 1, begin)
        parts.append(part[:, 0, :-1])
        cells = _dosed(treatment.kind, cells.in_state(part[..., -1]), np.array([treatment.dose]))
    return orbit_through(setting, np.hstack(parts))


def treated_fate(setting: Setting, treatment: Treatment, wanted: Wanted = always) -> Classification:
    """What a single treatment leads to."""
    fates = _outcomes(setting, treatment.kind, np.array([treatment.at]), np.array([[treatment.dose]]), wanted)
    return classification_of(setting.model, fates, 0)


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
    lost = _outcomes(setting, kind, times, fine, wanted).lost.reshape(-1, *fine.shape)
    rows, best = np.arange(times.size), lost[consumer].argmax(axis=1)
    found = np.where(cleared.any(axis=1), 1, np.nan)
    reliability = cleared.sum(axis=1) / (coarse.size - first)
    face = structure(setting.model).face_without(consumer)
    ruinous = lost[~face.absent if face else np.arange(len(lost)) != consumer][:, rows, best].any(axis=0)
    return Thresholds(found * fine[rows, best], found * reliability, found * ruinous, coarse[-1])


def _outcomes(setting: Setting, kind: str, times: Ints, doses: Floats, wanted: Wanted) -> Fates:
    """`doses` has a row for each time."""
    one = Cells.of(setting)
    states = np.repeat(trace(one, 0, int(times.max()) + 1)[:, 0, times], doses.shape[1], axis=1)
    return from_starts(_dosed(kind, one.repeated(doses.size).in_state(states), doses.ravel()), STANDARD, wanted)


def _dosed(kind: str, cells: Cells, doses: Floats) -> Cells:
    if kind == "spray":
        return cells.thinned(cells.model.consumer, doses)
    name = growth_parameter(cells.model)
    return cells.with_values({name: cells.setting.values[name] + doses}).rescaled()


def established(setting: Setting) -> Setting:
    """The same, started on its attractor, so that a treatment gets neither credit nor blame for a transient.

    Where a state has died out by then, or the run has ended, the start stays.
    """
    run = run_orbit(setting, _SETTLING)
    if run.ended or setting.driven:
        return setting
    # A generation with no state in a trough, so that each can be written as a double.
    best = int(run.log10[-100:].min(axis=1).argmax()) - 100
    lasting = setting.model.signed or (run.log10[best] > run.log10[0] - 4).all()
    return replace(setting, start=tuple(run.densities[best].tolist())) if lasting else setting
