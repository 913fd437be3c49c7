"""Maxima, intervals, baselines and forecasts, against exact ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from simulated_counts import CASES, GOMPERTZ, ONE_STATE, kalman, series

from herbivory.models import InputError, classify, compare, fit, likelihood, read_model, read_series
from herbivory.models.errors import Cancelled
from herbivory.models.fitting import FitOptions, make_problem, prepare_fit, run_fit
from herbivory.models.fitting.baselines import fit_autoregression
from herbivory.models.work import CancellationToken

FIXED = {"a": 0.4, "env-noise": 0.3, "count-error": 0.2}


def gompertz_counts(length=25, seed=0):
    random, logs = np.random.default_rng(seed), [0.0]
    for _ in range(length - 1):
        logs.append(0.4 + 0.7 * logs[-1] + 0.3 * random.standard_normal())
    return np.exp(logs + 0.2 * random.standard_normal(length))


def warned(found, words):
    return [warning for warning in found.warnings if words in warning]


@pytest.fixture(scope="module")
def budmoth():
    return fit("ricker", "budmoth", forecast=10)


@pytest.fixture(scope="module")
def one_free():
    return fit(GOMPERTZ, series(gompertz_counts()), free={"c": (0, 1)}, parameters=FIXED, forecast=3, above=6, below=2)


def test_the_budmoths_maximum_and_cloud(budmoth):
    """The values are from separate code, whose priors of the noise were a little different."""
    expected = {"r": 1.9, "a": 9.6, "count-scale": 770, "env-noise-y": 1.67, "env-noise-x": 0, "count-error": 0}
    assert budmoth.estimates == pytest.approx(expected, rel=0.03)
    assert np.quantile(budmoth.cloud["r"], [0.05, 0.95]) == pytest.approx([1.4, 2.4], abs=0.15)
    assert np.quantile(budmoth.cloud["a"], [0.05, 0.95]) == pytest.approx([4.3, 18], rel=0.2)
    assert budmoth.regimes["chaos"] == pytest.approx(0.84, abs=0.08)
    assert sum(budmoth.regimes.values()) == pytest.approx(1)
    assert all(low <= budmoth.estimates[name] <= high for name, (low, high) in budmoth.intervals.items())


def test_the_budmoths_fit_in_words(budmoth):
    assert budmoth.verdict.startswith("These counts are most likely chaotic (")
    assert budmoth.verdict.endswith("%), with strong year-to-year noise.")
    assert budmoth.loglik - budmoth.baselines[2].loglik == pytest.approx(5, abs=1)
    assert len(warned(budmoth, "lies on its lower bound")) == 2
    assert warned(budmoth, "without its noise")
    assert warned(budmoth, "tenfold below any that was seen")
    assert not warned(budmoth, "baseline") + warned(budmoth, "disagree")


def test_a_fit_can_be_carried_on_with(budmoth):
    again = likelihood("ricker", "budmoth", parameters=budmoth.estimates, seed=1)
    assert again.loglik == pytest.approx(budmoth.loglik, abs=0.1)
    assert budmoth.aic == 12 - 2 * budmoth.loglik
    assert classify("ricker", parameters=budmoth.parameters, generations=100).regime != "negative"
    assert [row.time for row in budmoth.forecast] == list(range(1987, 1997))


def test_a_fit_gives_its_tables_as_dataframes(budmoth):
    estimates = budmoth.to_dataframe()
    assert estimates.loc["a", "estimate"] == pytest.approx(9.6, rel=0.03)
    assert tuple(estimates.loc["r", ["low", "high"]]) == budmoth.intervals["r"]
    forecast = budmoth.to_dataframe("forecast")
    assert forecast.index.tolist() == list(range(1987, 1997))
    assert forecast.loc[1987, "low"] < forecast.loc[1987, "median"] < forecast.loc[1987, "high"]
    assert budmoth.to_dataframe("baselines")["aic"].idxmin() == "AR(2)"
    assert budmoth.to_dataframe("cloud").shape == (1536, 6)
    with pytest.raises(InputError, match="Did you mean forecast"):
        budmoth.to_dataframe("forecasts")
    with pytest.raises(InputError, match="no forecast"):
        replace(budmoth, forecast=()).to_dataframe("forecast")


def test_a_notebook_shows_a_fits_verdict_estimates_baselines_forecast_and_warnings(budmoth):
    shown = replace(budmoth, warnings=("<b>Beware",))._repr_html_()
    cells = [
        budmoth.verdict,
        f"{budmoth.intervals['a'][1]:.4g}",
        "AR(2)",
        f"{budmoth.aic:.2f}",
        "1996",
        "&lt;b&gt;Beware",
    ]
    assert [cell for cell in cells if f">{cell}<" not in shown] == []


def test_the_posterior_and_the_maximum_of_one_parameter_are_the_exact_ones(one_free):
    counts, grid = gompertz_counts(), np.linspace(0, 1, 401)
    logs = np.array([kalman(counts, 0.4, c, 0.3, 0.2, "given") for c in grid])
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    assert one_free.intervals["c"] == pytest.approx(
        np.interp([0.025, 0.975], cumulative / cumulative[-1], grid), abs=0.012
    )
    assert one_free.estimates["c"] == pytest.approx(grid[logs.argmax()], abs=0.01)
    assert one_free.loglik == pytest.approx(logs.max(), abs=0.08)
    assert one_free.regimes == {"steady": 1}
    assert not warned(one_free, "forecasts")


def test_predictions_hidden_states_and_forecasts_are_those_of_the_joint_normal_distribution():
    counts = gompertz_counts(12)
    counts[5] = np.nan
    # So narrow a range holds the parameter fixed.
    found = fit(GOMPERTZ, series(counts), free={"c": (0.7, 0.70001)}, parameters=FIXED, start=[1], forecast=3, above=6)
    times = np.arange(15)
    effects = np.where((times[:, None] >= times) & (times > 0), 0.7 ** np.abs(times[:, None] - times), 0)
    mean, covariance = 0.4 * effects.sum(axis=1), 0.09 * effects @ effects.T

    def given(last):
        seen = np.flatnonzero(~np.isnan(counts[:last]))
        gain = covariance[:, seen] @ np.linalg.inv(covariance[np.ix_(seen, seen)] + 0.04 * np.eye(seen.size))
        return mean + gain @ (np.log(counts[seen]) - mean[seen]), covariance - gain @ covariance[seen]

    scores = np.array([[-1.96], [0], [1.96]])
    centre, spread = given(12)
    assert np.log(found.predictions.hidden[..., 0]) == pytest.approx(centre + scores * np.diag(spread) ** 0.5, abs=0.07)
    for time in 1, 6, 11, 12, 14:
        centre, spread = given(min(time, 12))
        deviation = math.sqrt(spread[time, time] + 0.04)
        assert np.log(found.predictions.predicted[:, time, 0]) == pytest.approx(
            centre[time] + scores[:, 0] * deviation, abs=0.07
        )
        if time < 12:
            residual = (math.log(counts[time]) - centre[time]) / deviation
            assert found.predictions.residuals[time, 0] == pytest.approx(residual, abs=0.12)
    stays_below = stats.multivariate_normal(centre[12:], spread[12:, 12:]).cdf(np.full(3, math.log(6)))
    assert found.outbreak_risk.probability == pytest.approx(1 - stays_below, abs=0.025)
    assert found.forecast[2].median == found.predictions.predicted[1, 14, 0]


def test_the_same_seed_gives_the_same_fit_on_any_threads(one_free, monkeypatch):
    monkeypatch.setenv("HERBIVORY_THREADS", "3")
    again = fit(GOMPERTZ, series(gompertz_counts()), free={"c": (0, 1)}, parameters=FIXED, forecast=3, above=6, below=2)
    assert (again.estimates, again.intervals, again.forecast) == (
        one_free.estimates,
        one_free.intervals,
        one_free.forecast,
    )


@pytest.mark.slow
def test_runs_on_dask_give_the_same_fit(one_free):
    again = fit(GOMPERTZ, series(gompertz_counts()), free={"c": (0, 1)}, parameters=FIXED, scheduler="local")
    assert (again.estimates, again.intervals) == (one_free.estimates, one_free.intervals)


@pytest.mark.slow
def test_the_maximum_of_four_parameters_is_the_kalman_filters():
    counts = gompertz_counts(40, seed=4)
    exact = optimize.minimize(lambda p: -kalman(counts, *p, "given"), [0.4, 0.7, 0.3, 0.2], method="Nelder-Mead")
    found = fit(GOMPERTZ, series(counts), free=["a", "c", "env-noise", "count-error"])
    assert kalman(counts, *found.estimates.values(), "given") == pytest.approx(-exact.fun, abs=0.02)


@pytest.mark.slow
def test_intervals_hold_the_truth_in_chaotic_counts_with_zeros():
    """A small version of benchmarks/fit_calibration.py."""
    case, held = CASES["one state, chaotic"], []
    for seed in range(3):
        counts = case.simulate(seed)
        found = fit(case.model, series(counts.values[:25]), counts="poisson", seed=seed)
        held += [low <= case.truth[name] <= high for name, (low, high) in found.intervals.items()]
        # An interval as wide as the prior would hold any truth.
        assert not warned(found, "say little")
        assert next(iter(found.regimes)) == "chaos"
    assert sum(held) >= 8


@pytest.mark.slow
def test_the_user_is_told_that_a_plain_autoregression_beats_the_gypsy_moths_model():
    found = fit("ricker", "gypsy-moth")
    assert found.baselines[2].loglik - found.loglik == pytest.approx(5, abs=1)
    assert "AR(2) baseline fits them better" in found.verdict
    assert "AR(2) baseline fits these counts better" in found.warnings[0]


def test_a_bound_and_a_parameter_without_effect_are_pointed_out():
    idle = read_model('format = 2\n[equations]\nN = "exp(a)*N^c*exp(1e-9*d)"\n[parameters]\na = 0.4\nc = 0.5\nd = 1')
    found = fit(idle, series(gompertz_counts(15)), free={"c": (0, 0.3), "d": (0, 1)}, parameters=FIXED)
    assert "upper bound, 0.3" in warned(found, "estimate of c")[0]
    assert warned(found, "say little about d.")


@pytest.mark.parametrize("stationary", [False, True])
def test_baselines_are_the_exact_autoregressions_of_the_same_counts(stationary):
    counts = gompertz_counts()
    counts[[3, 4, 10]] = np.nan
    seen = np.flatnonzero(~np.isnan(counts))
    logs, lags = np.log(counts[seen]), np.abs(seen[:, None] - seen)

    def loss(values, order):
        level, deviation, first, second = [*values, 0, 0][:4]
        correlations = [1, first / (1 - second)]
        while len(correlations) < 25:
            correlations.append(first * correlations[-1] + second * correlations[-2])
        covariance = deviation**2 * np.array(correlations)[lags]
        if np.linalg.eigvalsh(covariance).min() < 1e-9:
            return np.inf
        total = stats.multivariate_normal.logpdf(logs, np.full(seen.size, level), covariance) - logs.sum()
        return -total if stationary else -total + stats.norm.logpdf(logs[0], level, abs(deviation)) - logs[0]

    problem = make_problem(GOMPERTZ, series(counts), stationary=stationary)
    for order in range(3):
        exact = optimize.minimize(loss, [1, 0.5, 0.3, 0.1][: 2 + order], (order,), method="Nelder-Mead")
        found = fit_autoregression(problem, order).summary(problem)
        assert (found.loglik, found.aic) == pytest.approx((-exact.fun, 2 * exact.fun + 4 + 2 * order), abs=2e-3)


def test_a_baselines_chances_of_whole_counts_add_up_to_one():
    counts = [3, 0, 0, 1, 7, 12, 2, 0, 5]
    baseline = fit_autoregression(make_problem(ONE_STATE, series(counts)), 2)
    nexts = [make_problem(ONE_STATE, series([*counts[:3], count])) for count in range(400)]
    chances = np.exp([baseline.follow(problem)[0][-1, 0] for problem in nexts])
    assert (chances.sum(), chances[0] > 0.05) == (pytest.approx(1, abs=1e-3), True)


@pytest.mark.slow
def test_compare_puts_the_true_model_first():
    counts = CASES["one state, chaotic"].simulate(0)
    rows = compare(counts, [GOMPERTZ, ONE_STATE], counts="poisson", free=["r", "c", "env-noise", "count-scale"])
    assert [row.is_baseline for row in rows].count(True) == 3
    assert [row.aic for row in rows] == sorted(row.aic for row in rows)
    assert (rows[0].is_baseline, rows[0].parameters, rows[0].delta_aic) == (False, 3, 0)
    assert rows[1].delta_aic > 20
    assert rows._repr_html_().index(">0.00<") < rows._repr_html_().index(">AR(1)<")
    assert rows[0].held_back_error < min(row.held_back_error for row in rows[1:])
    assert rows[0].held_back_loglik > max(row.held_back_loglik for row in rows[1:])

    logs = np.log1p(counts.values)
    independent = next(row for row in rows if row.name == "independent")
    assert independent.held_back_error == pytest.approx(logs[30:].std(), rel=0.3)


def test_a_fit_reports_its_progress_and_can_be_cancelled():
    sketches = []
    problem, priors = prepare_fit("ricker", read_series("budmoth"), None)
    with pytest.raises(Cancelled):
        run_fit(problem, priors, FitOptions(), CancellationToken(lambda: bool(sketches)), sketches.append)
    assert 0 < sketches[0].done < 1
    assert sketches[0].cloud.keys() == {"r", "a", "env-noise-x", "env-noise-y", "count-scale", "count-error"}


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([1, 2, 3, 4, 5], {}, "too few counts: 6 free parameters need at least 8 .* --free"),
        ([3] * 20, {}, "Every count"),
        (range(20), {"free": ["q"]}, "Unknown parameter"),
        (range(20), {"free": "r"}, "free must list"),
        (range(20), {"free": []}, "From 1 to 20"),
        (range(20), {"free": ["season"]}, "whole number"),
        (range(20), {"free": {"r": (3, 1)}}, "low to high"),
        (range(20), {"free": {"r": (1, 100)}}, "at most 50"),
        (range(20), {"free": {"a": (0, 3, "log")}}, "cannot begin at 0"),
        (range(20), {"free": {"a": (1, 3, "normal")}}, "Unknown shape"),
        (range(20), {"free": ["env-noise", "env-noise-x", "env-noise-y"]}, "no effect"),
        (range(20), {"forecast": 10**6}, "forecast must be"),
        (range(20), {"start": (1, 0)}, "No parameters within the bounds explain these counts: .* count of 1 at time 1"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_a_remedy(counts, options, message):
    with pytest.raises(InputError, match=message):
        fit("ricker", series(list(counts)), **options)
