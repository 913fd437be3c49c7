"""Ticks at round values. A log axis holds the logarithms themselves, since a browser's cannot go below 1e-308."""

import math
from functools import lru_cache

from herbivory.app.wording import density

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@lru_cache(maxsize=1024)
def ticks(low: float, high: float, most: int, log: bool) -> list[tuple[float, str]]:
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
