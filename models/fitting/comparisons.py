"""Rank several models, and the baselines, on the same counts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import ReadingKeywords
from herbivory.models.declarations import Model, ModelLike, get_model
from herbivory.models.display import ResultList, Summarised
from herbivory.models.errors import InputError, quoted
from herbivory.models.fitting.baselines import BASELINE_NAMES, fit_autoregression
from herbivory.models.fitting.findings import WITHOUT_NOISE
from herbivory.models.fitting.fits import FitOptions, find_estimates, has_enough_counts, prepare_fit, run_fit
from herbivory.models.fitting.likelihoods import measure_likelihood
from herbivory.models.fitting.observations import Data, with_reading
from herbivory.models.fitting.posteriors import Sketch
from herbivory.models.fitting.predictions import predict
from herbivory.models.fitting.priors import Free, Prior, free_names
from herbivory.models.fitting.problems import Problem, is_count_parameter
from herbivory.models.kernels import LOGNORMAL
from herbivory.models.work import NEVER_CANCELLED, Progress

_HELD_BACK_SHARE = 0.25
"""The share of the times with counts that is held back. The rest must still determine the parameters."""
_MAX_MODELS = 30
_PREDICTING_FILTERS, _PREDICTING_PARTICLES = 256, 512
"""A predicted median is then good to about a fortieth of its band."""
_PERCENT = 100


@dataclass(frozen=True)
class Ranking(Summarised):
    """One row of the table that `compare` gives: how well one model or baseline fits the counts.

    Attributes
    ----------
    name : str
        The model as it was named, or the baseline: "independent", "AR(1)" or "AR(2)".
    is_baseline : bool
        Whether it is a plain autoregression of the log counts.
    loglik : float
        The greatest log-likelihood.
    parameters : int
        How many parameters were estimated.
    aic : float
        Akaike's information criterion. The lower, the better.
    delta_aic : float
        How far the AIC lies above the best row's. Under 2 is a tie, and over 10 is decisive.
    held_back_error : float or None
        The root mean square error of the log counts that were held back, each predicted from those before it. For whole
        numbers it is that of log(count + 1). It is None where too few counts would be left to fit.
    held_back_loglik : float or None
        The log-likelihood of those counts, at parameters that were fitted without them. The higher, the better.
    warnings : tuple of str
        The reasons to doubt this model's fit.

    Examples
    --------
    A row of `compare`, written out:

    >>> from herbivory.models import Ranking
    >>> row = Ranking("AR(1)", True, -120.0, 3, 246.0, 12.5, None, None)
    >>> row.aic == 2 * row.parameters - 2 * row.loglik, row.delta_aic > 10
    (True, True)
    """

    name: str
    is_baseline: bool
    loglik: float
    parameters: int
    aic: float
    delta_aic: float
    held_back_error: float | None
    held_back_loglik: float | None
    warnings: tuple[str, ...] = ()

    def _summary(self) -> Mapping[str, object]:
        return {
            "name": self.name,
            "baseline": self.is_baseline,
            "parameters": self.parameters,
            "log-likelihood": f"{self.loglik:.2f}",
            "AIC": f"{self.aic:.2f}",
            "ΔAIC": f"{self.delta_aic:.2f}",
            "held-back error": self.held_back_error,
            "held-back log-likelihood": self.held_back_loglik,
            "warnings": " ".join(self.warnings) or None,
        }


def compare(
    data: Data,
    models: Sequence[ModelLike],
    *,
    observe: Mapping[str, str] | None = None,
    counts: str | None = None,
    free: Free | None = None,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    stationary: bool = False,
    generation: float = 1,
    seed: int = 0,
    scheduler: Any = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingKeywords],
) -> list[Ranking]:
    """Fit several models to the same counts, and rank them by AIC beside three plain baselines.

    The baselines are autoregressions of the log counts, of order 0, 1 and 2. A model that does not beat them has no
    support from these counts. Each model is also fitted without the last quarter of the counts, and then predicts those
    one generation ahead, so it takes about twice as long as in `fit`. AIC is only a rough guide in a short series.

    Parameters
    ----------
    data : str, path, pandas.DataFrame, pandas.Series, Series or list of Series
        The counts: a file, a bundled series such as "budmoth", a table in memory, or series that were read already.
    models : list
        Each is a model, the id of a built-in one, or the path of a model file.
    observe : mapping, optional
        For each counted state, its column, as in ``{"y": "larvae"}``. By default the first column of counts is taken
        for the state that outbreaks.
    counts : {"lognormal", "poisson", "negative-binomial"}, optional
        The counting error, which all the models share. By default it is chosen as for `fit`.
    free : list of str or mapping, optional
        The parameters to estimate, as for `fit`. A name applies to the models that have it.
    parameters : mapping, optional
        The values of the other parameters, as for `fit`. A name applies to the models that have it.
    start : sequence of float, optional
        The state at the time of the first count, if it is known. Every count is then scored. Otherwise the first counts
        only place the start, and the likelihood is that of the rest, given those.
    stationary : bool, default False
        Whether the population had run for long before the first count. Every count is then scored.
    generation : float, default 1
        The length of a generation, in the unit of the times.
    seed : int, default 0
        The seed of the random draws. The same seed gives the same result.
    scheduler : optional
        A Dask client, a scheduler's address, or "local". Each run is a task there, and the result is the same.
    progress : callable, optional
        It is called with the percentage that is done, and 100.
    **reading
        How to read a file or a DataFrame: the keywords of `read_series`, such as `where`, `time`, `missing` and `logs`.

    Returns
    -------
    list of Ranking
        The best comes first. ``pandas.DataFrame(rows)`` makes a table of them.

    Raises
    ------
    InputError
        If no model has a parameter that is named, or one of them cannot be fitted as `fit` says.

    Notes
    -----
    The gaps in AIC are read as Burnham and Anderson (2002) advise.

    Examples
    --------
    ``compare("budmoth", ["ricker", "beverton-holt", "ricker-delayed"])`` is a real comparison. This one is kept tiny,
    so that it is quick.

    >>> from herbivory.models import Series, compare
    >>> moths = Series("moth", range(3), [0.1, 0.26, 0.7])
    >>> known = {"K": 50, "env-noise": 0.1, "count-error": 0.1}
    >>> rows = compare(moths, ["ricker-delayed"], free={"r": (0.1, 1.5)}, parameters=known, start=[0.1])
    >>> [(row.name, row.parameters) for row in rows if not row.is_baseline]
    [('ricker-delayed', 1)]
    """
    if isinstance(models, str | Model) or not 0 < len(models) <= _MAX_MODELS:
        raise InputError(f"models must be a list of 1 to {_MAX_MODELS} models; got {quoted(models)}.")
    loaded = [get_model(each) for each in models]
    _check_names(loaded, [*(parameters or {}), *free_names(free)])
    shared = {"observe": observe, "counts": counts, "start": start, "stationary": stationary, "generation": generation}
    data = with_reading(data, reading)
    prepared = []
    for model in loaded:
        own_parameters = {name: value for name, value in (parameters or {}).items() if _has(model, name)}
        try:
            prepared.append(
                prepare_fit(model, data, _own_free(model, free), parameters=own_parameters, seed=seed, **shared)
            )
        except InputError as error:
            raise InputError(f"For {model.name}: {error}") from None
        # Likelihoods can be compared only under one kind of error.
        shared["counts"] = prepared[0][0].kind

    rows = [_baseline_row(prepared[0][0], order) for order in range(len(BASELINE_NAMES))]
    for place, (given, (problem, priors)) in enumerate(zip(models, prepared, strict=True)):

        def report(done: float, place: int = place) -> None:
            if progress:
                progress(round(_PERCENT * (place + done) / len(models)), _PERCENT)

        name = _name_of(given)
        rows.append(_model_row(name, problem, priors, FitOptions(scheduler=scheduler), report))
        report(1.0)
    rows.sort(key=lambda row: row.aic)
    return ResultList(replace(row, delta_aic=row.aic - rows[0].aic) for row in rows)


def _name_of(given: ModelLike) -> str:
    """Return the name of a model's row, which is how the user referred to it."""
    if not isinstance(given, Model):
        return str(given)
    return given.name if given.text else given.id


def _has(model: Model, name: str) -> bool:
    if is_count_parameter(name):
        return True
    try:
        model.parameter(name)
    except InputError:
        return False
    return True


def _check_names(models: Sequence[Model], names: Sequence[str]) -> None:
    for name in names:
        if not any(_has(model, name) for model in models):
            raise InputError(f"None of these models has a parameter {quoted(name)}.")


def _own_free(model: Model, free: Free | None) -> Free | None:
    if isinstance(free, Mapping):
        return {name: bounds for name, bounds in free.items() if _has(model, name)}
    return None if free is None else [name for name in free if _has(model, name)]


def _training_part(problem: Problem) -> Problem:
    counted = np.flatnonzero(~np.isnan(problem.observations.counts).all(axis=1))
    kept = counted[: -max(round(_HELD_BACK_SHARE * counted.size), 1)]
    return replace(problem, observations=problem.observations.before(int(kept[-1]) + 1))


def _can_be_fitted(training: Problem) -> bool:
    """Return whether every column still has counts that differ, after the rest have been held back."""
    return all(np.unique(counts[~np.isnan(counts)]).size > 1 for counts in training.observations.counts.T)


def _prediction_error(problem: Problem, medians: Floats, first: int) -> float:
    """Return the root mean square error of the log counts, from the `first` generation on."""
    counts, medians = problem.observations.counts[first:], medians[first:]
    logarithm = np.log if problem.kind == LOGNORMAL else np.log1p
    with np.errstate(divide="ignore"):
        errors = logarithm(counts) - logarithm(medians)
    return float(np.sqrt(np.mean(errors[~np.isnan(counts)] ** 2)))


def _baseline_row(problem: Problem, order: int) -> Ranking:
    whole, training = fit_autoregression(problem, order).summary(problem), _training_part(problem)
    row = Ranking(whole.name, True, whole.loglik, whole.parameters, whole.aic, 0.0, None, None)
    if not _can_be_fitted(training) or training.scored <= whole.parameters:
        return row
    first = len(training.observations.counts)
    logliks, medians = fit_autoregression(training, order).follow(problem)
    return replace(
        row, held_back_error=_prediction_error(problem, medians, first), held_back_loglik=float(logliks[first:].sum())
    )


def _model_row(
    name: str, problem: Problem, priors: Sequence[Prior], options: FitOptions, report: Callable[[float], None]
) -> Ranking:
    def report_half(half: int) -> Callable[[Sketch], None]:
        return lambda sketch: report((half + sketch.done) / 2)

    whole, training = run_fit(problem, priors, options, NEVER_CANCELLED, report_half(0)), _training_part(problem)
    warnings = tuple(warning for warning in whole.warnings if warning != WITHOUT_NOISE)
    row = Ranking(name, False, whole.loglik, len(priors), whole.aic, 0.0, None, None, warnings)
    if not (_can_be_fitted(training) and has_enough_counts(training, priors)):
        return replace(row, warnings=(*warnings, "There are too few counts to hold any back."))

    estimates, _ = find_estimates(training, priors, options, NEVER_CANCELLED, report_half(1))
    tested = problem.changed(estimates)
    try:
        together, before = (measure_likelihood(each).loglik for each in (tested, training.changed(estimates)))
    except InputError:
        return replace(row, warnings=(*warnings, "Fitted without the last counts, the model cannot give them at all."))
    random = np.random.default_rng(problem.setting.seed)
    predictions = predict(tested, {}, _PREDICTING_FILTERS, _PREDICTING_PARTICLES, 0, random, NEVER_CANCELLED)
    _, medians, _ = predictions.predicted
    error = _prediction_error(problem, medians, len(training.observations.counts))
    return replace(row, held_back_error=error, held_back_loglik=together - before)
