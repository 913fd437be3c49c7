"""Search for the points that come back after some generations, in every boundary subspace and over many decades."""

from itertools import product

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import Cells, PeriodicOrbit, advanced, trace
from herbivory.models.regimes import scattered
from herbivory.models.stability.smooth_pieces import roots_of_pieces
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_LADDER = np.sinh(np.linspace(-3.6, 3.6, 37))
"""Coordinates eight decades to either side of the scale, and closest together near it."""
_ROUNDING = 1e-15
_FARTHEST = 230.0
# Orbits, and guesses along each, in the search for cycles at one setting and at each of many.
_ALONE, _AMONG_MANY = (512, 16), (12, 5)
_WORK = 100_000


def periodic_points(
    cells: Cells, period: int, cancellation: CancellationToken = NEVER_CANCELLED, only_boundary: bool = False
) -> tuple[PeriodicOrbit, Ints]:
    """One point of each isolated orbit of this least period, for all the cells, and the cell to which each belongs."""
    with np.errstate(all="ignore"):
        trials, owners = _guesses(cells, period, only_boundary)
        if period == 1:
            if cells.layout.kinked:
                roots, sources = roots_of_pieces(trials)
                trials = Cells.joined([trials, roots])
                owners = np.concatenate([owners, owners[sources]])
            return distinct(PeriodicOrbit.polished(trials, 1, 60 if len(cells) == 1 else 24), owners)
        parts = []
        for chosen in np.array_split(np.arange(owners.size), 1 + owners.size * period // _WORK):
            cancellation.raise_if_cancelled()
            parts.append(PeriodicOrbit.polished(trials.take(chosen), period, 30 if len(cells) == 1 else 16, reach=200))
        periodic_orbit, owners = distinct(PeriodicOrbit.joined(parts), owners)
        least = is_least(periodic_orbit.cells, period)
        # In the scales of the whole model, since a cycle may pass through several boundary subspaces.
        found = at_shallowest(cells.take(owners[least]).in_state(periodic_orbit.cells.state[:, least]), period)
        return distinct(PeriodicOrbit.polished(found, period, 4), owners[least])


def year_of(cells: Cells) -> int:
    """The generations after which the equations repeat. Seasons of one or two generations are all alike."""
    season = int(cells.setting.values["season"])
    return season if season > 2 and (cells.values("forcing") > 0).any() else 1


def is_least(cells: Cells, period: int, apart: float = 3e-5) -> Bools:
    """Whether no shorter periodic orbit closes as well."""
    least = np.ones(len(cells), bool)
    if shorter := [part for part in range(year_of(cells), period, year_of(cells)) if period % part == 0]:
        visited = np.nan_to_num(cells.coordinates_of(trace(cells, 0, period)), neginf=-1e300)
        for part in shorter:
            least &= np.abs(visited[..., part:] - visited[..., :-part]).max(axis=(0, 2)) > apart
    return least


def mean_coordinates(cells: Cells, period: int) -> Floats:
    """Over the points of a periodic orbit at which each dimension is present."""
    visited = cells.coordinates_of(trace(cells, 0, period))
    present = visited > -np.inf
    means = np.where(present, visited, 0).sum(axis=2) / present.sum(axis=2).clip(min=1)
    return np.where(present.any(axis=2), means, -np.inf)


def at_shallowest(cells: Cells, period: int) -> Cells:
    """Each cycle at the start of a year, at the point nearest the scale. Any of its points leads to the same."""
    states = trace(cells, 0, period)
    visited = cells.coordinates_of(states)
    # Uneven weights, so that symmetry makes no ties.
    ranks = 1 + 0.0731 * structure(cells.model).ranks[:, np.newaxis, np.newaxis]
    depths = (np.where(visited > -np.inf, np.abs(visited - 0.1237), 1e6) * ranks).sum(axis=0)
    best = np.where(states[-1] == 0, np.nan_to_num(depths, nan=np.inf), np.inf).argmin(axis=1)
    return cells.in_state(states[:, np.arange(len(cells)), best])


def distinct(periodic_orbit: PeriodicOrbit, owners: Ints) -> tuple[PeriodicOrbit, Ints]:
    """Those of Newton's results that are true and isolated, each once."""
    near = np.flatnonzero(periodic_orbit.sound & (periodic_orbit.gap < 1e-6))
    points = np.nan_to_num(periodic_orbit.cells.take(near).coordinates, neginf=-1e300)
    # Most are the same to the last digits, and are dropped before the costlier tests.
    keys = np.vstack([np.rint(points * 1e7), owners[near]])
    order = np.lexsort([periodic_orbit.gap[near], *keys])
    firsts = order[(np.diff(keys[:, order], axis=1, prepend=np.nan) != 0).any(axis=0)]
    periodic_orbit, owners, points = periodic_orbit.take(near[firsts]), owners[near[firsts]], points[:, firsts]

    present = ~periodic_orbit.cells.absent
    matrices = np.nan_to_num(np.where(present[:, np.newaxis] & present, periodic_orbit.monodromy, 0.0)).transpose(
        2, 0, 1
    )
    spreads = np.linalg.svd(matrices - np.eye(len(points)), compute_uv=False)
    rounding = _ROUNDING * (1 + spreads[:, 0]) * periodic_orbit.period
    # Newton's method also comes to rest on a line of equilibria, and where growth only tends to balance.
    errors = (periodic_orbit.gap + _ROUNDING) / spreads[:, -1]
    true = (
        (periodic_orbit.gap < np.where(periodic_orbit.period > 1, np.maximum(1e-9, 200 * rounding), 200 * rounding))
        & (errors < 1e-3)
        & (periodic_orbit.cells.model.signed | (points.max(axis=0, initial=0) < _FARTHEST))
    )

    pending, kept = np.flatnonzero(true), np.zeros(owners.size, bool)
    pending = pending[np.lexsort([errors[pending], owners[pending]])]
    while pending.size:
        # The best that is left of each cell's points stands for all that are like it.
        best = pending[np.searchsorted(owners[pending], owners[pending])]
        kept[best] = True
        gaps = np.abs(points[:, pending] - points[:, best]).max(axis=0)
        pending = pending[gaps > 1e-6 + 10 * errors[pending]]
    return periodic_orbit.take(kept), owners[kept]


def _guesses(cells: Cells, period: int, only_boundary: bool) -> tuple[Cells, Ints]:
    """Guesses of one kind share a block, since a block takes as long as its slowest lane."""
    parts, owners = [cells.take(np.arange(0))], [np.arange(0)]
    for absent, chosen in _patterns(cells, period) if period % year_of(cells) == 0 else ():
        if (absent.all() and period > 1) or (only_boundary and not absent.any()):
            continue
        points = _spread(cells, absent)
        # What is left in a boundary subspace has a scale of its own.
        theirs = cells.take(chosen).rescaled(absent) if absent.any() and not absent.all() else cells.take(chosen)
        if period == 1:
            parts.append(theirs.repeated(points.shape[1]).at_coordinates(points.repeat(chosen.size, axis=1)))
        else:
            parts.append(_near_returns(theirs, absent, period, *(_ALONE if len(cells) == 1 else _AMONG_MANY)))
        owners.append(np.tile(chosen, len(parts[-1]) // chosen.size))
    return Cells.joined(parts), np.concatenate(owners)


def _near_returns(cells: Cells, absent: Bools, period: int, orbits: int, stretches: int) -> Cells:
    """The starts of some orbits, and in each stretch of them the point that comes nearest to returning.

    The stretches grow longer, since the first pass by unstable cycles, and the last lie on attractors.
    """
    spread = scattered(cells, orbits) * np.resize([1.0, 2.0, 0.3, 4.0], orbits)
    starts = np.where(absent[:, np.newaxis], -np.inf, spread * 0.5 if cells.model.signed else spread - 0.3)
    runs, year = cells.repeated(orbits).at_coordinates(starts.repeat(len(cells), axis=1)), year_of(cells)
    picks, lengths = [runs], np.geomspace(1, 48, stretches).round().astype(int) * year
    for number, length in enumerate(lengths):
        states = trace(runs, 300 * year * (number == stretches - 1), length + period + 1)
        visited = runs.coordinates_of(states)
        gaps = np.abs(np.nan_to_num(visited[..., period:] - visited[..., :-period])).sum(axis=0)[:, :length:year]
        gaps[np.isnan(visited[..., period:-1:year]).any(axis=0)] = np.inf
        picks.append(runs.in_state(states[:, np.arange(len(runs)), year * gaps.argmin(axis=1)]))
        runs = runs.in_state(states[..., length])
    return Cells.joined(picks)


def _patterns(cells: Cells, period: int) -> list[tuple[Bools, Ints]]:
    """The sets of dimensions that are absent again after a periodic orbit, each with the cells in which they are."""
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
