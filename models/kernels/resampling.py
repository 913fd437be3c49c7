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
    # The spare places are for the last particles, if they have no copies. Weights are finite, so none goes further.
    beginning = np.empty(count + 2, np.uint32)
    for number in range(filters):
        own = weights[number]
        totals[number] = _sum(own)
        copies_per_weight = count / totals[number]

        # A place belongs to the last particle whose copies begin at or before it. Counting those needs no branch,
        # which the processor would often guess wrong.
        beginning[:] = 0
        position = offsets[number]
        for particle in range(count):
            beginning[np.uint32(position)] += 1
            position += own[particle] * copies_per_weight
        chosen = ancestors[number]
        begun = -1
        for place in range(count):
            begun += beginning[place]
            chosen[place] = begun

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
