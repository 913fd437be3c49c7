"""The least single dose that clears the consumer, as a round number that has itself been tested."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import Setting, structure
from herbivory.models.pests.control import IN_DOUBLES, growth_parameter, outcomes
from herbivory.models.regimes import STANDARD
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SPRAYS = np.append(np.linspace(0, 0.99, 100), 1 - np.geomspace(3e-3, 1e-9, 14))
"""The shares that the first scan tries: each whole percentage, and then ever fewer survivors."""
_RISES = 64
"""How many rises the first scan tries."""
_PAST_SLIDER = 1 / 4
"""They go this share of the slider's length past its end, as far as the parameter is valid."""
_RISE_DIGITS, _SHARE_DECIMALS = 4, 4
"""A dose is quoted to the fourth digit of the largest rise, or to a hundredth of a per cent. People can type that."""
_FINER = 16
"""How many doses the second scan tries, just below the first that worked."""
_NEIGHBOURS = np.array([0, -1e-6, -1e-9, 1e-9, 1e-6])
"""Relative changes of a dose that must all work too, so that the answer is no accident of rounding."""
_AT_A_TIME = 4
"""How many doses for each generation are confirmed in one batch. The first usually holds."""


@dataclass(frozen=True)
class Thresholds:
    """The smallest dose that clears the consumer at each generation tried. It is NaN where none does."""

    doses: Floats
    reliability: Floats
    """The share of the larger doses that clear it too. Basins can be finely mixed."""
    ruinous: Floats
    """1 where that dose also costs the life of a species that does not need the consumer."""
    largest: float
    """The largest dose tried."""


def thresholds(
    setting: Setting, kind: str, times: Ints, cancellation: CancellationToken = NEVER_CANCELLED
) -> Thresholds:
    """Find the least dose at each of `times`: scan the doses, scan again below the first that works, and confirm.

    Every dose is rounded before it is tried. Where basins are finely mixed, one that was rounded afterwards could fail.
    """
    coarse, rounded = _doses_to_try(setting, kind)

    def clears(doses: Floats) -> Bools:
        found = outcomes(setting, kind, np.repeat(times, doses.shape[1]), doses.ravel(), STANDARD, cancellation)
        return np.asarray(found.lost[setting.model.consumer].reshape(doses.shape))

    coarse_works = clears(np.tile(coarse, (times.size, 1)))
    first = coarse_works.argmax(axis=1)
    between = np.linspace(coarse[np.maximum(first - 1, 0)], coarse[first], _FINER + 1)[1:].T
    fine = np.vectorize(rounded)(between)
    fine_works = clears(fine)
    candidates = [np.union1d(fine[row, fine_works[row]], coarse[coarse_works[row]]) for row in range(times.size)]
    doses, ruinous = _least_confirmed(setting, kind, times, candidates, cancellation)

    reliability = np.full(times.size, np.nan)
    for row in np.flatnonzero(np.isfinite(doses)):
        reliability[row] = coarse_works[row, coarse >= doses[row]].mean()
    return Thresholds(doses, reliability, ruinous, coarse[-1])


def _doses_to_try(setting: Setting, kind: str) -> tuple[Floats, Callable[[float], float]]:
    """Return the doses of the first scan, and the function that rounds a dose to the digits that are quoted."""
    if kind == "spray":
        return np.array([_rounded_share(share) for share in _SPRAYS]), _rounded_share
    parameter = setting.model.parameters[growth_parameter(setting.model)]
    low, high = parameter.slider
    value = setting.values[parameter.name]
    reach = max(high - value, 0) + (high - low) * _PAST_SLIDER
    allowed = parameter.maximum - value
    rounded = partial(_rounded, decimals=_RISE_DIGITS - 1 - math.floor(math.log10(reach)))
    rises = np.unique([rounded(rise) for rise in np.linspace(0, min(reach, allowed), _RISES)])
    return rises[value + rises <= parameter.maximum], rounded


def _rounded(dose: float, decimals: int) -> float:
    # Python's own rounding gives the very number that reading the decimal text gives.
    return round(float(dose), decimals)


def _rounded_share(share: float) -> float:
    """Round to a hundredth of a percent, or more finely where that leaves the survivors fewer than two digits."""
    return _rounded(share, max(_SHARE_DECIMALS, 1 - math.floor(math.log10(1 - share))))


def _least_confirmed(
    setting: Setting, kind: str, times: Ints, candidates: list[Floats], cancellation: CancellationToken
) -> tuple[Floats, Floats]:
    """Return, for each time, the least of its candidates that works in double precision, and whether it is ruinous."""
    consumer = setting.model.consumer
    bystanders = _independent_of_consumer(setting)
    least, ruinous = np.full((2, times.size), np.nan)
    for start in range(0, max(map(len, candidates)), _AT_A_TIME):
        unsettled = np.flatnonzero(np.isnan(least))
        batch = [(row, dose) for row in unsettled for dose in candidates[row][start : start + _AT_A_TIME]]
        if not batch:
            break
        rows, doses = map(np.array, zip(*batch, strict=True))
        # A spray is varied in proportion to its survivors too, so that it never removes more than all.
        scales = doses * (1 - doses) if kind == "spray" else doses
        tried = doses[:, np.newaxis] + np.outer(scales, _NEIGHBOURS)
        found = outcomes(
            setting, kind, np.repeat(times[rows], _NEIGHBOURS.size), tried.ravel(), IN_DOUBLES, cancellation
        )
        lost = found.lost.reshape(-1, *tried.shape)
        for place, (row, dose) in enumerate(batch):
            if np.isnan(least[row]) and lost[consumer, place].all():
                least[row] = dose
                ruinous[row] = lost[bystanders, place, 0].any()
    return least, ruinous


def _independent_of_consumer(setting: Setting) -> Bools:
    """Mark the dimensions that can live without the consumer."""
    model = setting.model
    if subspace := structure(model).subspace_without(model.consumer):
        return np.asarray(~subspace.absent)
    return np.asarray(np.arange(model.dimension) != model.consumer)
