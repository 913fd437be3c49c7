"""Split work on many orbits into batches, so that its memory is bounded and it can be cancelled between them.

An orbit's cost is its generations times the model's dimensions. Both reach hundreds of times their usual size, in a
model with six states or with a year of 365 generations.
"""

from collections.abc import Iterator

import numpy as np

from herbivory.models.arrays import Ints
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

NEWTON_BATCH = 100_000
"""The cost of a batch for Newton's method, which goes round each orbit some 30 times. It takes under a second."""
TRACE_BATCH = 1_000_000
"""The cost of a batch that goes round once. If every generation is kept, it takes under 100 MB."""
_FEWEST_ORBITS = 16
"""The kernels step orbits side by side, so a smaller batch would take no less time."""


def batch_size(cost: int, budget: int) -> int:
    """Return how many orbits of this cost make a batch."""
    return max(budget // max(cost, 1), _FEWEST_ORBITS)


def batches(count: int, cost: int, budget: int, cancellation: CancellationToken = NEVER_CANCELLED) -> Iterator[Ints]:
    """Yield the indices of `count` orbits in batches, and check for cancellation before each.

    There is always one batch, even if it is empty, so that the results can be joined.

    Examples
    --------
    >>> [batch.size for batch in batches(50, cost=10, budget=200)]
    [20, 20, 10]
    """
    size = batch_size(cost, budget)
    for first in range(0, max(count, 1), size):
        cancellation.raise_if_cancelled()
        yield np.arange(first, min(first + size, count))
