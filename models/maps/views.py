"""Maps for a screen. Their cells lie on one lattice, so a pan, a zoom or a resize computes only the new ones."""

import math
import threading
from collections import deque

import numpy as np
import xarray as xr

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Axis, Setting
from herbivory.models.maps.region_maps import sweep
from herbivory.models.regimes import BUDGETS, BudgetName
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

# Irrational, so that no row of cells falls on a round value, where a model is often exactly neutral.
_UNIT = math.pi / 4
_MOST_KEPT = 1_000_000

_recent: deque[tuple[object, xr.Dataset]] = deque()
_lock = threading.Lock()


def lattice(axis: Axis, count: int) -> Floats:
    """About `count` values inside the axis. A finer lattice holds all the points of a coarser one."""
    if axis.whole:
        return axis.centres(count)
    spacing = _UNIT * 2.0 ** math.floor(math.log2(1.5 * (axis.high - axis.low) / (count * _UNIT)))
    return spacing * np.arange(math.floor(axis.low / spacing) + 1, math.ceil(axis.high / spacing), dtype=np.float64)


def map_view(
    setting: Setting,
    axes: tuple[Axis, Axis],
    counts: tuple[int, int],
    budget_name: BudgetName,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> xr.Dataset:
    """A draft is quick to make, and has just the cells asked for. A patient map settles what a standard one left."""
    if budget_name == "draft":
        grid = {axis.name: axis.centres(count) for axis, count in zip(axes, counts, strict=True)}
        return sweep(setting, grid, BUDGETS[budget_name].along(*grid.values()), cancellation)
    grid = {axis.name: lattice(axis, count) for axis, count in zip(axes, counts, strict=True)}
    budget = BUDGETS[budget_name].along(*grid.values())
    key = setting, tuple(grid), budget
    with _lock:
        known = [(dataset, True) for other, dataset in _recent if other == key]
    if budget_name != "standard":
        known.insert(0, (map_view(setting, axes, counts, "standard", cancellation), False))
    dataset = sweep(setting, grid, budget, cancellation, known=known)
    with _lock:
        _recent.append((key, dataset))
        while sum(kept["regime"].size for _, kept in _recent) > _MOST_KEPT:
            _recent.popleft()
    return dataset
