"""How the position of a slider stands for the value of its parameter."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from herbivory.models.declarations import NOISE_KINDS, Parameter, Setting, noise_unit


class Notches(NamedTuple):
    """A slider's ends, and the step between its positions."""

    low: float
    high: float
    step: float


_LEAST_STEPS = 100
"""A linear slider's step is the largest power of ten that gives at least so many."""
_EXPONENTS = Notches(-8.25, 0.0, 0.25)
"""Eight decades in quarters, after one notch that means no noise at all."""


class LinearTrack:
    """The position is the value."""

    def notches(self, parameter: Parameter) -> Notches:
        low, high = parameter.slider
        if parameter.whole:
            return Notches(low, high, 1)
        exponent = math.floor(math.log10((high - low) / _LEAST_STEPS))
        return Notches(low, high, 10**exponent)

    def position(self, value: float, setting: Setting) -> float:
        return value

    def value(self, position: float, setting: Setting) -> float:
        # The browser adds up steps, which leaves rounding in the last digits.
        return float(f"{position:.12g}")


@dataclass(frozen=True)
class DensityTrack:
    """The position is log10 of a small density, in the model's own unit. The lowest notch stands for a value of 0."""

    reciprocal: bool = False
    """Whether the value is one over that density, as a population size is one over the density of an individual.

    The noise then still grows to the right, away from the notch for none.
    """

    def notches(self, parameter: Parameter) -> Notches:
        return _EXPONENTS

    def position(self, value: float, setting: Setting) -> float:
        if value == 0:
            return _EXPONENTS.low
        log_density = -math.log10(value) if self.reciprocal else math.log10(value)
        exponent = log_density - math.log10(noise_unit(setting))
        nearest = round(exponent / _EXPONENTS.step) * _EXPONENTS.step
        return max(nearest, _EXPONENTS.low + _EXPONENTS.step)

    def value(self, position: float, setting: Setting) -> float:
        if position < _EXPONENTS.low + _EXPONENTS.step / 2:
            return 0.0
        density = 10**position * noise_unit(setting)
        value = 1 / density if self.reciprocal else density
        return float(f"{value:.2g}")


_DENSITY_TRACKS = {
    NOISE_KINDS["additive"].parameter: DensityTrack(),
    NOISE_KINDS["demographic"].parameter: DensityTrack(reciprocal=True),
}


def reaching(parameter: Parameter, value: float) -> Parameter:
    """Return the parameter with a slider that holds a value, and has room beyond it where the limits allow."""
    low, high = parameter.slider
    if value > high:
        wanted = float(f"{value + (value - low):.1g}")
        high = wanted if value < wanted < parameter.maximum else value
    elif value < low:
        farther = value / 2 if value > 0 else value - (high - value)
        wanted = float(f"{farther:.1g}")
        low = wanted if parameter.minimum < wanted < value else value
    return replace(parameter, slider=(low, high))


def track_of(name: str) -> LinearTrack | DensityTrack:
    """Return the track that suits the parameter of this name."""
    return _DENSITY_TRACKS.get(name, LinearTrack())
