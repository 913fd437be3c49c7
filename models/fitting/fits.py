"""Fit a model to counts: the maximum of the likelihood, a cloud of plausible parameters, and what follows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import ReadingKeywords
from herbivory.models.declarations import ModelLike, as_number, as_whole, is_noise_parameter
from herbivory.models.errors import InputError, quoted
from herbivory.models.fitting import findings
from herbivory.models.fitting.baselines import BASELINE_NAMES, akaike, fit_autoregression
from herbivory.models.fitting.filters import Likelihoods
from herbivory.models.fitting.likelihoods import measure_likelihood
from herbivory.models.fitting.maxima import maximise
from herbivory.models.fitting.observations import Data, with_reading
from herbivory.models.fitting.posteriors import Sketch, sample_posterior, sketch_of
from herbivory.models.fitting.predictions import QUANTILES, Predictions, predict
from herbivory.models.fitting.priors import Free, Prior, free_names, make_priors, values_at, values_at_scores
from herbivory.models.fitting.problems import Problem, Varied, make_problem
from herbivory.models.fitting.results import Fit, Forecast, ForecastRisk
from herbivory.models.fitting.tempering import Cloud
from herbivory.models.orbits import Cells
from herbivory.models.regimes import REGIMES, STANDARD, Classifications, classify_cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress

MAX_FORECAST = 1000
_MAX_RUNS = 64
_SPARE_COUNTS = 2
"""The counts needed beyond one for each free parameter. With fewer, a model can pass through every count."""
_SHARE_OF_SAMPLING = 0.7
"""The rough share of a fit's time that sampling takes. Most of the rest goes to the maximum."""
_SHARE_AT_MAXIMUM = 0.95
"""The rough share that has passed once the maximum is found. The regimes and the forecast are still to come."""
_PREDICTING_MEMBERS = 512
"""With eight paths from each, a band's ends are good to about a twentieth of its width."""
_OUTBREAK_QUANTILE = 0.9
"""By default, an outbreak is a count such as the highest tenth of the counts."""
_PERCENT = 100


@dataclass(frozen=True)
class FitOptions:
    """The options of `fit` that do not change the likelihood."""

    forecast: int = 0
    above: float | None = None
    below: float | None = None
    runs: int = 2
    scheduler: Any = None


def fit(
    model: ModelLike,
    data: Data,
    *,
    observe: Mapping[str, str] | None = None,
    counts: str | None = None,
    free: Free | None = None,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    stationary: bool = False,
    generation: float = 1,
    seed: int = 0,
    forecast: int = 0,
    above: float | None = None,
    below: float | None = None,
    runs: int = 2,
    scheduler: Any = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Fit:
    """Estimate a model's parameters from counts, and say which regimes they allow.

    The model is fitted as a state-space model, with noise in the population and error in the counts. The estimates
    maximise the likelihood. The intervals, the regimes and the forecast come from a sample of the posterior, so they
    depend on the priors too. A default fit of 40 counts takes some seconds. A good fit shows that the model can give
    these counts, and not that its mechanism is the true one, so try its rivals with `compare`.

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
        The counting error. By default it is chosen as for `likelihood`, except that whole numbers are taken to be
        negative binomial if the usual parameters are free.
    free : list of str or mapping, optional
        The parameters to estimate: a list of names, or for each name None, (low, high), or (low, high, shape). The
        shape of the prior is "uniform", "log" or "sqrt". By default they are the map's two parameters, each state's
        environmental noise, and the scale and the error of the counts.
    parameters : mapping, optional
        The values of the parameters that are not free, where they differ from the defaults, as for `likelihood`.
    start : sequence of float, optional
        The state at the time of the first count, if it is known. Every count is then scored. Otherwise the first counts
        only place the start, and the likelihood is that of the rest, given those.
    stationary : bool, default False
        Whether the population had run for long before the first count. Every count is then scored.
    generation : float, default 1
        The length of a generation, in the unit of the times.
    seed : int, default 0
        The seed of the random draws. The same seed gives the same result.
    forecast : int, default 0
        How many generations to forecast after the last count.
    above, below : float, optional
        The counts that mean an outbreak and extinction, in the forecast's risks. By default they are the count that
        the highest tenth reached, and a tenth of the least count above zero.
    runs : int, default 2
        The number of independent runs of the sampler. They are pooled, and a warning says if they disagree.
    scheduler : optional
        A Dask client, a scheduler's address, or "local". Each run is a task there, and the result is the same.
    progress : callable, optional
        It is called with the percentage that is done, and 100.
    **reading
        How to read a file or a DataFrame: the keywords of `read_series`, such as `where`, `time`, `missing` and `logs`.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the counts cannot be read, are too few for the free parameters, or cannot arise anywhere within the bounds.

    Notes
    -----
    The posterior is sampled by sequential Monte Carlo with tempering (Del Moral, Doucet and Jasra 2006), with particle
    filters for the likelihood (Duan and Fulop 2015). The maximum is found by CMA-ES (Hansen and Ostermeier 2001).

    Examples
    --------
    ``fit("ricker", "budmoth", forecast=10)`` is a whole analysis. This quicker one estimates only the growth rate of a
    population that rises by a factor of about 2.5 a year.

    >>> from herbivory.models import Series, fit
    >>> moths = Series("moth", range(5), [0.1, 0.26, 0.7, 1.7, 3.9])
    >>> known = {"K": 50, "env-noise": 0.1, "count-error": 0.1}
    >>> found = fit("ricker-delayed", moths, free={"r": (0.1, 1.5)}, parameters=known, start=[0.1])
    >>> round(found.estimates["r"], 1)
    0.9
    """
    problem, priors = prepare_fit(
        model,
        with_reading(data, reading),
        free,
        observe=observe,
        counts=counts,
        parameters=parameters,
        start=start,
        stationary=stationary,
        generation=generation,
        seed=seed,
    )
    options = FitOptions(
        forecast=as_whole("forecast", forecast, 0, MAX_FORECAST),
        above=_checked_level("above", above),
        below=_checked_level("below", below),
        runs=as_whole("runs", runs, 2, _MAX_RUNS),
        scheduler=scheduler,
    )

    def report(sketch: Sketch) -> None:
        if progress:
            progress(round(_PERCENT * sketch.done), _PERCENT)

    found = run_fit(problem, priors, options, NEVER_CANCELLED, report)
    if progress:
        progress(_PERCENT, _PERCENT)
    return found


def prepare_fit(model: ModelLike, data: Data, free: Free | None, **options: Any) -> tuple[Problem, tuple[Prior, ...]]:
    """Check all that a fit is given, before any work is done. The `options` are those of `make_problem`."""
    problem = make_problem(model, data, free=None if free is None else free_names(free), **options)
    _check_counts_vary(problem)
    priors = make_priors(problem, free)
    if not has_enough_counts(problem, priors):
        raise InputError(
            f"There are too few counts: {len(priors)} free parameters need at least {len(priors) + _SPARE_COUNTS} that "
            f"are scored, and there are {problem.scored}. Give more counts, or name fewer parameters with --free."
        )
    return problem, priors


def has_enough_counts(problem: Problem, priors: Sequence[Prior]) -> bool:
    """Return whether enough counts are scored to estimate these parameters."""
    return problem.scored >= len(priors) + _SPARE_COUNTS


def _check_counts_vary(problem: Problem) -> None:
    for name, counts in zip(problem.observations.columns, problem.observations.counts.T, strict=True):
        if np.nanmin(counts) == np.nanmax(counts):
            raise InputError(
                f"Every count in {quoted(name)} is {np.nanmin(counts):g}, so there is no change to explain. "
                "Give more counts, or choose another column."
            )


def _checked_level(name: str, level: object) -> float | None:
    if level is None:
        return None
    if (number := as_number(name, level)) < 0:
        raise InputError(f"{name} is a count, and cannot be negative; got {number:.15g}.")
    return number


def find_estimates(
    problem: Problem,
    priors: Sequence[Prior],
    options: FitOptions,
    cancellation: CancellationToken,
    report: Callable[[Sketch], None],
) -> tuple[dict[str, float], list[Cloud]]:
    """Return the maximum of the likelihood, and the clouds from which it was climbed."""
    for_maximum, *generators = np.random.default_rng(problem.setting.seed).spawn(1 + options.runs)

    def report_sampling(sketch: Sketch) -> None:
        report(replace(sketch, done=_SHARE_OF_SAMPLING * sketch.done))

    clouds = sample_posterior(problem, priors, generators, options.scheduler, cancellation, report_sampling)
    point = maximise(Likelihoods(problem, cancellation), priors, clouds, for_maximum)
    estimates = {name: float(values[0]) for name, values in values_at(priors, point[np.newaxis]).items()}
    report(replace(sketch_of(priors, clouds, _SHARE_AT_MAXIMUM), best=estimates))
    return estimates, clouds


def run_fit(
    problem: Problem,
    priors: Sequence[Prior],
    options: FitOptions,
    cancellation: CancellationToken = NEVER_CANCELLED,
    report: Callable[[Sketch], None] = lambda sketch: None,
) -> Fit:
    """Fit what `prepare_fit` returned. `report` is called with the sample so far after each stage."""
    estimates, clouds = find_estimates(problem, priors, options, cancellation, report)
    best = problem.changed(estimates)
    at_maximum = measure_likelihood(best, cancellation=cancellation)
    aic = akaike(at_maximum.loglik, len(priors))
    baselines = tuple(fit_autoregression(problem, order).summary(problem) for order in range(len(BASELINE_NAMES)))
    best_baseline = min(baselines, key=lambda baseline: baseline.aic)

    scores = np.vstack([each.scores for each in clouds])
    cloud = dict(values_at_scores(priors, scores))
    intervals = {name: _interval(values, estimates[name]) for name, values in cloud.items()}
    long_runs = _classify_members(problem, cloud, len(scores), cancellation)
    shares = np.bincount(long_runs.regime) / len(scores)
    regimes = {REGIMES[code]: float(shares[code]) for code in np.argsort(-shares, kind="stable") if shares[code]}
    lost = dict(zip(problem.model.states, long_runs.lost.mean(axis=1).tolist(), strict=False))

    some = {name: values[:: len(scores) // _PREDICTING_MEMBERS] for name, values in cloud.items()}
    particles = 2 * max(each.particles for each in clouds)
    random = np.random.default_rng(problem.setting.seed)
    predictions = predict(problem, some, len(some[priors[0].name]), particles, options.forecast, random, cancellation)
    outbreak_risk, extinction_risk = _risks(predictions, options)

    warnings = (
        *findings.about_baselines(best_baseline, aic),
        *findings.about_runs(priors, clouds, long_runs.regime.astype(np.int64).reshape(len(clouds), -1)),
        *findings.about_estimates(priors, estimates, intervals, scores),
        *findings.about_forecast(predictions),
        *at_maximum.warnings,
        findings.WITHOUT_NOISE,
    )
    return Fit(
        verdict=findings.verdict(problem, regimes, lost, cloud, best_baseline if best_baseline.aic < aic else None),
        estimates=estimates,
        intervals=intervals,
        loglik=at_maximum.loglik,
        standard_error=at_maximum.standard_error,
        aic=aic,
        regimes=regimes,
        lost=lost,
        baselines=baselines,
        warnings=warnings,
        counts=problem.kind,
        scored=problem.scored,
        priors={prior.name: prior for prior in priors},
        forecast=_forecast(predictions),
        outbreak_risk=outbreak_risk,
        extinction_risk=extinction_risk,
        model=problem.model,
        parameters=best.setting.stated_values,
        cloud=cloud,
        predictions=predictions,
    )


def _interval(values: Floats, estimate: float) -> tuple[float, float]:
    low, _, high = np.quantile(values, QUANTILES).tolist()
    return min(low, estimate), max(high, estimate)


def _classify_members(problem: Problem, cloud: Varied, count: int, cancellation: CancellationToken) -> Classifications:
    """Classify each member as a map does: without noise, and whatever the start."""
    setting = replace(problem.setting.without_noise(), start=None)
    varied = {name: values for name, values in problem.of_model(cloud).items() if not is_noise_parameter(name)}
    if not varied:
        return classify_cells(Cells.of(setting), STANDARD, cancellation).take(np.zeros(count, np.int64))
    return classify_cells(Cells.of(setting, varied), STANDARD, cancellation)


def _forecast(predictions: Predictions) -> tuple[Forecast, ...]:
    past = len(predictions.counts)
    rows = zip(predictions.times[past:].tolist(), predictions.predicted[:, past:, 0].T.tolist(), strict=True)
    return tuple(Forecast(time, median, low, high) for time, (low, median, high) in rows)


def _risks(predictions: Predictions, options: FitOptions) -> tuple[ForecastRisk | None, ForecastRisk | None]:
    """Return the risks of an outbreak and of extinction."""
    if not options.forecast:
        return None, None
    counts = predictions.counts[:, 0]
    seen = counts[counts > 0]
    above = float(f"{np.quantile(seen, _OUTBREAK_QUANTILE):.2g}") if options.above is None else options.above
    below = predictions.extinction_level if options.below is None else options.below
    risks = []
    for level, reached in (above, predictions.future >= above), (below, predictions.future <= below):
        by_generation = np.maximum.accumulate(reached, axis=0).mean(axis=1)
        risks.append(ForecastRisk(level, float(by_generation[-1]), tuple(by_generation.tolist())))
    return risks[0], risks[1]
