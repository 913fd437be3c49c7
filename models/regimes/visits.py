"""Find a start that a user can type, and that leads to a given attractor."""

from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.orbits import densities, trace
from herbivory.models.regimes.abundances import abundances
from herbivory.models.regimes.budgets import STANDARD
from herbivory.models.regimes.cells import from_starts
from herbivory.models.regimes.coexistence import Candidates
from herbivory.models.regimes.overlap import CAREFUL, lies_on
from herbivory.models.work import CancellationToken

_TRACED = 256
"""Generations of an attractor from which starts are picked. Long years get more."""
_PICKED = 4
"""How many of those are tried. With a lag, or beside the edge of a basin, the first can fail."""
_LOST_COORDINATES = -5.0, -20.0
"""Where a lost state starts: first high enough to be seen dying out, and failing that, far too rare to matter."""
_DIGITS = 4, 17
"""A start is written as the headline shows it if that will do, and otherwise in full."""
_GENERATIONS_FOR_ORDER = 8192
"""Over these, the means of two loops or chaotic attractors are known to a per cent or so."""


def start_leading_to(attractor: Candidates, cancellation: CancellationToken) -> tuple[float, ...] | None:
    """Return a plain start whose orbit has been seen to reach this one attractor, or None if no trial did."""
    ends = attractor.ends
    trials = np.hstack([_rounded(_plain_starts(attractor), digits) for digits in _DIGITS])
    cells = ends.repeated(trials.shape[1]).at(trials)
    results = from_starts(cells, replace(STANDARD, single=False), cancellation)
    alike = np.flatnonzero(results.bounded & (results.lost == attractor.results.lost).all(axis=0))
    if not alike.size:
        return None
    periods = ends.in_whole_years(attractor.results.period)
    arrived = lies_on(cells.in_state(results.state).take(alike), ends, periods, np.zeros_like(alike), CAREFUL)
    return tuple(trials[:, alike[arrived][0]].tolist()) if arrived.any() else None


def start_of_next(attractors: Candidates, cancellation: CancellationToken) -> tuple[float, ...] | None:
    """Given one cell's attractors, return a start that leads to the one after the first.

    They are taken in an order that does not depend on which is first, so repeated steps visit them all.
    """
    results = attractors.results
    means = abundances(attractors.starts, results, _GENERATIONS_FOR_ORDER, cancellation).mean
    # The last key counts most.
    order = np.lexsort([*means, results.period, results.lost_bits(len(means)), results.lost.sum(axis=0)])
    following = np.roll(order, -order.tolist().index(0))[1:]
    for place in following:
        if start := start_leading_to(attractors.take(np.array([place])), cancellation):
            return start
    return None


def _plain_starts(attractor: Candidates) -> Floats:
    """Return starts to try, as [state, start]: points of the attractor, and then the start that first found it."""
    ends = attractor.ends
    states = trace(ends, 0, max(_TRACED, _PICKED * int(ends.years[0])))[:, 0]
    # Every start is at the beginning of a year.
    states = states[:, states[-1] == 0]
    points = ends.repeated(states.shape[1]).in_state(states)
    # Where the rarest state is commonest, the start is easiest to read, and cannot underflow.
    rarest = np.where(points.absent | points.signed, np.inf, points.coordinates).min(axis=0)
    points = points.take(np.argsort(-rarest, kind="stable")[:_PICKED])

    lost = attractor.results.lost[: len(ends.model.states)]
    on_attractor = densities(ends.model, points.state)
    starts = []
    for coordinate in _LOST_COORDINATES:
        rare = densities(ends.model, ends.at_coordinates(np.full((1, 1), coordinate)).state)
        starts.append(np.where(lost, rare, on_attractor))
    return np.hstack([*starts, densities(ends.model, attractor.starts.state)])


def _rounded(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values.flat]).reshape(values.shape)
