"""Many copies of a model, each with its own parameters and state: the one place where input becomes kernel arrays.

A coordinate has no units. It is the logarithm of a density over its scale, or for a signed state, the state over its
scale. An absent state's is minus infinity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import (
    SEASONS,
    Model,
    Noise,
    Setting,
    is_noise_parameter,
    own_parameters,
    system,
    years_of,
)
from herbivory.models.kernels import DOUBLE, NO_NOISE, NoiseTables, Precision, Stepper, noise_tables
from herbivory.models.kernels import layout as at

LN2, LN10 = np.log(2), np.log(10)
_LEAST_SPARE_SHARE = 1e-300
"""A share that fills its whole is taken to fall this far short of it, so that its odds stay finite."""
_MAX_EXPONENT = 5000
"""Beyond this power of two a double is zero or infinite anyway. Exponents are cut off there, to fit an integer."""


@dataclass(frozen=True, eq=False)
class Cells:
    """Copies of one model, each with its own parameters and state, as a column of `rows`.

    `setting` gives the model, the seed and the outbreak level. Methods that change anything return a copy.
    """

    setting: Setting
    rows: Floats
    noise: Noise

    @classmethod
    def of(cls, setting: Setting, varied: Mapping[str, ArrayLike] | None = None) -> "Cells":
        """Return one cell at the setting's start, or one for each of the `varied` values."""
        one = cls(setting, _first_cell(setting).copy(), setting.noise)
        if not varied:
            return one
        cells = one.repeated(np.size(next(iter(varied.values()))))
        others = {name: values for name, values in varied.items() if not is_noise_parameter(name)}
        if len(others) < len(varied):
            cells = cells.with_noise(Noise.of(setting.model, {**setting.values, **varied}))
        return cells.with_values(others).rescaled()

    @classmethod
    def unscaled(cls, setting: Setting) -> "Cells":
        """Return one cell at the setting's start, fit only to be traced. Scales take longer than an orbit does."""
        model = setting.model
        seasons = [setting.values[driver.name] for driver in SEASONS]
        rows = [*[0.0] * system(model).layout.seasons, *seasons, setting.year, *setting.own_values]
        return cls(setting, np.array(rows)[:, np.newaxis], setting.noise).at(setting.start or model.start)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        rows = np.ascontiguousarray(np.hstack([part.rows for part in parts]))
        return cls(parts[0].setting, rows, Noise.joined([part.noise for part in parts], [len(part) for part in parts]))

    @property
    def model(self) -> Model:
        return self.setting.model

    @property
    def layout(self) -> at.Layout:
        return system(self.setting.model).layout

    @property
    def stepper(self) -> Stepper:
        return self.stepper_in(DOUBLE)

    def stepper_in(self, precision: Precision) -> Stepper:
        return Stepper(
            self.layout, precision, system(self.model).step(precision), self.model.consumer, len(self.model.states)
        )

    def __len__(self) -> int:
        return int(self.rows.shape[1])

    def copy(self) -> "Cells":
        return Cells(self.setting, self.rows.copy(), self.noise)

    def take(self, chosen: Ints | Bools) -> "Cells":
        kept = indices(chosen)
        return Cells(self.setting, self.rows.take(kept, axis=1), self.noise.take(kept))

    def repeated(self, times: int) -> "Cells":
        """Return all the cells, and then all of them again, so many `times` over."""
        return Cells(self.setting, np.tile(self.rows, times), self.noise.repeated(times))

    def values(self, name: str) -> Floats:
        """Return the row of one of the model's parameters, or of the forcing or its season."""
        for row, driver in enumerate(SEASONS, self.layout.seasons):
            if driver.name == name:
                return self.rows[row, :]
        return self.own_values[own_parameters(self.model).index(name), :]

    @property
    def years(self) -> Floats:
        """The generations after which each cell's equations and forcing repeat. They may be 1, or infinite."""
        return self.rows[self.layout.year, :]

    def in_whole_years(self, periods: ArrayLike) -> Ints:
        """Return the generations after which a cycle is back at the same time of year. A period of 0 stays 0."""
        return np.lcm(np.asarray(periods, np.int64), np.nan_to_num(self.years, posinf=0).astype(np.int64))

    def at_time(self, generation: ArrayLike) -> "Cells":
        """Return these cells at the time of year of some generation."""
        moved, repeats = self.copy(), np.isfinite(self.years)
        moved.state[-1] = np.where(repeats, np.mod(generation, np.where(repeats, self.years, 1)), generation)
        return moved

    @property
    def signed(self) -> Bools:
        """Whether each dimension may be negative, as a column."""
        return system(self.model).signed[:, np.newaxis]

    @property
    def own_values(self) -> Floats:
        """The values of the model's own parameters, as [parameter, cell]."""
        return self.rows[self.layout.parameters :]

    @property
    def driven(self) -> Bools:
        """The cells that have noise or forcing, or equations that change with time."""
        return np.asarray(self.noise.cells_with_noise | (self.values("forcing") > 0) | (self.years > 1))

    @property
    def supplied(self) -> Bools:
        """The cells in which noise or seasons add to some state."""
        return np.logical_or(self.noise.cells_with_rescue, self.values("forcing") > 0)

    @property
    def replenished(self) -> Bools:
        """The dimensions that noise or seasons add to, as [dimension, cell]. They cannot die out."""
        replenished = np.tile(self.values("forcing") > 0, (self.model.dimension, 1))
        replenished[self.model.consumer] |= self.noise.cells_with_rescue
        return replenished & ~self.signed

    def with_values(self, values: Mapping[str, ArrayLike]) -> "Cells":
        """Return these cells with other values of the model's parameters or of the seasons. The scales stay."""
        changed = self.copy()
        for name, value in values.items():
            changed.values(name)[:] = value
        changed.years[:] = years_of(self.model, changed.own_values, changed.values("forcing"), changed.values("season"))
        return changed

    def with_noise(self, noise: Noise) -> "Cells":
        return Cells(self.setting, self.rows.copy(), noise)

    def without_noise(self) -> "Cells":
        return self.with_noise(self.noise.silenced())

    def undriven(self) -> "Cells":
        """Return these cells without noise or forcing."""
        return self.without_noise().with_values({"forcing": 0})

    def rescaled(self, absent: Bools | None = None) -> "Cells":
        """Return these cells with the scales that suit their parameters.

        If some dimensions are marked `absent`, the others get the scales that suit that boundary subspace.
        """
        scaled, layout = self.copy(), self.layout
        sizes = np.log2(system(self.model).scales(self.own_values, self.model.start, absent))
        sizes[list(layout.odds)] = 0
        kept = slice(None) if absent is None else ~absent
        scaled.scales[kept] = sizes[kept]
        return scaled

    @property
    def scales(self) -> Floats:
        """log2 of each dimension's scale."""
        return self.rows[self.layout.scales : self.layout.seasons]

    @property
    def state(self) -> Floats:
        """A mantissa and an exponent for each dimension in turn, and then the time of year."""
        return self.rows[: self.layout.scales]

    def in_state(self, state: Floats) -> "Cells":
        """Return these cells in another kernel state, which is laid out as `state` is."""
        moved = self.copy()
        moved.state[:] = state
        return moved

    def at(self, states: ArrayLike) -> "Cells":
        """Return these cells at plain states, given as [state, cell]. Each lag takes the value of its state."""
        return self.in_state(wide_state(self.model, np.asarray(states, float).reshape(len(self.model.states), -1)))

    @cached_property
    def absent(self) -> Bools:
        """Which densities are exactly zero, as [dimension, cell]."""
        return np.asarray((self.state[:-1:2] == 0) & ~self.signed)

    @property
    def may_hold_zeros(self) -> bool:
        """Whether a state is, or can become, exactly zero. A slower kernel is then needed, in case a formula is 0/0."""
        return self.noise.can_end_at_zero or self.layout.kinked or bool(self.absent.any())

    def without(self, absent: Bools) -> "Cells":
        """Return these cells with the marked dimensions at exactly zero."""
        moved, gone = self.copy(), absent.reshape(len(absent), -1)
        np.copyto(moved.state[:-1:2], 0.0, where=gone)
        np.copyto(moved.state[1::2], at.ZERO, where=gone)
        return moved

    def thinned(self, state: int, removed: Floats) -> "Cells":
        """Return these cells with a share of one state removed."""
        moved, rows = self.copy(), slice(2 * state, 2 * state + 2)
        mantissa, exponent = self.state[rows]
        kept = 1 - removed
        if state in self.layout.odds:
            # What is removed from a share goes to the rest of its whole, which lowers the odds further.
            kept = kept / (1 + removed * _plain(self.state)[state])
        left = np.zeros((3, len(self)))
        _split((mantissa * kept)[np.newaxis], left)
        moved.state[rows] = left[0], np.where(left[0] == 0, at.ZERO, exponent + left[1])
        return moved

    @property
    def coordinates(self) -> Floats:
        return self.coordinates_of(self.state)

    def coordinates_of(self, state: Floats) -> Floats:
        """Return the coordinates of kernel states, given as [row, cell] or as [row, cell, generation]."""
        scales = self.scales.reshape(self.scales.shape + (1,) * (state.ndim - 2))
        with np.errstate(all="ignore"):
            coordinates: Floats = np.log(state[:-1:2]) + LN2 * (state[1::2] - scales)
            if (signed := system(self.model).signed).any():
                coordinates[signed] = (_plain(state) / np.exp2(scales))[signed]
        return coordinates

    def at_coordinates(self, coordinates: Floats) -> "Cells":
        """Return these cells at other coordinates. The time of year stays as it was."""
        moved = self.copy()
        self._put_coordinates(coordinates, moved.state)
        return moved

    def states_at(self, coordinates: Floats) -> Floats:
        """Return kernel states at the start of the year, for coordinates that are [dimension, cell, point]."""
        states = np.zeros((len(self.state), *coordinates.shape[1:]))
        self._put_coordinates(coordinates, states)
        return states

    def _put_coordinates(self, coordinates: Floats, state: Floats) -> None:
        scales = self.scales.reshape(self.scales.shape + (1,) * (state.ndim - 2))
        with np.errstate(all="ignore"):
            logs = coordinates / LN2 + scales
            whole, gone = np.floor(logs), logs == -np.inf
            state[:-1:2] = np.where(gone, 0, np.exp2(logs - whole))
            state[1::2] = np.where(gone, at.ZERO, whole)
            if (signed := system(self.model).signed).any():
                linear, rows = state.copy(), np.flatnonzero(np.repeat(signed, 2))
                _split(coordinates * np.exp2(scales), linear)
                state[rows] = linear[rows]

    def log10_at(self, coordinates: Floats) -> Floats:
        """Return log10 of the densities at these coordinates. It is NaN for a signed state."""
        logs = np.where(self.signed, np.nan, _as_shares(self.model, coordinates + LN2 * self.scales))
        return np.asarray(logs[: len(self.model.states)] / LN10)

    def height_of(self, density: float, state: int) -> float:
        """Return the height of a density, which is the kernels' fast stand-in for a state's coordinate."""
        if self.model.signed_states[state]:
            return density
        rows = wide_state(self.model, np.full((len(self.model.states), 1), density))
        mantissa, exponent = rows[2 * state : 2 * state + 2, 0]
        return float(exponent + mantissa - 1 if mantissa > 0 else np.inf)

    def draws(self, time: int, count: int, runs: range = range(1), run_for_each_cell: bool = False) -> NoiseTables:
        """Draw the noise of `count` generations from `time` on. The cells share each run, unless each has its own."""
        if not self.noise.is_on:
            return NO_NOISE
        generations = range(time, time + count)
        states = len(self.model.states)
        return noise_tables(self.noise.rows, states, self.setting.seed, generations, runs, run_for_each_cell)


def indices(chosen: Ints | Bools) -> Ints:
    """Return a choice of cells as indices, whether it is given as those or as a mask."""
    return np.flatnonzero(chosen) if chosen.dtype == bool else np.asarray(chosen, np.int64)


def wide_state(model: Model, states: Floats) -> Floats:
    """Return the rows of a kernel's state, from plain states as [state, cell]."""
    values = states[list(system(model).owners)]
    for dimension, whole in system(model).wholes.items():
        values[dimension] /= np.where(values[dimension] == whole, _LEAST_SPARE_SHARE * whole, whole - values[dimension])
    state = np.zeros((2 * len(values) + 1, values.shape[1]))
    _split(values, state)
    return state


def densities(model: Model, state: Floats) -> Floats:
    """Return the plain states, stacked, from the rows of a kernel's state. Lags are left out."""
    values = _plain(state[: 2 * len(model.states) + 1])
    with np.errstate(all="ignore"):
        for dimension, whole in system(model).wholes.items():
            values[dimension] = whole / (1 + 1 / values[dimension])
    return values


def log10_densities(model: Model, state: Floats) -> Floats:
    """Return log10 of `densities` without underflow. It is minus infinity at zero, and NaN below it."""
    state = state[: 2 * len(model.states) + 1]
    with np.errstate(all="ignore"):
        logs: Floats = np.log10(state[:-1:2]) + np.log10(2) * state[1::2]
        return _as_shares(model, logs * LN10) / LN10 if system(model).wholes else logs


def _as_shares(model: Model, logs: Floats) -> Floats:
    """Turn the logarithms of odds into those of shares, in place, for the dimensions that are shares."""
    for dimension, whole in system(model).wholes.items():
        with np.errstate(all="ignore"):
            logs[dimension] = np.log(whole) - np.logaddexp(0, -logs[dimension])
    return logs


def _plain(state: Floats) -> Floats:
    """Return a kernel's state as ordinary doubles. A share is still given as its odds."""
    with np.errstate(all="ignore"):
        exponents = np.fmin(np.fmax(state[1::2], -_MAX_EXPONENT), _MAX_EXPONENT)
        return np.asarray(np.ldexp(state[:-1:2], exponents.astype(np.int32)))


def _split(values: Floats, state: Floats) -> None:
    """Write plain values into a kernel's state, as mantissas between 1 and 2 and their exponents."""
    mantissa, exponent = np.frexp(values)
    state[:-1:2] = 2 * mantissa
    state[1::2] = np.where(mantissa == 0, at.ZERO, exponent - 1.0)


@lru_cache(maxsize=256)
def _first_cell(setting: Setting) -> Floats:
    """Return the rows of one cell at this setting."""
    if setting.start:
        # The scales take most of the time, and owe nothing to the start.
        return Cells(setting, _first_cell(replace(setting, start=None)), setting.noise).at(setting.start).rows
    return Cells.unscaled(setting).rescaled().rows
