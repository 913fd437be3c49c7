"""The noise: one draw for each seed and generation, the same in every cell, tile, thread and machine."""

from functools import lru_cache

import numpy as np

from herbivory.models.arrays import Floats

SILENCE = np.zeros(1)


def half_normal(seed: int, first: int, count: int, run: int = 0) -> Floats:
    """|N(0, 1)| for `count` generations from `first`. Each `run` of an ensemble has its own stream."""
    return (_kept if count <= 1 << 15 else _draw)(seed, first, max(count, 1), run)


def _draw(seed: int, first: int, count: int, run: int) -> Floats:
    # NumPy promises that Philox's raw stream will not change, but not that its normal draws will not.
    raw = np.random.Philox(counter=first, key=[seed, run]).random_raw(4 * count)
    radius, angle = (((raw[column::4] >> np.uint64(11)) + 0.5) * 2.0**-53 for column in (0, 1))
    draws: Floats = np.sqrt(-2 * np.log(radius)) * np.cos(0.5 * np.pi * angle)
    return draws


_kept = lru_cache(maxsize=128)(_draw)
