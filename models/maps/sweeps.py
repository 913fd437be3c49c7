"""Evaluate the cells of a grid, in tiles that share the threads and can be cancelled."""

import math
import threading

import numpy as np
import xarray as xr

from herbivory.models.arrays import Bools, Ints
from herbivory.models.declarations import Setting, provenance
from herbivory.models.maps.evaluators import Evaluator, Values
from herbivory.models.maps.grids import Grid, shape_of
from herbivory.models.maps.tiles import tile_size
from herbivory.models.orbits import Cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress, run_tiles, thread_count

_COLUMNS_IN_TILE = 32
"""A tile is at least about this many columns wide, so that it samples the cheap and the costly parts of a map."""
_FEWEST_TO_SHARE = 64
"""No more cells than this make one tile, since another thread would cost more than it saved."""


def sweep(
    evaluator: Evaluator,
    setting: Setting,
    grid: Grid,
    cancellation: CancellationToken = NEVER_CANCELLED,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Evaluate every cell of a grid.

    Parameters
    ----------
    evaluator
        What to compute.
    setting
        The model, and the values of the parameters that are not on the grid.
    grid
        The values of the horizontal parameter, and then of the vertical one.
    cancellation
        Asked before each tile, and handed to the evaluator.
    progress
        Called after each tile.

    Returns
    -------
    xarray.Dataset
        The evaluator's variables by row and column. The attributes record how they were made.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> from herbivory.models.maps import RegimeEvaluator
    >>> grid = {"r": np.array([1.5, 2.2]), "a": np.array([0.5])}
    >>> sweep(RegimeEvaluator(), make_setting("ricker"), grid)["period"].values.tolist()
    [[1, 2]]
    """
    dataset = blank_map(evaluator, setting, grid)
    fill(evaluator, setting, grid, values_of(dataset), np.ones(shape_of(grid), bool), cancellation, progress)
    return dataset


def fill(
    evaluator: Evaluator,
    setting: Setting,
    grid: Grid,
    arrays: Values,
    wanted: Bools,
    cancellation: CancellationToken,
    progress: Progress | None = None,
) -> None:
    """Evaluate the `wanted` cells, and write them into the `arrays` of a blank map."""
    across, up = grid.values()
    # After Ctrl-C or an error, the tiles that are under way must stop too, or the process would wait for them.
    abandoned = threading.Event()
    own_cancellation = CancellationToken(lambda: abandoned.is_set() or cancellation.is_cancelled())

    def work(tile: Ints) -> Values:
        own_cancellation.raise_if_cancelled()
        rows, columns = np.divmod(tile, across.size)
        varied = dict(zip(grid, (across[columns], up[rows]), strict=True))
        return evaluator.evaluate(Cells.of(setting, varied), own_cancellation)

    tiles = _tiles(wanted, evaluator.most_cells(tile_size(setting.model)))
    done, total = 0, sum(tile.size for tile in tiles)
    try:
        for tile, found in zip(tiles, run_tiles(work, tiles), strict=True):
            for name, array in arrays.items():
                array.ravel()[tile] = found[name]
            done += tile.size
            if progress:
                progress(done, total)
    finally:
        abandoned.set()


def _tiles(wanted: Bools, most: int) -> list[Ints]:
    """Give each tile the wanted cells of every n-th column, so that the tiles take about as long as each other.

    Columns stay whole where they can, since their cells often share their run without the consumer.
    """
    threads, width = thread_count(), wanted.shape[1]
    height = max(most // _COLUMNS_IN_TILE, 1)
    tiles: list[Ints] = []
    for top in range(0, len(wanted), height):
        cells = np.flatnonzero(wanted[top : top + height]) + top * width
        count = 1
        if cells.size > _FEWEST_TO_SHARE:
            count = threads * math.ceil(cells.size / (most * threads))
        owners = (cells % width % count).astype(np.uint16)
        tiles += np.split(cells[np.argsort(owners, kind="stable")], np.cumsum(np.bincount(owners))[:-1])
    return [tile for tile in tiles if tile.size]


def blank_map(evaluator: Evaluator, setting: Setting, grid: Grid, writable: bool = True) -> xr.Dataset:
    """Make a map in which no cell has been evaluated. Unless it is `writable`, it takes no memory."""
    dimensions, shape = tuple(grid)[::-1], shape_of(grid)
    variables = {}
    for name, variable in evaluator.variables(setting.model).items():
        blanks = np.full(shape, variable.blank) if writable else np.broadcast_to(variable.blank, shape)
        variables[name] = dimensions, blanks, {"long_name": variable.long_name, **variable.attributes}
    axes = {name: (name, values, {"long_name": setting.model.parameter(name).label}) for name, values in grid.items()}
    return xr.Dataset(variables, axes, provenance(setting, grid) | evaluator.options())


def values_of(dataset: xr.Dataset) -> Values:
    """Return the dataset's own arrays, not copies."""
    return {str(name): dataset.variables[name].values for name in dataset.data_vars}
