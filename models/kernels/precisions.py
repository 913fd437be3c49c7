"""The two precisions in which a kernel can be written."""

from contextlib import suppress
from dataclasses import dataclass

import llvmlite.binding as llvm
import numba

from herbivory.models.kernels import layout as at


def processor_features() -> str:
    with suppress(RuntimeError):
        return str(llvm.get_host_cpu_features().flatten())
    return ""


# Four registers to a value: independent chains that hide each other's latency. More would only spill.
_BITS_TO_A_VALUE = 4 * (512 if "+avx512f" in (numba.config.CPU_FEATURES or processor_features()) else 256)


@dataclass(frozen=True)
class Precision:
    """A floating-point format. Densities keep a separate exponent, so none underflows. Exponents are powers of two."""

    bits: int
    fraction: int
    """The bits of a mantissa, after the point."""
    faint: float
    """Where a plain number stops following a wide one down, so that products are never slow denormals."""
    vast: float
    floor: float
    zero: float
    invader_exponent: float
    """The exponent at which an absent state is stepped, too rare to matter, to learn how it would grow."""
    no_growth: float
    """A growth factor below this is a power of a rare invader, and so nothing."""
    no_slope: float
    """A slope that is proportional to a rare invader comes out as a multiple of 2**faint, and is less than this."""

    @property
    def width(self) -> int:
        return _BITS_TO_A_VALUE // self.bits

    @property
    def single(self) -> bool:
        return self.bits == 32


DOUBLE = Precision(64, 52, -250.0, 1000.0, at.FLOOR, at.ZERO, -(2.0**40), -1e9, 1e-35)
SINGLE = Precision(32, 23, -56.0, 128.0, -1e30, -1e33, -(2.0**22), -(2.0**20), 1e-9)
"""Twice as many cells to a register, and shorter series. A guard tells where it may not be trusted."""
