"""What a model declares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from herbivory.models.equations.names import spelled_out
from herbivory.models.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    from herbivory.models.equations.system import System

LARGEST = 1e12
"""The size that no parameter or starting density may pass."""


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
    start: tuple[float, float] | None = None


@dataclass(frozen=True)
class Zone:
    """A numbered region of the map, and the facts that define it."""

    meaning: str
    facts: Mapping[str, bool]


@dataclass(frozen=True, eq=False)
class Model:
    """A map of two densities, x and y. Get one from `get_model`."""

    id: str
    name: str
    states: tuple[str, str]
    equations: tuple[str, str]
    parameters: Mapping[str, Parameter] = field(repr=False)
    start: tuple[float, float] = field(repr=False)
    definitions: Mapping[str, str] = field(repr=False)
    about: str = field(repr=False)
    source: str = field(repr=False)
    consumer: int = field(repr=False)
    outbreaker: int = field(repr=False)
    outbreak_level: float = field(repr=False)
    axes: tuple[str, str] = field(repr=False)
    presets: tuple[Preset, ...] = field(repr=False)
    zones: tuple[Zone, ...] = field(repr=False)
    nouns: tuple[str, str] = field(repr=False)
    view: Mapping[str, str] = field(repr=False)
    family: str = field(repr=False)
    variant: str = field(repr=False)
    text: str = field(repr=False)
    """The declaration, as TOML, of a model that is not built in."""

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

    def __reduce__(self) -> tuple[object, ...]:
        """Another process gets the declaration, since compiled code cannot travel."""
        from herbivory.models.declarations import catalogue
        from herbivory.models.declarations import files as model_files

        return (model_files.read_model, (self.text,)) if self.text else (catalogue.built_in, (self.id,))

    @cached_property
    def _own(self) -> tuple[str, ...]:
        """The names of the parameters that the equations use."""
        return tuple(self.parameters)[: -len(DRIVERS)]

    @cached_property
    def _scale(self) -> tuple[float, float]:
        """The usual size of each density."""
        return self.start[0] or 1.0, self.start[1] or 1.0

    @cached_property
    def _system(self) -> "System":
        # SymPy and numba take a second to import, which a list of models does not need.
        from herbivory.models.equations.system import system_of

        return system_of(self.equations, tuple(self.definitions.items()), self._own)
