"""Equilibria beside kinks are found, and those at which the map has no Jacobian get no multipliers."""

import json
import math

import numpy as np
import pytest
from own_models import FOLDER, model
from scipy.optimize import brentq

from herbivory.app.cli import main
from herbivory.models import bifurcations, cycles, equilibria, read_model
from herbivory.models.declarations import make_setting
from herbivory.models.stability import touches_an_attractor


def typed(parameters, signed=False, **equations):
    lines = ["format = 2", f"signed = {str(signed).lower()}", "[equations]"]
    lines += [f'{state} = "{formula}"' for state, formula in equations.items()]
    lines += ["[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]
    return read_model("\n".join(lines))


def harvest_threshold(h, r=2.6):
    return brentq(lambda n: n * math.exp(r * (1 - n)) - h - n, 0, 0.3, xtol=1e-300)


HARVESTS = [1e-9, 1e-4, *np.linspace(0.01, 1.5, 20)]


def test_the_extinction_threshold_is_found_at_every_harvest():
    for h in HARVESTS:
        origin, threshold, _ = equilibria(model("kink-equilibrium", "awkward"), parameters={"h": h})
        n = harvest_threshold(h)
        assert (origin.state, origin.kind) == ((0,), "stable")
        assert threshold.state == pytest.approx((n,), rel=1e-9)
        assert threshold.multipliers == pytest.approx(((1 - 2.6 * n) * math.exp(2.6 * (1 - n)),), rel=1e-7)


@pytest.mark.parametrize(
    "equations",
    [
        {"N": "N*exp(r*(1 - N)) - h"},
        {"N": "max(0, N*exp(r*(1 - N[t-1])) - h)"},
        {"N": "max(0, N*exp(r*(1 - N) - P) - h)", "P": "2*N*(1 - exp(-P))"},
    ],
    ids=["no kink", "a lag", "a parasitoid"],
)
def test_the_threshold_is_found_in_related_models(equations):
    harvested = typed({"r": 2.6, "h": 0.1}, **equations)
    for h in HARVESTS:
        densities = [point.state[0] for point in equilibria(harvested, parameters={"h": h})]
        assert densities.count(pytest.approx(harvest_threshold(h), rel=1e-9)) == 1


def test_an_equilibrium_on_a_narrow_piece_is_found():
    """The map climbs from 0.5 to 1.5 between N = 1 and N = 1.001."""
    step = typed({"s": 1000, "b": 0.5}, N="b + min(1, max(0, s*(N - 1)))")
    assert [point.state[0] for point in equilibria(step)] == pytest.approx([0.5, 999.5 / 999, 1.5])


def test_only_the_flip_of_the_interior_equilibrium_is_listed():
    found = bifurcations(model("ratio-origin", "awkward"), ("delta", 1.05, 4))
    # There the Jacobian has trace 3 - delta and determinant 2 - delta + (delta - 1) ln f.
    flip = (6 - math.log(1.5)) / (2 - math.log(1.5))
    assert [(point.kind, point.at) for point in found] == [("flip", pytest.approx(flip, rel=1e-9))]


def test_a_singular_point_is_not_called_unstable_on_both_sides_of_a_bifurcation():
    """At f = 1 the stable interior equilibrium runs into the origin."""
    setting = make_setting(model("ratio-origin", "awkward"))
    assert touches_an_attractor(setting, {"f": np.array([1.0])}, np.zeros((1, 2)), 1).all()


def test_an_origin_that_is_zero_over_zero_has_no_multipliers():
    for each in (
        model("ratio-origin", "awkward"),
        model("ratio_dependent", "published"),
        model("two_sexes", "published"),
    ):
        origin, *others = equilibria(each)
        assert (origin.state, origin.kind, origin.multipliers, origin.stable) == ((0, 0), "singular", (), None)
        assert others
        assert all(len(point.multipliers) == 2 for point in others)
    assert [cycle.kind for cycle in cycles(model("ratio-origin", "awkward"), 1)] == ["stable", "singular"]


def test_pairs_limited_by_the_rarer_sex_have_no_jacobian_at_the_origin():
    sexes = typed({"b": 3, "s": 0.2}, F="s*F + b*min(F, 50*M)/(1 + F)", M="s*M + b*min(F, 50*M)/(1 + F)")
    assert equilibria(sexes)[0].kind == "singular"


def test_an_infinite_slope_is_not_passed_on_to_another_state():
    origin, _, without_x, _ = equilibria(typed({"a": 1.5, "b": 0.5}, x="x^b", y="a*y/(1 + y)"))
    assert origin.kind == "singular"
    assert without_x.multipliers == pytest.approx((math.inf, 1 / 1.5))


def test_an_equilibrium_on_a_kink_has_no_multipliers_but_one_beside_it_has():
    culled = typed({"r": 1.5, "T": 1}, N="N*exp(r*(1 - N)) - 0.8*max(0, N - T)")
    assert [point.kind for point in equilibria(culled)] == ["unstable", "singular"]
    assert equilibria(culled, parameters={"T": 1.00001})[1].multipliers == pytest.approx((-0.5,))


def test_the_commands_say_that_there_is_no_jacobian(capsys):
    path = str(FOLDER / "awkward" / "ratio-origin.toml")
    assert main(["equilibria", path]) == 0
    assert "singular  none: the map has no Jacobian here" in capsys.readouterr().out
    assert main(["equilibria", path, "--json"]) == 0
    origin = json.loads(capsys.readouterr().out)[0]
    assert origin["multipliers"] == []
    assert [origin[key] for key in ("stable", "trace", "determinant", "jury")] == [None] * 4
