"""The maximum of a likelihood that is known only with Monte Carlo error.

The cross-entropy method (Rubinstein 1999, Methodology and Computing in Applied Probability 1, 127) follows the mean of
the best of many points, so the errors average out. The best single point would merely be the luckiest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from herbivory.models.arrays import Floats
from herbivory.models.fitting.filters import Likelihoods
from herbivory.models.fitting.priors import Prior, values_at
from herbivory.models.fitting.tempering import Cloud

_STARTS = 4
"""The best members are split into so many groups, each of which is climbed from, since there may be several modes."""
_POINTS, _ELITE = 96, 24
_ROUNDS = [1] * 4 + [2] * 6 + [4] * 6, [8] * 8 + [16] * 6
"""For each round, how many times the cloud's particles it takes. Only the best group goes on to the second list."""
_MEMORY = 0.4
"""The share of the last covariance that is kept, so that a direction does not collapse by chance."""
_REPEATS = 16
"""Filters whose mean decides between two points."""
_NEAR_BOUND = 0.2
"""An estimate within this share of the prior from a bound is tried on the bound."""
_NEGLIGIBLE_LOSS = 0.03
"""In log-likelihood. A bound that is no worse than this is taken as the estimate."""


@dataclass(frozen=True, eq=False)
class _Search:
    """A normal distribution in the prior's unit cube. Points outside go to its faces, so a bound can be reached."""

    mean: Floats
    covariance: Floats


def maximise(
    likelihoods: Likelihoods, priors: Sequence[Prior], clouds: Sequence[Cloud], random: np.random.Generator
) -> Floats:
    """Climb from the best members of the clouds, and return the maximum as a point of the prior's unit cube."""
    particles = max(cloud.particles for cloud in clouds)
    members = ndtr(np.vstack([cloud.scores for cloud in clouds]))

    def evaluate(points: Floats, multiple: int) -> Floats:
        return likelihoods.totals(values_at(priors, points), len(points), multiple * particles, random)

    def compare(points: Floats) -> Floats:
        logs = evaluate(np.repeat(points, _REPEATS, axis=0), _ROUNDS[-1][-1]).reshape(len(points), _REPEATS)
        return np.asarray(logsumexp(logs, axis=1))

    def climb(searches: list[_Search], multiples: Sequence[int]) -> list[_Search]:
        for multiple in multiples:
            points = np.stack([_draw(search, random) for search in searches])
            logs = evaluate(np.clip(points, 0, 1).reshape(-1, len(priors)), multiple).reshape(len(searches), _POINTS)
            searches = [_updated(*each) for each in zip(searches, points, logs, strict=True)]
        return searches

    best = members[np.argsort(-evaluate(members, 2))[: len(members) // 5]]
    searches = climb([_around(group, members) for group in _groups(best)], _ROUNDS[0])
    search = searches[int(compare(np.clip([each.mean for each in searches], 0, 1)).argmax())]
    (search,) = climb([search], _ROUNDS[1])

    # The mean of a search that has not settled can lie off a thin ridge, below the members that it began with.
    candidates = np.vstack([np.clip(search.mean, 0, 1), best[:_STARTS]])
    point = candidates[int(compare(candidates).argmax())]
    for place in np.flatnonzero((np.abs(point - np.round(point)) < _NEAR_BOUND) & (point != np.round(point))):
        on_bound = point.copy()
        on_bound[place] = np.round(point[place])
        inside, outside = compare(np.stack([point, on_bound]))
        if outside > inside - _NEGLIGIBLE_LOSS:
            point = on_bound
    return np.asarray(point)


def _groups(points: Floats) -> list[Floats]:
    """Split points into equal groups along their first principal component."""
    standardised = (points - points.mean(axis=0)) / (points.std(axis=0) + 1e-300)
    direction = np.linalg.svd(standardised, full_matrices=False)[2][0]
    return np.array_split(points[np.argsort(standardised @ direction)], _STARTS)


def _around(group: Floats, members: Floats) -> _Search:
    # A group may be copies of a few members, so a little of the whole cloud's spread is added.
    covariance = np.cov(group.T) + 0.05 * np.cov(members.T)
    return _Search(group.mean(axis=0), covariance.reshape(members.shape[1], -1))


def _draw(search: _Search, random: np.random.Generator) -> Floats:
    """Draw in mirrored pairs, so that chance does not move the mean."""
    variances, axes = np.linalg.eigh(search.covariance)
    steps = random.standard_normal((_POINTS // 2, search.mean.size)) * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(search.mean + np.vstack([steps, -steps]))


def _updated(search: _Search, points: Floats, logs: Floats) -> _Search:
    elite = np.clip(points[np.argsort(-logs)[:_ELITE]], 0, 1)
    # Measured from the old mean, the covariance stretches along a slope and does not stall on it (Hansen 2016, "The
    # CMA evolution strategy: a tutorial").
    steps = elite - search.mean
    return _Search(elite.mean(axis=0), _MEMORY * search.covariance + (1 - _MEMORY) * steps.T @ steps / _ELITE)
