"""A model with checked values for everything: the one place where input becomes kernel arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations.catalogue import ModelLike, get_model
from herbivory.models.declarations.model import DRIVERS, LARGEST, Model, Parameter, as_number, as_whole
from herbivory.models.errors import InputError, quoted
from herbivory.models.kernels import layout as at

MAX_GENERATIONS = 10_000_000
MAX_SEED = 2**32 - 1
LEVEL = Parameter("level", "outbreak level", 0.5, (0, 1), 0, above_minimum=True)


@dataclass(frozen=True)
class Setting:
    """`start` is None where the analysis may choose."""

    model: Model
    values: Mapping[str, float]
    start: tuple[float, float] | None
    seed: int
    level: float
    """The density that an outbreak must pass."""

    def __hash__(self) -> int:
        return hash((self.model, *self.values.values(), self.start, self.seed, self.level))

    def cells(self, count: int = 1, varied: Mapping[str, ArrayLike] | None = None) -> Floats:
        """`count` cells at the start, with the `varied` parameters given for each."""
        cells = self._cell.repeat(count, axis=1)
        for name, values in (varied or {}).items():
            cells[self._rows[name]] = values
        return cells

    @property
    def _rows(self) -> dict[str, int]:
        names = (*(driver.name for driver in DRIVERS), *self.model._own)
        return {name: row for row, name in enumerate(names, at.NOISE)}

    @cached_property
    def _cell(self) -> Floats:
        cell = np.array([0.0] * at.NOISE + [self.values[name] for name in self._rows], float)[:, np.newaxis]
        place(cell, *(self.start or self.model.start))
        return cell

    @property
    def own_values(self) -> list[float]:
        """The values of the parameters that the equations use."""
        return [self.values[name] for name in self.model._own]

    @property
    def driven(self) -> bool:
        return self.values["noise"] > 0 or self.values["forcing"] > 0

    def changed(self, **values: float) -> "Setting":
        return replace(self, values={**self.values, **values})

    def undriven(self) -> "Setting":
        """The same, without noise or seasons."""
        return self.changed(noise=0.0, forcing=0.0) if self.driven else self


def make_setting(
    model: ModelLike,
    parameters: Mapping[str, object] | None = None,
    start: Sequence[object] | None = None,
    seed: object = 0,
    level: object = None,
) -> Setting:
    model = get_model(model)
    values = {name: parameter.default for name, parameter in model.parameters.items()}
    values |= check_values(model, parameters or {})
    checked = None if start is None else check_start(model, start)
    level = model.outbreak_level if level is None else LEVEL.check(level)
    return Setting(model, values, checked, as_whole("seed", seed, 0, MAX_SEED), level)


def check_values(model: Model, given: Mapping[str, object]) -> dict[str, float]:
    return {model.parameter(name).name: model.parameter(name).check(value) for name, value in given.items()}


def check_start(model: Model, start: Sequence[object]) -> tuple[float, float]:
    if isinstance(start, str) or not hasattr(start, "__len__") or len(start) != 2:
        raise InputError(f"The start must be two densities, such as 0.5,0.2; got {quoted(start)}.")
    x, y = (as_number(f"The starting {name}", value) for name, value in zip(model.states, start, strict=True))
    for name, density in zip(model.states, (x, y), strict=True):
        if density < 0:
            raise InputError(f"The starting {name} density cannot be negative; got {density:.15g}.")
        if density > LARGEST:
            raise InputError(f"The starting {name} density must be at most {LARGEST:g}; got {density:.15g}.")
    return x + 0.0, y + 0.0


def place(cells: Floats, x: ArrayLike, y: ArrayLike) -> None:
    """Set the state of `cells` from plain densities."""
    for row, density in (at.X, x), (at.Y, y):
        mantissa, exponent = np.frexp(np.asarray(density, dtype=float))
        cells[row], cells[row + 1] = 2 * mantissa, np.where(mantissa == 0, at.ZERO, exponent - 1.0)


def place_logs(cells: Floats, log10: Floats) -> None:
    """Set the state of `cells` from the logarithms of x and y, stacked."""
    cells[1:4:2] = np.floor(log10 / np.log10(2))
    cells[0:4:2] = np.exp2(log10 / np.log10(2) - cells[1:4:2])


def densities(state: Floats) -> Floats:
    """Plain x and y, stacked, from the four rows of a wide state."""
    with np.errstate(all="ignore"):
        return np.asarray(np.ldexp(state[0:4:2], np.fmin(np.fmax(state[1:4:2], -5000), 5000).astype(np.int32)))


def log10_densities(state: Floats) -> Floats:
    """log10 of x and y, stacked: minus infinity at zero, and NaN below it."""
    with np.errstate(all="ignore"):
        logarithms: Floats = np.log10(state[0:4:2]) + np.log10(2) * state[1:4:2]
    return logarithms
