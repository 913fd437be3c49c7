"""The orbit diagram as images, which visitors share. The workers import this module, so it draws on no view."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from herbivory.app.plots import shading
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, extent
from herbivory.models.declarations import Axis, Setting, middles
from herbivory.models.maps import SWEEPS, LongRuns, classify_along, coexisting_runs, trace_long_runs
from herbivory.models.orbits import Cells
from herbivory.models.regimes import BUDGETS, BudgetName
from herbivory.models.work import CancellationToken

_MOST_POINTS = 500_000
"""A wide picture keeps fewer generations in each column, which bounds its time and memory."""
_DEEP_TROUGH = -300
"""A run that stays below this log10 spends its whole window in one trough, and says nothing of the long run."""
_SHARE_OFF_SCALE = 0.02
"""A log scale leaves out this share of the points, so that a few deep dips do not flatten the rest."""


@dataclass(frozen=True)
class PictureRequest:
    """All that a picture of the orbit diagram depends on."""

    setting: Setting
    axis: Axis
    is_swept: bool
    """Whether to sweep up and down. Otherwise each value starts afresh."""
    scale: str
    species: int
    zoom: tuple[float, float] | None
    size: shading.Size
    budget_name: BudgetName
    generations: int
    """How many are kept in each column."""


@dataclass(frozen=True)
class Picture:
    """The shaded points of one state, with a column of pixels for each value of the parameter."""

    axis: Axis
    box: Box
    image: NDArray[np.uint8]
    """The main attractor, or the sweep up."""
    others: NDArray[np.uint8]
    """The coexisting attractors, or the sweep down."""
    lyapunov: Floats
    """The largest exponents, as [run, column]. There is one run, or else the sweep up and then the sweep down."""
    gaps: float
    """The share of the orbits that leave the model's range, and so leave no points."""
    hidden: bool
    """Whether a log scale cuts off a zero, or the deepest dips."""


def picture_of(request: PictureRequest, cancellation: CancellationToken) -> Picture:
    """Compute the orbit diagram, and shade its points."""
    axis, is_log = request.axis, request.scale == "log"
    main, others = _runs(request, cancellation)
    main_heights, other_heights = main.of(request.species, is_log), others.of(request.species, is_log)
    bottom, top = request.zoom or _range_shown([main_heights, other_heights], request.scale)
    box = axis.low, axis.high, bottom, top
    columns = middles(axis.low, axis.high, request.size[0])

    def shaded(runs: LongRuns, heights: Floats) -> NDArray[np.uint8]:
        return shading.shade_points(np.repeat(columns[runs.owners], heights.shape[1]), heights, box, request.size)

    in_every_column = [main, others] if request.is_swept else [main]
    is_cut_off = (main_heights < bottom).any() or (other_heights < bottom).any()
    return Picture(
        axis=axis,
        box=box,
        image=shaded(main, main_heights),
        others=shaded(others, other_heights),
        lyapunov=np.array([runs.results.lyapunov[0] for runs in in_every_column]),
        gaps=float(np.mean([np.isnan(runs.states[0, :, 0]) for runs in in_every_column])),
        hidden=bool(is_log and not request.zoom and is_cut_off),
    )


def _runs(request: PictureRequest, cancellation: CancellationToken) -> tuple[LongRuns, LongRuns]:
    """Return the main attractors and those that coexist with them, or else the sweeps up and down."""
    values = request.axis.centres(request.size[0])
    cells = Cells.of(request.setting, {request.axis.name: values})
    budget = BUDGETS[request.budget_name].along(values)
    count = min(request.generations, _MOST_POINTS // values.size)
    if request.is_swept:
        up, down = (trace_long_runs(cells, classify_along(cells, budget, way, cancellation), count) for way in SWEEPS)
        return up, down
    main = trace_long_runs(cells, classify_along(cells, budget, None, cancellation), count)
    if request.budget_name == "draft":
        # The search for other attractors would take several times as long as the draft itself.
        return main, main.take(np.arange(0))
    return main, coexisting_runs(main, budget, count // 2, cancellation)


def _range_shown(heights: list[Floats], scale: str) -> tuple[float, float]:
    """Return the ends of the vertical axis, for some arrays of heights as [orbit, generation]."""
    if scale == "log":
        heights = [rows[(rows > _DEEP_TROUGH).any(axis=1)] for rows in heights]
    counted = np.concatenate([rows[np.isfinite(rows)] for rows in heights])
    if scale == "log" and counted.size:
        counted = np.maximum(counted, np.quantile(counted, _SHARE_OFF_SCALE))
    return extent(counted, scale)
