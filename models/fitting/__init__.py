"""Fit models to field counts, as state-space models. docs/fitting.md explains the methods."""

from herbivory.models.fitting.baselines import Baseline
from herbivory.models.fitting.comparisons import Ranking, compare
from herbivory.models.fitting.count_errors import (
    COUNT_DISPERSION,
    COUNT_ERROR,
    COUNT_KINDS,
    COUNT_SCALE,
    SPREAD_OF_KIND,
)
from herbivory.models.fitting.findings import WITHOUT_NOISE
from herbivory.models.fitting.fits import MAX_FORECAST, FitOptions, fit, prepare_fit, run_fit
from herbivory.models.fitting.likelihoods import Likelihood, check_has_density, likelihood, measure_likelihood
from herbivory.models.fitting.posteriors import Sketch
from herbivory.models.fitting.predictions import Predictions, predict
from herbivory.models.fitting.priors import Prior, make_priors
from herbivory.models.fitting.problems import Problem, count_parameter, is_count_parameter, make_problem
from herbivory.models.fitting.regions import REGION_SHARES, cloud_density, framing_range
from herbivory.models.fitting.results import Fit, Forecast, ForecastRisk

__all__ = [
    "COUNT_DISPERSION",
    "COUNT_ERROR",
    "COUNT_KINDS",
    "COUNT_SCALE",
    "MAX_FORECAST",
    "REGION_SHARES",
    "SPREAD_OF_KIND",
    "WITHOUT_NOISE",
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
    "cloud_density",
    "compare",
    "count_parameter",
    "fit",
    "framing_range",
    "is_count_parameter",
    "likelihood",
    "make_priors",
    "make_problem",
    "measure_likelihood",
    "predict",
    "prepare_fit",
    "run_fit",
]
