"""Systematic resampling (Kitagawa 1996, Journal of Computational and Graphical Statistics 5, 1)."""

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.kernels.jit import compiled, jitable


@compiled
def resample(
    weights: Floats, offsets: Floats, source: Floats, target: Floats, ancestors: NDArray[np.uint32], totals: Floats
) -> None:
    """Copy each filter's particles from `source` to `target`, each about as often as its weight deserves.

    `weights` and `ancestors` are [filter, particle], and the two tables are [row, filter times particle]. `offsets`
    holds a uniform draw for each filter. `totals` is filled with the sum of each filter's weights.
    """
    filters, count = weights.shape
    # One spare place takes the marks of the last particles, if they have no copies.
    marks = np.empty(count + 1, np.uint32)
    for number in range(filters):
        own = weights[number]
        totals[number] = _sum(own)
        copies_per_weight = count / totals[number]

        # Each particle marks the place of its first copy. If it has none, the next overwrites the mark, and so there
        # is no branch for the processor to guess.
        marks[:] = 0
        position = offsets[number]
        for particle in range(count):
            marks[np.uint64(min(np.int64(position), count))] = particle
            position += own[particle] * copies_per_weight
        chosen = ancestors[number]
        latest = np.uint32(0)
        for place in range(count):
            latest = max(latest, marks[place])
            chosen[place] = latest

        for row in range(len(target)):
            before = source[row, number * count : (number + 1) * count]
            after = target[row, number * count : (number + 1) * count]
            for place in range(count):
                after[place] = before[chosen[place]]


@jitable
def _sum(values: Floats) -> float:
    """Sum in four parts, so that no addition waits for the last. There is a multiple of four."""
    first = second = third = fourth = 0.0
    for place in range(0, len(values), 4):
        first += values[place]
        second += values[place + 1]
        third += values[place + 2]
        fourth += values[place + 3]
    return (first + second) + (third + fourth)
