"""Search for the points that come back after some generations, in every boundary subspace and over many decades."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import NEVER_REPEATS, structure
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells, PeriodicOrbit, advanced, trace
from herbivory.models.regimes import scattered
from herbivory.models.stability.batches import NEWTON_BATCH, TRACE_BATCH, batch_size, batches
from herbivory.models.stability.smooth_pieces import roots_of_pieces
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress, stage

Guesses = tuple[Cells, Ints]
"""Where to start Newton's method, and the cell to which each start belongs."""

_LADDER = np.sinh(np.linspace(-3.6, 3.6, 37))
"""Coordinates eight decades to either side of the scale, and closest together near it."""
_ROUNDING = 1e-15
"""The error of a coordinate after one generation."""
_FARTHEST = 230.0
"""The coordinate of about 1e100 times the scale, past which an orbit is unbounded."""
# Orbits, and guesses along each, in the search for cycles at one setting and at each of many.
_ALONE, _AMONG_MANY = (512, 16), (12, 5)
_LONGEST_STRETCH = 48
"""Years. An orbit is searched for near returns in stretches that grow to this length."""
_TRANSIENT = 300
"""The years that are skipped before the last stretch, so that it lies on an attractor."""
# Newton's steps, at one setting and at each of many, where neighbouring settings make up for a miss.
_EQUILIBRIUM_TRIES, _EQUILIBRIUM_TRIES_AMONG_MANY = 60, 24
_CYCLE_TRIES, _CYCLE_TRIES_AMONG_MANY = 30, 16
_FINAL_TRIES = 4
"""Newton's steps from another point of a cycle that has already closed."""
_MAX_MOVE = 200
"""A guess for a cycle is given up once it has moved this far in coordinates."""
_SAME_POINT = 1e-6
"""Points whose coordinates differ by less than this, and their errors, are one."""
_MAX_ERROR = 1e-3
"""A point whose coordinates are less certain than this is not isolated."""
_SAME_KEY = 1e7
"""Points whose coordinates round alike at this magnification are surely one."""
_ERROR_FACTOR = 10
"""Two estimates of one point may lie this many times their error apart."""
_GAP_FACTOR, _LEAST_GAP_OF_CYCLE = 200, 1e-9
"""An orbit has closed if its gap is within this factor of rounding. A cycle's may always be as large as the second."""
_APART = 3e-5
"""The points of a cycle are distinct if they differ by more than this. Beside a flip they are known no better."""
_ABSENT = -1e300
"""This stands for the coordinate of an absent state, so that the difference of two is 0."""
_UNEVEN_WEIGHT, _OFF_CENTRE = 0.0731, 0.1237
"""Unremarkable numbers, so that symmetry makes no ties among the points of a cycle."""
_DEPTH_OF_ABSENT = 1e6
"""An absent state counts as deeper than any that is present."""
_START_SPREADS, _GUESS_SPREADS = [1.0, 2.0, 0.3, 4.0], [1.5, 3, 3, 6, 12]
"""The widths, in coordinates, over which successive starts of orbits and guesses for equilibria are scattered."""
_START_BELOW_SCALE, _SIGNED_START_SHARE = 0.3, 0.5
"""Starts keep to the small side of the scales, from where fewer orbits leave the model's range."""
_PROBE_DEPTH = 3
"""A subspace is probed this far below the scales, in coordinates, where crowding does not empty it."""
_GUESSES_ALONE, _GUESSES_AMONG_MANY = 24, 40
"""Scattered guesses for equilibria: for each pair of dimensions at one setting, and each dimension at one of many."""
_FINER = 0.1
"""A signed state gets further guesses at this share of the usual distances from 0."""


def periodic_points(
    cells: Cells, period: int, cancellation: CancellationToken = NEVER_CANCELLED, only_boundary: bool = False
) -> tuple[PeriodicOrbit, Ints]:
    """Return one point of each isolated orbit of this least period, in all the cells, and the cell that each is in."""
    alone = len(cells) == 1
    if period == 1:
        tries = _EQUILIBRIUM_TRIES if alone else _EQUILIBRIUM_TRIES_AMONG_MANY
        name, reach = "Searching for equilibria", np.inf
    else:
        tries = _CYCLE_TRIES if alone else _CYCLE_TRIES_AMONG_MANY
        name, reach = "Searching for cycles", _MAX_MOVE
    size = batch_size(period * cells.model.dimension, NEWTON_BATCH)

    with np.errstate(all="ignore"), stage(name) as report:
        guesses = _guesses(cells, period, only_boundary, cancellation, report)
        if period == 1 and cells.layout.kinked:
            guesses = _with_roots_of_pieces(_regrouped(guesses, size), cancellation)
        found = []
        for trials, owners in _regrouped(guesses, size):
            cancellation.raise_if_cancelled()
            found.append(distinct(PeriodicOrbit.polished(trials, period, tries, reach=reach), owners))
        orbits, owners = _joined(found)
        if period == 1:
            return orbits, owners

        found = []
        for batch in batches(owners.size, period * cells.model.dimension, NEWTON_BATCH, cancellation):
            least = batch[is_least(orbits.cells.take(batch), period)]
            # In the scales of the whole model, since a cycle may pass through several boundary subspaces.
            points = at_shallowest(cells.take(owners[least]).in_state(orbits.cells.state[:, least]), period)
            found.append(distinct(PeriodicOrbit.polished(points, period, _FINAL_TRIES), owners[least]))
        return _joined(found)


def _joined(found: list[tuple[PeriodicOrbit, Ints]]) -> tuple[PeriodicOrbit, Ints]:
    """Join the results of some batches. Several may have found the same orbit."""
    if len(found) == 1:
        return found[0]
    orbits, owners = zip(*found, strict=True)
    return distinct(PeriodicOrbit.joined(list(orbits)), np.concatenate(owners))


def year_of(cells: Cells) -> int:
    """Return the generations after which the equations repeat. In a range, they are fewer where seasons vanish."""
    if np.isinf(year := cells.years.max(initial=1)):
        raise InputError(NEVER_REPEATS)
    return int(year)


def is_least(cells: Cells, period: int, apart: float = _APART) -> Bools:
    """Return whether `period` is each orbit's least period: whether it fails to repeat after any divisor of it."""
    least = np.ones(len(cells), bool)
    if shorter := [part for part in range(year_of(cells), period, year_of(cells)) if period % part == 0]:
        for batch, coordinates in _round_trips(cells, period):
            visited = np.nan_to_num(coordinates, neginf=_ABSENT)
            for part in shorter:
                least[batch] &= np.abs(visited[..., part:] - visited[..., :-part]).max(axis=(0, 2)) > apart
    return least


def mean_coordinates(cells: Cells, period: int) -> Floats:
    """Return each dimension's mean coordinate, over the points of the cycle at which it is present."""
    means = np.empty((cells.model.dimension, len(cells)))
    for batch, visited in _round_trips(cells, period):
        present = visited > -np.inf
        totals = np.where(present, visited, 0).sum(axis=2)
        means[:, batch] = np.where(present.any(axis=2), totals / present.sum(axis=2).clip(min=1), -np.inf)
    return means


def _round_trips(cells: Cells, period: int) -> Iterator[tuple[Ints, Floats]]:
    """Yield batches of the cells, each with its coordinates over one period, as [dimension, cell, generation]."""
    for batch in batches(len(cells), period * cells.model.dimension, TRACE_BATCH):
        part = cells.take(batch)
        yield batch, part.coordinates_of(trace(part, 0, period))


def at_shallowest(cells: Cells, period: int) -> Cells:
    """Move each cycle to its point nearest the scale, at the start of a year. Any of its points leads to the same."""
    states = trace(cells, 0, period)
    visited = cells.coordinates_of(states)
    ranks = 1 + _UNEVEN_WEIGHT * structure(cells.model).ranks[:, np.newaxis, np.newaxis]
    depths = (np.where(visited > -np.inf, np.abs(visited - _OFF_CENTRE), _DEPTH_OF_ABSENT) * ranks).sum(axis=0)
    best = np.where(states[-1] == 0, np.nan_to_num(depths, nan=np.inf), np.inf).argmin(axis=1)
    return cells.in_state(states[:, np.arange(len(cells)), best])


def distinct(orbits: PeriodicOrbit, owners: Ints) -> tuple[PeriodicOrbit, Ints]:
    """Return those of Newton's results that are true and isolated, each once."""
    near = np.flatnonzero(orbits.sound & (orbits.gap < _SAME_POINT))
    points = np.nan_to_num(orbits.cells.take(near).coordinates, neginf=_ABSENT)
    # Most are the same to the last digits, and are dropped before the costlier tests.
    keys = np.vstack([np.rint(points * _SAME_KEY), owners[near]])
    order = np.lexsort([orbits.gap[near], *keys])
    firsts = order[(np.diff(keys[:, order], axis=1, prepend=np.nan) != 0).any(axis=0)]
    orbits, owners, points = orbits.take(near[firsts]), owners[near[firsts]], points[:, firsts]

    present = ~orbits.cells.absent
    matrices = np.nan_to_num(np.where(present[:, np.newaxis] & present, orbits.monodromy, 0.0)).transpose(2, 0, 1)
    spreads = np.linalg.svd(matrices - np.eye(len(points)), compute_uv=False)
    rounding = _ROUNDING * (1 + spreads[:, 0]) * orbits.period
    # Newton's method also comes to rest on a line of equilibria, and where growth only tends to balance.
    errors = (orbits.gap + _ROUNDING) / spreads[:, -1]
    closed = _GAP_FACTOR * rounding
    true = (
        (orbits.gap < np.where(orbits.period > 1, np.maximum(_LEAST_GAP_OF_CYCLE, closed), closed))
        & (errors < _MAX_ERROR)
        & (orbits.cells.signed | (points < _FARTHEST)).all(axis=0)
    )

    pending, kept = np.flatnonzero(true), np.zeros(owners.size, bool)
    pending = pending[np.lexsort([errors[pending], owners[pending]])]
    while pending.size:
        # The best that is left of each cell's points stands for all that are like it.
        best = pending[np.searchsorted(owners[pending], owners[pending])]
        kept[best] = True
        gaps = np.abs(points[:, pending] - points[:, best]).max(axis=0)
        pending = pending[gaps > _SAME_POINT + _ERROR_FACTOR * errors[pending]]
    return orbits.take(kept), owners[kept]


def _guesses(
    cells: Cells, period: int, only_boundary: bool, cancellation: CancellationToken, report: Progress
) -> Iterator[Guesses]:
    """Yield the guesses in parts of bounded size. The first is empty, so that there is always one.

    Guesses of one kind are kept together, since a block of the kernels takes as long as its slowest lane.
    """
    yield cells.take(np.arange(0)), np.arange(0)
    year = year_of(cells)
    if period % year:
        return
    patterns = _patterns(cells, period)
    for done, (absent, chosen) in enumerate(patterns):
        report(done, len(patterns))
        if (absent.all() and period > year) or (only_boundary and not absent.any()):
            continue
        theirs = cells.take(chosen)
        if absent.any() and not absent.all():
            # What is left in a boundary subspace has a scale of its own.
            theirs = theirs.rescaled(absent)
        if period == 1:
            points = _spread(cells, absent)
            trials = theirs.repeated(points.shape[1]).at_coordinates(points.repeat(chosen.size, axis=1))
            yield trials, np.tile(chosen, points.shape[1])
            continue
        count, stretches = _ALONE if len(cells) == 1 else _AMONG_MANY
        runs, owners = _starts(theirs, absent, count), np.tile(chosen, count)
        cost = (_LONGEST_STRETCH * year + period) * cells.model.dimension
        for batch in batches(len(runs), cost, TRACE_BATCH, cancellation):
            trials = _near_returns(runs.take(batch), period, year_of(theirs), stretches)
            yield trials, np.tile(owners[batch], stretches + 1)


def _with_roots_of_pieces(parts: Iterable[Guesses], cancellation: CancellationToken) -> Iterator[Guesses]:
    """Yield each part, and then the fixed points of the map's smooth pieces to which it leads."""
    for trials, owners in parts:
        yield trials, owners
        for roots, sources in roots_of_pieces(trials, cancellation):
            yield roots, owners[sources]


def _regrouped(parts: Iterable[Guesses], size: int) -> Iterator[Guesses]:
    """Yield the same guesses in batches of `size`, and then the rest. A small search is thus one call of a kernel."""
    trials: list[Cells] = []
    owners: list[Ints] = []
    for new_trials, new_owners in parts:
        trials.append(new_trials)
        owners.append(new_owners)
        count = sum(map(len, trials))
        if count <= size:
            continue
        all_trials, all_owners = Cells.joined(trials), np.concatenate(owners)
        *full, rest = np.split(np.arange(count), range(size, count, size))
        for batch in full:
            yield all_trials.take(batch), all_owners[batch]
        trials, owners = [all_trials.take(rest)], [all_owners[rest]]
    yield Cells.joined(trials), np.concatenate(owners)


def _starts(cells: Cells, absent: Bools, count: int) -> Cells:
    """Return all the cells at each of `count` scattered starts in a boundary subspace."""
    spread = scattered(cells, count) * np.resize(_START_SPREADS, count)
    starts = np.where(cells.signed, spread * _SIGNED_START_SHARE, spread - _START_BELOW_SCALE)
    starts = np.where(absent[:, np.newaxis], -np.inf, starts)
    return cells.repeated(count).at_coordinates(starts.repeat(len(cells), axis=1))


def _near_returns(runs: Cells, period: int, year: int, stretches: int) -> Cells:
    """Return the starts of some orbits, and in each stretch of them the point that comes nearest to returning.

    The stretches grow longer, since the first pass by unstable cycles, and the last lie on attractors.
    """
    picks, lengths = [runs], np.geomspace(1, _LONGEST_STRETCH, stretches).round().astype(int) * year
    for number, length in enumerate(lengths):
        skipped = _TRANSIENT * year if number == stretches - 1 else 0
        states = trace(runs, skipped, length + period + 1)
        visited = runs.coordinates_of(states)
        gaps = np.abs(np.nan_to_num(visited[..., period:] - visited[..., :-period])).sum(axis=0)[:, :length:year]
        gaps[np.isnan(visited[..., period:-1:year]).any(axis=0)] = np.inf
        picks.append(runs.in_state(states[:, np.arange(len(runs)), year * gaps.argmin(axis=1)]))
        runs = runs.in_state(states[..., length])
    return Cells.joined(picks)


def _patterns(cells: Cells, period: int) -> list[tuple[Bools, Ints]]:
    """Return the sets of dimensions that are absent again after one period, each with the cells in which they are."""
    size = cells.model.dimension
    patterns = np.array(list(product((False, True), repeat=size)))
    patterns = patterns[~(patterns & cells.signed.T).any(axis=1)]
    probes = np.where(patterns.T, -np.inf, scattered(cells, 1) - _PROBE_DEPTH).repeat(len(cells), axis=1)
    after = advanced(cells.repeated(len(patterns)).at_coordinates(probes), period)[0]
    # Beyond a kink, a density may vanish where no probe went.
    again = (after.absent | np.isfinite(probes)).all(axis=0) | np.isnan(after.state).any(axis=0) | cells.layout.kinked
    rows = again.reshape(len(patterns), -1)
    return [(absent, np.flatnonzero(row)) for absent, row in zip(patterns, rows, strict=True) if row.any()]


def _spread(cells: Cells, absent: Bools) -> Floats:
    """Return the coordinates of the guesses for equilibria in one subspace, as [dimension, guess]."""
    free = int((~absent).sum())
    points = np.tile(_LADDER if free else 0.0, (absent.size, 1))
    if free > 1:
        count = _GUESSES_ALONE * free**2 if len(cells) == 1 else _GUESSES_AMONG_MANY * free
        points = np.hstack([points, scattered(cells, count) * np.resize(_GUESS_SPREADS, count)])
    if cells.signed.any():
        linear = np.hstack([np.sinh(points), _FINER * np.sinh(points[:, 1::2])])
        points = np.where(cells.signed, linear, np.hstack([points, points[:, 1::2]]))
    return np.where(absent[:, np.newaxis], -np.inf, points)
