"""Search for the points that come back after some generations, on every face and over many decades."""

from itertools import product

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import Cells, Lap, advanced
from herbivory.models.regimes import scattered

_LADDER = np.sinh(np.linspace(-3.6, 3.6, 37))
"""Coordinates eight decades to either side of the scale, and closest together near it."""
_ROUNDING = 1e-15
_FARTHEST = 230.0


def periodic_points(cells: Cells, period: int) -> tuple[Lap, Ints]:
    """The isolated points of all the cells, each once, and the cell to which each belongs."""
    with np.errstate(all="ignore"):
        trials, owners = _guesses(cells, period)
        return distinct(Lap.polished(trials, period, 60 if len(cells) == 1 else 24), owners)


def distinct(lap: Lap, owners: Ints) -> tuple[Lap, Ints]:
    """Those of Newton's results that are true and isolated, each once."""
    near = np.flatnonzero(lap.sound & (lap.gap < 1e-6))
    points = np.nan_to_num(lap.cells.take(near).coordinates, neginf=-1e300)
    # Most are the same to the last digits, and are dropped before the costlier tests.
    keys = np.vstack([np.rint(points * 1e7), owners[near]])
    order = np.lexsort([lap.gap[near], *keys])
    firsts = order[(np.diff(keys[:, order], axis=1, prepend=np.nan) != 0).any(axis=0)]
    lap, owners, points = lap.take(near[firsts]), owners[near[firsts]], points[:, firsts]

    present = ~lap.cells.absent
    matrices = np.nan_to_num(np.where(present[:, np.newaxis] & present, lap.monodromy, 0.0)).transpose(2, 0, 1)
    spreads = np.linalg.svd(matrices - np.eye(len(points)), compute_uv=False)
    rounding = _ROUNDING * (1 + spreads[:, 0]) * lap.period
    # Newton's method also comes to rest on a line of equilibria, and where growth only tends to balance.
    errors = (lap.gap + _ROUNDING) / spreads[:, -1]
    true = (lap.gap < 200 * rounding) & (errors < 1e-3) & (lap.cells.model.signed | (points.max(axis=0) < _FARTHEST))

    pending, kept = np.flatnonzero(true), np.zeros(owners.size, bool)
    pending = pending[np.lexsort([errors[pending], owners[pending]])]
    while pending.size:
        # The best that is left of each cell's points stands for all that are like it.
        best = pending[np.searchsorted(owners[pending], owners[pending])]
        kept[best] = True
        gaps = np.abs(points[:, pending] - points[:, best]).max(axis=0)
        pending = pending[gaps > 1e-6 + 10 * errors[pending]]
    return lap.take(kept), owners[kept]


def _guesses(cells: Cells, period: int) -> tuple[Cells, Ints]:
    """Guesses of one kind share a block, since a block takes as long as its slowest lane."""
    parts, owners = [], []
    for absent, chosen in _patterns(cells, period):
        points = _spread(cells, absent)
        # What is left on a face has a scale of its own.
        theirs = cells.take(chosen).rescaled(absent) if absent.any() and not absent.all() else cells.take(chosen)
        trials = theirs.repeated(points.shape[1]).at_coordinates(points.repeat(chosen.size, axis=1))
        parts.append(trials)
        owners.append(np.tile(chosen, points.shape[1]))
    return Cells.joined(parts), np.concatenate(owners)


def _patterns(cells: Cells, period: int) -> list[tuple[Bools, Ints]]:
    """The sets of dimensions that are absent again after a lap, each with the cells in which they are."""
    size = cells.model.dimension
    patterns = np.array(list(product((False, True), repeat=size)))[: 1 if cells.model.signed else None]
    probes = np.where(patterns.T, -np.inf, scattered(cells, 1) - 3).repeat(len(cells), axis=1)
    after = advanced(cells.repeated(len(patterns)).at_coordinates(probes), period)[0]
    # Beyond a kink, a density may vanish where no probe went.
    again = (after.absent | np.isfinite(probes)).all(axis=0) | np.isnan(after.state).any(axis=0) | cells.layout.kinked
    rows = again.reshape(len(patterns), -1)
    return [(absent, np.flatnonzero(row)) for absent, row in zip(patterns, rows, strict=True) if row.any()]


def _spread(cells: Cells, absent: Bools) -> Floats:
    """Coordinates, as [dimension, guess]."""
    free = int((~absent).sum())
    points = np.tile(_LADDER if free else 0.0, (absent.size, 1))
    if free > 1:
        count = 24 * free**2 if len(cells) == 1 else 40 * free
        points = np.hstack([points, scattered(cells, count) * np.resize([1.5, 3, 3, 6, 12], count)])
    if cells.model.signed:
        points = np.hstack([np.sinh(points), 0.1 * np.sinh(points[:, 1::2])])
    return np.where(absent[:, np.newaxis], -np.inf, points)
