"""The year of a setting: the generations after which its equations and its forcing both repeat."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.axes import Axis
from herbivory.models.declarations.model import Model, own_parameters, system
from herbivory.models.equations import MAX_YEAR
from herbivory.models.errors import InputError

if TYPE_CHECKING:
    from herbivory.models.declarations.setting import Setting

NEVER_REPEATS = (
    f"These equations depend on the time t, and do not repeat within {MAX_YEAR} generations, so they have no long run. "
    "Orbits, risks and fits still work. For a long run, set any trend to 0, take out any switch such as t > 50, and "
    "give the seasons a whole number of generations, as in cos(2*pi*t/4)."
)
_SHARES_OF_AN_AXIS = np.array([0.0, 0.2137, 0.47, 0.8291, 1.0])
"""The places at which a range is tried. Those inside are not round, so that no period is whole by coincidence."""


def years_of(model: Model, own_values: Floats, forcing: Floats, season: Floats) -> Floats:
    """Return the year of each cell, which is infinite where the equations never repeat."""
    # Seasons of one or two generations are all alike.
    years = np.where((forcing > 0) & (season > 2), season, 1.0)
    if not model.uses_time:
        return years
    periods = system(model).periods(own_values)
    repeats = np.isfinite(periods)
    return np.where(repeats, np.lcm(np.where(repeats, periods, 1).astype(int), years.astype(int)), np.inf)


def years_along(setting: "Setting", axes: Sequence[Axis]) -> Floats:
    """Return the year at some settings that are spread over these axes."""
    points = np.array(list(product(*(axis.low + _SHARES_OF_AN_AXIS * (axis.high - axis.low) for axis in axes))))
    varied = {axis.name: values.round() if axis.whole else values for axis, values in zip(axes, points.T, strict=True)}
    names = "forcing", "season", *own_parameters(setting.model)
    rows = np.array([varied.get(name, np.full(len(points), setting.values[name])) for name in names])
    return years_of(setting.model, rows[2:], rows[0], rows[1])


def repeats(setting: "Setting", axes: Sequence[Axis] = ()) -> bool:
    """Return whether the equations repeat, and so have a long run, at the setting or somewhere along the axes."""
    return not setting.model.uses_time or bool(np.isfinite(years_along(setting, axes)).any())


def check_repeats(setting: "Setting", axes: Sequence[Axis] = ()) -> None:
    """Refuse a long-run analysis of equations that never repeat, at the setting or anywhere along the axes."""
    if not repeats(setting, axes):
        raise InputError(NEVER_REPEATS)
