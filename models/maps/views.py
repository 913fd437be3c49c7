"""Maps for a screen. Their cells lie on one lattice, so a pan, a zoom or a resize computes only the new ones."""

import math
import threading
from typing import Literal, get_args

import numpy as np
import xarray as xr

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Axis, Setting
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid
from herbivory.models.maps.refinement import COARSEST, PartialMap
from herbivory.models.maps.sweeps import sweep
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

Stage = Literal["sketch", "coarse", "borders", "fine borders", "whole", "patient"]
STAGES: tuple[Stage, ...] = get_args(Stage)
"""In order of rising quality. Each reuses the cells of those before it, but for the sketch's."""

_STRIDES = {"coarse": COARSEST, "borders": 2, "fine borders": 1}
# Irrational, so that no row of cells falls on a round value, where a model is often exactly neutral.
_UNIT = math.pi / 4
_COARSEST_SPACING = 1.5
"""In units of the spacing that was asked for. The finest is half of this, so the count is right within a third."""
_MOST_BYTES_KEPT = 64_000_000
"""About a million cells of regimes, which is a few screens."""

_recent: list[PartialMap] = []
"""The maps that were computed lately, with the newest last. None of them is changed again."""
_lock = threading.Lock()


def lattice(axis: Axis, count: int) -> Floats:
    """Return about `count` values inside the axis. A finer lattice holds all the points of a coarser one."""
    if axis.whole:
        return axis.centres(count)
    doublings = math.floor(math.log2(_COARSEST_SPACING * (axis.high - axis.low) / (count * _UNIT)))
    spacing = _UNIT * 2.0**doublings
    return spacing * np.arange(math.floor(axis.low / spacing) + 1, math.ceil(axis.high / spacing), dtype=np.float64)


def map_view(
    evaluator: Evaluator,
    setting: Setting,
    axes: tuple[Axis, Axis],
    counts: tuple[int, int],
    stage: Stage,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> xr.Dataset:
    """Compute a map for a screen, with whatever cells of recent maps can be used again.

    Parameters
    ----------
    evaluator, setting, cancellation
        As for `sweep`.
    axes
        The horizontal range and the vertical one.
    counts
        About how many columns and rows the finished map has. A sketch has exactly so many.
    stage
        A `sketch` uses the draft evaluator. `coarse`, `borders` and `fine borders` evaluate some cells and guess the
        others. `whole` evaluates every cell, and `patient` then tries again those that were left unsettled.

    Returns
    -------
    xarray.Dataset
        Before the stage `whole` it is only to be looked at, as `is_preview` tells.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> from herbivory.models.maps import RegimeEvaluator
    >>> view = RegimeEvaluator(), make_setting("ricker"), (Axis("r", 1, 2), Axis("a", 1, 2)), (16, 16)
    >>> [is_preview(map_view(*view, stage)) for stage in ("borders", "whole")]
    [True, False]
    """
    if stage == "sketch":
        grid = {axis.name: axis.centres(count) for axis, count in zip(axes, counts, strict=True)}
        return sweep(evaluator.draft().along(grid), setting, grid, cancellation).assign_attrs(preview=stage)

    grid = {axis.name: lattice(axis, count) for axis, count in zip(axes, counts, strict=True)}
    cells = _resumed(evaluator.along(grid), setting, grid)
    if stage in _STRIDES:
        picture = cells.preview(_STRIDES[stage], cancellation)
        _keep(cells)
        return picture.assign_attrs(preview=stage)

    cells.finish(cancellation)
    _keep(cells)
    if stage == "whole":
        return cells.dataset

    settled = _resumed(evaluator.patient().along(grid), setting, grid)
    settled.copy_from(cells, ~evaluator.unsettled(cells.values))
    settled.finish(cancellation)
    _keep(settled)
    return settled.dataset


def is_preview(dataset: xr.Dataset) -> bool:
    """Say whether some cells of a map are rough or guessed, so that it must not be saved."""
    return "preview" in dataset.attrs


def _resumed(evaluator: Evaluator, setting: Setting, grid: Grid) -> PartialMap:
    """Begin a map with the cells that recent ones have evaluated."""
    cells = PartialMap(evaluator, setting, grid)
    with _lock:
        known = [other for other in _recent if _same_plane(cells, other)]
    for other in reversed(known):
        cells.copy_from(other, other.done)
    return cells


def _keep(cells: PartialMap) -> None:
    """Remember a map, in place of any earlier stage of it."""

    def is_superseded(other: PartialMap) -> bool:
        return _same_plane(cells, other) and cells.has_grid_of(other) and bool(cells.done[other.done].all())

    with _lock:
        _recent[:] = [other for other in _recent if not is_superseded(other)]
        _recent.append(cells)
        while len(_recent) > 1 and sum(map(_bytes_of, _recent)) > _MOST_BYTES_KEPT:
            del _recent[0]


def _same_plane(one: PartialMap, other: PartialMap) -> bool:
    return (one.evaluator, one.setting, tuple(one.grid)) == (other.evaluator, other.setting, tuple(other.grid))


def _bytes_of(cells: PartialMap) -> int:
    return sum(array.nbytes for array in cells.values.values())
