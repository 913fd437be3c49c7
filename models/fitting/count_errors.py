"""The kinds of counting error, and their parameters. `kernels/count_errors.py` has the part that particles need."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Parameter
from herbivory.models.kernels import LOGNORMAL, NEGATIVE_BINOMIAL, POISSON

COUNT_KINDS = LOGNORMAL, POISSON, NEGATIVE_BINOMIAL
COUNT_SCALE = Parameter("count-scale", "count for a unit of density", 1.0, (0.1, 10.0), 0, 1e30, above_minimum=True)
COUNT_ERROR = Parameter("count-error", "counting error", 0.3, (0.0, 1.0), 0, 10)
COUNT_DISPERSION = Parameter("count-dispersion", "dispersion of the counts", 10.0, (1.0, 100.0), 1e-3, 1e9)
COUNT_PARAMETERS = COUNT_SCALE, COUNT_ERROR, COUNT_DISPERSION
SPREAD_OF_KIND = {LOGNORMAL: COUNT_ERROR, NEGATIVE_BINOMIAL: COUNT_DISPERSION}
"""The parameter that says how widely each kind scatters. Poisson counts have none."""

_LEAST_ERROR = 1e-6
"""This stands for no counting error. It is far above the rounding of a logarithm, and far below any noise."""
_LARGEST_DRAWN_MEAN = 1e15
"""NumPy refuses Poisson means not far above this, where the draw would change nothing anyway."""


def kernel_spread(kind: str, spread: Floats) -> Floats:
    """Convert the parameter of the error to the form that the kernels take."""
    if kind == LOGNORMAL:
        return np.asarray(np.maximum(spread, _LEAST_ERROR) ** -2)
    return spread


def anchors_of(kind: str, counts: Floats) -> Floats:
    """Return the logarithms about which the kernels expand each count's log density."""
    return np.asarray(np.log(counts if kind == LOGNORMAL else counts + 0.5))


def log_density_at_anchor(kind: str, counts: Floats, spread: ArrayLike) -> Floats:
    """Return the log density of counts whose expected values are their anchors, with every constant."""
    spread = np.asarray(spread, float)
    if kind == LOGNORMAL:
        return np.asarray(-np.log(counts * np.maximum(spread, _LEAST_ERROR) * math.sqrt(2 * math.pi)))
    mean = counts + 0.5
    if kind == POISSON:
        return np.asarray(counts * np.log(mean) - mean - scipy.special.gammaln(counts + 1) + np.zeros_like(spread))
    # The beta function keeps its digits where the dispersion is huge, and a difference of gammas would not.
    ways = -scipy.special.betaln(spread, counts + 1) - np.log(spread + counts)
    return np.asarray(ways - spread * np.log1p(mean / spread) - counts * np.log1p(spread / mean))


def log_expected_given(kind: str, count: float, spread: Floats) -> tuple[float, Floats]:
    """Return the mean and the standard deviation of the log expected count, if only this count is known.

    For a log-normal count that is exact under a flat prior. For whole numbers they are those under Jeffreys's prior.
    """
    if kind == LOGNORMAL:
        return math.log(count), spread
    variance = scipy.special.polygamma(1, count + 0.5) + np.zeros_like(spread)
    if kind == NEGATIVE_BINOMIAL:
        variance += scipy.special.polygamma(1, spread)
    return float(scipy.special.digamma(count + 0.5)), np.sqrt(variance)


def draw_counts(kind: str, expected: Floats, spread: Floats, random: np.random.Generator) -> Floats:
    """Draw a count for each expected count. NaN stays NaN."""
    if kind == LOGNORMAL:
        return np.asarray(expected * np.exp(spread * random.standard_normal(expected.shape)))
    if kind == NEGATIVE_BINOMIAL:
        expected = expected * random.gamma(spread, 1 / spread, expected.shape)
    drawable = expected < _LARGEST_DRAWN_MEAN
    return np.where(drawable, random.poisson(np.where(drawable, expected, 0.0)), expected)
