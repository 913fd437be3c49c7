"""Turn text into SymPy, and that into compiled steps, scales, roles and LaTeX. Text is only parsed, and never run.

SymPy and numba take a second to import, which a list of models does not need. So they load on first use.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from herbivory.models.equations.formulas import Formulas
from herbivory.models.equations.latex import latex_lines
from herbivory.models.equations.latex_commands import lost_its_backslash
from herbivory.models.equations.names import (
    LATER_FUNCTIONS,
    LONGEST,
    MAX_DIMENSION,
    MAX_YEAR,
    NAME,
    SMOOTH_FUNCTIONS,
    STATES,
    spelled_out,
    symbol_of,
)
from herbivory.models.equations.new_names import new_names

if TYPE_CHECKING:
    from herbivory.models.equations.structure import BoundarySubspace, Structure
    from herbivory.models.equations.system import System

__all__ = [
    "LATER_FUNCTIONS", "LONGEST", "MAX_DIMENSION", "MAX_YEAR", "NAME", "SMOOTH_FUNCTIONS", "STATES", "BoundarySubspace",
    "Formulas", "Structure", "System",
    "formulas_of", "latex_lines", "lost_its_backslash", "new_names", "spelled_out", "structure_of",
    "symbol_of", "system_of", "value_of",
]  # fmt: skip

Texts = tuple[tuple[str, str], ...]
"""Formulas as they were typed, each after its name."""


@lru_cache(maxsize=96)
def formulas_of(equations: Texts, definitions: Texts, parameters: tuple[str, ...]) -> Formulas:
    """Parse a model's formulas. Models that differ only in their values or their words share the result."""
    return Formulas(dict(equations), dict(definitions), parameters)


@lru_cache(maxsize=96)
def system_of(formulas: Formulas, signed: tuple[bool, ...]) -> "System":
    """Return the equations in SymPy. Models with the same formulas share the result."""
    from herbivory.models.equations.system import System

    return System(formulas, signed)


@lru_cache(maxsize=256)
def structure_of(system: "System", values: tuple[float, ...], start: tuple[float, ...]) -> "Structure":
    """Return what a system's equations say about its states, at these values of its parameters."""
    from herbivory.models.equations.structure import Structure

    return Structure(system, values, start)


def value_of(formula: str, values: Mapping[str, float]) -> float:
    """Return the value of a formula of the names in `values`."""
    from sympy import Float

    from herbivory.models.equations.reader import expression_of

    tree = Formulas({"": formula}, {}, list(values)).trees[""]
    return float(expression_of(tree, formula, {name: Float(value) for name, value in values.items()}))
