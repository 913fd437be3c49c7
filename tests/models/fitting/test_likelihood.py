"""The particle filter, against Kalman filters, quadrature and plain bootstrap filters."""

import math

import numpy as np
import pytest
from own_models import model, rewritten
from scipy import special, stats
from simulated_counts import GOMPERTZ, kalman, quadrature, series

from herbivory.models import InputError, Series, get_model, likelihood, read_model

WOOD = read_model('format = 2\n[equations]\nN = "r*N*exp(-N)"\n[parameters]\nr = 44.7')
BUDMOTH = {"r": 2, "a": 9.5, "count-scale": 750, "env-noise-x": 0.3, "env-noise-y": 1.5}


def typed(equations, parameters="c = 0.5", head=""):
    return read_model(f"format = 2\n{head}\n[equations]\n{equations}\n[parameters]\n{parameters}")


def assert_near(found, expected, most_error=0.06, their_error=0.002):
    assert found.standard_error < most_error
    assert found.loglik == pytest.approx(expected, abs=4 * math.hypot(found.standard_error, their_error))


def gompertz_counts(length=30, seed=1):
    random, logs = np.random.default_rng(seed), [2.0]
    for _ in range(length - 1):
        logs.append(0.4 + 0.8 * logs[-1] + 0.3 * random.standard_normal())
    counts = np.exp(logs + 0.1 * random.standard_normal(length))
    counts[[7, 15, 16]] = np.nan
    return counts


def wood_counts(noise=0.3, length=40):
    random, densities = np.random.default_rng(3), [7.0]
    for _ in range(length - 1):
        densities.append(44.7 * densities[-1] * math.exp(-densities[-1] + noise * random.standard_normal()))
    counts = random.poisson(10 * np.array(densities)).astype(float)
    counts[11] = np.nan
    return counts


@pytest.mark.parametrize(("error", "expected"), [(0.5, -115.909), (0.02, -109.214)])
def test_the_budmoth_whatever_the_counting_error(error, expected):
    """The values are from long runs of separate code. At the smaller error, a bootstrap filter is off by a thousand."""
    found = likelihood("ricker", "budmoth", parameters=BUDMOTH | {"count-error": error}, start=(1, 4e-5), particles=512)
    assert_near(found, expected, most_error=0.08)
    assert (found.counts, found.scored, found.warnings) == ("lognormal", 38, ())


@pytest.mark.parametrize(
    ("first", "error", "rho"),
    [
        (7, 0.3, 0),
        (7, 0.01, 0),
        (7, 0.2, 0.7),
        ("given", 0.3, 0),
        ("given", 0, 0),
        ("given", 0.1, -0.5),
        ("stationary", 0.3, 0),
    ],
)
def test_a_gompertz_model_with_gaps_agrees_with_the_kalman_filter(first, error, rho):
    counts = gompertz_counts()
    parameters = {"a": 0.4, "c": 0.8, "env-noise": 0.3, "env-autocorrelation": rho, "count-error": error}
    beginning = {"start": [first]} if first == 7 else {"stationary": first == "stationary"}
    found = likelihood(GOMPERTZ, series(counts), parameters=parameters, particles=2048, **beginning)
    assert_near(found, kalman(counts, 0.4, 0.8, 0.3, error, first, rho))


@pytest.mark.parametrize(("noise", "dispersion"), [(0.3, None), (0.1, None), (1.5, None), (0.3, 4), (0.3, 1e9)])
def test_whole_counts_with_zeros_agree_with_quadrature(noise, dispersion):
    counts = wood_counts(min(noise, 0.3))
    assert (counts == 0).sum() > 5
    parameters = {"env-noise": noise, "count-scale": 10} | ({"count-dispersion": dispersion} if dispersion else {})

    def chance(count, density):
        if dispersion == 4:
            return stats.nbinom.pmf(count, 4, 4 / (4 + 10 * density))
        return stats.poisson.pmf(count, 10 * density)

    found = likelihood(WOOD, series(counts), parameters=parameters, start=[7], particles=4096)
    assert found.counts == ("negative-binomial" if dispersion else "poisson")
    assert_near(found, quadrature(counts, lambda z: math.log(44.7) + z - np.exp(z), noise, 7, chance, -40))


def test_huge_poisson_counts_are_all_but_exact():
    densities = gompertz_counts()
    counts, scale = np.round(1e9 * densities), 1e9
    found = likelihood(
        GOMPERTZ, series(counts), parameters={"a": 0.4, "c": 0.8, "env-noise": 0.3, "count-scale": scale}
    )
    exact = kalman(densities, 0.4, 0.8, 0.3, 0, "given") - found.scored * math.log(scale)
    assert_near(found, exact)


def test_a_lag_agrees_with_the_autoregression_that_it_is():
    counts = gompertz_counts()[:7]
    lagged, logs = typed('N = "exp(0.4)*N^c*N[t-1]^d"', "c = 1.1\nd = -0.3"), np.log(counts)
    found = likelihood(lagged, series(counts), parameters={"env-noise": 0.3, "count-error": 1e-4}, start=[counts[0]])
    means = 0.4 + 1.1 * logs[:-1] - 0.3 * np.append(logs[0], logs[:-2])
    expected = stats.norm.logpdf(logs[1:], means, 0.3).sum() + stats.norm.logpdf(0, 0, 1e-4) - logs.sum()
    assert_near(found, expected)


def test_two_columns_each_have_their_own_scale_and_error():
    pair = typed('A = "exp(0.4)*A^c"\nB = "exp(0.4)*B^c"', "c = 0.8", 'states = ["ant", "bee"]')
    ants, bees = gompertz_counts(), gompertz_counts(25, seed=2)
    parameters = {"env-noise": 0.3, "count-error": 0.2, "count-error-bee": 0.05, "count-scale-B": 100}
    columns = [series(100 * bees, "bees"), series(ants, "ants")]
    found = likelihood(pair, columns, observe={"ant": "ants", "B": "bees"}, parameters=parameters, start=[7, 8])
    expected = kalman(ants, 0.4, 0.8, 0.3, 0.2, 7) + kalman(bees, 0.4, 0.8, 0.3, 0.05, 8) - 22 * math.log(100)
    assert_near(found, expected)


def test_demographic_noise_agrees_with_the_sum_over_individuals():
    counts, sizes = [4, 6, 2, 0, 3, 1, 0, 0], np.arange(80)
    weights, expected = (sizes == 5).astype(float), 0.0
    for count in counts:
        weights = weights * stats.poisson.pmf(count, 0.8 * sizes)
        expected += math.log(weights.sum())
        weights = stats.poisson.pmf(sizes[:, np.newaxis], 0.9 * sizes) @ (weights / weights.sum())
    parameters = {"c": 0.9, "population-size": 1, "count-scale": 0.8}
    assert_near(likelihood(typed('N = "c*N"'), series(counts), parameters=parameters, start=[5]), expected)


def bootstrap(step, counts, start, error):
    """A plain filter of log-normal counts of the one state."""
    random, states, total = np.random.default_rng(0), np.full(400_000, float(start)), 0.0
    for time, count in enumerate(counts):
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(stats.norm.pdf(np.log(count), np.log(states), error) / count)
        total += math.log(weights.mean())
        states = step(
            random.choice(states, states.size, p=weights / weights.sum()),
            time,
            random.standard_normal((2, states.size)),
        )
    return total


def test_immigrants_seasons_shares_and_signed_states_agree_with_a_bootstrap_filter():
    counts = [0.5, 0.62, 0.7, 0.41, 0.33, 0.55]

    def supplied(state, time, normal):
        return 0.5 * state * np.exp(0.3 * normal[0]) + 0.2 * abs(normal[1]) + 0.1 * (1 + math.sin(time * math.pi / 2))

    def share(state, time, normal):
        return special.expit(special.logit(1 - np.exp(-0.5 - 0.5 * (1 - state))) + 0.6 * normal[0])

    cases = [
        (typed('N = "c*N"'), {"env-noise": 0.3, "noise": 0.2, "forcing": 0.2}, supplied),
        (typed('S = "1 - exp(-0.5 - c*(1 - S))"'), {"env-noise": 0.6}, share),
        (typed('u = "c*u + 0.2"', head="signed = true"), {"env-noise": 0.3}, lambda u, _, z: u / 2 + 0.2 + 0.3 * z[0]),
    ]
    for one_state, noise, step in cases:
        found = likelihood(one_state, series(counts), parameters=noise | {"count-error": 0.15}, start=[0.5])
        assert_near(found, bootstrap(step, counts, 0.5, 0.15), their_error=0.006)


def test_the_answer_depends_on_neither_units_nor_order_nor_threads(monkeypatch):
    parameters = BUDMOTH | {"count-error": 0.2}
    usual = likelihood("ricker", "budmoth", parameters=parameters, particles=4096)
    renamed = {
        "r": 2,
        "a": 9.5,
        "count-scale": 750e-6,
        "env-noise-plant": 0.3,
        "env-noise-herbivore": 1.5,
        "count-error": 0.2,
    }
    other = rewritten(get_model("ricker"), 1e6, reverse=True)
    found = likelihood(other, "budmoth", observe={"herbivore": "larvae_density"}, parameters=renamed, particles=4096)
    assert_near(found, usual.loglik, their_error=usual.standard_error)
    monkeypatch.setenv("HERBIVORY_THREADS", "3")
    assert likelihood("ricker", "budmoth", parameters=parameters, particles=4096) == usual


def test_the_standard_error_is_the_spread_between_seeds():
    found = [likelihood("ricker", "budmoth", parameters=BUDMOTH, particles=64, seed=seed) for seed in range(40)]
    spread = np.std([each.loglik for each in found], ddof=1)
    assert np.mean([each.standard_error for each in found]) == pytest.approx(spread, rel=0.35)


def test_filters_that_collapse_say_so():
    found = likelihood(
        WOOD, series(wood_counts()), parameters={"env-noise": 0.005, "count-scale": 10}, start=[7], particles=64
    )
    assert found.standard_error > 1
    assert "probably too low" in found.warnings[0]


def test_counts_far_apart_are_stepped_over_unless_a_generation_is_that_long():
    counts, parameters = gompertz_counts()[:7], {"a": 0.4, "c": 0.8, "env-noise": 0.3, "count-error": 0}
    fortnightly = Series("count", 100 + 14.0 * np.arange(7), counts)
    assert "--generation 14" in likelihood(GOMPERTZ, fortnightly, parameters=parameters).warnings[0]
    assert_near(
        likelihood(GOMPERTZ, fortnightly, parameters=parameters, generation=14),
        kalman(counts, 0.4, 0.8, 0.3, 0, "given"),
    )


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([1.5, 2, 3], {"counts": "poisson"}, "1.5 at time 0 .* fraction.* lognormal"),
        ([1, 0, 3], {"counts": "lognormal"}, "time 1 .* zero.* negative-binomial"),
        ([1.5, 0, 3], {}, "zero.* whole numbers that were counted"),
        ([1, -2, 3], {}, "negative"),
        ([1], {}, "at least two"),
        ([1, 2, 3], {"counts": "gamma"}, "Unknown kind of counts"),
        ([1, 2, 3], {"generation": 0.4}, "whole generations"),
        ([1, 2, 3], {"generation": 1e-4}, "at most 2,000"),
        ([1, 2, 3], {"observe": {"z": "count"}}, "Unknown state"),
        ([1, 2, 3], {"observe": {"y": "moths"}}, "Unknown column"),
        ([1, 2, 3], {"parameters": {"count-scale-x": 2}}, "no column counts"),
        ([1, 2, 3], {"parameters": {"count-eror": 2}}, "Did you mean count-error"),
        ([1, 2, 3], {"counts": "poisson", "parameters": {"count-error": 2}}, "have no count-error"),
        ([1, 2, 3], {"parameters": {"count-error": 0}}, "exactly on the orbit"),
        ([1, 2, 3], {"parameters": {"count-error": 0, "env-noise": 1}, "start": (1, 1)}, "known start"),
        (
            [0, 0, 3],
            {"start": (1, 0)},
            "no run of the model can give the count of 3 at time 2 .* herbivore is exactly zero",
        ),
        ([1.5, 2, 3], {"start": (1, 0)}, "count of 1.5 at time 0"),
        ([1, 2, 3], {"start": (1, 1), "stationary": True}, "not both"),
        ([1, 2, 3], {"particles": 1e9}, "particles must be"),
    ],
)
def test_what_has_no_likelihood_is_refused_with_its_cause(counts, options, message):
    with pytest.raises(InputError, match=message):
        likelihood("ricker", series(counts), **options)


def test_a_model_that_goes_negative_is_named_as_the_cause():
    with pytest.raises(InputError, match=r"time 2 .* negative or unbounded"):
        likelihood(typed('N = "5*N*(1 - N)"'), series([0.5, 1.2, 0.5, 0.4]), start=[0.5])
    assert math.isfinite(
        likelihood(model("budmoth-tritrophic"), "budmoth", parameters={"env-noise": 0.5}, particles=64).loglik
    )
