"""What a model declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING
from zlib import crc32

from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations.noise_parameters import (
    ADDITIVE,
    HYPHENATED,
    state_noise,
    state_noise_name,
    state_of_noise,
)
from herbivory.models.declarations.parameters import Parameter
from herbivory.models.declarations.state_names import StateNames
from herbivory.models.display import Summarised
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
_SHARE_OF_SLIDER = 0.05
"""Where a default is 0, this share of the slider's reach stands for it, so that its term is seen but stays small."""
_NEAREST_FACTOR, _RANGE_OF_FACTORS = 0.995, 0.03
"""An ordinary value lies just below the default, so that a share of 1 stays within its limit."""


@dataclass(frozen=True)
class Preset:
    """A named setting, such as that of a figure in a paper."""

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
class Model(Summarised):
    """A discrete-time model of one to six states: its equations, its parameters and its usual start.

    Get one from `get_model` or `read_model`, and not from this constructor. A model never changes. To use other values
    of its parameters, pass them to an analysis.

    Attributes
    ----------
    id : str
        The name by which `get_model` finds a built-in model. A typed model has one that is made from its text.
    name : str
        The title that people see.
    states : tuple of str
        The name of each state, such as "plant".
    symbols : tuple of str
        What the equations call each state, such as "x".
    equations : tuple of str
        The formula for the next value of each state, as it was typed.
    definitions : mapping
        The named terms that the equations use, with their formulas.
    latex : tuple of str
        The equations and then the terms, as LaTeX.
    parameters : mapping
        Each parameter by name, with its `meaning`, `default`, `slider` range, `minimum` and `maximum`. The model's own
        come first, and then those of noise and seasons, which every model has.
    start : tuple of float
        The usual start.
    lags : tuple of int
        How many generations back the equations look at each state.
    dimension : int
        The number of states, with each step of a lag counting as one more.
    signed_states : tuple of bool
        Whether each state may be negative. The others are densities, which can die out.
    signed, signed_symbols
        Whether every state may be negative, and otherwise the symbols of those that may.
    uses_time : bool
        Whether the equations use the generation's number, t.
    consumer, outbreaker : int
        The index of the state at the top of the food chain, and of the one whose outbreaks are counted.
    outbreak_level : float
        The density that an outbreak must pass, by default.
    axes : tuple of str
        The two parameters of the usual map.
    presets : tuple
        Named settings, each with a `name`, `parameters` and perhaps a `start`.
    about, source : str
        A description, and where the model was published.
    text : str
        The model's file, as TOML. It is empty for a built-in model.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> model = get_model("ricker-delayed")
    >>> len(model.states), model.lags, model.dimension
    (1, (2,), 3)
    """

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
    symbols: tuple[str, ...] = field(default=("x", "y"), repr=False)
    lags: tuple[int, ...] = field(default=(0, 0), repr=False)
    signed: bool = field(default=False, repr=False)
    format: int = field(default=1, repr=False)
    opening: Opening = field(default=Opening(), repr=False)
    signed_symbols: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        names = StateNames(self.states)
        names.facts = {name: getattr(self, name) for name in StateNames.FIELDS}
        object.__setattr__(self, "states", names)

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
        """Return the declaration of one parameter.

        Parameters
        ----------
        name : str
            A key of `parameters`, or the environmental noise of one state, such as "env-noise-x". A Greek letter may be
            spelled out.

        Returns
        -------
        Parameter
            It has a `name`, a `meaning`, a `default`, a `slider` range, a `minimum` and a `maximum`.

        Raises
        ------
        InputError
            If the model has no such parameter. The message lists those that it has.

        Examples
        --------
        >>> from herbivory.models import get_model
        >>> get_model("ricker").parameter("r").meaning
        'plant growth rate'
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

    def step(self, state: ArrayLike, parameters: Mapping[str, ArrayLike] | None = None, *, t: ArrayLike = 0) -> Floats:
        """Return the state one generation later, without noise.

        The equations are evaluated as they stand, and then any seasonal `forcing` is added. Each value is right to
        about nine digits or better, however rare a species is. Where a formula is 0/0 at a density of zero, its limit
        is given. A negative density is not refused, though `orbit` would end there.

        Parameters
        ----------
        state : array_like, shape (..., dimension)
            One state, or an array of them. The last axis holds the states in the order of `symbols`, and then the lags
            of each in turn, the most recent first. For example: N, P, N[t-1], N[t-2], P[t-1].
        parameters : mapping, optional
            The values that differ from the defaults. A value may be an array, which is broadcast against
            ``state[..., 0]``. Any noise that the model's file turns on is left out.
        t : int or array_like, default 0
            The generation that the step starts from. It matters only under forcing, or if the equations use `t`.

        Returns
        -------
        numpy.ndarray, shape (..., dimension)
            The next state, in the same order. It is NaN where the equations have no value or the state is not finite.

        Raises
        ------
        InputError
            If a shape does not fit, a parameter is unknown or out of range, or a noise parameter is not 0.

        Notes
        -----
        The result is an array of doubles, so a density below about 1e-308 becomes 0 and never recovers. For long runs
        use `orbit`, which has no such floor and is much faster than a loop over `step`.

        Examples
        --------
        >>> from herbivory.models import get_model
        >>> ricker = get_model("ricker")
        >>> ricker.step([1.0, 0.5], {"a": 2}).round(4).tolist()
        [0.3679, 0.6321]
        >>> ricker.step([1.0, 0.5], {"a": [1, 2, 3]}).shape
        (3, 2)
        """
        from herbivory.models.declarations.stepping import next_state

        return next_state(self, state, parameters, t)

    def jacobian(
        self, state: ArrayLike, parameters: Mapping[str, ArrayLike] | None = None, *, t: ArrayLike = 0
    ) -> Floats:
        """Return the derivatives of `step` with respect to the state.

        They come from differentiating the equations, not from finite differences. At an equilibrium the eigenvalues
        are its multipliers. At a density of zero the derivative is taken from above, and may be infinite. Exactly on a
        kink or a threshold it is that of one side, and a jump itself adds nothing.

        Parameters
        ----------
        state : array_like, shape (..., dimension)
            One state, or an array of them, in the order that `step` describes.
        parameters : mapping, optional
            The values that differ from the defaults. A value may be an array, as for `step`.
        t : int or array_like, default 0
            The generation that the step starts from.

        Returns
        -------
        numpy.ndarray, shape (..., dimension, dimension)
            Entry ``[..., i, j]`` is the derivative of the next value of dimension i with respect to dimension j.

        Raises
        ------
        InputError
            If a shape does not fit, a parameter is unknown or out of range, or a noise parameter is not 0.

        Examples
        --------
        With the plant at its carrying capacity, the multipliers are 1 - r and the rare herbivore's growth factor a.

        >>> from herbivory.models import get_model
        >>> get_model("ricker").jacobian([1, 0], {"r": 1.5, "a": 2}).round(6).tolist()
        [[-0.5, -2.0], [0.0, 2.0]]
        """
        from herbivory.models.declarations.stepping import jacobian_at

        return jacobian_at(self, state, parameters, t)

    def _summary(self) -> Mapping[str, object]:
        states = []
        for symbol, name in zip(self.symbols, self.states, strict=True):
            states.append(symbol if name == symbol else f"{name} ({symbol})")
        return {
            "id": self.id,
            "name": self.name,
            "states": states,
            "about": self.about or None,
            "source": self.source or None,
        }

    def _details(self) -> str:
        from herbivory.models.declarations.notebook import equations_html, parameters_html

        return equations_html(self) + parameters_html(self)

    @cached_property
    def _formulas(self) -> Formulas:
        equations = tuple(zip(self.symbols, self.equations, strict=True))
        return formulas_of(equations, tuple(self.definitions.items()), own_parameters(self))

    @cached_property
    def _system(self) -> "System":
        return system_of(self._formulas, self.signed_states)


def own_parameters(model: Model) -> tuple[str, ...]:
    """Return the names of the parameters that the equations use."""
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
    """Return the model's equations in SymPy, with all that is derived from them. The first call loads SymPy."""
    return model._system


def structure(model: Model, pinned: Mapping[str, float] | None = None) -> "Structure":
    """Return what the equations say about the states, at the `pinned` values and near the other defaults."""
    pinned = pinned or {}
    values = tuple(pinned.get(name, ordinary(model, name)) for name in own_parameters(model))
    return structure_of(model._system, values, model.start)


def ordinary(model: Model, name: str) -> float:
    """Return a value near the default, at which no terms cancel and no two states are alike by coincidence."""
    parameter = model.parameters[name]
    size = parameter.default or _SHARE_OF_SLIDER * max(parameter.slider, key=abs)
    # A checksum of the name gives each parameter its own fraction, which is the same in every process.
    fraction = crc32(name.encode()) / 2**32
    return size * (_NEAREST_FACTOR - _RANGE_OF_FACTORS * fraction)
