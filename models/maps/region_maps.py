"""The fate of every cell in a plane of two parameters."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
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
from herbivory.models.regimes import EFFORTS, REGIMES, STANDARD, Depth, Effort, Fates, survey
from herbivory.models.work import Wanted, always, run_tiles

MAX_CELLS = 4096 * 4096
MAX_STORED_CELLS = 65536 * 65536
_TILE = 128, 64
"""Rows and columns. Tall, since cells in one column often share their run without the consumer."""

Grid = Mapping[str, Floats]
"""The values of the horizontal parameter, then of the vertical one."""
Patch = tuple[slice, slice]
"""Some rows and columns of a grid."""
Progress = Callable[[int, int], None]
"""Told how many cells are done, and how many there are."""


def _variables(model: Model, fates: Fates) -> dict[str, tuple[str, NDArray[Any]]]:
    names = EXPONENT_COLUMNS[: model.dimension]
    exponents = {
        name: (f"{name.partition('_')[2] or 'largest'} Lyapunov exponent", values)
        for name, values in zip(names, fates.lyapunov, strict=True)
    }
    return {
        "regime": ("how the survivors move", fates.regime),
        "period": ("least period, or 0", fates.period),
        "lost": ("states that die out", fates.lost_bits(len(model.states))),
        **exponents,
        "rotation_number": ("turns per generation", fates.rotation),
        "invasion_rate": ("mean log growth of a rare consumer", fates.invasion_rate),
        "bistable": ("another attractor has other survivors", fates.bistable),
        "lowest_log10": ("log10 of the least density of a survivor", fates.lowest),
        "outbreak_interval": ("generations between outbreaks", fates.interval),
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
    effort = STANDARD if generations is None else Effort.exactly(generations)
    grid = {across.name: across.grid(columns), up.name: up.grid(rows)}
    if scheduler is None and store is None:
        return sweep(setting, grid, effort, progress=progress)
    from herbivory.models.maps.large_maps import sweep_in_blocks

    return sweep_in_blocks(setting, grid, effort, scheduler, None if store is None else Path(store), progress)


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


def sketch(setting: Setting, grid: Grid, depth: Depth, wanted: Wanted = always) -> xr.Dataset:
    return sweep(setting, grid, EFFORTS[depth], wanted)


def sweep(
    setting: Setting, grid: Grid, effort: Effort, wanted: Wanted = always, progress: Progress | None = None
) -> xr.Dataset:
    dataset, done = blank_map(setting, grid, effort), 0
    arrays = {name: dataset[name].values for name in dataset.data_vars}

    def work(tile: Patch) -> tuple[Patch, Fates]:
        return tile, survey(Cells.of(setting, varied_over(part_of(grid, tile))), effort, wanted)

    for tile, fates in run_tiles(work, patches(grid, *_TILE)):
        for name, (_, values) in _variables(setting.model, fates).items():
            arrays[name][tile] = values.reshape(arrays[name][tile].shape)
        done += fates.regime.size
        if progress:
            progress(done, arrays["regime"].size)
    return dataset


def blank_map(setting: Setting, grid: Grid, effort: Effort, writable: bool = True) -> xr.Dataset:
    """Every cell undecided. Unless it is `writable`, it takes no memory."""
    dimensions, shape = tuple(grid)[::-1], [values.size for values in grid.values()][::-1]
    blanks = _variables(setting.model, Fates.undecided(setting.model.dimension, 1))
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
        provenance(setting, grid) | ({"generations": sum(effort.rounds[0])} if effort.fixed else {}),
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
