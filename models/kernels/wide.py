"""Arithmetic on wide numbers: a mantissa m and a separate exponent k, worth m * 2**k.

The exponent is itself a floating-point number, so a density of 1e-100000 keeps its sign and all its digits.
"""

import math
from collections.abc import Sequence

from herbivory.models.kernels.lanes import (
    Lanes,
    Value,
    exponent_of,
    maximum,
    minimum,
    precision,
    rint,
    spread,
    two_to,
    unit_scale,
    where,
)

Wide = tuple[Lanes, Value]
"""A plain double has the exponent 0.0, for which no instructions are written."""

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
# The same for single precision.
_SHORT_EXPREL = 0.00836317763, 0.0418756764, 0.16666577, 0.499993719, 1.0
_SHORT_ATANH = 0.147910708, 0.199943661, 0.333333426
# π in three parts, likewise, and the series of sin(t)/t in t**2.
_PI_PARTS = 3.1415926218032837, 3.1786509424591713e-08, 1.2246467991473532e-16
_SINC = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10, -1, -1))


def polynomial(coefficients: Sequence[float], t: Lanes) -> Lanes:
    """Evaluate a polynomial by Horner's rule. The highest coefficient comes first."""
    total = spread(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * t + coefficient
    return total


def narrow(m: Lanes, k: Value) -> Lanes:
    """Return the plain number, for use beside others of ordinary size. It stops at the precision's `faint`."""
    return m * two_to(minimum(maximum(k, precision().faint), precision().vast)) if isinstance(k, Lanes) else m * 2.0**k


def narrow_state(m: Lanes, k: Value) -> Lanes:
    """Return a state as a plain number. Single precision leaves large states to its guard."""
    return m * two_to(maximum(k, precision().faint)) if precision().single else narrow(m, k)


def split(value: Lanes) -> tuple[Lanes, Lanes]:
    """Return a plain double as a wide number with 1 <= |m| < 2."""
    return value * unit_scale(value), exponent_of(value)


def normalise(m: Lanes, k: Value) -> tuple[Lanes, Lanes]:
    """Return the same wide number with 1 <= |m| < 2, or with the exponent of zero."""
    m, shift = split(m)
    return m, where(m == 0.0, precision().zero, maximum(k + shift, precision().floor))


def normalise_density(m: Lanes, k: Value) -> tuple[Lanes, Lanes]:
    """Normalise a density. Single precision leaves zeros and the deepest dips to its guard."""
    if not precision().single:
        return normalise(m, k)
    m, shift = split(m)
    return m, k + shift


def height(m: Lanes, k: Value) -> Lanes:
    """Return a fast, invertible stand-in for log2 of a normalised number.

    It is exact at powers of two, and straight between them.
    """
    return k + (m - 1.0)


def add(m: Lanes, k: Value, other_m: Lanes, other_k: Value) -> Wide:
    # A zero's exponent means nothing, and must not swamp the other term.
    k, other_k = where(m == 0.0, precision().zero, k), where(other_m == 0.0, precision().zero, other_k)
    top = maximum(k, other_k)
    return _lowered(m, k - top) + _lowered(other_m, other_k - top), top


def _lowered(m: Lanes, k: Lanes) -> Lanes:
    return m * two_to(maximum(k, 2 * precision().faint))


def _reduce(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return k, t and q with e**z = (1 + t*q) * 2**k."""
    k = rint(z * (1 / _LN2))
    if precision().single:
        t = z - k * _LN2
        return k, t, polynomial(_SHORT_EXPREL, t)
    # Past 2**52 the remainder is rounding error of any size.
    t = minimum(maximum(z - k * _LN2_HIGH - k * _LN2_LOW, -0.5), 0.5)
    return k, t, polynomial(_EXPREL, t)


def exp(z: Lanes) -> Wide:
    k, t, q = _reduce(z)
    return t * q + 1.0, k


def rough_exp(z: Lanes) -> Lanes:
    """Return e**z to six digits, as a plain number, in half the time. z is held to the range of `narrow`."""
    z = minimum(maximum(z, precision().faint * _LN2), -precision().faint * _LN2)
    k = rint(z * (1 / _LN2))
    t = z - k * _LN2
    return (t * polynomial(_SHORT_EXPREL, t) + 1.0) * two_to(k)


def rough_log(value: Lanes) -> Lanes:
    """Return the logarithm of an ordinary positive number, to eight decimals."""
    k = exponent_of(value * math.sqrt(2))
    m = value * unit_scale(value * math.sqrt(2))
    ratio = (m - 1.0) / (m + 1.0)
    square = ratio * ratio
    return k * _LN2 + 2.0 * ratio * (polynomial(_SHORT_ATANH, square) * square + 1.0)


def _cap(k: Lanes) -> tuple[Lanes, Lanes]:
    """Return 2**k as a wide number that keeps in its mantissa as much as 1 can still be taken from."""
    kept = minimum(k, precision().fraction + 12.0)
    return two_to(maximum(kept, precision().faint)), k - kept


def expm1(z: Lanes, z_m: Lanes, z_k: Value) -> Wide:
    """Return e**z - 1 without cancellation, from z given both plain and wide."""
    k, t, q = _reduce(z)
    scale, rest = _cap(k)
    near = k == 0.0
    return where(near, z_m, scale * t) * q + (scale - 1.0), where(near, z_k, rest)


def exprel(z: Lanes) -> Wide:
    """Return (e**z - 1)/z, which is 1 at z = 0."""
    k, t, q = _reduce(z)
    scale, rest = _cap(k)
    return where(k == 0.0, q, (scale * t * q + (scale - 1.0)) / z), rest


def exprel_slope(z: Lanes) -> Wide:
    """Return the derivative of `exprel`."""
    m, k = exp(z)
    ratio_m, ratio_k = exprel(z)
    far = (narrow(m, k - ratio_k) - ratio_m) / z
    series = 1 / 2 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z * (1 / 144 + z * (1 / 840)))))
    return where(abs(z) < (0.2 if precision().single else 0.01), series, far), ratio_k


def expm1_elasticity(z: Lanes) -> Lanes:
    """Return d log(e**z - 1) / d log z."""
    k, t, q = _reduce(z)
    scale, near = _cap(k)[0], k == 0.0
    return scale * (t * q + 1.0) * where(near, 1.0, z) / (where(near, 1.0, scale * t) * q + (scale - 1.0))


def _log1p_ratio(z: Lanes) -> Lanes:
    """Return log(1 + z)/z, for 1 + z between sqrt(1/2) and sqrt(2)."""
    inverse = 1.0 / (2.0 + z)
    square = (z * inverse) * (z * inverse)
    return 2.0 * inverse * (polynomial(_SHORT_ATANH if precision().single else _ATANH, square) * square + 1.0)


def log(m: Lanes, k: Value) -> Lanes:
    """Return the natural logarithm. It is NaN below zero, and hugely negative but finite at zero."""
    m, k = normalise(m, k)
    return where(m < 0.0, math.nan, log_of_normalised(m, k))


def log_of_normalised(m: Lanes, k: Lanes) -> Lanes:
    """Return the natural logarithm of a number whose mantissa is known to be between 1 and 2."""
    large = m > math.sqrt(2)
    z = where(large, 0.5 * m, m) - 1.0
    return where(large, k + 1.0, k) * _LN2 + z * _log1p_ratio(z)


def log1p(z: Lanes, z_m: Lanes, z_k: Value) -> Wide:
    """Return log(1 + z) without cancellation, from z given both plain and wide."""
    near = abs(z) < 0.29
    m, k = add(z_m, z_k, spread(1.0), 0.0)
    return where(near, z_m * _log1p_ratio(z), log(m, k)), where(near, z_k, 0.0)


def power(m: Lanes, k: Value, exponent: Lanes) -> Wide:
    """Raise a wide number to a plain exponent. A negative number needs a whole one."""
    whole = rint(exponent) == exponent
    odd = whole & ~(rint(0.5 * exponent) == 0.5 * exponent)
    m, k = normalise(m, k)
    # The whole part of the new exponent is kept apart, or a large one would take digits from the mantissa.
    lifted = rint(exponent * k)
    result_m, result_k = exp(exponent * log(where(whole, abs(m), m), 0.0) + (exponent * k - lifted) * _LN2)
    result_m = where(odd & (m < 0.0), -result_m, result_m)
    return where((m == 0.0) & (exponent > 0.0), 0.0, result_m), result_k + lifted


def _sine(z: Lanes, offset: float) -> tuple[Lanes, Lanes, Lanes]:
    """Return the nearest half turn, and t and q with sin(z + offset*π) = t*q."""
    turns = rint(z * (1 / math.pi) + offset)
    t = z
    for part in _PI_PARTS:
        t = t - (turns - offset) * part
    t = minimum(maximum(t, -1.6), 1.6)
    return turns, t, where(rint(0.5 * turns) == 0.5 * turns, 1.0, -1.0) * polynomial(_SINC, t * t)


def sin(z: Lanes, z_m: Lanes, z_k: Value) -> Wide:
    """Return the sine, from z given both plain and wide."""
    turns, t, q = _sine(z, 0.0)
    return where(turns == 0.0, z_m, t) * q, where(turns == 0.0, z_k, 0.0)


def cos(z: Lanes) -> Lanes:
    _, t, q = _sine(z, 0.5)
    return t * q
