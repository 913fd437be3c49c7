"""The maximum of a likelihood that is known only with Monte Carlo error.

CMA-ES (Hansen and Ostermeier 2001, Evolutionary Computation 9, 159) follows the mean of the better half of many points,
so the errors average out, and it learns the direction of a ridge. The best single point would merely be the luckiest.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import scipy

from herbivory.models.arrays import Floats
from herbivory.models.fitting.filters import Likelihoods
from herbivory.models.fitting.priors import Prior, values_at
from herbivory.models.fitting.tempering import Cloud

if TYPE_CHECKING:
    from cmaes import CMA

_BEST_SHARE = 0.2
"""The searches begin among this share of the cloud."""
_POPULATION = 32
"""The points that a search tries in each round. So many average out the filters' error."""
_STAGES = (4, 15, 1), (4, 20, 2), (2, 25, 6), (1, 25, 24)
"""Each is (searches, rounds, particles as a multiple of the cloud's). There may be several modes, so several searches
begin. As the differences shrink, fewer go on, and with more particles."""
_MOST_PARTICLES = 4096
"""Where the cloud itself needs many, more than this would take minutes, for a gain of a few hundredths."""
_AVERAGED_ROUNDS = 12
"""At the end, a search wanders about the maximum, so the mean of its last places is better than the last."""
_REPEATS = 32
"""The number of filters whose mean decides between two points."""
_NEAR_BOUND = 0.2
"""An estimate within this share of the prior from a bound is tried on the bound."""
_NEGLIGIBLE_LOSS = 0.02
"""A bound whose log-likelihood is lower by less than this is taken as the estimate."""
_LEAST_LOG = -1e100
"""This stands for minus infinity, which cannot be subtracted from itself."""
_WHOLE_SPREAD_SHARE, _LEAST_VARIANCE = 0.01, 1e-16
"""A group may be copies of a few members, so these keep the covariance of its search from being singular."""


def maximise(
    likelihoods: Likelihoods, priors: Sequence[Prior], clouds: Sequence[Cloud], random: np.random.Generator
) -> Floats:
    """Climb from the best members of the clouds, and return the maximum as a point of the prior's unit cube."""
    usual_particles = max(cloud.particles for cloud in clouds)
    members = scipy.special.ndtr(np.vstack([cloud.scores for cloud in clouds]))

    def evaluate(points: Floats, multiple: int) -> Floats:
        particles = min(multiple * usual_particles, _MOST_PARTICLES)
        logs = likelihoods.totals(values_at(priors, _reflected(points)), len(points), particles, random)
        return np.asarray(np.maximum(logs, _LEAST_LOG))

    def compare(points: Floats, multiple: int) -> Floats:
        logs = evaluate(np.repeat(points, _REPEATS, axis=0), multiple)
        return np.asarray(scipy.special.logsumexp(logs.reshape(len(points), _REPEATS), axis=1))

    best = members[np.argsort(-evaluate(members, 1))[: round(_BEST_SHARE * len(members))]]
    searches = [_search_around(group, members, random) for group in _groups(best, _STAGES[0][0])]
    places = []
    for count, rounds, multiple in _STAGES:
        if count < len(searches):
            ranks = np.argsort(-compare(np.array([search.mean for search in searches]), multiple))
            searches = [searches[rank] for rank in ranks[:count]]
        for _ in range(rounds):
            points = np.array([[search.ask() for _ in range(_POPULATION)] for search in searches])
            logs = evaluate(points.reshape(-1, len(priors)), multiple).reshape(count, _POPULATION)
            for search, own_points, own_logs in zip(searches, points, logs, strict=True):
                search.tell(list(zip(own_points, -own_logs, strict=True)))
            places.append(_reflected(searches[0].mean))

    # A mean can lie off a thin ridge that curves, and a search that was all noise can end below where it began.
    candidates = np.vstack([np.mean(places[-_AVERAGED_ROUNDS:], axis=0), places[-1], best[:2]])
    logs = compare(candidates, multiple)
    logs[0] += _NEGLIGIBLE_LOSS
    point = candidates[logs.argmax()]
    for place in np.flatnonzero(np.abs(point - np.round(point)) < _NEAR_BOUND):
        on_bound = point.copy()
        on_bound[place] = np.round(point[place])
        inside, outside = compare(np.stack([point, on_bound]), multiple)
        if outside > inside - _NEGLIGIBLE_LOSS:
            point = on_bound
    return np.asarray(point)


def _reflected(points: Floats) -> Floats:
    """Fold points back into the unit cube at its sides, so that a maximum on a bound is a peak like any other."""
    return np.asarray(1 - np.abs(1 - points % 2))


def _groups(points: Floats, count: int) -> list[Floats]:
    """Split points into equal groups along their first principal component."""
    standardised = (points - points.mean(axis=0)) / (points.std(axis=0) + np.finfo(float).tiny)
    direction = np.linalg.svd(standardised, full_matrices=False)[2][0]
    return np.array_split(points[np.argsort(standardised @ direction)], count)


def _search_around(group: Floats, members: Floats, random: np.random.Generator) -> "CMA":
    # It imports scipy.stats, which would hold up the start of the server.
    from cmaes import CMA

    dimension = members.shape[1]
    covariance = (np.cov(group.T) + _WHOLE_SPREAD_SHARE * np.cov(members.T)).reshape(dimension, dimension)
    covariance += _LEAST_VARIANCE * np.eye(dimension)
    size = float(np.sqrt(covariance.diagonal().max()))
    seed = int(random.integers(2**31))
    return CMA(group.mean(axis=0), size, seed=seed, population_size=_POPULATION, cov=covariance / size**2)
