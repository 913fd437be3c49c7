"""Random numbers, each of which is a function of the seed, the run, the generation and what it is for.

So a draw is the same in every cell, tile, thread and machine, and a run can be resumed at any generation. That needs a
counter-based generator: Philox4x64-10, of Salmon et al. (2011), "Parallel random numbers: as easy as 1, 2, 3", SC11.
It gives the bits of `numpy.random.Philox`, which would have to be set up afresh for each of millions of runs.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from herbivory.models.arrays import Floats
from herbivory.models.kernels.jit import compiled

_ROUNDS = 10
_MULTIPLIERS = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
_KEY_INCREMENTS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B)
_SPARE_BITS = np.uint64(11)
"""A double holds 53 of a word's 64 bits."""


def uniform_pairs(seed: int, stream: int, generations: range, runs: range) -> Floats:
    """Return two independent numbers between 0 and 1 for each generation and run, as [2, generation, run].

    Each `stream` is independent of the others. The first generation may be -1.
    """
    pairs = np.empty((2, len(generations), len(runs)))
    _fill_uniform_pairs(int(seed), int(stream), generations.start, runs.start, pairs)
    return pairs


def half_normal(seed: int, stream: int, generations: range, runs: range) -> Floats:
    """Return |N(0, 1)| as [generation, run], by the Box-Muller transform."""
    radius, angle = uniform_pairs(seed, stream, generations, runs)
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(0.5 * np.pi * angle))


def normal(seed: int, stream: int, generations: range, runs: range) -> Floats:
    """Return N(0, 1) as [generation, run], by the Box-Muller transform."""
    radius, angle = uniform_pairs(seed, stream, generations, runs)
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(np.pi * angle))


@intrinsic  # type: ignore[untyped-decorator]
def _high_word_of_product(typing_context: Any, left: Any, right: Any) -> Any:
    """Return the upper 64 bits of a 128-bit product, for which numba has no operator."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        double_word = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, double_word) for factor in factors))
        return builder.trunc(builder.lshr(product, double_word(64)), ir.IntType(64))

    return numba.uint64(numba.uint64, numba.uint64), generate


@compiled
def _fill_uniform_pairs(seed: int, stream: int, first_generation: int, first_run: int, pairs: Floats) -> None:
    for generation in range(pairs.shape[1]):
        for run in range(pairs.shape[2]):
            # NumPy adds 1 to its counter before the first block.
            word0, word1 = np.uint64(first_generation + generation + 1), np.uint64(stream)
            word2 = word3 = np.uint64(0)
            key0, key1 = np.uint64(seed), np.uint64(first_run + run)
            for _ in range(_ROUNDS):
                high0, low0 = _high_word_of_product(_MULTIPLIERS[0], word0), _MULTIPLIERS[0] * word0
                high1, low1 = _high_word_of_product(_MULTIPLIERS[1], word2), _MULTIPLIERS[1] * word2
                word0, word1, word2, word3 = high1 ^ word1 ^ key0, low1, high0 ^ word3 ^ key1, low0
                key0 += _KEY_INCREMENTS[0]
                key1 += _KEY_INCREMENTS[1]
            pairs[0, generation, run] = ((word0 >> _SPARE_BITS) + 0.5) * 2.0**-53
            pairs[1, generation, run] = ((word1 >> _SPARE_BITS) + 0.5) * 2.0**-53
