"""Branches of equilibria, against closed forms and against the search at single values."""

import math
import re

import numpy as np
import pytest
from own_models import model
from scipy.optimize import brentq

from herbivory.models import InputError, equilibria, read_model
from herbivory.models.stability import equilibrium_branches

GRAZING = "N*exp(0.5*(1 - N/10) - c*N/(1 + N^2))"


def one_state(formula, **parameters):
    values = "\n".join(f"{name} = {value}" for name, value in parameters.items())
    return read_model(f'format = 2\n[equations]\nN = "{formula}"\n[parameters]\n{values}')


def interior(*arguments, **keywords):
    return [branch for branch in equilibrium_branches(*arguments, **keywords) if not branch.lost]


def crossings(branches, value):
    """Return the state and the stability of each drawn line, where it crosses this value of the parameter."""
    found = []
    for branch in branches:
        for n in np.flatnonzero(np.diff(branch.values > value)):
            share = (value - branch.values[n]) / (branch.values[n + 1] - branch.values[n])
            state = branch.states[n] + share * (branch.states[n + 1] - branch.states[n])
            found.append((state, branch.stable[n : n + 2].any()))
    return found


def test_an_s_shaped_curve_is_one_branch_with_two_folds():
    (branch,) = interior(one_state(GRAZING, c=1), ("c", 0, 3))
    n = branch.states[:, 0]
    assert branch.values == pytest.approx(0.5 * (1 - n / 10) * (1 + n**2) / n, abs=1e-8)
    assert (branch.values[0], branch.values[-1], branch.complete) == (0, 3, True)
    assert (np.diff(n) < 0).all()

    # That curve turns where N^3 - 5 N^2 + 5 = 0.
    upper, lower = sorted(np.roots([1, -5, 0, 5]), reverse=True)[:2]
    folds = [(point.kind, *point.state) for point in branch.bifurcations]
    assert folds == [("fold", pytest.approx(upper, rel=1e-7)), ("fold", pytest.approx(lower, rel=1e-7))]
    assert branch.stable.tolist() == ((n > upper + 1e-6) | (n < lower - 1e-6)).tolist()
    assert branch.values[np.array(branch.kinds) == "neutral"].tolist() == [point.at for point in branch.bifurcations]


def test_a_branch_begins_exactly_at_an_invasion():
    origin, plant, both = equilibrium_branches("beverton-holt", ("r", 1.2, 2), parameters={"a": 2})
    assert (origin.lost, plant.lost, both.lost) == (("plant", "herbivore"), ("herbivore",), ())
    assert (origin.values[0], origin.values[-1], origin.states.any(), origin.stable.any()) == (1.2, 2, False, False)
    assert plant.states[:, 0] == pytest.approx(plant.values - 1)
    assert plant.stable.tolist() == (plant.values < 1.5).tolist()
    assert [(point.kind, point.at) for point in plant.bifurcations] == [("transcritical", 1.5)]
    assert both.bifurcations == plant.bifurcations
    assert (both.values[0], *both.states[0]) == (1.5, pytest.approx(0.5), 0)
    assert (both.states[1:] > 0).all()


def test_rickers_fold_and_neimark_sacker_point():
    (branch,) = interior("ricker", ("r", 1, 4), parameters={"a": 0.95})
    at = {point.kind: point.at for point in branch.bifurcations}
    assert (at["fold"], at["neimark-sacker"]) == pytest.approx((2.556846382, 3.454054163), abs=1e-9)
    assert (branch.values.min(), branch.values[0], branch.values[-1]) == (at["fold"], 4, 4)


@pytest.mark.parametrize("radius", [0.2, 0.01])
def test_an_isola_is_closed(radius):
    """The smaller circle lies between two of the evenly spaced samples."""
    (branch,) = interior(one_state("N*exp(0.3*(d^2 - (N - 1)^2 - (k - 1)^2))", k=1, d=radius), ("k", 0, 3))
    around = branch.values - 1 + 1j * (branch.states[:, 0] - 1)
    assert np.abs(around) == pytest.approx(radius, rel=1e-5)
    assert around[0] == around[-1]
    turns = np.diff(np.unwrap(np.angle(around)))
    assert (abs(turns.sum()), np.abs(turns).sum()) == pytest.approx((2 * math.pi, 2 * math.pi))
    assert sorted(point.at for point in branch.bifurcations) == pytest.approx([1 - radius, 1 + radius])


def test_branches_that_cross_pass_through_each_other_and_those_that_nearly_do_turn_back():
    both = one_state("N*exp(0.3*((N - 1)*(k - N) - e))", k=1, e=0)
    diagonal, level = interior(both, ("k", 0.5, 1.6))
    assert diagonal.states[:, 0] == pytest.approx(diagonal.values, abs=1e-6)
    assert level.states == pytest.approx(1, abs=1e-6)
    assert [point.kind for point in level.bifurcations + diagonal.bifurcations] == ["transcritical"] * 2

    left, right = interior(both, ("k", 0.5, 1.6), parameters={"e": 1e-6})
    assert (left.values.max(), right.values.min()) == pytest.approx((0.998, 1.002), abs=1e-9)


def test_a_harvested_stock_has_one_branch_and_no_negative_density():
    (branch,) = interior(model("kink-equilibrium", "awkward"), ("h", 0, 2.5))
    n = branch.states[:, 0]
    assert branch.values == pytest.approx(n * np.exp(2.6 * (1 - n)) - n, abs=1e-8)
    assert (n.min(), n.max()) == pytest.approx((0, 1), abs=1e-5)
    assert n.min() > 0
    best = brentq(lambda n: (1 - 2.6 * n) * math.exp(2.6 * (1 - n)) - 1, 0, 1)
    assert branch.values.max() == pytest.approx(best * math.exp(2.6 * (1 - best)) - best, abs=1e-9)


def test_a_branch_that_vanishes_at_the_end_of_the_range_does_not_jump_to_another():
    """Without immigration the equilibria are 0, 0.3 and 1, and a little immigration lifts the first."""
    folded, upper = interior(one_state("N*exp(-0.3*(1 - N)*(0.3 - N)) + m", m=0.1), ("m", 0, 0.2))
    assert sorted(folded.states[[0, -1], 0]) == pytest.approx([0, 0.3], abs=1e-5)
    assert np.abs(np.diff(folded.states[:, 0])).sum() == pytest.approx(0.3, abs=1e-5)
    assert upper.states[0, 0] == pytest.approx(1)


def test_a_very_wide_range_holds_only_equilibria():
    _, plant, _ = equilibrium_branches("ricker", ("K", 1e-3, 1e6))
    assert plant.states[:, 0] == pytest.approx(plant.values, rel=1e-3)


def test_a_branch_is_followed_round_its_kinks():
    (branch,) = interior(one_state("b + min(1, max(0, s*(N - 1)))", s=4, b=0.5), ("b", 0.1, 2))
    n = branch.states[:, 0]
    assert branch.values == pytest.approx(n - np.clip(4 * (n - 1), 0, 1), abs=1e-4)
    assert (n[0], n[-1], branch.complete) == (pytest.approx(0.1), pytest.approx(3), True)
    assert [stable for _, stable in crossings([branch], 0.6)] == [True, False, True]


@pytest.mark.parametrize("jump", [-0.2, -0.002, 0.002, 0.2])
def test_no_line_is_drawn_across_a_jump(jump):
    below, above = interior(one_state("b + 0.5*N + ifelse(N > 1, j, 0)", b=0.5, j=jump), ("b", 0.1, 1))
    assert below.states[:, 0] == pytest.approx(2 * below.values, abs=1e-6)
    assert above.states[:, 0] == pytest.approx(2 * (above.values + jump), abs=1e-6)
    assert (below.values[-1], above.values[0]) == pytest.approx((0.5, 0.5 - jump), abs=1e-3)


def test_a_signed_branch_ends_where_it_runs_to_infinity():
    folded, far = equilibrium_branches(model("henon"), ("a", -0.5, 1))
    for branch in folded, far:
        x = branch.states[:, 0]
        assert branch.values == pytest.approx((1 - 0.7 * x) / x**2, abs=1e-7)
    assert (folded.values.min(), far.values.min()) == pytest.approx((-0.1225, 0), abs=1e-4)
    assert (folded.states[:, 0].min() > 0, far.states[:, 0].max() < 0) == (True, True)


SLOW = "holling", "lpa", "ricker-delayed", "ricker-enemy", "budmoth-tritrophic", "nicholson-bailey", "two-patches"


@pytest.mark.parametrize("name", ["ricker", *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_the_lines_cross_each_value_once_at_each_equilibrium(name):
    branches = equilibrium_branches(model(name))
    parameter = model(name).axes[0]
    for value in np.interp([0.037, 0.21, 0.48, 0.66, 0.93], [0, 1], model(name).parameters[parameter].slider):
        expected, found = equilibria(model(name), parameters={parameter: value}), crossings(branches, value)
        assert len(found) == len(expected) > 0
        for point in expected:
            alike = [stable for state, stable in found if state == pytest.approx(point.state, rel=1e-3)]
            assert alike == [point.stable]


def test_the_table_and_the_summary():
    (branch,) = interior(one_state(GRAZING, c=1), ("c", 0, 3))
    table = branch.to_dataframe()
    assert list(table) == ["c", "N", "stable", "kind", "bifurcation"]
    assert table.iloc[0].tolist() == [0, pytest.approx(10), True, "stable", ""]
    assert table[table.bifurcation == "fold"].c.tolist() == pytest.approx([1.30218, 0.893615], abs=1e-5)
    assert "0 to 1.30218, 0.893615 to 3" in re.findall(r"<td[^>]*>([^<]*)", branch._repr_html_())
    assert "array" not in repr(branch)


@pytest.mark.parametrize(
    ("vary", "values", "message"),
    [
        (None, {"forcing": 0.1}, "With seasonal forcing there are no equilibria"),
        (("noise", 0, 0.1), {}, "Choose a parameter of the equations"),
        (("season", 2, 8), {}, "Choose a parameter of the equations"),
        (("r", 3, 1), {}, "from low to high"),
    ],
)
def test_refusals(vary, values, message):
    with pytest.raises(InputError, match=message):
        equilibrium_branches("ricker", vary, parameters=values)
