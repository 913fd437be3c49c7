"""What a model declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING
from zlib import crc32

from herbivory.models.declarations.noise_parameters import (
    ADDITIVE,
    HYPHENATED,
    state_noise,
    state_noise_name,
    state_of_noise,
)
from herbivory.models.declarations.parameters import Parameter
from herbivory.models.equations import Formulas, formulas_of, latex_lines, spelled_out, structure_of, system_of
from herbivory.models.errors import unknown

if TYPE_CHECKING:
    from herbivory.models.equations import Structure, System


SEASONS = (
    Parameter("forcing", "seasonal forcing", 0.0, (0.0, 0.5), 0.0, 100.0),
    Parameter("season", "season length", 4, (1, 12), 1, 64, whole=True),
)
"""In the order of their rows in a kernel."""
DRIVERS = ADDITIVE, *SEASONS, *HYPHENATED
"""The parameters that every model has, after its own."""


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
    """Whether every state may be negative."""
    format: int = field(default=1, repr=False)
    opening: Opening = field(default=Opening(), repr=False)
    signed_symbols: tuple[str, ...] = field(default=(), repr=False)
    """The states that may be negative, if only some may."""

    @cached_property
    def signed_states(self) -> tuple[bool, ...]:
        """For each state, whether it may be negative. The others are densities, which can die out."""
        return tuple(self.signed or symbol in self.signed_symbols for symbol in self.symbols)

    @property
    def uses_time(self) -> bool:
        """Whether the equations hold the generation's number, t."""
        return self._formulas.uses_time

    @cached_property
    def dimension(self) -> int:
        """The number of states, with each step of a lag counting as one more."""
        return len(self.states) + sum(self.lags)

    @cached_property
    def latex(self) -> tuple[str, ...]:
        """The equations, then the terms that they use."""
        return latex_lines(self._formulas)

    def parameter(self, name: str) -> Parameter:
        """Return the parameter called `name`, or raise an InputError that lists them.

        Besides those in `parameters`, each state has an environmental noise of its own, such as `env-noise-x`.
        """
        if name in self.parameters:
            return self.parameters[name]
        if (state := state_of_noise(str(name))) is not None:
            place = state_index(self, state)
            usual = state_noise(self.symbols[place], self.nouns[place])
            return self.parameters.get(usual.name, usual)
        for parameter in self.parameters.values():
            if spelled_out(parameter.name) == spelled_out(str(name)):
                return parameter
        raise unknown("parameter", name, self.parameters)

    @cached_property
    def _formulas(self) -> Formulas:
        equations = tuple(zip(self.symbols, self.equations, strict=True))
        return formulas_of(equations, tuple(self.definitions.items()), own_parameters(self))

    @cached_property
    def _system(self) -> "System":
        return system_of(self._formulas, self.signed_states)


def own_parameters(model: Model) -> tuple[str, ...]:
    """The names of the parameters that the equations use."""
    names = tuple(model.parameters)
    return names[: names.index(DRIVERS[0].name)]


def state_noise_names(model: Model) -> list[str]:
    """Return the name of each state's own environmental noise."""
    return [state_noise_name(symbol) for symbol in model.symbols]


def state_index(model: Model, state: str, names_first: bool = False) -> int:
    """Find a state by its symbol or its name. If one state's name is another's symbol, `names_first` decides."""
    if names_first and state in model.states:
        return model.states.index(state)
    for names in model.symbols, model.states:
        if state in names:
            return names.index(state)
    spellings = [spelled_out(symbol) for symbol in model.symbols]
    if spelled_out(str(state)) in spellings:
        return spellings.index(spelled_out(str(state)))
    raise unknown("state", state, dict.fromkeys(model.states + model.symbols))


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
