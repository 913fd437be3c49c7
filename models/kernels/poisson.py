"""Poisson numbers by inversion, so that one draw serves any mean.

Cells that share their draws then differ only as their means do, and a map of risk is smooth.
"""

from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Rows, any_of, rounds, when
from herbivory.models.kernels.lanes import Lanes, Mask, floor, maximum, sqrt, where

_LEAST_ASYMPTOTIC_MEAN = 32.0
"""Below this mean the quantile is exact. Above it, the series misses the distribution function by less than 4e-6."""
_LONGEST_SEARCH = 128
"""At those small means, a larger count has a chance below 1e-30. Rounding could keep the sum from reaching a draw."""


def poisson_quantile(mean: Lanes, uniform: Lanes, normal: Lanes) -> Lanes:
    """Return the least count whose distribution function reaches `uniform`, whose normal quantile is `normal`."""
    count = Rows.of([_asymptotic_quantile(mean, normal)])
    is_small = mean < _LEAST_ASYMPTOTIC_MEAN
    with when(any_of(is_small)):
        count[0] = where(is_small, _quantile_by_summing(where(is_small, mean, 0.0), uniform), count[0])
    return count[0]


def _asymptotic_quantile(mean: Lanes, w: Lanes) -> Lanes:
    """Return the quantile for a large mean, given the normal quantile `w`.

    This is the expansion of Giles (2016), "Algorithm 955", ACM Transactions on Mathematical Software 42, 7.
    """
    root, square = sqrt(mean), w * w
    inverse = 1.0 / root
    first = 1 / 3 + square * (1 / 6)
    second = -w * (1 / 36 + square * (1 / 72))
    third = -8 / 405 + square * (7 / 810 + square * (1 / 270))
    return maximum(floor(mean + (root * w + first + inverse * (second + inverse * third))), 0.0)


def _quantile_by_summing(mean: Lanes, uniform: Lanes) -> Lanes:
    chance_of_none = wide.narrow(*wide.exp(-mean))
    count, chance, left = Rows.of([0.0]), Rows.of([chance_of_none]), Rows.of([uniform - chance_of_none])
    with rounds() as (done, continue_if):
        goes_on: Mask = left[0] > 0.0
        continue_if(any_of(goes_on) & (done < _LONGEST_SEARCH))
        count[0] += where(goes_on, 1.0, 0.0)
        chance[0] *= mean * (1.0 / (done + 1).lanes)
        left[0] -= chance[0]
    return count[0]
