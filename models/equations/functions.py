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

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        z = self.args[0]
        fraction = rf"\frac{{e^{{{printer._print(z)}}} - 1}}{{{printer._print(z)}}}"
        return rf"\left({fraction}\right)^{{{exp}}}" if exp else fraction


class Expm1Elasticity(sympy.Function):  # type: ignore[misc]
    """d log(e**z - 1) / d log z, which kernels evaluate in one piece."""


class Choose(sympy.Function):  # type: ignore[misc]
    """Choose(d, a, b) is a where d is above 0, and otherwise b. It has a kink where d is 0."""

    @classmethod
    def eval(cls, switch: Any, above: Any, below: Any) -> Any:
        if above == below:
            return above
        return (above if switch > 0 else below) if switch.is_number and switch.is_extended_real else None

    def _eval_derivative(self, symbol: Any) -> Any:
        switch, above, below = self.args
        return Choose(switch, above.diff(symbol), below.diff(symbol))


class Plain(sympy.Function):  # type: ignore[misc]
    """Its argument, as one plain number that SymPy will not mix into a product."""
