"""A model with checked values for everything."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.axes import Axis, make_axes
from herbivory.models.declarations.catalogue import ModelLike, get_model
from herbivory.models.declarations.model import Model, own_parameters, state_noise_names, system
from herbivory.models.declarations.noise import Noise
from herbivory.models.declarations.noise_parameters import (
    ADDITIVE,
    ENVIRONMENTAL,
    HYPHENATED,
    NOISE_KINDS,
    POPULATION_SIZE,
    is_noise_parameter,
    kind_set_by,
    state_of_noise,
)
from herbivory.models.declarations.parameters import LARGEST, MAX_SEED, Parameter, as_number, as_whole
from herbivory.models.declarations.seasons import years_along
from herbivory.models.errors import InputError, quoted

MAX_GENERATIONS = 10_000_000
_STRONGEST_NOISE = 10.0
"""The limit, in units of the state's scale or of a density's logarithm. Stronger noise would hide the dynamics."""
_MOST_INDIVIDUALS = 2.0**53
"""Above this, a double cannot hold every whole number."""
LEVEL = Parameter("level", "outbreak level", 0.5, (0, 1), 0, above_minimum=True)


@dataclass(frozen=True)
class Setting:
    """A model with checked values of its parameters, a start and a seed. With no `start`, the analysis may choose."""

    model: Model
    values: Mapping[str, float]
    start: tuple[float, ...] | None
    seed: int
    level: float
    """The density that an outbreak must pass."""

    def __hash__(self) -> int:
        return hash((self.model, frozenset(self.values.items()), self.start, self.seed, self.level))

    @property
    def own_values(self) -> list[float]:
        """The values of the parameters that the equations use."""
        return [self.values[name] for name in own_parameters(self.model)]

    @property
    def stated_values(self) -> dict[str, float]:
        """The values that a link or a file must record, which omit a hyphenated one if it and its default are 0."""
        off = [
            each.name for each in HYPHENATED if self.values[each.name] == self.model.parameters[each.name].default == 0
        ]
        return {name: value for name, value in self.values.items() if name not in off}

    def value(self, name: str) -> float:
        """Return a parameter's value. A state's own noise is in `values` only once it has been set."""
        if name not in self.values and state_of_noise(name) is not None:
            return self.values[ENVIRONMENTAL.name]
        return self.values[name]

    @cached_property
    def noise(self) -> Noise:
        return Noise.of(self.model, self.values)

    @cached_property
    def year(self) -> float:
        """The generations after which the equations and the forcing both repeat. It may be 1, or infinite."""
        return float(years_along(self, ())[0])

    @property
    def seasonal(self) -> bool:
        """Whether there is forcing, or the equations change with time."""
        return self.values["forcing"] > 0 or (self.model.uses_time and self.year > 1)

    @property
    def has_long_run(self) -> bool:
        """Whether anything can last for ever. Nothing does under a trend, or among whole individuals."""
        return self.noise.has_long_run and math.isfinite(self.year)

    @property
    def driven(self) -> bool:
        """Whether noise or seasons act on the model."""
        return self.noise.is_on or self.seasonal

    def changed(self, /, **values: float) -> "Setting":
        """Return this setting with other values of some parameters. They are not checked."""
        return replace(self, values={**self.values, **values})

    def undriven(self) -> "Setting":
        """Return this setting without noise or forcing. The equations keep any seasons of their own."""
        return self.without_noise().changed(forcing=0.0)

    def without_noise(self, *kinds: str) -> "Setting":
        """Return this setting without these kinds of noise, or without any."""
        values = {}
        for name, value in self.values.items():
            if kind_set_by(name) not in (kinds or NOISE_KINDS):
                values[name] = value
            elif name in self.model.parameters:
                values[name] = 0.0
        # A slider's step asks this many times, and a setting remembers what has been derived from it.
        return self if values == self.values else replace(self, values=values)

    def for_long_run(self) -> "Setting":
        """Return this setting without the kinds of noise under which nothing lasts for ever."""
        return self.without_noise(*(key for key, kind in NOISE_KINDS.items() if not kind.has_long_run))


def make_setting(
    model: ModelLike,
    parameters: Mapping[str, object] | None = None,
    start: Sequence[object] | None = None,
    seed: object = 0,
    level: object = None,
) -> Setting:
    """Check what a user gives an analysis, and fill in the model's defaults."""
    model = get_model(model)
    values = {name: parameter.default for name, parameter in model.parameters.items()}
    values |= check_values(model, parameters or {})
    checked = None if start is None else check_start(model, start)
    level = model.outbreak_level if level is None else LEVEL.check(level)
    setting = Setting(model, values, checked, as_whole("seed", seed, 0, MAX_SEED), level)
    check_noise(setting)
    return setting


def check_noise(setting: Setting) -> None:
    """Refuse noise that is out of proportion to the states, or that cannot apply to them."""
    model = setting.model
    if (amplitude := setting.values[ADDITIVE.name]) > _STRONGEST_NOISE:
        _check_strength(ADDITIVE.name, amplitude, _usual_sizes(setting)[model.consumer], model.states[model.consumer])

    for place, name in enumerate(state_noise_names(model)):
        if (deviation := setting.value(name)) <= _STRONGEST_NOISE:
            continue
        given_as = name if name in setting.values else ENVIRONMENTAL.name
        if not model.signed_states[place]:
            raise InputError(
                f"{given_as} must be at most {_STRONGEST_NOISE:g}; got {deviation:.15g}. "
                "It is the standard deviation of a logarithm, so 0.2 means years that differ by about 20%."
            )
        _check_strength(given_as, deviation, _usual_sizes(setting)[place], model.states[place])

    if size := setting.values[POPULATION_SIZE.name]:
        if model.signed:
            raise InputError(
                "population-size counts individuals, but the states of this model may be negative. Use env-noise."
            )
        # The scales take longer than a short orbit, and the start alone tells whether the draws can begin.
        start = zip(setting.start or model.start, model.signed_states, strict=True)
        individuals = size * max(value for value, signed in start if not signed)
        if individuals > _MOST_INDIVIDUALS:
            raise InputError(
                f"A population-size of {size:g} makes {individuals:.3g} individuals at the start, and at most "
                f"{_MOST_INDIVIDUALS:.1g} can be drawn. Chance hardly matters to so many: set population-size to 0."
            )


def _check_strength(name: str, strength: float, scale: float, state: str) -> None:
    limit = float(f"{_STRONGEST_NOISE * max(scale, 1.0):.1g}")
    if strength > limit:
        raise InputError(
            f"{name} must be at most {limit:g}; got {strength:.15g}. The limit follows the usual size of {state}."
        )


def _usual_sizes(setting: Setting) -> Floats:
    """Return, for each state, the larger of its start and the scale that the equations give it."""
    model = setting.model
    scales = system(model).scales(np.array(setting.own_values).reshape(-1, 1), model.start)[: len(model.states), 0]
    return np.asarray(np.fmax(scales, np.abs(setting.start or model.start)))


def noise_unit(setting: Setting) -> float:
    """Return the power of ten at or below the consumer's usual size, and at least 1. Additive noise is in its units."""
    size = min(_usual_sizes(setting)[setting.model.consumer], LARGEST / _STRONGEST_NOISE)
    return float(10 ** math.floor(math.log10(max(size, 1.0))))


def make_plane(setting: Setting, x: Sequence[object] | None, y: Sequence[object] | None) -> tuple[Axis, Axis]:
    """Check two axes as `make_axes` does, and the noise at their upper ends too."""
    axes = make_axes(setting.model, x, y)
    check_noise(setting.changed(**{axis.name: axis.high for axis in axes if is_noise_parameter(axis.name)}))
    return axes


def check_values(model: Model, given: Mapping[str, object]) -> dict[str, float]:
    """Return the given values as checked numbers, under the names that the model declares."""
    return {model.parameter(name).name: model.parameter(name).check(value) for name, value in given.items()}


def check_start(model: Model, start: Sequence[object]) -> tuple[float, ...]:
    """Return a start as one checked number for each state."""
    if isinstance(start, str) or not hasattr(start, "__len__") or len(start) != len(model.states):
        given = ",".join(map(str, start)) if isinstance(start, list | tuple) else start
        remedy = ""
        if len(model.states) == 1 and isinstance(start, int | float):
            remedy = f" Put it in a list, as in [{start}]."
        raise InputError(
            f"The start must have one number for each state ({', '.join(model.states)}), "
            f"such as {','.join(f'{value:g}' for value in model.start)}; got {quoted(given)}.{remedy}"
        )
    values = [as_number(f"The starting {name}", value) for name, value in zip(model.states, start, strict=True)]
    for name, density, signed in zip(model.states, values, model.signed_states, strict=True):
        if density < 0 and not signed:
            raise InputError(f"The starting {name} density cannot be negative; got {density:.15g}.")
        if abs(density) > LARGEST:
            raise InputError(f"The starting {name} density must be at most {LARGEST:g}; got {density:.15g}.")
    # Adding zero turns -0.0 into 0.0.
    return tuple(value + 0.0 for value in values)


def is_planar(model: Model) -> bool:
    """Return whether the model has two states and no lag."""
    return len(model.states) == model.dimension == 2


def check_planar(model: Model, what: str) -> None:
    """Refuse an analysis, which `what` names, of a model that is not planar."""
    if not is_planar(model):
        has = "1 state" if len(model.states) == 1 else f"{len(model.states)} states"
        if any(model.lags):
            has += " and a lag"
        raise InputError(f"{what} have meaning only in the plane of two states, and this model has {has}.")
