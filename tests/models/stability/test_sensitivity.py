"""Elasticities of the long-run mean, against closed forms and against plain loops that are written here."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from own_models import model

from herbivory.models import InputError, read_model
from herbivory.models.declarations import make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.stability import sensitivity, sensitivity_of
from herbivory.models.work import CancellationToken


def typed(parameters, head="", **equations):
    lines = ["format = 2", head, "[equations]", *(f'{state} = "{formula}"' for state, formula in equations.items())]
    return read_model("\n".join([*lines, "[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]))


def ricker_means(r, a, K, forcing=0.0, start=(0.5, 0.4), transient=10_800, length=36):
    """Return the means of a plain run. The weights make them converge quickly on a loop too."""
    (x, y), points = start, []
    for t in range(transient + length):
        grown, supply = x * math.exp(r * (1 - x / K)), forcing * (1 + math.sin(2 * math.pi * t / 4)) / 2
        x, y = grown * math.exp(-a * y) + supply, grown * (1 - math.exp(-a * y)) + supply
        points.append((x, y))
    return np.average(points[transient:], axis=0, weights=np.hanning(length) ** 2 if length > 36 else None)


def differences(values, name, step, **run):
    above, below = (ricker_means(**{**values, name: values[name] * math.exp(each)}, **run) for each in (step, -step))
    return np.log(above / below) / (2 * step)


def has_note(result, words):
    return any(words in note for note in result.notes)


def test_beverton_holt_alone():
    """The plant settles at (r - 1)/c."""
    result = sensitivity("beverton-holt", parameters={"r": 3, "a": 0.2})
    assert result["x"] == pytest.approx({"r": 1.5, "a": 0, "c": -1}, abs=1e-9)
    assert result["y"] == {"r": None, "a": None, "c": None}
    assert (result.method, result.regime, result.mean) == ("exact", "steady", pytest.approx({"x": 2, "y": 0}))
    assert result.notes == ("There are no elasticities of herbivore, which is lost.",)


def test_the_two_cycle_of_the_logistic_map():
    """Its two points add up to K (r + 2) / r, in this model's form of the map."""
    result = sensitivity("logistic", parameters={"r": 2.2, "a": 0})
    assert (result.period, result["x"]["r"], result["x"]["K"]) == (2, pytest.approx(-2 / 4.2, abs=1e-8), 1)
    assert (result["x"]["a"], has_note(result, "no elasticity to a")) == (None, True)


@pytest.mark.parametrize(
    ("values", "period"),
    [({"r": 1, "a": 1.5}, 1), ({"r": 2.7, "a": 2.1}, 9), ({"r": 1, "a": 1.5, "forcing": 0.1}, 4)],
    ids=["equilibrium", "cycle", "seasons"],
)
def test_exact_values_match_differences_of_plain_runs(values, period):
    values = {**values, "K": 1}
    result = sensitivity("ricker", parameters=values)
    assert (result.method, result.period) == ("exact", period)
    for name in values:
        assert [result["x"][name], result["y"][name]] == pytest.approx(differences(values, name, 1e-7), abs=1e-6)


def test_a_loop_matches_differences_of_plain_runs():
    values = {"r": 1.8, "a": 2.1, "K": 1}
    result = sensitivity("ricker", parameters=values)
    assert (result.regime, result.method) == ("loop", "estimated")
    expected = differences(values, "a", 1e-4, length=20_000)
    assert [result["x"]["a"], result["y"]["a"]] == pytest.approx(expected, abs=2e-4)
    assert 0 < result.standard_errors["x"]["a"] < 1e-3


def test_the_ricker_maps_mean_is_its_capacity_even_in_chaos():
    result = sensitivity(typed({"r": 3, "K": 50}, N="N*exp(r*(1 - N/K))"))
    assert (result.regime, result["N"]) == ("chaos", pytest.approx({"r": 0, "K": 1}, abs=1e-3))
    assert has_note(result, "may have no derivative")


def test_a_rough_response_in_chaos_is_withheld():
    """The logistic map's mean is proportional to K, but periodic windows make it ragged in r."""
    result = sensitivity(typed({"r": 3.9, "K": 1}, N="r*N*(1 - N/K)", head="start = [0.3]"))
    assert (result["N"]["r"], result["N"]["K"]) == (None, pytest.approx(1, abs=4 * result.standard_errors["N"]["K"]))
    assert has_note(result, "Estimates for r are withheld")


@pytest.mark.slow
def test_the_gompertz_model_under_noise():
    """The logarithm is autoregressive, so ln(mean) = a/(1 - b) + s^2 / (2 (1 - b^2))."""
    a, b, s = 0.4, 0.5, 0.3
    result = sensitivity(typed({"a": a, "b": b}, N="exp(a)*N^b"), parameters={"env-noise": s})
    expected = {"a": a / (1 - b), "b": a * b / (1 - b) ** 2 + (s * b / (1 - b**2)) ** 2, "env-noise": s**2 / (1 - b**2)}
    assert list(result["N"]) == list(expected)
    for name, value in expected.items():
        error = result.standard_errors["N"][name]
        assert (result["N"][name], error < 0.005) == (pytest.approx(value, abs=4 * error + 1e-6), True)


def test_a_bifurcation_within_the_step_is_not_smoothed_over():
    """The loop is born at r = 1.4672."""
    result = sensitivity("ricker", parameters={"r": 1.468, "a": 2.1})
    assert (result.regime, result["x"]["a"], result["y"]["a"]) == ("loop", None, None)
    assert has_note(result, "a bifurcation lies within 0.1%")


def test_an_exact_value_warns_of_a_bifurcation_within_one_per_cent():
    assert has_note(sensitivity("ricker", parameters={"r": 1, "a": 1.005}), "1% in a or K may pass a bifurcation")
    assert sensitivity("ricker", parameters={"r": 1, "a": 1.02}).notes == ()


def test_the_start_picks_the_attractor():
    """The stable equilibria are 0 and K, and A lies between them."""
    allee = typed({"A": 0.3, "K": 2}, N="N*exp(0.5*(N - A)*(1 - N/K))")
    upper = sensitivity(allee)
    assert (upper["N"], has_note(upper, "other attractors")) == (pytest.approx({"A": 0, "K": 1}, abs=1e-9), True)
    lower = sensitivity(allee, start=[0.1])
    assert (lower["N"], lower.method, has_note(lower, "Nothing survives")) == ({"A": None, "K": None}, None, True)


def test_signed_states_and_negative_parameters():
    """The means are c / (1 - s), which is negative, and 0."""
    linear = typed({"s": -0.5, "c": -3}, "signed = true", u="s*u + c", v="s*v")
    result = sensitivity(linear)
    assert result["u"] == pytest.approx({"s": -1 / 3, "c": 1}, abs=1e-9)
    assert (result["v"], has_note(result, "whose mean is 0")) == ({"s": None, "c": None}, True)


@pytest.mark.slow
def test_a_share_a_lag_and_a_conserved_total():
    share = sensitivity(typed({"c": 0.5, "e": 0.1}, "start = [0.5]", p="p + c*p*(1 - p) - e*p"))
    assert share["p"] == pytest.approx({"c": 0.25, "e": -0.25}, abs=1e-8)
    delayed = sensitivity(typed({"r": 0.5, "b": 2}, N="N*exp(r - b*N[t-1])"))
    assert delayed["N"] == pytest.approx({"r": 1, "b": -1}, abs=1e-8)
    # Of the total, a share g / (f + g) is in the first place.
    closed = sensitivity(typed({"f": 0.1, "g": 0.3}, x="x - f*x + g*y", y="y + f*x - g*y"))
    assert closed["x"] == pytest.approx({"f": -0.25, "g": 0.25}, abs=1e-5)


def test_the_length_of_the_seasons_has_no_elasticity():
    """A sine has mean 0, so the mean is c / (1 - s)."""
    result = sensitivity(typed({"s": 0.5, "c": 2, "e": 0.3, "T": 6}, N="s*N + c*(1 + e*sin(2*pi*t/T))"))
    assert result["N"] == pytest.approx({"s": 1, "c": 1, "e": 0, "T": None}, abs=1e-8)
    assert sensitivity("ricker", parameters={"r": 1, "a": 1.5, "forcing": 0.1})["x"]["season"] is None


def test_there_is_no_elasticity_on_a_kink():
    result = sensitivity(typed({"a": 1, "b": 1, "s": 0.2}, N="s*N + min(a, b)"))
    assert result["N"] == pytest.approx({"a": None, "b": None, "s": 0.25}, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("nicholson-bailey", {}, "no long-run mean"),
        ("ricker", {"parameters": {"r": 2, "a": 0.1}, "start": (1, 0)}, "on a bifurcation"),
    ],
)
def test_what_does_not_settle_firmly_has_no_elasticities(name, keywords, words):
    result = sensitivity(name, **keywords)
    assert {value for row in result.values() for value in row.values()} == {None}
    assert (result.method, has_note(result, words)) == (None, True)


def test_there_is_no_long_run_among_individuals_or_under_a_trend():
    with pytest.raises(InputError, match="population-size"):
        sensitivity("ricker", parameters={"population-size": 100})
    with pytest.raises(InputError, match="repeat"):
        sensitivity(typed({"r": 1}, N="N*exp(r + 0.001*t - N)"))


def test_an_estimate_can_be_cancelled():
    checks = []

    def is_cancelled():
        checks.append(1)
        return len(checks) > 300

    with pytest.raises(Cancelled):
        sensitivity_of(make_setting(model("ricker"), {"r": 1.8, "a": 2.1}), CancellationToken(is_cancelled))


def test_the_result_is_a_read_only_mapping_that_shows_itself():
    result = pickle.loads(pickle.dumps(sensitivity("beverton-holt", parameters={"r": 3, "a": 0.2})))
    assert (list(result), result["plant"]["r"], "moth" in result) == (["x", "y"], pytest.approx(1.5), False)
    with pytest.raises(TypeError):
        result["x"]["r"] = 2
    cells = re.findall(r"<t[hd][^>]*>([^<]*)</t[hd]>", result._repr_html_())
    assert cells[cells.index("plant growth rate r") :][:3] == ["plant growth rate r", "1.5", "none"]
    assert result.to_dataframe().iloc[0].tolist() == ["x", "r", pytest.approx(1.5), 0]
    assert json.loads(json.dumps(result.elasticities))["y"]["r"] is None
