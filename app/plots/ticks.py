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
    slack = 1e-9 * (high - low)
    in_view = [[tick for tick in choice if low - slack <= tick[0] <= high + slack] for choice in choices]
    for choice in reversed(in_view):
        needed = (len(choice) - 1) * max((extent(label) + gap for _, label in choice), default=0)
        if len(choice) <= most and needed <= length:
            return choice
    return in_view[0]


def ticks(low: float, high: float, most: int, log: bool) -> Ticks:
    """At most `most` places, with their labels."""
    if not log:
        places = _round_values(low, high, most)
        step = places[1] - places[0] if len(places) > 1 else high - low
        digits = max(6, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / step)))
        return [(place, f"{place:.{digits}g}".replace("-", "−")) for place in places]
    if high - low > 2:
        return [(place, _power(place)) for place in _round_values(low, high, most, 1)]
    for multiples in (1, 2, 5), (1, 3), (1,):
        places = [k + math.log10(m) for k in range(math.floor(low), math.ceil(high) + 1) for m in multiples]
        if 1 < len(inside := [place for place in places if low <= place <= high]) <= most:
            return [(place, density(place + 1e-12)) for place in inside]
    decade = math.floor(low)
    values = _round_values(10 ** (low - decade), 10 ** (high - decade), most)
    return [
        (decade + math.log10(v), f"{v * 10.0**decade:.9g}" if abs(decade) < 300 else f"{v:.9g}e{decade}")
        for v in values
    ]


def _round_values(low: float, high: float, most: int, least_step: float = 0) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (max(multiple * decade, least_step) for multiple in (1, 2, 5, 10, 20)):
        if len(numbers := range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)) <= most:
            break
    return [float(f"{n * step:.15g}") for n in numbers]


def _power(exponent: float) -> str:
    if abs(exponent) <= 3:
        return f"{10**exponent:g}"
    return "10" + f"{exponent:.0f}".translate(_RAISED) if abs(exponent) < 1e6 else f"10^({exponent:.2g})"
