"""From text to SymPy, and on to compiled steps, scales, roles and LaTeX. Text is parsed as arithmetic, and never run.

SymPy and numba take a second to import, which a list of models does not need. So they load on first use.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from herbivory.models.equations.names import (
    LATER_FUNCTIONS,
    LONGEST,
    MAX_DIMENSION,
    NAME,
    SMOOTH_FUNCTIONS,
    STATES,
    spelled_out,
    symbol_of,
)
from herbivory.models.equations.tokens import longest_lags, lost_product, new_names

if TYPE_CHECKING:
    from herbivory.models.equations.structure import BoundarySubspace, Structure
    from herbivory.models.equations.system import System

__all__ = [
    "LATER_FUNCTIONS", "LONGEST", "MAX_DIMENSION", "NAME", "SMOOTH_FUNCTIONS", "STATES", "BoundarySubspace",
    "Structure", "System",
    "longest_lags", "lost_product", "new_names", "spelled_out", "structure_of", "symbol_of", "system_of", "value_of",
]  # fmt: skip

Formulas = tuple[tuple[str, str], ...]


@lru_cache(maxsize=96)
def system_of(equations: Formulas, definitions: Formulas, parameters: tuple[str, ...], signed: bool) -> "System":
    """Models that differ only in their values or their words share the work of deriving."""
    from herbivory.models.equations.system import System

    return System(dict(equations), dict(definitions), parameters, signed)


@lru_cache(maxsize=256)
def structure_of(system: "System", values: tuple[float, ...], start: tuple[float, ...]) -> "Structure":
    from herbivory.models.equations.structure import Structure

    return Structure(system, values, start)


def value_of(formula: str, values: Mapping[str, float]) -> float:
    from sympy import Float

    from herbivory.models.equations.reader import read_expression

    return float(read_expression(formula, {name: Float(value) for name, value in values.items()}))
