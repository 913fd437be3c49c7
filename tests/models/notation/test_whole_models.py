"""Models with time, thresholds, whole numbers or a trait, from the file to the answer."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from herbivory.app.cli import main
from herbivory.models import (
    REGIMES,
    InputError,
    Series,
    attractors,
    bifurcation_curves,
    bifurcations,
    classify,
    cycles,
    equilibria,
    get_model,
    likelihood,
    orbit,
    outbreaks,
    read_model,
    region_map,
    risk,
)
from herbivory.models.basins import graph_of_map
from herbivory.models.declarations import make_setting, model_text


def file(name):
    return Path(__file__).with_name(f"{name}.toml")


def one_state(formula, start=1, **parameters):
    values = "".join(f"{name} = {value}\n" for name, value in parameters.items())
    return read_model(f"format = 2\nstart = [{start}]\n[equations]\nN = '{formula}'\n[parameters]\n{values}")


@pytest.mark.parametrize(
    ("name", "points", "exponent"),
    [
        ("back-index", [4.9706, 15.029], -0.7668),
        ("increment", [800], math.log(0.4)),
        ("time", [6.4286, 9], -0.6931),
        ("threshold", [0.48882, 0.73578, 0.90897], -0.8943),
        ("whole-animals", [6, 29, 76, 116], -math.inf),
        ("modulo", [0, 0.5], -0.1438),
        ("pasted-matlab", [10], math.log(0.5)),
        ("pasted-latex", [40], math.log(1 / 3)),
    ],
)
def test_the_long_run_is_that_of_the_model_as_meant(name, points, exponent):
    result = classify(file(name))
    assert result.period == len(points)
    assert result.lyapunov == pytest.approx([exponent], abs=2e-4)
    assert [*result.minimum, *result.maximum] == pytest.approx([points[0], points[-1]], rel=1e-4)
    assert np.sort(orbit(file(name), 300).densities[-len(points) :, 0]) == pytest.approx(points, rel=1e-4)


def test_a_model_needs_no_parameter():
    assert classify(one_state("2.5*N*(1 - N)")).lyapunov == pytest.approx([math.log(0.5)])


def test_left_sides_that_swap_the_states_are_refused():
    with pytest.raises(InputError, match="names P, but this is the formula for N"):
        get_model(file("wrong-left-side"))


def test_rounding_does_not_end_the_tent_map_but_a_round_start_does():
    values = orbit(file("tent-collapse"), 3000).densities[:, 0]
    assert values.min() > 0
    assert values[1:] == pytest.approx(2 * np.minimum(values, 1 - values)[:-1], abs=1e-14)
    assert orbit(file("tent-collapse"), 4, start=[0.25]).densities[:, 0].tolist() == [0.25, 0.5, 1, 0, 0]


# Time


@pytest.mark.parametrize(
    ("season", "values", "year"),
    [
        ("1 + a*cos(2*pi*t/P)", {"P": 12}, 12),
        ("1 + a*cos(2*pi*t/P + 1)", {"P": 2.5}, 5),
        ("1 + a*cos(2*pi*t/P)", {"P": 365}, 365),
        ("1 + a*cos(2*pi*t/P)", {"P": math.e}, math.inf),
        ("1 + a*cos(2*pi*t/P)", {"P": math.e, "a": 0}, 1),
        ("1 + a*abs(sin(pi*t/P))", {"P": 6}, 6),
        ("2 + a*sin(2*pi*t/P) + (-1)^t", {"P": 3}, 6),
        ("ifelse(mod(t, P) == 0, a, 1)", {"P": 49}, 49),
        ("1 + a*mod(floor(t/P), 2)", {"P": 3}, 6),
        ("1 + a*(t - P*floor(t/P))", {"P": 7}, 7),
        ("1 + a*t/P", {"a": 1e-12}, math.inf),
        ("ifelse(1000 < t < 1000 + P, a, 1)", {}, math.inf),
        ("1 + a*cos(2*pi*t/P)", {"P": 6, "forcing": 0.1, "season": 4}, 12),
    ],
)
def test_the_year_is_the_least_period_of_the_equations(season, values, year):
    assert make_setting(one_state(f"N*({season})/(1 + N)", a=0.5, P=4), values).year == year


SEASONAL_RICKER = "N*exp(r*(1 + a*cos(2*pi*t/P)) - N)"


def seasonal_multiplier(r, a, period):
    """Of the cycle of one year, by plain iteration of a damped map."""

    def year(n):
        multiplier = 1.0
        for t in range(period):
            following = n * math.exp(r * (1 + a * math.cos(2 * math.pi * t / period)) - n)
            n, multiplier = following, multiplier * following / n * (1 - n)
        return n, multiplier

    n = r
    for _ in range(400):
        n += 0.3 * (year(n)[0] - n)
    return year(n)[1]


def test_a_seasonal_model_has_cycles_and_curves_but_no_equilibria():
    model = one_state(SEASONAL_RICKER, r=1.5, a=0.05, P=3)
    (stable,) = (cycle for cycle in cycles(model, 3) if cycle.stable)
    assert stable.multipliers == pytest.approx([seasonal_multiplier(1.5, 0.05, 3)])
    assert cycles(model, 2) == []

    (flip,) = bifurcations(model, ("r", 1.5, 2.2), period=3)
    assert (flip.kind, seasonal_multiplier(flip.at, 0.05, 3)) == ("flip", pytest.approx(-1))
    (curve,) = bifurcation_curves(model, ("r", 1.5, 2.2), ("a", 0, 0.05), period=3)
    assert len(curve.points) > 2
    assert [seasonal_multiplier(r, a, 3) for r, a in curve.points] == pytest.approx([-1] * len(curve.points), 1e-4)

    with pytest.raises(InputError, match=r"no equilibria.*multiple of 3"):
        equilibria(model)
    with pytest.raises(InputError, match="do not keep one period"):
        bifurcations(model, ("P", 2, 6), period=3)
    assert [point.state[0] for point in equilibria(model, parameters={"a": 0})] == pytest.approx([0, 1.5])


def test_a_map_takes_each_cell_with_its_own_year():
    cells = region_map(one_state(SEASONAL_RICKER, r=1, a=0.1, P=3), ("P", 2, 4), ("a", 0, 0.1), 5)
    assert cells.period.values.tolist() == [[1] * 5, *[[2, 5, 3, 7, 4]] * 4]


def test_a_map_leaves_undecided_the_cells_that_never_repeat():
    cells = region_map(one_state(SEASONAL_RICKER, r=1, a=0.1, P=3), ("P", 2, math.e), ("a", 0, 0.1), 2)
    assert [REGIMES[code] for code in cells.regime.values.flat] == ["steady", "steady", "cycle", "undecided"]


def test_what_the_seasons_do_not_move_is_steady():
    model = one_state("N*exp(r*(1 + a*cos(pi*t))*(1 - N))", start=0.3, r=0.5, a=0.4)
    result = classify(model)
    assert (result.regime, result.period, result.attractor_count) == ("steady", 1, 1)
    assert result.lyapunov == pytest.approx([math.log(0.3 * 0.7) / 2])


def test_a_trend_has_orbits_risks_and_likelihoods_but_no_long_run():
    model = one_state("N*exp(r - w*t)", start=10, r=0.1, w=0.02)
    times = np.arange(21)
    logs = math.log(10) + 0.1 * times - 0.02 * times * (times - 1) / 2
    assert orbit(model, 20).densities[:, 0] == pytest.approx(np.exp(logs))
    first_below = int(np.argmax(logs < math.log(5)))
    assert np.argmax(risk(model, 20, below={"N": 5}, runs=4).by_generation) + 1 == first_below

    # With exact counts, the steps of the logarithm are independent normal draws about the trend.
    counted = logs + 0.1 * np.sin(times)
    steps = norm.logpdf(np.diff(counted), 0.1 - 0.02 * times[:-1], 0.3)
    series = Series("N", 1990.0 + times, np.exp(counted), (), "year")
    found = likelihood(model, series, counts="lognormal", parameters={"env-noise": 0.3, "count-error": 1e-4})
    assert found.loglik == pytest.approx(steps.sum() - counted[1:].sum(), abs=0.01)

    for analysis in classify, equilibria, attractors, outbreaks, region_map, bifurcations, lambda m: cycles(m, 2):
        with pytest.raises(InputError, match="no long run"):
            analysis(model, **({"x": ("r", 0, 1), "y": ("w", 0.01, 1)} if analysis is region_map else {}))
    assert classify(model, parameters={"w": 0, "r": -0.1}).lost == ("N",)


# Thresholds and whole numbers


@pytest.mark.parametrize("q", [0.5, 0.02])
def test_a_jump_is_no_bifurcation(q):
    """As T passes them, the equilibria at 1 and at 1 + ln(1 - q)/r appear and vanish, with ordinary multipliers."""
    assert bifurcations(file("threshold"), ("T", 0.05, 1.5), parameters={"q": q}) == []
    assert bifurcations(file("threshold"), ("T", 0.3, 1.5), parameters={"q": q}, period=3) == []


def test_a_flip_beside_a_threshold_is_found_and_its_curve_ends_there():
    (curve,) = bifurcation_curves(file("threshold"), ("r", 1.5, 2.5), ("T", 0.8, 1.5), parameters={"q": 0.5})
    assert curve.kind == "flip"
    assert curve.points[:, 0] == pytest.approx(2)
    assert curve.points[:, 1].min() == pytest.approx(1, abs=1e-3)
    on_the_threshold = equilibria(file("threshold"), parameters={"T": 1})[-1]
    assert (on_the_threshold.state, on_the_threshold.kind) == (pytest.approx([1]), "singular")


def test_the_graph_of_the_map_does_not_cross_the_diagonal_at_a_jump():
    now, following = graph_of_map(make_setting(file("threshold")), np.linspace(0.01, 1.5, 50))
    (gap,) = np.flatnonzero(np.isnan(now))
    assert following[[gap - 1, gap + 1]] == pytest.approx([0.8 * math.exp(0.16), 0.4 * math.exp(0.16)], rel=1e-5)
    assert not ((following - now)[1:] * (following - now)[:-1] < 0).any()


def test_an_absent_state_is_zero_to_a_threshold_and_a_rare_one_is_not():
    guarded = one_state("ifelse(N > 0, r*N/(1 + N), 0) + s*(N > 0) + ceil(c*N)", r=3, s=0, c=0)
    result = classify(guarded)
    assert (result.maximum, result.invasion_rate) == (pytest.approx([2]), pytest.approx(math.log(3)))
    for parameters in {"s": 1}, {"c": 0.5}:
        assert not orbit(guarded, 3, start=[0], parameters=parameters).densities.any()


# A trait beside a density


def test_a_density_dies_out_beside_a_trait_that_may_be_negative():
    result = classify(file("signed-trait"), parameters={"b": 0.8})
    assert (result.lost, result.invasion_rate) == (("x",), pytest.approx(math.log(0.8)))
    assert orbit(file("signed-trait"), 5000, parameters={"b": 0.8}).log10[-1, 0] < -480

    x = brentq(lambda x: math.log(5) - x**2 / 8 - x, 0, 5)
    jacobian = [[1 - x, x * x / 2], [-0.25, 0.5]]
    extinct, alive = equilibria(file("signed-trait"))
    assert [*extinct.state, *alive.state] == pytest.approx([0, 0, x, -x / 2])
    assert np.sort(alive.multipliers) == pytest.approx(np.sort(np.linalg.eigvals(jacobian)))
    assert [(point.kind, point.at) for point in bifurcations(file("signed-trait"), ("b", 0.5, 2))] == [
        ("transcritical", pytest.approx(1))
    ]


def test_noise_multiplies_the_density_and_is_added_to_the_trait():
    plain = orbit(file("signed-trait"), 1).densities[1]
    weak, strong = (orbit(file("signed-trait"), 1, parameters={"env-noise": size}).densities[1] for size in (1, 2))
    assert math.log(strong[0] / plain[0]) == pytest.approx(2 * math.log(weak[0] / plain[0]))
    assert strong[1] - plain[1] == pytest.approx(2 * (weak[1] - plain[1]))
    counted = orbit(file("signed-trait"), 1, parameters={"population-size": 10}).densities[1]
    assert (10 * counted[0], counted[1]) == pytest.approx((round(10 * counted[0]), plain[1]))


def test_only_the_states_that_signed_names_may_start_below_zero():
    model = get_model(file("signed-trait"))
    assert read_model(model_text(model)).signed_states == (False, True)
    with pytest.raises(InputError, match="cannot be negative"):
        orbit(model, 1, start=[-1, 1])
    with pytest.raises(InputError, match=r"symbol of a state \(x, u\)"):
        read_model(model_text(model).replace('signed = [\n    "u"', 'signed = [\n    "v"'))


def test_a_cycle_that_is_not_isolated_is_not_said_to_be_missing(capsys):
    # With k = 0 the phase only counts, so every point lies on a 2-cycle.
    assert main(["cycles", str(file("modulo")), "--set", "k=0", "--period", "2"]) == 0
    assert "The model has a cycle of this period" in capsys.readouterr().out
