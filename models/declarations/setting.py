"""A model with checked values for everything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from herbivory.models.declarations.catalogue import ModelLike, get_model
from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.declarations.parameters import LARGEST, MAX_SEED, Parameter, as_number, as_whole
from herbivory.models.errors import InputError, quoted

MAX_GENERATIONS = 10_000_000
LEVEL = Parameter("level", "outbreak level", 0.5, (0, 1), 0, above_minimum=True)


@dataclass(frozen=True)
class Setting:
    """`start` is None where the analysis may choose."""

    model: Model
    values: Mapping[str, float]
    start: tuple[float, ...] | None
    seed: int
    level: float
    """The density that an outbreak must pass."""

    def __hash__(self) -> int:
        return hash((self.model, *self.values.values(), self.start, self.seed, self.level))

    @property
    def own_values(self) -> list[float]:
        """The values of the parameters that the equations use."""
        return [self.values[name] for name in own_parameters(self.model)]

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


def check_start(model: Model, start: Sequence[object]) -> tuple[float, ...]:
    if isinstance(start, str) or not hasattr(start, "__len__") or len(start) != len(model.states):
        given = ",".join(map(str, start)) if isinstance(start, list | tuple) else start
        raise InputError(
            f"The start must have one number for each state ({', '.join(model.states)}), "
            f"such as {','.join(f'{value:g}' for value in model.start)}; got {quoted(given)}."
        )
    values = [as_number(f"The starting {name}", value) for name, value in zip(model.states, start, strict=True)]
    for name, density in zip(model.states, values, strict=True):
        if density < 0 and not model.signed:
            raise InputError(f"The starting {name} density cannot be negative; got {density:.15g}.")
        if abs(density) > LARGEST:
            raise InputError(f"The starting {name} density must be at most {LARGEST:g}; got {density:.15g}.")
    return tuple(value + 0.0 for value in values)


def is_planar(model: Model) -> bool:
    return len(model.states) == model.dimension == 2


def check_planar(model: Model, what: str) -> None:
    if not is_planar(model):
        has = f"{len(model.states)} state{'s' * (len(model.states) > 1)}" + " and a lag" * any(model.lags)
        raise InputError(f"{what} have meaning only in the plane of two states, and this model has {has}.")
