"""Cycles, stable or not, and the public search for them."""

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
"""The longest period that is sought or followed."""


@dataclass(frozen=True)
class Cycle(HasMultipliers, Summarised):
    """A periodic orbit: states that follow each other round, and never repeat sooner.

    Attributes
    ----------
    period : int
        The number of generations after which it repeats.
    points : tuple of tuples of float
        The states, in the order in which they are visited. Under seasons, the first is at the start of a year.
    multipliers : tuple of complex
        The factors by which a small disturbance grows in one whole period, one for each dimension, largest first.
        There are none if the map has no Jacobian on the cycle.
    state_names : tuple of str
        The names of the states. They take no part in a comparison.
    kind : str
        ``stable``, ``saddle``, ``unstable``, ``neutral`` or ``singular``, as for an `Equilibrium`.
    stable : bool or None
        Whether the kind is ``stable``, or None for a singular cycle.

    Examples
    --------
    >>> from herbivory.models import cycles
    >>> (cycle,) = cycles("ricker", 2, parameters={"r": 2.2, "a": 0.5})
    >>> cycle.kind, sorted(round(plant, 3) for plant, herbivore in cycle.points)
    ('stable', [0.497, 1.503])
    """

    period: int
    points: tuple[tuple[float, ...], ...]
    multipliers: tuple[complex, ...]
    state_names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        return {"period": self.period, "states": self.state_names or None, "points": self.points, **self._stability()}


def cycles(model: ModelLike, period: int, *, parameters: Mapping[str, float] | None = None) -> ResultList[Cycle]:
    """Search for the cycles of one period, stable or not.

    The search may miss some, most of all very unstable ones. Noise is left out.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    period : int
        The least period, from 1 to 256. Under seasons, every period is a multiple of the season.
    parameters : mapping, optional
        The values that differ from the model's defaults, by name.

    Returns
    -------
    list of Cycle
        Each cycle that was found, once, with the most stable first.

    Raises
    ------
    InputError
        If the period is not valid, or if the equations never repeat in time.

    Notes
    -----
    Newton's method is started where some hundreds of orbits come nearest to returning, in every boundary subspace.

    In chaos, long periods are beyond the search, and an empty list then does not mean that there are no such cycles.
    That is so once exp(λ × period) passes a million, where λ is the largest Lyapunov exponent: from about period 14/λ.

    Examples
    --------
    >>> from herbivory.models import cycles
    >>> [cycle.kind for cycle in cycles("ricker", 9, parameters={"r": 2.7, "a": 2.1})]
    ['stable', 'saddle']
    """
    return ResultList(find_cycles(make_setting(model, parameters), check_period(period)))


def check_period(period: object) -> int:
    """Return a period as a whole number, or raise an InputError that gives the valid range."""
    return as_whole("The period", period, 1, MAX_PERIOD)


def find_cycles(setting: Setting, period: int) -> list[Cycle]:
    """Return the cycles of this least period without noise, the most stable first."""
    found = cycles_of(periodic_points(Cells.of(setting.without_noise()), period)[0])
    return sorted(found, key=lambda cycle: (max(map(abs, cycle.multipliers), default=math.inf), cycle.points))


def cycles_of(orbits: PeriodicOrbit) -> list[Cycle]:
    """Return the cycle of each of these orbits, which all have one period."""
    if not len(orbits.cells):
        return []
    period = int(orbits.period[0])
    points = np.moveaxis(densities(orbits.cells.model, trace(orbits.cells, 0, period)), 0, -1).tolist()
    return [
        Cycle(period, tuple(map(tuple, own)), values, orbits.cells.model.states)
        for own, values in zip(points, multipliers_of(orbits), strict=True)
    ]
