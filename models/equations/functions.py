"""Functions that SymPy lacks."""

from typing import Any

import sympy


class Exprel(sympy.Function):  # type: ignore[misc]
    """Exprel(z, n) is the n-th derivative of (e**z - 1)/z, which is smooth through z = 0."""

    @classmethod
    def eval(cls, z: Any, order: Any) -> Any:
        return 1 / (order + 1) if z.is_zero else None

    def fdiff(self, argindex: int = 1) -> Any:
        return Exprel(self.args[0], self.args[1] + 1)


class Expm1Elasticity(sympy.Function):  # type: ignore[misc]
    """The elasticity d log(e**z - 1) / d log z, which kernels evaluate in one piece."""


class Choose(sympy.Function):  # type: ignore[misc]
    """Choose(d, a, b) is a where d is above 0, and otherwise b. It has a kink where d is 0."""

    @classmethod
    def eval(cls, switch: Any, above: Any, below: Any) -> Any:
        if above == below:
            return above
        return (above if switch > 0 else below) if _is_real_number(switch) else None

    def _eval_derivative(self, symbol: Any) -> Any:
        switch, above, below = self.args
        return Choose(switch, above.diff(symbol), below.diff(symbol))


class Power(sympy.Function):  # type: ignore[misc]
    """Power(a, b) is a**b, with b*a**(b - 1) as its derivative in a."""

    def fdiff(self, argindex: int = 1) -> Any:
        base, exponent = self.args
        return exponent * Power(base, exponent - 1) if argindex == 1 else self * sympy.log(base)


class Plain(sympy.Function):  # type: ignore[misc]
    """A wrapper that keeps its argument as one plain number, which SymPy will not mix into a product."""


class SinPi(sympy.Function):  # type: ignore[misc]
    """sin(pi*z), for a z that holds time and no state. It is exactly 0, 1 or -1 where it should be.

    Otherwise 1 + cos(pi*t) could be a negative density, and sin(pi*t) > 0 would be decided by rounding.
    """

    @classmethod
    def eval(cls, z: Any) -> Any:
        return sympy.sin(sympy.pi * z) if z.is_number else None


class Jump(sympy.Function):  # type: ignore[misc]
    """A function that is constant between its jumps. Numbers that differ by no more than rounding count as equal."""

    def _eval_derivative(self, symbol: Any) -> Any:
        return sympy.S.Zero


class Exceeds(Jump):
    """Exceeds(a, b) is 1 where a is above b, and otherwise 0."""

    @classmethod
    def eval(cls, a: Any, b: Any) -> Any:
        if not _is_real_number(a - b):
            return None
        return sympy.S.One if a - b > 0 else sympy.S.Zero


class Floor(Jump):
    """The greatest whole number that is not above its argument."""

    @classmethod
    def eval(cls, z: Any) -> Any:
        return sympy.floor(z) if _is_real_number(z) else None


class Ceiling(Jump):
    """The least whole number that is not below its argument."""

    @classmethod
    def eval(cls, z: Any) -> Any:
        return sympy.ceiling(z) if _is_real_number(z) else None


class Round(Jump):
    """The nearest whole number, and from half-way the even one, as in Python and R."""

    @classmethod
    def eval(cls, z: Any) -> Any:
        return sympy.Integer(round(z)) if _is_real_number(z) else None


class Remainder(sympy.Function):  # type: ignore[misc]
    """Remainder(a, b) is a - b*Floor(a/b), and exactly 0 where a/b is whole."""

    @classmethod
    def eval(cls, a: Any, b: Any) -> Any:
        if b.is_zero:
            return sympy.nan
        if a.is_zero:
            return a
        return a - b * sympy.floor(a / b) if _is_real_number(a) and _is_real_number(b) else None

    def _eval_derivative(self, symbol: Any) -> Any:
        a, b = self.args
        return a.diff(symbol) - b.diff(symbol) * Floor(a / b)


def _is_real_number(expression: Any) -> bool:
    return bool(expression.is_number and expression.is_real)
