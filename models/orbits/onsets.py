"""What an outbreak is: a rise from below a fifth of the outbreak level to above it.

This is the form for stored series. `kernels/crossings.py` has the same rule for orbits that are never stored.
"""

import numpy as np

from herbivory.models.arrays import Bools, Floats

_OUTBREAK_RATIO = 5
"""The least rise that counts, so that a wobble about the level is one outbreak and not several."""


def trough_level(level: float) -> float:
    """Return the density below which a state must fall before its next rise through `level` is an outbreak."""
    return level / _OUTBREAK_RATIO


def outbreak_begins(series: Floats, level: float) -> Bools:
    """Mark the generations in which an outbreak begins. They run along the last axis of `series`."""
    times = np.arange(series.shape[-1])
    high = series > level
    last_high = np.maximum.accumulate(np.where(high, times, -1), axis=-1)
    last_low = np.maximum.accumulate(np.where(series < trough_level(level), times, -1), axis=-1)
    armed = last_low > last_high
    begins = np.zeros_like(high)
    begins[..., 1:] = high[..., 1:] & armed[..., :-1]
    return begins
