"""What the exact and the estimated elasticities have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, listed
from herbivory.models.errors import InputError

ZERO_MEAN = 1e-9
"""A signed state's mean that is smaller than this, in units of the state's size, is zero but for rounding."""


@dataclass(frozen=True, eq=False)
class Elasticities:
    """The elasticities of the states' means, with NaN where there is none."""

    values: Floats
    """As [state, parameter]."""
    errors: Floats
    mean: Floats
    """For each state. It is exactly 0 where it cannot be told from 0."""
    notes: list[str]


def note_on(names: Sequence[str], chosen: ArrayLike, sentence: str) -> list[str]:
    """Return the sentence with the chosen names in place of its braces, or nothing if none is chosen."""
    named = [name for name, is_chosen in zip(names, np.asarray(chosen), strict=True) if is_chosen]
    if not named:
        return []
    return [sentence.format(listed(named, "or"))]


def may_change(setting: Setting, name: str, change: float) -> bool:
    """Return whether a parameter stays in its valid range when its logarithm changes by this much."""
    try:
        setting.model.parameter(name).check(setting.value(name) * np.exp(change))
    except InputError:
        return False
    return True
