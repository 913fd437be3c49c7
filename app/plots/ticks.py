"""Ticks at round values. A log axis holds the logarithms themselves, since a browser's cannot go below 1e-308."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

from herbivory.app.wording import density

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
Ticks = list[tuple[float, str]]
Direction = Literal["across", "up"]
# An axis gets a tick for so many pixels: enough to read a value by, and too few to clutter it.
_SPACING = {"across": 60, "up": 30}
_FEWEST_ALLOWED = {"across": 4, "up": 3}
_MOST_ALLOWED = {"across": 11, "up": 9}
_LABEL_GAP = 8
"""The pixels between neighbouring labels across, without which two numbers read as one."""
_COUNTS = 3, 4, 6, 9, 11
"""Round steps differ at least twofold, so these limits find nearly every set of ticks that an axis can have."""
_SLACK = 1e-9
"""A tick that rounding has put outside its axis, by this share of the range or of a step, is still shown."""
_LEAST_DIGITS = 6
"""The significant digits that a label may always have. A deep zoom gets more, so that its neighbours differ."""
_FEW_DECADES = 2
"""A log axis that spans more decades has ticks only at powers of ten."""
_NUDGE = 1e-12
"""This is added to a tick's logarithm, so that rounding cannot put its label in the decade below."""
_MOST_DECADE = 300
"""A double cannot be trusted to hold a value with a larger exponent, so the exponent is written apart."""
_MOST_PLAIN_EXPONENT = 3
"""Powers of ten from 0.001 to 1000 are written out."""
_MILLION = 6
"""The exponent below which a round multiple, such as 2000, is as short in full as with an exponent."""
_MOST_RAISED_EXPONENT = 1e6
"""A larger exponent has too many digits to be written in full."""


@lru_cache(maxsize=1024)
def tick_choices(low: float, high: float, log: bool, widening: int = 1) -> list[Ticks]:
    """Return sets of ticks from coarse to fine, so that a screen of any size finds one that fits.

    They cover a range `widening` times as long as the one given, about the same centre.

    Examples
    --------
    >>> [len(choice) for choice in tick_choices(0, 1, False)]
    [3, 6, 11]
    """
    extra = (widening - 1) * (high - low) / 2
    choices: list[Ticks] = []
    for most in _COUNTS:
        choice = ticks(low - extra, high + extra, most * widening, log)
        if choice and choice not in choices:
            choices.append(choice)
    return choices or [[]]


def fitting_ticks(
    choices: list[Ticks], ends: tuple[float, float], length: float, direction: Direction, extent: Callable[[str], float]
) -> Ticks:
    """Return the finest of the choices whose labels have room on an axis `length` pixels long, or else the coarsest.

    `extent` gives the pixels that a label takes along the axis. assets/scripts/figures.js does the same for a browser.

    Examples
    --------
    >>> fitting_ticks(tick_choices(0, 1, False), (0, 1), 250, "across", lambda label: 20)
    [(0.0, '0'), (0.5, '0.5'), (1.0, '1')]
    """
    most = min(max(length // _SPACING[direction], _FEWEST_ALLOWED[direction]), _MOST_ALLOWED[direction])
    gap = _LABEL_GAP if direction == "across" else 0
    low, high = ends
    slack = _SLACK * (high - low)
    in_view = [[tick for tick in choice if low - slack <= tick[0] <= high + slack] for choice in choices]
    for choice in reversed(in_view):
        needed = (len(choice) - 1) * max((extent(label) + gap for _, label in choice), default=0)
        if len(choice) <= most and needed <= length:
            return choice
    return in_view[0]


def ticks(low: float, high: float, most: int, log: bool) -> Ticks:
    """Return at most `most` places for ticks, with their labels. On a `log` axis, the ends and places are log10s."""
    if not log:
        return _linear_ticks(low, high, most)
    if high - low > _FEW_DECADES:
        return [(place, _power(place)) for place in _round_values(low, high, most, least_step=1)]
    decades = range(math.floor(low), math.ceil(high) + 1)
    for multiples in (1, 2, 5), (1, 3), (1,):
        places = [decade + math.log10(multiple) for decade in decades for multiple in multiples]
        inside = [place for place in places if low <= place <= high]
        if 1 < len(inside) <= most:
            return [(place, _round_multiple(place)) for place in inside]
    return _narrow_log_ticks(low, high, most)


def _linear_ticks(low: float, high: float, most: int) -> Ticks:
    places = _round_values(low, high, most)
    step = places[1] - places[0] if len(places) > 1 else high - low
    steps_from_zero = max(abs(low), abs(high)) / step
    digits = max(_LEAST_DIGITS, 2 + math.ceil(math.log10(steps_from_zero)))
    return [(place, f"{place:.{digits}g}".replace("-", "−")) for place in places]


def _narrow_log_ticks(low: float, high: float, most: int) -> Ticks:
    """Return ticks at evenly spaced values, for a log axis on which the usual multiples do not fit."""
    decade = math.floor(low)
    found = []
    for mantissa in _round_values(10 ** (low - decade), 10 ** (high - decade), most):
        label = f"{mantissa * 10.0**decade:.9g}" if abs(decade) < _MOST_DECADE else f"{mantissa:.9g}e{decade}"
        found.append((decade + math.log10(mantissa), label))
    return found


def _round_values(low: float, high: float, most: int, least_step: float = 0) -> list[float]:
    """Return the multiples of the finest round step that has at most `most` of them in this range."""
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    for multiple in 1, 2, 5, 10, 20:
        step = max(multiple * decade, least_step)
        numbers = range(math.ceil(low / step - _SLACK), math.floor(high / step + _SLACK) + 1)
        if len(numbers) <= most:
            break
    # Fifteen digits drop the product's rounding error, so that 3 × 0.1 is 0.3.
    return [float(f"{number * step:.15g}") for number in numbers]


def _round_multiple(place: float) -> str:
    """Write a small multiple of a power of ten, given its log10."""
    if 0 <= place < _MILLION:
        return f"{10**place:.0f}"
    return density(place + _NUDGE)


def _power(exponent: float) -> str:
    """Write a power of ten."""
    if abs(exponent) <= _MOST_PLAIN_EXPONENT:
        return f"{10**exponent:g}"
    if abs(exponent) < _MOST_RAISED_EXPONENT:
        return "10" + f"{exponent:.0f}".translate(_RAISED)
    return f"10^({exponent:.2g})"
