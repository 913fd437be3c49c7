"""Numbers that move in step, one for each cell.

A kernel's body is ordinary Python that runs once, while numba compiles it. Each operation on `Lanes` then writes one
instruction on an LLVM vector, which LLVM splits into whatever registers the processor has. So kernels are vectorised by
construction, name no instruction set, and have their loops over states unrolled for any number of states.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils

from herbivory.models.kernels.precisions import Precision

Value: TypeAlias = "Lanes | float"
_builders: list[tuple[Any, Precision]] = []


@contextmanager
def writing(to: Any, precision: Precision) -> Iterator[None]:
    """Send instructions to this builder. numba compiles one function at a time, so one list serves all threads."""
    # Otherwise spilled registers straddle cache lines, which can halve the speed.
    to.function.attributes.alignstack = 64
    to.function.attributes.add("nounwind")  # llvmlite prints the alignment only beside another attribute
    _builders.append((to, precision))
    try:
        yield
    finally:
        _builders.pop()


def builder() -> Any:
    return _builders[-1][0]


def precision() -> Precision:
    return _builders[-1][1]


def scalar_type() -> Any:
    return ir.FloatType() if precision().single else ir.DoubleType()


def vector_type(element: Any = None) -> Any:
    return ir.VectorType(element or scalar_type(), precision().width)


class Mask:
    """A truth value for each cell."""

    def __init__(self, code: Any) -> None:
        self.code = code

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(builder().and_(self.code, other.code))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(builder().or_(self.code, other.code))

    def __invert__(self) -> "Mask":
        return Mask(builder().xor(self.code, ir.Constant(self.code.type, [1] * self.code.type.count)))

    def __bool__(self) -> bool:
        raise TypeError("Lanes have no values until the kernel runs. Use `where` or `when`.")


class Lanes:
    """A number for each cell. A product that is then added is rounded once, where the processor can."""

    def __init__(self, code: Any, factors: "tuple[Lanes, Lanes] | None" = None) -> None:
        self.code, self._factors = code, factors

    def __add__(self, other: Value) -> "Lanes":
        if _is(other, 0):
            return self
        for product, term in (self, spread(other)), (spread(other), self):
            if product._factors:
                return _function("fmuladd", *product._factors, term)
        return Lanes(builder().fadd(self.code, spread(other).code))

    def __mul__(self, other: Value) -> "Lanes":
        if _is(other, 1):
            return self
        return Lanes(builder().fmul(self.code, spread(other).code), (self, spread(other)))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Lanes":
        return Lanes(builder().fneg(self.code), self._factors and (-self._factors[0], self._factors[1]))

    def __sub__(self, other: Value) -> "Lanes":
        return self + -other

    def __rsub__(self, other: float) -> "Lanes":
        return -self + other

    def __truediv__(self, other: Value) -> "Lanes":
        return Lanes(builder().fdiv(self.code, spread(other).code))

    def __rtruediv__(self, other: float) -> "Lanes":
        return spread(other) / self

    def __abs__(self) -> "Lanes":
        return _function("fabs", self)

    def __lt__(self, other: Value) -> Mask:
        return self._compare("<", other)

    def __le__(self, other: Value) -> Mask:
        return self._compare("<=", other)

    def __gt__(self, other: Value) -> Mask:
        return self._compare(">", other)

    def __ge__(self, other: Value) -> Mask:
        return self._compare(">=", other)

    def __eq__(self, other: Value) -> Mask:  # type: ignore[override]
        return self._compare("==", other)

    def _compare(self, sign: str, other: Value) -> Mask:
        return Mask(builder().fcmp_ordered(sign, self.code, spread(other).code))


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Lanes) and value == number


def _function(name: str, *arguments: Lanes) -> Lanes:
    shape = ir.FunctionType(vector_type(), [vector_type()] * len(arguments))
    function = cgutils.get_or_insert_function(
        builder().module, shape, f"llvm.{name}.v{precision().width}f{precision().bits}"
    )
    return Lanes(builder().call(function, [argument.code for argument in arguments]))


def spread(value: Value) -> Lanes:
    """Return the same number in every lane."""
    return value if isinstance(value, Lanes) else broadcast(scalar_type()(float(value)))


def broadcast(scalar: Any) -> Lanes:
    """Return an LLVM scalar in every lane."""
    first = builder().insert_element(ir.Constant(vector_type(), None), scalar, ir.IntType(32)(0))
    return Lanes(builder().shuffle_vector(first, first, ir.Constant(vector_type(ir.IntType(32)), None)))


def where(mask: Mask, chosen: Value, otherwise: Value) -> Lanes:
    return Lanes(builder().select(mask.code, spread(chosen).code, spread(otherwise).code))


def maximum(a: Value, b: Value) -> Lanes:
    """Return the greater number in each lane. Like `minimum`, this keeps a NaN in its first argument."""
    return where(spread(b) > a, b, a)


def minimum(a: Value, b: Value) -> Lanes:
    return where(spread(b) < a, b, a)


def largest(value: Lanes) -> Lanes:
    """Return, in every lane, the greatest of all the lanes."""
    width, distance = precision().width, 1
    while distance < width:
        partners = ir.Constant(vector_type(ir.IntType(32)), [lane ^ distance for lane in range(width)])
        value = maximum(value, Lanes(builder().shuffle_vector(value.code, value.code, partners)))
        distance *= 2
    return value


def rint(value: Lanes) -> Lanes:
    return _function("rint", value)


def floor(value: Lanes) -> Lanes:
    return _function("floor", value)


def sqrt(value: Lanes) -> Lanes:
    return _function("sqrt", value)


def _integers(value: int) -> Any:
    return ir.Constant(vector_type(ir.IntType(precision().bits)), [value] * precision().width)


def _bits(value: Lanes) -> Any:
    return builder().bitcast(value.code, _integers(0).type)


def _from_bits(code: Any) -> Lanes:
    return Lanes(builder().bitcast(code, vector_type()))


def _bias() -> int:
    return (1 << (precision().bits - precision().fraction - 2)) - 1


def _exponent_field(value: Lanes) -> Any:
    return builder().and_(_bits(value), _integers((2 * _bias() + 1) << precision().fraction))


def two_to(power: Lanes) -> Lanes:
    """Return 2**power, for a whole power that a plain number can hold."""
    biased = _bits(power + (2.0 ** precision().fraction + _bias()))
    return _from_bits(builder().shl(biased, _integers(precision().fraction)))


def exponent_of(value: Lanes) -> Lanes:
    """Return the whole part of log2 of a number's size."""
    field, big = builder().lshr(_exponent_field(value), _integers(precision().fraction)), 2.0 ** precision().fraction
    if precision().single:
        return Lanes(builder().sitofp(field, vector_type())) - _bias()
    # Few processors can convert whole numbers of 64 bits.
    return _from_bits(builder().or_(field, _bits(spread(big)))) - (big + _bias())


def unit_scale(value: Lanes) -> Lanes:
    """Return the power of two that brings a number's size between 1 and 2."""
    return _from_bits(builder().sub(_integers(2 * _bias() << precision().fraction), _exponent_field(value)))
