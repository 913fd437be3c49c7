"""Random numbers that a kernel makes for itself, in vectors. A particle filter needs too many for a table."""

from collections.abc import Sequence

from llvmlite import ir

from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Whole
from herbivory.models.kernels.lanes import Lanes, builder, minimum, precision, spread, sqrt, vector_type, where

_WORD = ir.IntType(64)
# SplitMix64, of Steele, Lea and Flood (2014), "Fast splittable pseudorandom number generators", OOPSLA.
_INCREMENT = 0x9E3779B97F4A7C15
_MIXING_ROUNDS = (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)
_LAST_SHIFT = 31
_BITS_OF_ONE = 0x3FF0000000000000
_SPARE_BITS = 12
"""A double between 1 and 2 holds 52 of a word's 64 bits."""

# Acklam's (2003) rational approximations of the normal quantile, with a relative error below 1.2e-9.
_TAIL = 0.02425
_CENTRAL_NUMERATOR = (
    -3.969683028665376e01, 2.209460984245205e02, -2.759285104469687e02, 1.383577518672690e02, -3.066479806614716e01,
    2.506628277459239e00,
)  # fmt: skip
_CENTRAL_DENOMINATOR = (
    -5.447609879822406e01, 1.615858368580409e02, -1.556989798598866e02, 6.680131188771972e01, -1.328068155288572e01,
    1.0,
)  # fmt: skip
_TAIL_NUMERATOR = (
    -7.784894002430293e-03, -3.223964580411365e-01, -2.400758277161838e00, -2.549732539343734e00, 4.374664141464968e00,
    2.938163982698783e00,
)  # fmt: skip
_TAIL_DENOMINATOR = 7.784695709041462e-03, 3.224671290700398e-01, 2.445134137142996e00, 3.754408661907416e00, 1.0


def uniform(key: Whole, first: Whole) -> Lanes:
    """Return the numbers from place `first` on in the stream of this `key`. They lie strictly between 0 and 1."""
    code, width = builder(), precision().width
    start = code.add(key.code, code.mul(first.code, _WORD(_INCREMENT)))
    starts = code.insert_element(ir.Constant(vector_type(_WORD), None), start, ir.IntType(32)(0))
    starts = code.shuffle_vector(starts, starts, ir.Constant(vector_type(ir.IntType(32)), None))
    bits = code.add(starts, _words([lane * _INCREMENT for lane in range(width)]))
    for shift, multiplier in _MIXING_ROUNDS:
        bits = code.xor(bits, code.lshr(bits, _words([shift] * width)))
        bits = code.mul(bits, _words([multiplier] * width))
    bits = code.xor(bits, code.lshr(bits, _words([_LAST_SHIFT] * width)))
    fraction = code.lshr(bits, _words([_SPARE_BITS] * width))
    above_one = Lanes(code.bitcast(code.or_(fraction, _words([_BITS_OF_ONE] * width)), vector_type()))
    return above_one - (1 - 2.0**-53)


def _words(values: Sequence[int]) -> ir.Constant:
    return ir.Constant(vector_type(_WORD), [value % 2**64 for value in values])


def normal_quantile(chance: Lanes) -> Lanes:
    """Return the standard normal number that is above this share of all."""
    offset = chance - 0.5
    square = offset * offset
    nearer_tail = minimum(chance, 1.0 - chance)
    root = sqrt(-2.0 * wide.rough_log(nearer_tail))
    in_tail = nearer_tail < _TAIL
    sign = where(offset < 0.0, 1.0, spread(-1.0))
    numerator = where(
        in_tail, sign * wide.polynomial(_TAIL_NUMERATOR, root), offset * wide.polynomial(_CENTRAL_NUMERATOR, square)
    )
    denominator = where(
        in_tail, wide.polynomial(_TAIL_DENOMINATOR, root), wide.polynomial(_CENTRAL_DENOMINATOR, square)
    )
    return numerator / denominator
