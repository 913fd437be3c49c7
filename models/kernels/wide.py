"""Arithmetic on wide numbers: a mantissa m and a separate exponent k, worth m * 2**k.

The exponent is itself a double, so a density of 1e-100000 keeps its sign and all 53 bits.
"""

import math

from herbivory.models.kernels.jit import inline
from herbivory.models.kernels.lanes import (
    Lanes,
    from_exponent,
    maximum,
    minimum,
    rint,
    spread,
    to_exponent,
    unit_scale,
    where,
)
from herbivory.models.kernels.layout import FLOOR, ZERO

Wide = tuple[Lanes, Lanes]

_BIAS = 2.0**52 + 1023
_LN2 = math.log(2)
# ln 2 in two parts, so that k times the first is exact (Cody and Waite).
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Chebyshev fits, good to rounding: (e**t - 1)/t for |t| < ln(2)/2, and (atanh(s)/s - 1)/s**2 in s**2 < 0.0295.
_EXPREL = (
    2.510524515390137e-08, 2.762640767090547e-07, 2.755725533255441e-06, 2.4801504225811066e-05,
    0.00019841269874873975, 0.0013888888932584156, 0.00833333333332612, 0.04166666666657287, 0.1666666666666667,
    0.5000000000000006, 1.0,
)  # fmt: skip
_ATANH = (
    0.07309671726756307, 0.07665743617932867, 0.09091448091741543, 0.11111105518908294, 0.14285714313285103,
    0.19999999999949095, 0.3333333333333335,
)  # fmt: skip


@inline
def power_of_two(k: Lanes) -> Lanes:
    """2**k for a whole k. It stops at 2**-250, so that a product of four is never a slow denormal."""
    return to_exponent(minimum(maximum(k, -250.0), 1000.0) + _BIAS)


@inline
def narrow(m: Lanes, k: Lanes) -> Lanes:
    """The plain double, for use beside numbers of ordinary size."""
    return m * power_of_two(k)


@inline
def split(value: Lanes) -> Wide:
    """A plain double as a wide number with 1 <= |m| < 2."""
    return value * unit_scale(value), from_exponent(value) - _BIAS


@inline
def normalise(m: Lanes, k: Lanes) -> Wide:
    m, shift = split(m)
    return m, where(m == 0.0, ZERO, maximum(k + shift, FLOOR))


@inline
def height(m: Lanes, k: Lanes) -> Lanes:
    """A cheap, invertible stand-in for log2 of a normalised number: exact at powers of two and straight between."""
    return k + (m - 1.0)


@inline
def add(m: Lanes, k: Lanes, other_m: Lanes, other_k: Lanes) -> Wide:
    # A zero's exponent means nothing, and must not swamp the other term.
    k, other_k = where(m == 0.0, ZERO, k), where(other_m == 0.0, ZERO, other_k)
    top = maximum(k, other_k)
    return narrow(m, k - top) + narrow(other_m, other_k - top), top


@inline
def _reduce(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """k, t and q with e**z = (1 + t*q) * 2**k."""
    k = rint(z * (1 / _LN2))
    # Past 2**52 the remainder is rounding error of any size.
    t = minimum(maximum(z - k * _LN2_HIGH - k * _LN2_LOW, -0.5), 0.5)
    q = spread(_EXPREL[0])
    for coefficient in _EXPREL[1:]:
        q = q * t + coefficient
    return k, t, q


@inline
def exp(z: Lanes) -> Wide:
    k, t, q = _reduce(z)
    return t * q + 1.0, k


@inline
def _cap(k: Lanes) -> Wide:
    """2**k as a wide number that keeps in its mantissa as much as 1 can still be taken from."""
    kept = minimum(k, 64.0)
    return to_exponent(maximum(kept, -250.0) + _BIAS), k - kept


@inline
def expm1(z: Lanes, z_m: Lanes, z_k: Lanes) -> Wide:
    """e**z - 1 without cancellation, from z given both plain and wide."""
    k, t, q = _reduce(z)
    scale, rest = _cap(k)
    near = k == 0.0
    return where(near, z_m, scale * t) * q + (scale - 1.0), where(near, z_k, rest)


@inline
def exprel(z: Lanes) -> Wide:
    """(e**z - 1)/z, which is 1 at z = 0."""
    k, t, q = _reduce(z)
    scale, rest = _cap(k)
    return where(k == 0.0, q, (scale * t * q + (scale - 1.0)) / z), rest


@inline
def exprel_slope(z: Lanes) -> Wide:
    """The derivative of `exprel`."""
    m, k = exp(z)
    ratio_m, ratio_k = exprel(z)
    far = (narrow(m, k - ratio_k) - ratio_m) / z
    series = 1 / 2 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z * (1 / 144 + z * (1 / 840)))))
    return where(abs(z) < 0.01, series, far), ratio_k


@inline
def expm1_elasticity(z: Lanes) -> Lanes:
    """d log(e**z - 1) / d log z."""
    k, t, q = _reduce(z)
    scale, near = _cap(k)[0], k == 0.0
    return scale * (t * q + 1.0) * where(near, 1.0, z) / (where(near, 1.0, scale * t) * q + (scale - 1.0))


@inline
def _log1p_ratio(z: Lanes) -> Lanes:
    """log(1 + z)/z for 1 + z between sqrt(1/2) and sqrt(2)."""
    inverse = 1.0 / (2.0 + z)
    square = (z * inverse) * (z * inverse)
    series = spread(_ATANH[0])
    for coefficient in _ATANH[1:]:
        series = series * square + coefficient
    return 2.0 * inverse * (series * square + 1.0)


@inline
def log(m: Lanes, k: Lanes) -> Lanes:
    """The natural logarithm: NaN below zero, and hugely negative but finite at zero."""
    m, k = normalise(m, k)
    large = m > math.sqrt(2)
    z = where(large, 0.5 * m, m) - 1.0
    return where(m < 0.0, math.nan, where(large, k + 1.0, k) * _LN2 + z * _log1p_ratio(z))


@inline
def log1p(z: Lanes, z_m: Lanes, z_k: Lanes) -> Wide:
    """log(1 + z) without cancellation, from z given both plain and wide."""
    near = abs(z) < 0.29
    m, k = add(z_m, z_k, spread(1.0), spread(0.0))
    return where(near, z_m * _log1p_ratio(z), log(m, k)), where(near, z_k, 0.0)


@inline
def power(m: Lanes, k: Lanes, exponent: Lanes) -> Wide:
    whole = rint(exponent) == exponent
    odd = whole & ~(rint(0.5 * exponent) == 0.5 * exponent)
    result_m, result_k = exp(exponent * log(where(whole, abs(m), m), k))
    result_m = where(odd & (m < 0.0), -result_m, result_m)
    return where((m == 0.0) & (exponent > 0.0), 0.0, result_m), result_k
