"""The noise: one draw for each seed and generation, the same in every cell, tile, thread and machine.

That needs a counter-based generator: Philox, of Salmon et al. (2011), "Parallel random numbers: as easy as 1, 2, 3",
SC11. The Box-Muller transform makes its draws normal.
"""

from functools import lru_cache

import numpy as np

from herbivory.models.arrays import Floats

SILENCE = np.zeros(1)
"""The draws of a run without noise."""
_LONGEST_CACHED = 1 << 15
"""Runs of up to this many draws are cached, so that a full cache holds at most 32 MB."""


def half_normal(seed: int, first: int, count: int, run: int = 0) -> Floats:
    """Return |N(0, 1)| for `count` generations from `first`. Each `run` of an ensemble has its own stream."""
    draw = _cached_draw if count <= _LONGEST_CACHED else _draw
    return draw(seed, first, max(count, 1), run)


def _draw(seed: int, first: int, count: int, run: int) -> Floats:
    # NumPy promises that Philox's raw stream will not change, but not that its normal draws will not.
    raw = np.random.Philox(counter=first, key=[seed, run]).random_raw(4 * count)
    radius, angle = (((raw[column::4] >> np.uint64(11)) + 0.5) * 2.0**-53 for column in (0, 1))
    draws: Floats = np.sqrt(-2 * np.log(radius)) * np.cos(0.5 * np.pi * angle)
    return draws


_cached_draw = lru_cache(maxsize=128)(_draw)
