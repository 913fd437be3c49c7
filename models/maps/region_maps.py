"""The fate of every cell in a plane of two parameters."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.declarations.axes import make_axes
from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.model import as_whole
from herbivory.models.declarations.provenance import provenance
from herbivory.models.declarations.setting import Setting, make_setting
from herbivory.models.errors import InputError
from herbivory.models.regimes.fates import REGIMES, Fates
from herbivory.models.regimes.follow import STANDARD, Effort, Wanted, always
from herbivory.models.regimes.survey import survey
from herbivory.models.work import run_tiles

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

_VARIABLES: dict[str, tuple[str, Callable[[Fates], NDArray[Any]]]] = {
    "regime": ("how the survivors move", lambda fates: fates.regime),
    "period": ("least period, or 0", lambda fates: fates.period),
    "lost": ("states that die out", lambda fates: (fates.lost[0] + 2 * fates.lost[1]).astype(np.int8)),
    "lyapunov": ("largest Lyapunov exponent", lambda fates: fates.lyapunov[0]),
    "lyapunov_second": ("second Lyapunov exponent", lambda fates: fates.lyapunov[1]),
    "rotation_number": ("turns per generation", lambda fates: fates.rotation),
    "invasion_rate": ("mean log growth of a rare consumer", lambda fates: fates.invasion_rate),
    "bistable": ("coexistence and loss both attract", lambda fates: fates.bistable),
    "lowest_log10": ("log10 of the least density of a survivor", lambda fates: fates.lowest),
    "outbreak_interval": ("generations between outbreaks", lambda fates: fates.interval),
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
    `lost` holds 1 for the first state plus 2 for the second. `progress` is called with (cells done, all cells).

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


def sweep(
    setting: Setting, grid: Grid, effort: Effort, wanted: Wanted = always, progress: Progress | None = None
) -> xr.Dataset:
    dataset, done = blank_map(setting, grid, effort), 0
    arrays = {name: dataset[name].values for name in _VARIABLES}

    def work(tile: Patch) -> tuple[Patch, Fates]:
        varied = {
            name: values.ravel() for name, values in zip(grid, np.meshgrid(*part_of(grid, tile).values()), strict=True)
        }
        return tile, survey(setting, setting.cells(arrays["regime"][tile].size, varied), effort, wanted)

    for tile, fates in run_tiles(work, patches(grid, *_TILE)):
        for name, (_, read) in _VARIABLES.items():
            arrays[name][tile] = read(fates).reshape(arrays[name][tile].shape)
        done += fates.regime.size
        if progress:
            progress(done, arrays["regime"].size)
    return dataset


def blank_map(setting: Setting, grid: Grid, effort: Effort, writable: bool = True) -> xr.Dataset:
    """Every cell undecided. Unless it is `writable`, it takes no memory."""
    dimensions, shape = tuple(grid)[::-1], [values.size for values in grid.values()][::-1]
    blanks = {name: np.broadcast_to(read(Fates.undecided(1)), shape) for name, (_, read) in _VARIABLES.items()}
    dataset = xr.Dataset(
        {
            n: (dimensions, blank.copy() if writable else blank, {"long_name": _VARIABLES[n][0]})
            for n, blank in blanks.items()
        },
        {name: (name, values, {"long_name": setting.model.parameter(name).label}) for name, values in grid.items()},
        provenance(setting, grid) | ({"generations": sum(effort.rounds[0])} if effort.fixed else {}),
    )
    codes = np.arange(len(REGIMES), dtype=np.int8)
    dataset["regime"].attrs |= {"flag_values": codes, "flag_meanings": " ".join(REGIMES)}
    states = " ".join(name.replace(" ", "_") for name in setting.model.states)
    dataset["lost"].attrs |= {"flag_masks": codes[1:3], "flag_meanings": states}
    return dataset


def patches(grid: Grid, height: int, width: int) -> list[Patch]:
    columns, rows = (values.size for values in grid.values())
    return [
        (slice(row, min(row + height, rows)), slice(column, min(column + width, columns)))
        for row in range(0, rows, height)
        for column in range(0, columns, width)
    ]


def part_of(grid: Grid, patch: Patch) -> Grid:
    return {name: values[part] for (name, values), part in zip(grid.items(), patch[::-1], strict=True)}
