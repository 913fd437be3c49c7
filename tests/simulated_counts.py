"""Counts from known parameters, made by plain NumPy, and exact likelihoods of models with one state."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from herbivory.models import Series, read_model

ONE_STATE = read_model('format = 2\n[equations]\nN = "N*exp(r*(1 - N))"\n[parameters]\nr = 2')
GOMPERTZ = read_model('format = 2\n[equations]\nN = "exp(a)*N^c"\n[parameters]\na = 0.5\nc = 0.5')


def series(counts, name="count"):
    return Series(name, np.arange(len(counts), dtype=float), np.asarray(counts, float))


@dataclass(frozen=True)
class Case:
    """A model with true values of all that a fit estimates by default."""

    model: object
    truth: dict
    counts: str = "lognormal"
    length: int = 40

    def simulate(self, seed):
        random, truth, states = np.random.default_rng(seed), self.truth, []
        x, y = 0.8, 0.3
        for _ in range(10 + self.length):
            x *= math.exp(truth["r"] * (1 - x))
            if "a" in truth:
                x, y = x * math.exp(-truth["a"] * y), -x * math.expm1(-truth["a"] * y)
                x *= math.exp(truth["env-noise-x"] * random.standard_normal())
                y *= math.exp(truth["env-noise-y"] * random.standard_normal())
            else:
                y = x = x * math.exp(truth["env-noise"] * random.standard_normal())
            states.append(y)
        expected = truth["count-scale"] * np.array(states[10:])
        if self.counts == "poisson":
            return series(random.poisson(expected))
        return series(expected * np.exp(truth["count-error"] * random.standard_normal(self.length)))


_TWO_STATES = {"env-noise-x": 0.1, "env-noise-y": 0.25, "count-scale": 200, "count-error": 0.15}
CASES = {
    "one state, steady": Case(ONE_STATE, {"r": 1.4, "env-noise": 0.25, "count-scale": 80, "count-error": 0.15}),
    "one state, chaotic": Case(ONE_STATE, {"r": 3.4, "env-noise": 0.2, "count-scale": 20}, "poisson"),
    "two states, steady": Case("ricker", {"r": 1.5, "a": 1.8, **_TWO_STATES}),
    "two states, chaotic": Case("ricker", {"r": 2.5, "a": 2.9, **_TWO_STATES}),
}


def kalman(counts, a, c, noise, error, first, rho=0.0):
    """The log-likelihood of log-normal counts of GOMPERTZ, whose state is ln N and the environment.

    `first` is a known density at the first count, "stationary", or "given" if that count only places the start.
    """
    logs = np.log(counts)
    step = np.array([[c, noise * rho], [0, rho]])
    shock = np.outer([noise, 1], [noise, 1]) * (1 - rho**2)
    if first == "given":
        mean, covariance = np.array([logs[0], 0]), np.diag([error**2, 1])
    elif first == "stationary":
        mean, covariance = np.array([a / (1 - c), 0]), np.diag([noise**2 / (1 - c**2), 1])
    else:
        mean, covariance = np.array([math.log(first), 0]), np.diag([0.0, 1])
    total = 0.0
    for time, value in enumerate(logs):
        if not (math.isnan(value) or (time == 0 and first == "given")):
            variance = covariance[0, 0] + error**2
            total += -0.5 * ((value - mean[0]) ** 2 / variance + math.log(2 * math.pi * variance)) - value
            gain = covariance[:, 0] / variance
            mean, covariance = mean + gain * (value - mean[0]), covariance - np.outer(gain, gain) * variance
        mean, covariance = np.array([a, 0]) + step @ mean, step @ covariance @ step.T + shock
    return total


def quadrature(counts, log_step, noise, first, chance, low=-25, high=5):
    """The log-likelihood on a fine grid of ln N, from a known start. `chance(count, N)` is a count's probability."""
    grid = np.linspace(low, high, 2500)
    width = grid[1] - grid[0]
    transition = width * stats.norm.pdf(grid[:, np.newaxis], log_step(grid), noise)
    total = math.log(chance(counts[0], first))
    weights = width * stats.norm.pdf(grid, log_step(math.log(first)), noise)
    for count in counts[1:]:
        if not math.isnan(count):
            weights = weights * chance(count, np.exp(grid))
            total += math.log(weights.sum())
            weights /= weights.sum()
        weights = transition @ weights
    return total
