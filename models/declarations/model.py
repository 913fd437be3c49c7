"""What a model declares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING
from zlib import crc32

from herbivory.models.equations import spelled_out, structure_of, system_of
from herbivory.models.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    from herbivory.models.equations import Structure, System

LARGEST = 1e12
"""The size that no parameter or starting density may pass."""
MAX_SEED = 2**32 - 1


def as_number(name: str, value: object) -> float:
    """A finite number, from a number or from text as people type it: `2,5` is 2.5."""
    text = value.strip().replace(",", ".").replace("−", "-") if isinstance(value, str) else value
    try:
        number = float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a number; got {quoted(value)}.")
    return number


def as_whole(name: str, value: object, least: int, most: int) -> int:
    """A whole number from `least` to `most`."""
    number = as_number(name, value)
    if number != int(number) or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}; got {number:.15g}.")
    return int(number)


@dataclass(frozen=True)
class Parameter:
    """A parameter's meaning, its default, the range of its slider, and the range in which it is valid."""

    name: str
    meaning: str
    default: float
    slider: tuple[float, float]
    minimum: float = -LARGEST
    maximum: float = LARGEST
    above_minimum: bool = False
    whole: bool = False

    @property
    def label(self) -> str:
        """Words before the symbol: `plant growth rate r`."""
        named = len(self.name) > 1 and self.name in self.meaning.split()
        return self.meaning if named else f"{self.meaning} {self.name}".strip()

    def check(self, value: object) -> float:
        """`value` as a number, or an InputError that gives the valid range."""
        if self.whole:
            return as_whole(self.name, value, int(self.minimum), int(self.maximum))
        number = as_number(self.name, value)
        if number < self.minimum or (self.above_minimum and number == self.minimum):
            bound = "above" if self.above_minimum else "at least"
            raise InputError(f"{self.name} must be {bound} {self.minimum:g}; got {number:.15g}.")
        if number > self.maximum:
            raise InputError(f"{self.name} must be at most {self.maximum:g}; got {number:.15g}.")
        return number


DRIVERS = (
    Parameter("noise", "noise amplitude", 0.0, (0.0, 0.1), 0.0, 10.0),
    Parameter("forcing", "seasonal forcing", 0.0, (0.0, 0.5), 0.0, 100.0),
    Parameter("season", "season length", 4, (1, 12), 1, 64, whole=True),
)
"""The parameters that every model has, in the order of their rows in a kernel."""


@dataclass(frozen=True)
class Preset:
    """Named settings, such as those of a figure in a paper."""

    name: str
    parameters: Mapping[str, float]
    start: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Opening:
    """Where a model opens, if its file says so. Its noise and seasons are the defaults of those parameters."""

    x: tuple[str, float, float] | None = None
    """The map's horizontal parameter, and the two ends of its range."""
    y: tuple[str, float, float] | None = None
    start: tuple[float, ...] | None = None
    """The start that the page has set."""
    seed: int | None = None


@dataclass(frozen=True)
class Zone:
    """A numbered region of the map, and the facts that define it."""

    meaning: str
    facts: Mapping[str, bool]


@dataclass(frozen=True, eq=False)
class Model:
    """A map of one to six states. Get one from `get_model`."""

    id: str
    name: str
    states: tuple[str, ...]
    equations: tuple[str, ...]
    parameters: Mapping[str, Parameter] = field(repr=False)
    start: tuple[float, ...] = field(repr=False)
    definitions: Mapping[str, str] = field(repr=False)
    about: str = field(repr=False)
    source: str = field(repr=False)
    consumer: int = field(repr=False)
    outbreaker: int = field(repr=False)
    outbreak_level: float = field(repr=False)
    axes: tuple[str, str] = field(repr=False)
    presets: tuple[Preset, ...] = field(repr=False)
    zones: tuple[Zone, ...] = field(repr=False)
    nouns: tuple[str, ...] = field(repr=False)
    view: Mapping[str, str] = field(repr=False)
    family: str = field(repr=False)
    variant: str = field(repr=False)
    text: str = field(repr=False)
    """The declaration, as TOML, of a model that is not built in."""
    symbols: tuple[str, ...] = field(default=("x", "y"), repr=False)
    """What the equations call the states."""
    lags: tuple[int, ...] = field(default=(0, 0), repr=False)
    """How many generations back the equations look at each state."""
    signed: bool = field(default=False, repr=False)
    format: int = field(default=1, repr=False)
    opening: Opening = field(default=Opening(), repr=False)

    @cached_property
    def dimension(self) -> int:
        """The number of states, with each step of a lag counting as one more."""
        return len(self.states) + sum(self.lags)

    @property
    def latex(self) -> tuple[str, ...]:
        """The equations, then the terms that they use."""
        return self._system.latex

    def parameter(self, name: str) -> Parameter:
        """The parameter called `name`, or an InputError that lists them."""
        found = self.parameters.get(name) or {spelled_out(p.name): p for p in self.parameters.values()}.get(
            spelled_out(str(name))
        )
        if found is None:
            raise unknown("parameter", name, self.parameters)
        return found

    @cached_property
    def _system(self) -> "System":
        equations = tuple(zip(self.symbols, self.equations, strict=True))
        return system_of(equations, tuple(self.definitions.items()), own_parameters(self), self.signed)


def own_parameters(model: Model) -> tuple[str, ...]:
    """The names of the parameters that the equations use."""
    return tuple(model.parameters)[: -len(DRIVERS)]


def system(model: Model) -> "System":
    return model._system


def structure(model: Model, pinned: Mapping[str, float] | None = None) -> "Structure":
    """At the `pinned` values, and near the defaults of the other parameters."""
    values = (pinned or {}).get
    return structure_of(model._system, tuple(values(n, ordinary(model, n)) for n in own_parameters(model)), model.start)


def ordinary(model: Model, name: str) -> float:
    """A value near the default, at which no terms cancel and no two states are alike by coincidence."""
    parameter = model.parameters[name]
    return (parameter.default or 0.05 * max(parameter.slider, key=abs)) * (0.995 - 0.03 * crc32(name.encode()) / 2**32)
