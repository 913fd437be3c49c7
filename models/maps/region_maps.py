"""The classification of every cell in a plane of two parameters."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from herbivory.models.declarations import ModelLike, Setting, as_whole, check_repeats, make_plane, make_setting
from herbivory.models.errors import InputError, unknown
from herbivory.models.maps.evaluators import Evaluator, Together
from herbivory.models.maps.grids import Grid
from herbivory.models.maps.large_maps import sweep_in_blocks
from herbivory.models.maps.regime_evaluators import STATISTICS, AttractorCountEvaluator, RegimeEvaluator
from herbivory.models.maps.sweeps import sweep
from herbivory.models.regimes import STANDARD, Budget
from herbivory.models.work import Progress

MAX_CELLS = 4096 * 4096
MAX_STORED_CELLS = 65536 * 65536
EXTRA_LAYERS = *STATISTICS, "attractors"
"""The layers that a map holds only on request."""


def region_map(
    model: ModelLike,
    x: tuple[str, float, float] | None = None,
    y: tuple[str, float, float] | None = None,
    size: int | tuple[int, int] = 256,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    generations: int | None = None,
    level: float | None = None,
    layers: str | Iterable[str] = (),
    progress: Progress | None = None,
    scheduler: Any = None,
    store: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Classify a grid over two parameters, as `classify` does but with shorter runs.

    Parameters
    ----------
    model, parameters, start, seed, generations, level
        As for `classify`.
    x, y
        Each is (parameter, low, high), and both ends are on the grid. By default they are the model's usual axes.
    size
        The cells along each side, or (columns, rows).
    layers
        What to compute besides. "mean", "minimum", "maximum" and "cv" (the coefficient of variation) each add a
        variable for each state, such as `mean_plant`. "attractors" adds `attractor_count`.
    progress
        Called with (cells done, all cells).
    scheduler
        A Dask client, a scheduler's address, or "local".
    store
        The path of a Zarr store. The cells go there as they are finished, and an interrupted sweep resumes.

    Returns
    -------
    xarray.Dataset
        `regime` holds indices into `REGIMES`, and `lost` has one bit for each state, the first state's lowest.

    Examples
    --------
    >>> cells = region_map("ricker", ("K", 1, 2), ("a", 0.1, 0.2), 2, layers=["mean"], parameters={"r": 2.2})
    >>> cells["mean_plant"].values.round(6).tolist()
    [[1.0, 2.0], [1.0, 2.0]]
    """
    setting = make_setting(model, parameters, start, seed, level)
    across, up = make_plane(setting, x, y)
    setting.changed(**{across.name: across.high, up.name: up.high}).noise.check_long_run()
    check_repeats(setting, (across, up))
    columns, rows = check_size(size, is_stored=store is not None)
    budget = STANDARD if generations is None else Budget.exactly(generations)
    grid = {across.name: across.grid(columns), up.name: up.grid(rows)}
    evaluator = _evaluator_of(layers, budget).along(grid)
    return sweep_anywhere(evaluator, setting, grid, scheduler, store, progress)


def sweep_anywhere(
    evaluator: Evaluator,
    setting: Setting,
    grid: Grid,
    scheduler: Any,
    store: str | os.PathLike[str] | None,
    progress: Progress | None,
) -> xr.Dataset:
    """Sweep in memory on this machine, unless a Dask scheduler or a Zarr store is given."""
    if scheduler is None and store is None:
        return sweep(evaluator, setting, grid, progress=progress)
    return sweep_in_blocks(evaluator, setting, grid, scheduler, None if store is None else Path(store), progress)


def _evaluator_of(layers: str | Iterable[str], budget: Budget) -> Evaluator:
    asked = list(layers) if isinstance(layers, Iterable) and not isinstance(layers, str) else [layers]
    for name in asked:
        if name not in EXTRA_LAYERS:
            raise unknown("extra layer", name, EXTRA_LAYERS)
    regimes = RegimeEvaluator(budget, tuple(name for name in STATISTICS if name in asked))
    if "attractors" in asked:
        return Together((regimes, AttractorCountEvaluator(budget)))
    return regimes


def check_size(size: int | Sequence[int], is_stored: bool) -> tuple[int, int]:
    """Return the columns and rows of a map, if memory or a store can hold them."""
    most = MAX_STORED_CELLS if is_stored else MAX_CELLS
    sides = size if isinstance(size, tuple | list) and len(size) == 2 else (size, size)
    columns, rows = (as_whole("The size", side, 2, 10**15) for side in sides)
    if columns * rows > most or max(columns, rows) > MAX_CELLS:
        side = int(most**0.5)
        remedy = " A .zarr store can hold more." if most == MAX_CELLS else ""
        raise InputError(
            f"A grid of {columns:,} by {rows:,} cells is too large for memory. "
            f"The limit is {most:,} cells, such as {side:,} by {side:,}.{remedy}"
        )
    return columns, rows
