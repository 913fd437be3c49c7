"""Fit models to field counts, as state-space models. docs/fitting.md explains the methods."""

from herbivory.models.fitting.baselines import Baseline
from herbivory.models.fitting.comparisons import Ranking, compare
from herbivory.models.fitting.count_errors import COUNT_DISPERSION, COUNT_ERROR, COUNT_KINDS, COUNT_SCALE
from herbivory.models.fitting.fits import MAX_FORECAST, FitOptions, fit, prepare_fit, run_fit
from herbivory.models.fitting.likelihoods import Likelihood, check_has_density, likelihood, measure_likelihood
from herbivory.models.fitting.posteriors import Sketch
from herbivory.models.fitting.predictions import Predictions
from herbivory.models.fitting.priors import Prior
from herbivory.models.fitting.problems import Problem, is_count_parameter, make_problem
from herbivory.models.fitting.results import Fit, Forecast, ForecastRisk

__all__ = [
    "COUNT_DISPERSION",
    "COUNT_ERROR",
    "COUNT_KINDS",
    "COUNT_SCALE",
    "MAX_FORECAST",
    "Baseline",
    "Fit",
    "FitOptions",
    "Forecast",
    "ForecastRisk",
    "Likelihood",
    "Predictions",
    "Prior",
    "Problem",
    "Ranking",
    "Sketch",
    "check_has_density",
    "compare",
    "fit",
    "is_count_parameter",
    "likelihood",
    "make_problem",
    "measure_likelihood",
    "prepare_fit",
    "run_fit",
]
