"""A parameter, and the checks of the numbers that users give."""

import math
from dataclasses import dataclass

from herbivory.models.errors import InputError, quoted

LARGEST = 1e12
"""The size that no parameter or starting density may pass."""
MAX_SEED = 2**32 - 1


def as_number(name: str, value: object) -> float:
    """Return a finite number, given a number or text as people type it. For example, `2,5` is 2.5."""
    text = value.strip().replace(",", ".").replace("−", "-") if isinstance(value, str) else value
    try:
        number = float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a number; got {quoted(value)}.")
    return number


def as_whole(name: str, value: object, least: int, most: int) -> int:
    """Return a whole number from `least` to `most`, or refuse the value."""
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
    below_maximum: bool = False

    @property
    def label(self) -> str:
        """The meaning and then the symbol, as in `plant growth rate r`."""
        named = len(self.name) > 1 and self.name in self.meaning.split()
        return self.meaning if named else f"{self.meaning} {self.name}".strip()

    def check(self, value: object) -> float:
        """Return `value` as a number, or raise an InputError that gives the valid range."""
        if self.whole:
            return as_whole(self.name, value, int(self.minimum), int(self.maximum))
        number = as_number(self.name, value)
        if number < self.minimum or (self.above_minimum and number == self.minimum):
            bound = "above" if self.above_minimum else "at least"
            raise InputError(f"{self.name} must be {bound} {self.minimum:g}; got {number:.15g}.")
        if number > self.maximum or (self.below_maximum and number == self.maximum):
            bound = "below" if self.below_maximum else "at most"
            raise InputError(f"{self.name} must be {bound} {self.maximum:g}; got {number:.15g}.")
        return number
