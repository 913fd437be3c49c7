"""How many cells are classified at once, so that memory stays bounded and a cancellation is soon noticed."""

from collections.abc import Callable

import numpy as np

from herbivory.models.declarations import Model, structure
from herbivory.models.orbits import Cells
from herbivory.models.regimes import Budget, Classifications
from herbivory.models.work import CancellationToken

_LARGEST_TILE = 1 << 15
"""For one or two dimensions. Half as many cells were 6 to 40% slower, and twice as many no faster."""


def tile_size(model: Model) -> int:
    """Return the most cells that a thread takes at once.

    A cell's cost grows with the dimensions, and with the boundary subspaces, each of which has runs of its own. Two
    states have two or three subspaces, and six may have 63.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> tile_size(get_model("ricker"))
    32768
    """
    for_dimensions = max(model.dimension - 1, 1)
    for_subspaces = max(len(structure(model).subspaces) - 2, 1)
    return _LARGEST_TILE // (for_dimensions * for_subspaces)


def classify_in_tiles(
    classify: Callable[[Cells, Budget, CancellationToken], Classifications],
    cells: Cells,
    budget: Budget,
    cancellation: CancellationToken,
) -> Classifications:
    """Return what `classify` says of the cells, but give it one tile at a time."""
    size = tile_size(cells.model)
    if len(cells) <= size:
        return classify(cells, budget, cancellation)
    tiles = np.split(np.arange(len(cells)), range(size, len(cells), size))
    return Classifications.joined([classify(cells.take(tile), budget, cancellation) for tile in tiles])
