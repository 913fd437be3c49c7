"""The likelihood of some counts at one setting, with its Monte Carlo error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import ReadingKeywords
from herbivory.models.declarations import ModelLike, as_whole, subject_of
from herbivory.models.display import Summarised
from herbivory.models.errors import InputError
from herbivory.models.fitting.count_errors import COUNT_ERROR
from herbivory.models.fitting.filters import PARTICLE_MULTIPLE, Likelihoods
from herbivory.models.fitting.observations import Data, with_reading
from herbivory.models.fitting.problems import Problem, make_problem
from herbivory.models.kernels import LOGNORMAL
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

REPEATS = 16
"""The number of independent filters. Their mean is the estimate, and their spread gives its error."""
_FIRST_PARTICLES = 512
_WANTED_ERROR = 0.02
"""With no number of particles given, they are quadrupled until the error is this small, or the steps are too many."""
_USUAL_STEPS = 100_000_000
"""The most steps that are taken unasked, as filters times particles times generations. They take a second or two."""
_MAX_PARTICLES = 1_000_000
"""A filter of so many takes some hundreds of megabytes."""
_MAX_STEPS = 5_000_000_000
"""The most steps that may be asked for. They take about a minute on one core."""
_DOUBTFUL_SPREAD = 1.5
"""If single filters differ by more, their mean rests on the luckiest, and is probably too low."""


@dataclass(frozen=True)
class Likelihood(Summarised):
    """How probable some counts are under a model, as `likelihood` estimates it.

    Attributes
    ----------
    loglik : float
        The natural logarithm of their probability, or of their density, with every constant.
    standard_error : float
        The Monte Carlo error of `loglik`.
    particles : int
        The number of particles in each of the 16 filters.
    counts : str
        The kind of counting error: "lognormal", "poisson" or "negative-binomial".
    scored : int
        How many counts the likelihood covers.
    warnings : tuple of str
        Notes on how the counts were read, and any reason to doubt the estimate.

    Examples
    --------
    >>> from herbivory.models import likelihood
    >>> found = likelihood("ricker", "budmoth", parameters={"env-noise": 1.5, "count-scale": 750}, particles=64)
    >>> found.counts, found.scored
    ('lognormal', 37)
    """

    loglik: float
    standard_error: float
    particles: int
    counts: str
    scored: int
    warnings: tuple[str, ...]

    def _summary(self) -> Mapping[str, object]:
        return {
            "log-likelihood": f"{self.loglik:.2f}",
            "standard error": self.standard_error,
            "counting error": self.counts,
            "counts scored": self.scored,
            "particles": self.particles,
            "warnings": " ".join(self.warnings) or None,
        }


def likelihood(
    model: ModelLike,
    data: Data,
    *,
    observe: Mapping[str, str] | None = None,
    counts: str | None = None,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    stationary: bool = False,
    generation: float = 1,
    seed: int = 0,
    particles: int | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Likelihood:
    """Estimate how probable some counts are under a model, at given values of its parameters.

    The population follows the model with its noise, and is never seen. Each count is its state times `count-scale`,
    with an error. Particle filters average over the paths that the population may have taken, so the result has a small
    Monte Carlo error.

    Parameters
    ----------
    model : str, path or Model
        A model, the id of a built-in one, or the path of a model file.
    data : str, path, pandas.DataFrame, pandas.Series, Series or list of Series
        The counts: a file, a bundled series such as "budmoth", a table in memory, or series that were read already.
    observe : mapping, optional
        For each counted state, its column, as in ``{"y": "larvae"}``. By default the first column of counts is taken
        for the state that outbreaks.
    counts : {"lognormal", "poisson", "negative-binomial"}, optional
        The counting error. By default it is the kind whose parameter is set, or else Poisson for whole numbers and
        log-normal for others.
    parameters : mapping, optional
        The values that differ from the defaults: of the model, of its noise, and `count-scale` (1), `count-error` (0.3)
        and `count-dispersion` (10). With several columns, each has its own too, such as `count-scale-x`.
    start : sequence of float, optional
        The state at the time of the first count, if it is known. Every count is then scored. Otherwise the first counts
        only place the start, and the likelihood is that of the rest, given those.
    stationary : bool, default False
        Whether the population had run for long before the first count. Every count is then scored.
    generation : float, default 1
        The length of a generation, in the unit of the times.
    seed : int, default 0
        The seed of the random draws. The same seed gives the same result.
    particles : int, optional
        The number in each filter, rounded up to a multiple of 32. By default they are increased until the standard
        error is about 0.02, or until that would take more than a second or two.
    **reading
        How to read a file or a DataFrame: the keywords of `read_series`, such as `where`, `time`, `missing` and `logs`.

    Returns
    -------
    Likelihood

    Raises
    ------
    InputError
        If the counts cannot be read, do not suit the kind of error, or cannot arise at these parameters.

    Notes
    -----
    The estimate is the mean of 16 auxiliary particle filters (Pitt and Shephard 1999).

    Examples
    --------
    >>> from herbivory.models import likelihood
    >>> noise = {"env-noise-x": 0.3, "env-noise-y": 1.5, "count-scale": 750, "count-error": 0.5}
    >>> values = {"r": 2, "a": 9.5, **noise}
    >>> round(likelihood("ricker", "budmoth", parameters=values, start=(1, 4e-5), particles=512).loglik)
    -116
    """
    problem = make_problem(
        model,
        with_reading(data, reading),
        observe=observe,
        counts=counts,
        parameters=parameters,
        start=start,
        stationary=stationary,
        generation=generation,
        seed=seed,
    )
    if particles is not None:
        particles = as_whole("particles", particles, 1, _MAX_PARTICLES)
        if _steps(problem, particles) > _MAX_STEPS:
            most = _MAX_STEPS // _steps(problem, 1)
            raise InputError(f"For so long a series, particles must be at most {most:,}; got {particles:,}.")
    check_has_density(problem)
    return measure_likelihood(problem, particles)


def measure_likelihood(
    problem: Problem, particles: int | None = None, cancellation: CancellationToken = NEVER_CANCELLED
) -> Likelihood:
    """Estimate the likelihood at the problem's own values. If no particle can give some count, say which."""
    likelihoods, random = Likelihoods(problem, cancellation), np.random.default_rng(problem.setting.seed)
    count = _FIRST_PARTICLES if particles is None else math.ceil(particles / PARTICLE_MULTIPLE) * PARTICLE_MULTIPLE
    while True:
        increments = likelihoods.increments({}, REPEATS, count, random)
        logs = increments.sum(axis=0)
        loglik, error = _log_of_mean(logs)
        if particles is not None or error <= _WANTED_ERROR or _steps(problem, 4 * count) > _USUAL_STEPS:
            break
        count *= 4
    if not np.isfinite(loglik):
        raise InputError(
            f"At these parameters {impossible_count(problem, increments)} Try other parameters or another start, "
            "or let immigrants in with the parameter noise."
        )

    warnings = list(problem.observations.notes)
    if not (np.isfinite(logs).all() and logs.std(ddof=1) < _DOUBTFUL_SPREAD):
        warnings.append(
            "The filters differ widely, so the log-likelihood is probably too low, by more than its standard error. "
            "Few runs of the model come near these counts. More particles help, and so does more noise."
        )
    return Likelihood(loglik, error, count, problem.kind, problem.scored, tuple(warnings))


def impossible_count(problem: Problem, increments: Floats) -> str:
    """Name the first count that no filter could give. `increments` are [generation, filter]."""
    observations, counts = problem.observations, problem.observations.counts
    reached = int(np.isneginf(increments).argmax(axis=0).max())
    if problem.setting.start is not None:
        # A filter weighs the first two generations together.
        known = np.array(problem.setting.start)[list(observations.states)]
        if (misfits := np.flatnonzero((known <= 0) & (counts[0] > 0))).size:
            return f"no run of the model can give {observations.describe(0, misfits[0])}, since the start has none."
    later, column = np.argwhere(~np.isnan(counts[reached:]))[0]
    counted = subject_of(problem.model, observations.states[column])
    return (
        f"no run of the model can give {observations.describe(reached + later, column)}. "
        f"By then {counted.does('is exactly zero')}, or the run has gone negative or unbounded."
    )


def _steps(problem: Problem, particles: int) -> int:
    return REPEATS * particles * len(problem.observations.counts)


def _log_of_mean(logs: Floats) -> tuple[float, float]:
    """Return the logarithm of the mean likelihood, and its error. A mean of the logarithms would be biased."""
    if not np.isfinite(logs).any():
        return -np.inf, np.inf
    relative = np.exp(logs - logs.max())
    error = relative.std(ddof=1) / (relative.mean() * np.sqrt(logs.size))
    # Where one filter outweighs the rest, that formula cannot pass 1, however far apart they are.
    best, runner_up = np.sort(logs)[[-1, -2]]
    if np.isfinite(runner_up) and best - runner_up > _DOUBTFUL_SPREAD:
        error = max(error, best - runner_up)
    return float(logs.max() + np.log(relative.mean())), float(error)


def check_has_density(problem: Problem) -> None:
    """Refuse a problem that has no likelihood. A count with no error has one only if noise has just moved its state."""
    if not problem.scored:
        raise InputError("The first count only places the start, so at least two are needed.")
    if problem.kind != LOGNORMAL:
        return
    exact = problem.by_column(COUNT_ERROR, {}, 1)[:, 0] == 0
    if (exact & ~np.isnan(problem.observations.counts[0])).any() and problem.setting.start is not None:
        raise InputError("With a known start, a first count without error has no density. Set count-error above 0.")
    if (exact & (problem.setting.noise.environmental[list(problem.observations.states), 0] == 0)).any():
        raise InputError(
            "With no counting error and no environmental noise, the counts would have to lie exactly on the orbit. "
            "Set count-error or env-noise above 0."
        )
