"""Where the members of a cloud are proposed to move. The cloud's own shape sets the size and the direction."""

import numpy as np
import scipy

from herbivory.models.arrays import Floats

_STEP_FACTORS = 1.0, 0.5, 0.2
"""Multiples of the step that suits a normal posterior. Shorter steps follow a curved ridge."""
_JITTER = 0.02
"""The share of the cloud's spread that is added as noise. It separates members that are copies of each other."""
_COMPONENTS, _ROUNDS = 6, 12
"""The mixture's components, and the rounds of its fit. So many follow a bent ridge and a few modes, and each still
has a hundred members."""
_DEGREES_OF_FREEDOM = 6
"""A proposal's tails must be heavier than the posterior's."""
_PRIOR_MEMBERS = 2.0
"""Each component's covariance is drawn toward the whole cloud's by so many members' worth, so that none collapses."""
_WHOLE_SHARE = 0.1
"""This share of the proposals is as widely spread as the whole cloud, and so can reach a mode with few members."""
_OPTIMAL_STEP = 2.38
"""The scale of a random walk that mixes fastest in a normal posterior, as ter Braak uses it."""
_LEAST_VARIANCE, _LEAST_SIZE = 1e-14, 1e-9
"""These keep a cloud of copies from having a singular covariance, and an empty component from dividing by zero."""


def differential_proposals(members: Floats, random: np.random.Generator) -> Floats:
    """Step by a share of the difference between two other members (ter Braak 2006, Stat. Comput. 16, 239)."""
    count, dimension = members.shape
    factors = random.choice(_STEP_FACTORS, (count, 1)) * _OPTIMAL_STEP / np.sqrt(2 * dimension)
    one, other = members[random.integers(count, size=(2, count))]
    jitter = _JITTER * members.std(axis=0) * random.standard_normal(members.shape)
    return np.asarray(members + factors * (one - other) + jitter)


class Mixture:
    """A mixture of Student distributions with the shape of a cloud, for proposals that ignore a member's own place.

    It is fitted by expectation-maximisation, with the moments of a normal mixture.
    """

    def __init__(self, members: Floats, random: np.random.Generator) -> None:
        count, dimension = members.shape
        whole = np.cov(members.T).reshape(dimension, dimension) + _LEAST_VARIANCE * np.eye(dimension)
        self._centres = members[random.choice(count, _COMPONENTS, replace=False)]
        self._factors = np.linalg.cholesky(np.tile(whole / _COMPONENTS, (_COMPONENTS, 1, 1)))
        self._weights = np.full(_COMPONENTS, 1 / _COMPONENTS)
        for _ in range(_ROUNDS):
            logs = self._component_logs(members)
            shares = np.exp(logs - logs.max(axis=0))
            shares /= shares.sum(axis=0)
            sizes = shares.sum(axis=1) + _LEAST_SIZE
            self._weights = sizes / sizes.sum()
            self._centres = shares @ members / sizes[:, np.newaxis]
            offsets = members - self._centres[:, np.newaxis]
            scatter = (shares[..., np.newaxis] * offsets).swapaxes(1, 2) @ offsets + _PRIOR_MEMBERS * whole
            self._factors = np.linalg.cholesky(scatter / (sizes + _PRIOR_MEMBERS)[:, np.newaxis, np.newaxis])

        self._centres = np.vstack([self._centres, members.mean(axis=0)])
        self._factors = np.concatenate([self._factors, np.linalg.cholesky(whole)[np.newaxis]])
        self._weights = np.append((1 - _WHOLE_SHARE) * self._weights, _WHOLE_SHARE)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Draw so many points, as [point, parameter]."""
        chosen = random.choice(self._weights.size, count, p=self._weights)
        radii = np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        steps = radii * random.standard_normal((count, self._centres.shape[1]))
        return np.asarray(self._centres[chosen] + np.einsum("nij,nj->ni", self._factors[chosen], steps))

    def log_density(self, points: Floats) -> Floats:
        """Return the log density at some points, without a constant that cancels in a ratio."""
        return np.asarray(scipy.special.logsumexp(self._component_logs(points), axis=0))

    def _component_logs(self, points: Floats) -> Floats:
        """Return the logarithm of each component's weight times its density, as [component, point]."""
        standardised = (points - self._centres[:, np.newaxis]) @ np.linalg.inv(self._factors).swapaxes(1, 2)
        squares = (standardised**2).sum(axis=2) / _DEGREES_OF_FREEDOM
        heights = np.log(self._weights) - np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)
        return np.asarray(heights[:, np.newaxis] - 0.5 * (_DEGREES_OF_FREEDOM + points.shape[1]) * np.log1p(squares))
