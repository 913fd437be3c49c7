"""Plain statistical models of the same counts, which a model of their ecology ought to beat.

Each is a stationary autoregression of the log counts, followed by a Kalman filter, so gaps are exact. A whole number
stands for all the values that round to it, and a zero for all below a half, so the likelihood is a probability of the
counts as they are. Several columns are taken to be independent.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from herbivory.models.arrays import Floats
from herbivory.models.fitting.count_errors import anchors_of
from herbivory.models.fitting.problems import Problem
from herbivory.models.kernels import LOGNORMAL

BASELINE_NAMES = "independent", "AR(1)", "AR(2)"
"""The name of each baseline, by the order of its autoregression."""
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_NARROW = 1e-3
"""Over fewer standard deviations than this the density is constant, and a difference would lose its digits."""
_LOG_DEVIATIONS = -10.0, 6.0
"""The bounds of the log standard deviation, which reach from counts that hardly vary to far beyond any real ones."""
_CORRELATION_SCORES = -6.0, 6.0
"""The bounds of atanh of a partial autocorrelation. That comes within 1e-5 of 1, which is nearly a random walk."""
_FIRST_SCORES, _SECOND_SCORE = (0.7, -0.7), -0.3
"""Where the searches begin. With gaps, a positive and a negative correlation can each be a local maximum."""


@dataclass(frozen=True)
class Baseline:
    """How well a plain model fits the counts."""

    name: str
    loglik: float
    aic: float
    parameters: int
    """How many parameters it estimates."""


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A fitted baseline. A column has a mean, a log standard deviation, and atanh of each partial autocorrelation."""

    order: int
    coefficients: tuple[Floats, ...]

    def follow(self, problem: Problem) -> tuple[Floats, Floats]:
        """Return the log-likelihood of each scored count given those before, and the median that was predicted for it.

        Both are [generation, column]. The first is 0 where no count is scored.
        """
        columns = zip(self.coefficients, problem.observations.counts.T, strict=True)
        found = np.array([_filter(each, counts, problem.kind != LOGNORMAL) for each, counts in columns])
        return np.where(np.isnan(problem.scored_counts), 0.0, found[:, 0].T), np.exp(found[:, 1].T)

    def summary(self, problem: Problem) -> Baseline:
        """Return this baseline's log-likelihood and AIC on the problem's counts."""
        loglik, parameters = float(self.follow(problem)[0].sum()), sum(map(len, self.coefficients))
        return Baseline(BASELINE_NAMES[self.order], loglik, akaike(loglik, parameters), parameters)


def akaike(loglik: float, parameters: int) -> float:
    """Return Akaike's information criterion. The lower, the better."""
    return 2 * parameters - 2 * loglik


def fit_autoregression(problem: Problem, order: int) -> Autoregression:
    """Fit one baseline by maximum likelihood, scoring the same counts as the model does."""
    first = 0 if problem.scores_first_counts else 1
    columns = [_fit_column(counts, problem.kind, first, order) for counts in problem.observations.counts.T]
    return Autoregression(order, tuple(columns))


def _fit_column(counts: Floats, kind: str, first: int, order: int) -> Floats:
    logs = anchors_of(kind, counts[~np.isnan(counts)])

    def loss(coefficients: Floats) -> float:
        return -float(_filter(coefficients, counts, kind != LOGNORMAL)[0, first:].sum())

    bounds = [(None, None), _LOG_DEVIATIONS, *[_CORRELATION_SCORES] * order]
    moments = [logs.mean(), math.log(logs.std() or 1.0)]
    starts = [moments]
    if order:
        starts = [[*moments, score, _SECOND_SCORE][: 2 + order] for score in _FIRST_SCORES]
    searches = [scipy.optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds) for start in starts]
    best = min(searches, key=lambda found: found.fun)
    return np.asarray(best.x)


def _filter(coefficients: Floats, counts: Floats, are_whole: bool) -> Floats:
    """Return two rows: the log-likelihood of each count, and the mean of its predicted logarithm.

    After a whole number the state is replaced by a normal one with the right moments (assumed-density filtering).
    """
    level, deviation = float(coefficients[0]), math.exp(coefficients[1])
    first_partial, second_partial = (*np.tanh(coefficients[2:]).tolist(), 0.0, 0.0)[:2]
    on_last, on_last_but_one = first_partial * (1 - second_partial), second_partial
    innovation = deviation**2 * (1 - first_partial**2) * (1 - second_partial**2)

    # The present and the last departure from the level: their means, their variances and their covariance.
    now = last = 0.0
    now_variance = last_variance = deviation**2
    covariance = first_partial * deviation**2
    found = np.zeros((2, counts.size))
    for generation, count in enumerate(counts.tolist()):
        found[1, generation] = level + now
        if not math.isnan(count):
            spread = math.sqrt(now_variance)
            found[0, generation], shift, kept = _observe(count, level + now, spread, are_whole)
            last += covariance / spread * shift
            last_variance = max(last_variance - covariance**2 / now_variance * (1 - kept), 0.0)
            now, now_variance, covariance = now + spread * shift, now_variance * kept, covariance * kept
        now, last = on_last * now + on_last_but_one * last, now
        explained = on_last**2 * now_variance + on_last_but_one**2 * last_variance
        explained += 2 * on_last * on_last_but_one * covariance
        covariance = on_last * now_variance + on_last_but_one * covariance
        now_variance, last_variance = max(explained, 0.0) + innovation, now_variance
    return found


def _observe(count: float, mean: float, spread: float, is_whole: bool) -> tuple[float, float, float]:
    """Return a count's log-likelihood, and the mean and the variance that it leaves to the standardised logarithm."""
    if not is_whole:
        score = (math.log(count) - mean) / spread
        return _log_normal_density(score) - math.log(spread * count), score, 0.0

    high = (math.log(count + 0.5) - mean) / spread
    width = math.log1p(1 / (count - 0.5)) / spread if count else math.inf
    low = high - width
    if width < _NARROW:
        return _log_normal_density(high - width / 2) + math.log(width), high - width / 2, 0.0

    # The lower tail keeps its digits, so an interval in the upper tail is mirrored.
    sign = -1.0 if low + high > 0 else 1.0
    low, high = sorted((sign * low, sign * high))
    below_low, below_high = float(scipy.special.log_ndtr(low)), float(scipy.special.log_ndtr(high))
    log_chance = below_high + math.log(-math.expm1(below_low - below_high))
    at_low, at_high = (math.exp(_log_normal_density(end) - log_chance) for end in (low, high))
    shift = at_low - at_high
    variance = 1 + (low * at_low if at_low else 0.0) - high * at_high - shift**2
    return log_chance, sign * shift, min(max(variance, 0.0), 1.0)


def _log_normal_density(score: float) -> float:
    return -0.5 * score * score - _LOG_ROOT_TWO_PI
