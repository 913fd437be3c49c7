"""Values that are logarithms of counts."""

import math
import re

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts.cells import number
from herbivory.models.counts.options import NONE
from herbivory.models.counts.roles import Guess
from herbivory.models.errors import InputError, quoted

_BASES = {"10": 10.0, "e": math.e, "2": 2.0}
_LETTER = r"[^\W\d_]"
_NAMES = (
    ("10", re.compile(rf"(?<!{_LETTER})(log[ _.]?\(?(10|₁₀)(?!\d)|lg(?!{_LETTER}))")),
    ("2", re.compile(rf"(?<!{_LETTER})log_?2(?!\d)")),
    ("e", re.compile(rf"(?<!{_LETTER})((ln|log_?e)(?!{_LETTER})|natural[ _]log)")),
    ("", re.compile(rf"(?<!{_LETTER})(?<!per[ _])log(s|ged|arithms?|count|density|abundance|index)?(?!{_LETTER})")),
)
_LARGEST_LOG = {"10": 15, "e": 35, "2": 50}
"""No count is above 10^15, so a column with larger values holds something else, such as beetles in logs."""
_LARGEST_LIKELY_LOG10 = 7
"""Above this, logarithms of an unnamed base are more likely to be natural ones."""


def base_named_in(text: str) -> str | None:
    """Return the base of the logarithms that some words name, "" if they name no base, or None if no logarithms."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return next((base for base, pattern in _NAMES if pattern.search(spaced)), None)


def guess_logs(heading: str, cells: list[str]) -> Guess:
    """Guess whether some cells are logarithms, from the words that head them."""
    named = base_named_in(heading)
    if named is None:
        return Guess(NONE, "the heading names none")
    values = [value for value in map(_as_decimal, cells) if value is not None]
    largest = max(values, default=0)
    base = named or ("10" if largest <= _LARGEST_LIKELY_LOG10 else "e")
    if largest > _LARGEST_LOG[base]:
        return Guess(NONE, f"values up to {largest:g} are too large for logarithms")
    if named:
        return Guess(base, f"the heading is {quoted(heading)}")
    if all(value.is_integer() for value in values):
        return Guess(NONE, "the values are whole numbers")
    return Guess(base, f"the heading is {quoted(heading)}, which gives no base, so that is a guess")


def _as_decimal(cell: str) -> float | None:
    """Read 2,455 as a logarithm would be written, with no thousands."""
    return number(cell, "," if "," in cell else ".")


def counts_from_logs(values: Floats, base: str) -> Floats:
    """Turn logarithms back into counts."""
    with np.errstate(over="ignore"):
        counts = np.asarray(_BASES[base] ** values)
    if (beyond := np.isinf(counts) | (counts == 0)).any():
        raise InputError(
            f"A value of {values[beyond][0]:g} cannot be the logarithm of a count. "
            "Say that these are no logarithms (--logs none), or name it as a missing code (--missing)."
        )
    return counts
