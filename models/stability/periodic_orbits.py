"""Cycles, stable or not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.declarations import ModelLike, Setting, as_whole, make_setting
from herbivory.models.display import ResultList, Summarised
from herbivory.models.orbits import Cells, PeriodicOrbit, densities, trace
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.steady_states import HasMultipliers, multipliers_of

MAX_PERIOD = 256


@dataclass(frozen=True)
class Cycle(HasMultipliers, Summarised):
    """States that follow each other round, and never repeat sooner."""

    period: int
    points: tuple[tuple[float, ...], ...]
    """In the order in which they are visited. Under seasons, the first is at the start of a year."""
    multipliers: tuple[complex, ...]
    """Of one whole period: one for each dimension, largest first. Empty if there is no Jacobian."""
    state_names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        return {"period": self.period, "states": self.state_names or None, "points": self.points, **self._stability()}


def cycles(model: ModelLike, period: int, *, parameters: Mapping[str, float] | None = None) -> ResultList[Cycle]:
    """The cycles of least period `period` that a search finds, each once, the most stable first. It may miss some.

    Noise is left out. Under seasons, every period is a multiple of the season.

    In chaos, long periods are beyond the search, and an empty list then does not mean that there are no such cycles.
    That is so once exp(λ × period) passes a million, where λ is the largest Lyapunov exponent: from about period 14/λ.
    """
    return ResultList(find_cycles(make_setting(model, parameters), check_period(period)))


def check_period(period: object) -> int:
    return as_whole("The period", period, 1, MAX_PERIOD)


def find_cycles(setting: Setting, period: int) -> list[Cycle]:
    found = cycles_of(periodic_points(Cells.of(setting.without_noise()), period)[0])
    return sorted(found, key=lambda cycle: (max(map(abs, cycle.multipliers), default=math.inf), cycle.points))


def cycles_of(orbits: PeriodicOrbit) -> list[Cycle]:
    if not len(orbits.cells):
        return []
    period = int(orbits.period[0])
    points = np.moveaxis(densities(orbits.cells.model, trace(orbits.cells, 0, period)), 0, -1).tolist()
    return [
        Cycle(period, tuple(map(tuple, own)), values, orbits.cells.model.states)
        for own, values in zip(points, multipliers_of(orbits), strict=True)
    ]
