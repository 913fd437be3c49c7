"""The classification of every cell in a plane of two parameters."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import (
    EXPONENT_COLUMNS,
    Model,
    ModelLike,
    Setting,
    as_whole,
    make_axes,
    make_setting,
    provenance,
)
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells
from herbivory.models.regimes import REGIMES, STANDARD, Budget, Classifications, Regime, classify_cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles, thread_count

MAX_CELLS = 4096 * 4096
MAX_STORED_CELLS = 65536 * 65536
_TILE = 1 << 15
"""The most cells that a thread takes at once."""

Grid = Mapping[str, Floats]
"""The values of the horizontal parameter, then of the vertical one."""
Patch = tuple[slice, slice]
"""Some rows and columns of a grid."""
Progress = Callable[[int, int], None]
"""Told how many cells are done, and how many there are."""


def _variables(model: Model, results: Classifications) -> dict[str, tuple[str, NDArray[Any]]]:
    names = EXPONENT_COLUMNS[: model.dimension]
    exponents = {
        name: (f"{name.partition('_')[2] or 'largest'} Lyapunov exponent", values)
        for name, values in zip(names, results.lyapunov, strict=True)
    }
    return {
        "regime": ("how the survivors move", results.regime),
        "period": ("least period, or 0", results.period),
        "lost": ("states that die out", results.lost_bits(len(model.states))),
        **exponents,
        "rotation_number": ("turns per generation", results.rotation),
        "invasion_rate": ("mean log growth of a rare consumer", results.invasion_rate),
        "bistable": ("another attractor has other survivors", results.bistable),
        "lowest_log10": ("log10 of the least density of a survivor", results.lowest),
        "outbreak_interval": ("generations between outbreaks", results.interval),
    }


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
    progress: Progress | None = None,
    scheduler: Any = None,
    store: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Classify a grid of `size` by `size` cells, or (columns, rows), as `classify` does but with shorter runs.

    `x` and `y` are (parameter, low, high), and both ends are on the grid. `regime` holds indices into `REGIMES`, and
    `lost` has one bit for each state, the first state's lowest. `progress` is called with (cells done, all cells).

    `scheduler` is a Dask client, a scheduler's address, or "local". With `store`, the path of a Zarr store, the cells
    go there as they are finished, and an interrupted sweep resumes.
    """
    setting = make_setting(model, parameters, start, seed, level)
    across, up = make_axes(setting.model, x, y)
    columns, rows = check_size(size, MAX_CELLS if store is None else MAX_STORED_CELLS)
    budget = STANDARD if generations is None else Budget.exactly(generations)
    grid = {across.name: across.grid(columns), up.name: up.grid(rows)}
    budget = budget.along(*grid.values())
    if scheduler is None and store is None:
        return sweep(setting, grid, budget, progress=progress)
    from herbivory.models.maps.large_maps import sweep_in_blocks

    return sweep_in_blocks(setting, grid, budget, scheduler, None if store is None else Path(store), progress)


def check_size(size: int | Sequence[int], most: int) -> tuple[int, int]:
    sides = size if isinstance(size, tuple | list) and len(size) == 2 else (size, size)
    columns, rows = (as_whole("The size", side, 2, 10**15) for side in sides)
    if columns * rows > most or max(columns, rows) > MAX_CELLS:
        side = int(most**0.5)
        raise InputError(
            f"A grid of {columns:,} by {rows:,} cells is too large for memory. "
            f"The limit is {most:,} cells, such as {side:,} by {side:,}."
            + " A .zarr store can hold more."
            * (most == MAX_CELLS)
        )
    return columns, rows


def sweep(
    setting: Setting,
    grid: Grid,
    budget: Budget,
    cancellation: CancellationToken = NEVER_CANCELLED,
    progress: Progress | None = None,
    known: Sequence[tuple[xr.Dataset, bool]] = (),
) -> xr.Dataset:
    """Cells of the `known` maps are copied. With each comes whether its undecided cells are to be copied too."""
    dataset = blank_map(setting, grid, budget)
    arrays = {str(name): dataset[name].values for name in dataset.data_vars}
    missing, (across, up) = ~_copied(arrays, grid, known), grid.values()

    def work(tile: Ints) -> Classifications:
        rows, columns = np.divmod(tile, across.size)
        return classify_cells(
            Cells.of(setting, dict(zip(grid, (across[columns], up[rows]), strict=True))), budget, cancellation
        )

    tiles, done = _combs(missing, _TILE // max(setting.model.dimension - 1, 1)), 0
    for tile, results in zip(tiles, run_tiles(work, tiles), strict=True):
        for name, (_, values) in _variables(setting.model, results).items():
            arrays[name].ravel()[tile] = values
        done += tile.size
        if progress:
            progress(done, missing.size)
    return dataset


def _copied(arrays: Mapping[str, NDArray[Any]], grid: Grid, known: Sequence[tuple[xr.Dataset, bool]]) -> Bools:
    copied = np.zeros(arrays["regime"].shape, bool)
    for other, undecided_too in known:
        sides = [(other[name].values, values) for name, values in reversed(list(grid.items()))]
        mine = np.ix_(*(np.isin(values, theirs) for theirs, values in sides))
        theirs = np.ix_(*(np.searchsorted(theirs, values[np.isin(values, theirs)]) for theirs, values in sides))
        for name, values in arrays.items():
            values[mine] = other[name].values[theirs]
        copied[mine] = undecided_too or arrays["regime"][mine] != Regime.UNDECIDED
    return copied


def _combs(missing: Bools, most: int) -> list[Ints]:
    """The missing cells of every n-th column, so that the tiles take about as long as each other.

    Columns stay whole where they can, since their cells often share their run without the consumer.
    """
    threads, width, height, tiles = thread_count(), missing.shape[1], most // 32, list[Ints]()
    for top in range(0, len(missing), height):
        cells = np.flatnonzero(missing[top : top + height]) + top * width
        count = -(-cells.size // (most * threads)) * threads if cells.size > 64 else 1
        teeth = (cells % width % count).astype(np.uint16)
        tiles += np.split(cells[np.argsort(teeth, kind="stable")], np.cumsum(np.bincount(teeth))[:-1])
    return [tile for tile in tiles if tile.size]


def blank_map(setting: Setting, grid: Grid, budget: Budget, writable: bool = True) -> xr.Dataset:
    """Every cell undecided. Unless it is `writable`, it takes no memory."""
    dimensions, shape = tuple(grid)[::-1], [values.size for values in grid.values()][::-1]
    blanks = _variables(setting.model, Classifications.undecided(setting.model.dimension, 1))
    dataset = xr.Dataset(
        {
            name: (
                dimensions,
                np.full(shape, blank) if writable else np.broadcast_to(blank, shape),
                {"long_name": words},
            )
            for name, (words, blank) in blanks.items()
        },
        {name: (name, values, {"long_name": setting.model.parameter(name).label}) for name, values in grid.items()},
        provenance(setting, grid) | ({"generations": sum(budget.rounds[0])} if budget.fixed else {}),
    )
    codes = np.arange(len(REGIMES), dtype=np.int8)
    dataset["regime"].attrs |= {"flag_values": codes, "flag_meanings": " ".join(REGIMES)}
    states = " ".join(name.replace(" ", "_") for name in setting.model.states)
    dataset["lost"].attrs |= {"flag_masks": 1 << codes[: len(setting.model.states)], "flag_meanings": states}
    return dataset


def patches(grid: Grid, height: int, width: int) -> list[Patch]:
    columns, rows = (values.size for values in grid.values())
    return [
        (slice(row, min(row + height, rows)), slice(column, min(column + width, columns)))
        for row in range(0, rows, height)
        for column in range(0, columns, width)
    ]


def varied_over(grid: Grid) -> dict[str, Floats]:
    """The two parameters of each cell, row by row."""
    return {name: values.ravel() for name, values in zip(grid, np.meshgrid(*grid.values()), strict=True)}


def part_of(grid: Grid, patch: Patch) -> Grid:
    return {name: values[part] for (name, values), part in zip(grid.items(), patch[::-1], strict=True)}
