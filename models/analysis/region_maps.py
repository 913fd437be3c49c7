"""The fate of every cell in a plane of two parameters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.models.analysis.axes import make_axes
from herbivory.models.analysis.follow import STANDARD, Effort, Wanted, always
from herbivory.models.analysis.regimes import REGIMES, Fates
from herbivory.models.analysis.survey import survey
from herbivory.models.arrays import Floats
from herbivory.models.catalogue import ModelLike
from herbivory.models.errors import InputError
from herbivory.models.kernels.pool import run_tiles
from herbivory.models.model import as_whole
from herbivory.models.setting import Setting, make_setting

FORMAT = 1
MAX_CELLS = 4096 * 4096
_TILE = 8192

Grid = Mapping[str, Floats]
"""The values of the horizontal parameter, then of the vertical one."""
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
) -> xr.Dataset:
    """Classify a grid of `size` by `size` cells, or (columns, rows), as `classify` does but with shorter runs.

    `x` and `y` are (parameter, low, high), and both ends are on the grid. `regime` holds indices into `REGIMES`, and
    `lost` holds 1 for the first state plus 2 for the second. `progress` is called with (cells done, all cells).
    """
    setting = make_setting(model, parameters, start, seed, level)
    across, up = make_axes(setting.model, x, y)
    columns, rows = check_size(size)
    effort = STANDARD if generations is None else Effort.exactly(generations)
    return sweep(setting, {across.name: across.grid(columns), up.name: up.grid(rows)}, effort, progress=progress)


def check_size(size: int | Sequence[int], most: int = MAX_CELLS) -> tuple[int, int]:
    sides = size if isinstance(size, tuple | list) and len(size) == 2 else (size, size)
    columns, rows = (as_whole("The size", side, 2, 10**15) for side in sides)
    if columns * rows > most:
        side = int(most**0.5)
        raise InputError(
            f"A grid of {columns:,} by {rows:,} cells is too large for memory. "
            f"The limit is {most:,} cells, such as {side:,} by {side:,}."
        )
    return columns, rows


def sweep(
    setting: Setting, grid: Grid, effort: Effort, wanted: Wanted = always, progress: Progress | None = None
) -> xr.Dataset:
    columns, rows = (values.size for values in grid.values())
    none = Fates.undecided(0)
    flat = {name: np.empty(columns * rows, read(none).dtype) for name, (_, read) in _VARIABLES.items()}
    for tile, fates in _tiles(setting, grid, effort, wanted):
        for name, (_, read) in _VARIABLES.items():
            flat[name][tile] = read(fates)
        if progress:
            progress(tile.stop, columns * rows)
    dimensions = tuple(reversed(list(grid)))
    dataset = xr.Dataset(
        {name: (dimensions, flat[name].reshape(rows, columns), {"long_name": _VARIABLES[name][0]}) for name in flat},
        {name: (name, values, {"long_name": setting.model.parameter(name).label}) for name, values in grid.items()},
        _provenance(setting, grid, effort),
    )
    codes = np.arange(len(REGIMES), dtype=np.int8)
    dataset["regime"].attrs |= {"flag_values": codes, "flag_meanings": " ".join(REGIMES)}
    dataset["lost"].attrs |= {"flag_masks": codes[1:3], "flag_meanings": " ".join(setting.model.states)}
    return dataset


def _tiles(setting: Setting, grid: Grid, effort: Effort, wanted: Wanted) -> Iterator[tuple[slice, Fates]]:
    (across, xs), (up, ys) = grid.items()
    count = xs.size * ys.size

    def work(first: int) -> tuple[slice, Fates]:
        tile = slice(first, min(first + _TILE, count))
        row, column = np.divmod(np.arange(tile.start, tile.stop), xs.size)
        return tile, survey(setting, setting.cells(row.size, {across: xs[column], up: ys[row]}), effort, wanted)

    return run_tiles(work, range(0, count, _TILE))


def _provenance(setting: Setting, grid: Grid, effort: Effort) -> dict[str, object]:
    model = setting.model
    return {
        "herbivory_format": FORMAT,
        "herbivory_version": version("herbivory"),
        "model": model.id,
        **({"model_file": model.text} if model.text else {}),
        "seed": setting.seed,
        "outbreak_level": setting.level,
        **{f"parameter_{name}": value for name, value in setting.values.items() if name not in grid},
        **({"start": list(setting.start)} if setting.start else {}),
        **({"generations": sum(effort.rounds[0])} if effort.fixed else {}),
    }
