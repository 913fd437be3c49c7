"""Comparisons, rounding and remainders on lanes, and a sine that is exact at whole and half turns.

Each jumps at a place that round inputs often hit exactly, as 0.7*90 hits 63. So numbers that differ by no more than
rounding count as equal. `equations/evaluators.py` has the same functions for ordinary Python.
"""

import math

from herbivory.models.kernels import lanes, wide
from herbivory.models.kernels.lanes import Lanes, Mask, maximum, precision, rint, where

TIE_ROUNDINGS = 64
"""How many units in the last place two numbers may differ by, and be equal. A long formula stays well within it."""
TIE = TIE_ROUNDINGS * 2.0**-52
"""The same as a relative difference, in doubles."""


def exceeds(a: wide.Wide, b: wide.Wide, negligible: Lanes) -> Mask:
    """Return whether a is above b. A number whose exponent is below `negligible` counts as zero."""
    (a_m, a_k), (b_m, b_k) = wide.normalise(*a), wide.normalise(*b)
    top = maximum(a_k, b_k)
    first, second = wide.narrow(a_m, a_k - top), wide.narrow(b_m, b_k - top)
    return (first - second > TIE * maximum(abs(first), abs(second))) & (top > negligible)


def floor(z: wide.Wide, negligible: Lanes) -> Lanes:
    return lanes.floor(_snapped(_plain(z, negligible)))


def ceiling(z: wide.Wide, negligible: Lanes) -> Lanes:
    return 0.0 - lanes.floor(-_snapped(_plain(z, negligible)))


def nearest(z: wide.Wide, negligible: Lanes) -> Lanes:
    """Round to a whole number, and from half-way to the even one."""
    return rint(0.5 * _snapped(2.0 * _plain(z, negligible)))


def remainder(a: wide.Wide, b: Lanes, negligible: Lanes) -> wide.Wide:
    """Return a - b*floor(a/b), which keeps its digits however small a is."""
    plain = _plain(a, negligible)
    ratio = _snapped(plain / b)
    times = lanes.floor(ratio)
    rest = where(ratio == times, 0.0, plain - b * times)
    return where(times == 0.0, a[0], rest), where(times == 0.0, a[1], 0.0)


def sin_pi(z: Lanes) -> Lanes:
    """Return sin(pi*z)."""
    z = 0.5 * _snapped(2.0 * z, least_size=1.0)
    half_turns = rint(z)
    rest = z - half_turns
    angle = math.pi * rest
    sine = where(abs(rest) == 0.5, 2.0 * rest, wide.narrow(*wide.sin(angle, angle, 0.0)))
    return where(rint(0.5 * half_turns) == 0.5 * half_turns, sine, -sine)


def _plain(z: wide.Wide, negligible: Lanes) -> Lanes:
    m, k = z
    return where(negligible > k, 0.0, wide.narrow(m, k))


def _snapped(z: Lanes, least_size: float = 0.0) -> Lanes:
    """Return the whole number that z is, to within rounding, or else z itself."""
    whole = rint(z)
    # Single precision has no digits to spare, and is used only where a miss would be as small as rounding anyway.
    tolerance = 2.0 ** -precision().fraction if precision().single else TIE
    return where(abs(z - whole) <= tolerance * maximum(abs(z), least_size), whole, z)
