"""Models of other kinds than a plant and its herbivore. The values are closed forms, or from separate long runs."""

import math

import pytest
from own_models import model

from herbivory.models import classify, orbit


@pytest.mark.parametrize(
    ("name", "lowest", "bistable"),
    [("allee", 87.851687, True), ("mate-finding", 170.362821, True), ("closed-population", 480.049031, False)],
)
def test_steady_coexistence_in_large_numbers(name, lowest, bistable):
    result = classify(model(name))
    assert (result.regime, result.lost, result.bistable) == ("steady", (), bistable)
    assert 10**result.lowest_log10 == pytest.approx(lowest, abs=1e-6)


def test_equal_competitors_do_not_stay_on_their_diagonal():
    result = classify(model("competition"), parameters={"a": 1.1, "b": 1.1, "r": 2.2, "s": 2.2})
    assert (result.regime, result.period, len(result.lost), result.bistable) == ("cycle", 2, 1, True)


def test_either_founder_can_win():
    result = classify(model("founder-control"), parameters={"c12": 0.03, "c21": 0.03})
    assert (result.regime, len(result.lost), result.bistable) == ("steady", 1, True)


@pytest.mark.parametrize("start", [None, (300, 0)])
def test_a_synchronous_cycle_loses_nothing(start):
    result = classify(model("two-ages"), start=start)
    assert (result.regime, result.period, result.lost) == ("cycle", 2, ())
    assert result.lyapunov == pytest.approx((-0.235002, -0.458145), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "values", "rate"),
    [
        ("two-stages", {"f": 1.5}, -0.108739),
        ("consumer-first", {"a": 0.5}, math.log(0.5)),
        ("ricker-enemy", {"r": 1.5, "a": 1.5, "b": 1}, -0.5398912),
    ],
)
def test_invasion_rate(name, values, rate):
    assert classify(model(name), parameters=values).invasion_rate == pytest.approx(rate, abs=1e-6)


def test_further_starts_are_tried_under_seasons():
    result = classify("lotka-volterra", parameters={"r": 1.72, "b": 1.99, "forcing": 0.05})
    assert (result.regime, result.period) == ("cycle", 8)


@pytest.mark.parametrize(
    ("name", "values", "regime", "period", "exponents", "within"),
    [
        ("budmoth-tritrophic", {"lam": 1.4}, "steady", 1, (-0.013, -0.013, -0.552), 1e-3),
        ("budmoth-tritrophic", {"lam": 2}, "loop", None, (0, -0.020, -0.478), 1e-3),
        ("budmoth-tritrophic", {"lam": 22}, "chaos", None, (0.130, 0.008, -0.656), 5e-3),
        ("budmoth-tritrophic", {"delta": 0.5}, "cycle", 7, (-0.053, -0.053, -0.781), 1e-3),
        ("lpa", {"cpa": 0}, "steady", 1, (-0.299, -0.299, -0.828), 1e-3),
        ("lpa", {"cpa": 0.1}, "loop", None, (0, -0.414, -2.219), 1e-3),
        ("lpa", {"cpa": 0.35}, "chaos", None, (0.103, -0.637, -4.04), 0.02),
        ("lpa", {"cpa": 1}, "cycle", 3, (-0.187, -1.692, -41.19), 5e-3),
        ("ricker-delayed", {"r": 0.7}, "loop", None, (0, -0.090, -0.559), 1e-3),
        ("henon", {}, "chaos", None, (0.419, -1.623), 5e-3),
        ("tent", {}, "chaos", None, (math.log(1.7),), 1e-6),
        ("tent", {"mu": 2}, "chaos", None, (math.log(2),), 1e-6),
    ],
)
def test_the_whole_spectrum(name, values, regime, period, exponents, within):
    result = classify(model(name), parameters=values)
    assert (result.regime, result.period, result.lost) == (regime, period, ())
    assert result.lyapunov == pytest.approx(exponents, abs=within)


@pytest.mark.parametrize(
    ("name", "values", "period"),
    [
        ("ricker-delayed", {"r": 1.3}, 22),
        ("henon", {"a": 0.36}, 1),
        ("henon", {"a": 0.375}, 2),
        ("henon", {"a": 0.92}, 4),
    ],
)
def test_period(name, values, period):
    assert classify(model(name), parameters=values).period == period


def test_a_heteroclinic_cycle_is_neither_loss_nor_coexistence():
    result = classify(model("three-competitors"))
    assert (result.regime, result.lost) == ("unbounded", ())


def test_a_lag_looks_back_to_the_start():
    run = orbit(model("moth-and-food"), 2).densities[:, 0]
    assert run == pytest.approx([0.5, 0.5 * math.exp(0.32), 0.5 * math.exp(0.32 + 0.8 * (0.78 - 0.5))])


def test_every_state_is_proof_against_underflow():
    run = orbit(model("three-competitors"), 40_000, start=(0.3, 0.2, 0.1)).log10
    assert all(-math.inf < column.min() < -400 for column in run.T)


def test_states_are_called_by_their_own_names():
    assert "plant" not in classify(model("three-competitors"), parameters={"a": 1.5}).verdict
