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
