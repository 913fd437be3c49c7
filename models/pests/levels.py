"""Choose an outbreak level that suits the swings, where the user has given none."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.orbits import outbreak_begins

_SHARES_OF_PEAK = (0.5, 0.3, 0.7, 0.9)
"""The levels that are tried. Of those that count equally many outbreaks, the first is taken."""
_NEGLIGIBLE_PEAK = 1e-12
"""A state that stays below this is dying out, however it swings."""
_FEWEST_OUTBREAKS = 3
"""These give two intervals, the fewest that have a spread."""


def level_from_swings(series: Floats) -> float | None:
    """Return a level of one digit through which a series keeps breaking out, or None if it does not swing fivefold."""
    settled = series[series.size // 2 :]
    peak = float(settled.max())
    if not peak > _NEGLIGIBLE_PEAK:
        return None
    levels = [float(f"{share * peak:.1g}") for share in _SHARES_OF_PEAK]
    counts = [np.count_nonzero(outbreak_begins(settled, level)) for level in levels]
    if max(counts) < _FEWEST_OUTBREAKS:
        return None
    return levels[int(np.argmax(counts))]
