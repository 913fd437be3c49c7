"""A parameter that varies over a range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.model import Model
from herbivory.models.errors import InputError, quoted

NARROWEST = 1e-9
"""The least width of a range, relative to its ends. Any narrower, and rounding would merge neighbouring cells."""
_LEAST_WIDTH = 1e-100
"""The least width of a range about zero, where a relative limit says nothing."""


@dataclass(frozen=True)
class Axis:
    """A parameter that varies from `low` to `high`. If it is `whole`, only whole numbers are valid."""

    name: str
    low: float
    high: float
    whole: bool = False

    def grid(self, count: int) -> Floats:
        """Return `count` values with both ends among them, or fewer where only whole numbers are valid."""
        values = np.linspace(self.low, self.high, count)
        return np.unique(values.round()) if self.whole else values

    def nearest(self, value: float) -> float:
        """Return the nearest valid value in the range."""
        return min(max(round(value) if self.whole else value, self.low), self.high)

    def centres(self, count: int) -> Floats:
        """Return the middles of `count` pixels that span the range."""
        values = middles(self.low, self.high, count)
        return values.round() if self.whole else values


def middles(low: float, high: float, count: int) -> Floats:
    """Return the middles of `count` equal parts of a range."""
    return low + (np.arange(count) + 0.5) * ((high - low) / count)


def make_axis(model: Model, given: Sequence[object]) -> Axis:
    """Check a range that is given as (name, low, high)."""
    if isinstance(given, str) or len(given) != 3:
        raise InputError(f"A range is a parameter's name and two ends, such as ('r', 0.5, 4); got {quoted(given)}.")
    parameter = model.parameter(str(given[0]))
    low, high = parameter.check(given[1]), parameter.check(given[2])
    check_width(parameter.name, low, high)
    return Axis(parameter.name, low, high, parameter.whole)


def default_axis(model: Model, name: str) -> Axis:
    """Return the range of a parameter's slider."""
    return make_axis(model, (name, *model.parameter(name).slider))


def check_width(name: str, low: float, high: float) -> None:
    """Refuse a range that runs backwards, or is too narrow to be divided into cells."""
    if high < low:
        raise InputError(f"The range of {name} must run from low to high; got {low:.15g} to {high:.15g}.")
    if high - low <= max(NARROWEST * max(abs(low), abs(high)), _LEAST_WIDTH):
        raise InputError(f"The range of {name} has no width: {low:.15g} to {high:.15g}. Choose a wider one.")


def make_axes(model: Model, x: Sequence[object] | None, y: Sequence[object] | None) -> tuple[Axis, Axis]:
    """Check two axes. For one that is not given, take the model's usual one."""
    given = [None if axis is None else make_axis(model, axis) for axis in (x, y)]
    for side, opening in enumerate((model.opening.x, model.opening.y)):
        other = given[1 - side]
        if opening and given[side] is None and not (other and other.name == opening[0]):
            given[side] = make_axis(model, opening)
    taken = {axis.name for axis in given if axis}
    across = given[0] or default_axis(model, next(name for name in model.axes if name not in taken))
    up = given[1] or default_axis(model, next(name for name in reversed(model.axes) if name != across.name))
    if across.name == up.name:
        raise InputError(f"The two axes must be different parameters; both are {across.name}.")
    return across, up
