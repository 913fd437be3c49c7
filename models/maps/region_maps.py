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
"""A map of this many cells takes about a gigabyte of memory."""
MAX_STORED_CELLS = 65536 * 65536
"""The same limit for a Zarr store, whose list of blocks must still fit in memory."""
_LONGEST_SIDE = 10**15
"""Up to this a double holds every whole number, so a message can repeat the size that was asked for."""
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
    """Classify the long run in every cell of a grid over two parameters.

    Each cell is classified as `classify` does, but with shorter runs and fewer starts. So a cell that lies very near a
    bifurcation may be undecided, and an attractor with a small basin can be missed.

    Parameters
    ----------
    model
        A model, the id of a built-in one, or the path of a model file.
    x, y
        Each is a parameter's name and the two ends of its range, and both ends are on the grid. By default they are
        the model's usual axes.
    size
        The number of cells along each side, or the numbers of columns and of rows. Memory takes up to 4,096 by 4,096.
    parameters
        The values of the other parameters, where they differ from the defaults.
    start
        One value for each state. With none, each cell shows the attractor that keeps the most states.
    seed
        The seed of the noise.
    generations
        A limit on each run, of which half is discarded and half measured. With none, a run ends once its regime is
        clear, or after about 46,000 generations.
    level
        The density that an outbreak must pass.
    layers
        What to compute besides. "mean", "minimum", "maximum" and "cv" (the coefficient of variation) each add a
        variable for each state, such as `mean_plant`. "attractors" adds `attractor_count`.
    progress
        Called with the number of cells that are done, and the number of all.
    scheduler
        A Dask client, a scheduler's address, or "local".
    store
        The path of a Zarr store. The cells go there as they are finished, and an interrupted sweep resumes.

    Returns
    -------
    xarray.Dataset
        `regime` holds indices into `REGIMES`, and `lost` has one bit for each state, the first state's lowest.
        The other variables, such as `period` and `invasion_rate`, are described by their `long_name`, and the
        attributes record the setting. `herbivory.app.plot` draws it.

    Raises
    ------
    InputError
        If there is no long run, as under demographic noise or a trend, or if the grid is too large.

    References
    ----------
    Kang, Armbruster and Kuang (2008), Dynamics of a plant-herbivore model. Its Fig. 2 is such a map.

    Examples
    --------
    >>> from herbivory.models import region_map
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
    """Return the evaluator of the regimes and of these extra layers."""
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
    columns, rows = (as_whole("The size", side, 2, _LONGEST_SIDE) for side in sides)
    if columns * rows > most or max(columns, rows) > MAX_CELLS:
        side = int(most**0.5)
        remedy = "" if is_stored else " A .zarr store can hold more."
        raise InputError(
            f"A grid of {columns:,} by {rows:,} cells is too large for memory. "
            f"The limit is {most:,} cells, such as {side:,} by {side:,}.{remedy}"
        )
    return columns, rows
