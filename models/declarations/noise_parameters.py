"""The kinds of noise, and the parameters that every model has for them. docs/noise.md says what each one means."""

from dataclasses import dataclass, replace
from functools import lru_cache

from herbivory.models.declarations.naming import subject_called
from herbivory.models.declarations.parameters import Parameter

# The greatest strengths follow the model's scale, so `check_noise` holds them and these parameters do not.
ADDITIVE = Parameter("noise", "noise amplitude", 0.0, (0.0, 0.1), 0.0)
ENVIRONMENTAL = Parameter("env-noise", "environmental noise", 0.0, (0.0, 1.0), 0.0)
AUTOCORRELATION = Parameter(
    "env-autocorrelation",
    "autocorrelation of the years",
    0.0,
    (-0.9, 0.9),
    -1,
    1,
    above_minimum=True,
    below_maximum=True,
)
POPULATION_SIZE = Parameter("population-size", "individuals in a unit of density", 0.0, (0.0, 1000.0), 0.0)

HYPHENATED = ENVIRONMENTAL, AUTOCORRELATION, POPULATION_SIZE
"""The hyphen keeps these apart from a model's own names. Links and files leave them out while they are 0."""
_OF_ONE_STATE = f"{ENVIRONMENTAL.name}-"


@dataclass(frozen=True)
class NoiseKind:
    """One kind of noise. It is off while its parameter is 0."""

    words: str
    parameter: str
    has_long_run: bool = True
    """Whether a population can last for ever under it, so that it has a regime."""


NOISE_KINDS = {
    "additive": NoiseKind("immigrants", ADDITIVE.name),
    "environmental": NoiseKind("good and bad years", ENVIRONMENTAL.name),
    "demographic": NoiseKind("whole individuals", POPULATION_SIZE.name, has_long_run=False),
}


def state_noise_name(symbol: str) -> str:
    """Return the name of the environmental noise of one state, such as `env-noise-x`."""
    return _OF_ONE_STATE + symbol


def state_noise(symbol: str, noun: str) -> Parameter:
    """Return the parameter for the environmental noise of one state. Until it is set, `env-noise` applies."""
    meaning = f"environmental noise of {subject_called(noun)}"
    return replace(ENVIRONMENTAL, name=state_noise_name(symbol), meaning=meaning)


def state_of_noise(name: str) -> str | None:
    """Return the state in a name such as `env-noise-x`, as it is written there, or None for any other name."""
    if name.startswith(_OF_ONE_STATE):
        return name.removeprefix(_OF_ONE_STATE)
    return None


@lru_cache(maxsize=256)
def kind_set_by(name: str) -> str | None:
    """Return the kind of noise that a parameter belongs to, or None if it belongs to none."""
    if name == AUTOCORRELATION.name or state_of_noise(name) is not None:
        name = ENVIRONMENTAL.name
    return next((key for key, kind in NOISE_KINDS.items() if kind.parameter == name), None)


def is_noise_parameter(name: str) -> bool:
    return kind_set_by(name) is not None
