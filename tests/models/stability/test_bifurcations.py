"""Expected values are closed forms, or come from 30-digit root finding in a separate implementation."""

import math

import numpy as np
import pytest
import reference

from herbivory.models import bifurcation_curves, bifurcations, get_model
from herbivory.models.declarations.axes import Axis
from herbivory.models.declarations.setting import make_setting
from herbivory.models.stability.curves import meetings
from herbivory.models.stability.growth_laws import hypotheses
from herbivory.models.stability.normal_forms import normal_form

NS = "neimark-sacker"
R, LAM = ("r", 1.01, 4), ("lam", 1.2, 60)
POINTS = [
    ("ricker", R, {"a": 0.98}, "fold", 2.341617184),
    ("ricker", R, {"a": 0.95}, "fold", 2.556846382),
    ("ricker", R, {"a": 0.8}, "fold", 3.236912725),
    ("ricker", R, {"a": 0.95}, NS, 3.454054163),
    ("ricker", R, {"a": 1.5}, NS, 2.424616542),
    ("ricker", ("r", 1e-3, 50), {"a": 2.1}, NS, 1.467219146),
    ("beverton-holt", R, {"a": 2}, NS, 2.581798070),
    ("beverton-holt", R, {"a": 2}, "transcritical", 1.5),
    ("beverton-holt-early", R, {"a": 2}, NS, 2.836961031),
    ("holling", R, {"a": 0.71}, NS, 2.889310281),
    ("holling", R, {"a": 0.71}, "fold", 2),
    ("holling", R, {"a": 0.71}, "transcritical", 0.71 + 1 / 0.71),
    ("budmoth-leaf", LAM, {}, "transcritical", 3),
    ("budmoth-leaf", LAM, {}, "flip", 24.839843066),
    ("budmoth-parasitoid", LAM, {}, "flip", 19.916043503),
    ("budmoth-parasitoid", ("lam", 1.05, 60), {}, "transcritical", math.exp(0.1)),
    ("budmoth-parasitoid", ("lam", 1.2, 2), {"w": 0.2}, NS, 1.592357451),
    ("budmoth-handling", LAM, {}, "flip", 20.653606461),
    ("ricker-early", R, {"a": 1.1}, "flip", 2.148238445),
    ("ricker-early", R, {"a": 1.5}, "flip", 2.714849790),
    ("lotka-volterra", ("b", 0.6, 3), {"d": 0.5}, NS, 1.5),
]


@pytest.mark.parametrize(("model", "vary", "values", "kind", "at"), POINTS)
def test_point_is_found_once(model, vary, values, kind, at):
    near = [point for point in bifurcations(model, vary, parameters=values) if abs(point.at - at) < 1e-4]
    assert [(point.kind, point.at) for point in near] == [(kind, pytest.approx(at, abs=1e-9))]


def test_fold_next_to_the_meeting_point():
    folds = [point.at for point in bifurcations("ricker", R, parameters={"a": 0.9999}) if point.kind == "fold"]
    assert folds == [pytest.approx(2.023161, abs=1e-6)]


def test_nothing_is_invented():
    assert bifurcations("nicholson-bailey", ("r", 1e-6, 5)) == []
    assert NS not in [
        point.kind for point in bifurcations("budmoth-parasitoid", ("lam", 1.01, 500), parameters={"w": 0.5})
    ]


def test_a_very_wide_range_invents_nothing_beside_a_pole():
    """The plant alone has the multipliers 1 - r and a K."""
    found = bifurcations("ricker", ("K", 1e-3, 1e6), parameters={"r": 2.7, "a": 2.1})
    alone = [(point.kind, point.at) for point in found if not point.state[1]]
    assert alone == [("transcritical", pytest.approx(1 / 2.1))]


def test_points_at_the_ends_of_the_range_count():
    assert [point.at for point in bifurcations("ricker", ("r", 1, 2), parameters={"a": 0.5})] == [2]


@pytest.mark.parametrize(
    ("model", "vary", "values", "kind", "criticality"),
    [
        ("ricker", ("r", 1.5, 2.5), {"a": 0.5}, "flip", "supercritical"),
        ("ricker", ("r", 2.2, 3), {"a": 1.5}, NS, "supercritical"),
        ("ricker-early", ("r", 2.1, 3), {"a": 1.5}, "flip", "subcritical"),
        ("budmoth-leaf", ("lam", 10, 30), {}, "flip", "supercritical"),
        ("holling", ("r", 2.5, 3), {}, NS, "supercritical"),
        ("allen-exp", ("c", 0.45, 0.9), {}, NS, "supercritical"),
    ],
)
def test_criticality_matches_simulation(model, vary, values, kind, criticality):
    """At the point itself only the nonlinear terms act, so a supercritical one draws a nearby orbit in."""
    (point,) = bifurcations(model, vary, parameters=values)
    assert (point.kind, point.criticality) == (kind, criticality)
    values = {name: parameter.default for name, parameter in get_model(model).parameters.items()} | values
    run = reference.iterate(model, np.multiply(point.state, [1.01, 1]), values | {vary[0]: point.at}, 1500)
    distances = np.linalg.norm(np.array(run, float) - point.state, axis=1)
    assert (distances[-300:].max() < distances[100:400].max()) == (criticality == "supercritical")


def test_neimark_sacker_coefficient_predicts_the_decay():
    (point,) = bifurcations("ricker", ("r", 2.2, 3), parameters={"a": 1.5})
    values = {"r": point.at, "a": 1.5, "K": 1}
    vectors = np.linalg.eig(np.array(reference.jacobian("ricker", point.state, values), float))[1]
    run = np.array(reference.iterate("ricker", np.add(point.state, [0.004, 0]), values, 4000), float)
    inverse_squares = np.abs(np.linalg.solve(vectors, (run - point.state).T)[0]) ** -2
    slope = np.polyfit(np.arange(4001), inverse_squares, 1)[0]
    assert normal_form(make_setting("ricker", values), point.state).cubic == pytest.approx(-slope / 2, rel=0.02)


@pytest.mark.parametrize("r", [0.5, 1.5])
def test_centre_manifold_at_the_transcritical_point(r):
    form = normal_form(make_setting("ricker-early", {"r": r, "a": 1}), (1.0, 0.0))
    assert (form.multiplier, form.coordinate, form.quadratic) == (1, 1, pytest.approx(-(1 / 2 + 1 / r)))


def test_two_critical_multipliers_have_no_map_of_one_variable():
    assert normal_form(make_setting("ricker", {"r": 2, "a": 1}), (1.0, 0.0)) is None


def test_ricker_curves_meet_at_two_one_and_run_into_zero_growth():
    curves = bifurcation_curves("ricker", ("r", 1e-6, 4), ("a", 0.8, 3.5))
    assert all(curve.complete for curve in curves)
    assert sorted(curve.kind for curve in curves) == ["flip", "flip", "fold", NS, "transcritical"]
    found = meetings(curves, Axis("r", 0, 4), Axis("a", 0.8, 3.5))
    assert [(r, a) for _, r, a in found] == [pytest.approx((2, 1), abs=1e-8)]
    ends = {curve.kind: sorted(curve.points[[0, -1]].tolist()) for curve in curves}
    assert ends[NS][0] == pytest.approx([0, 3], abs=1e-3)
    assert ends["fold"] == [pytest.approx([2, 1], abs=1e-3), pytest.approx([3.236912725, 0.8], abs=1e-8)]


def test_a_curve_is_followed_round_its_turning_point():
    (curve,) = [c for c in bifurcation_curves("holling", ("r", 1.5, 3), ("a", 0.5, 2)) if c.kind == "transcritical"]
    r, a = curve.points.T
    assert r == pytest.approx(a + 1 / a, abs=1e-9)
    assert (a.min(), a.max()) == pytest.approx((0.5, 2))


def test_strong_resonances_of_the_logistic_predator():
    """Here the Neimark-Sacker curve is b = 1 + d, on which the trace is 2 - r d / b."""
    curves = bifurcation_curves("lotka-volterra", ("r", 1, 13), ("b", 1, 2), parameters={"d": 0.5})
    (curve,) = [curve for curve in curves if curve.kind == NS]
    expected = {"1:4 resonance": 6, "1:3 resonance": 9, "1:2 resonance": 12}
    assert {name: r for name, r, _ in curve.meetings} == pytest.approx(expected, abs=1e-8)
    assert curve.points[:, 0].max() == pytest.approx(12)


@pytest.mark.parametrize(
    ("model", "values", "holds", "proves"),
    [
        ("beverton-holt", {"r": 3, "a": 2}, (True, True, True), "persistence"),
        ("beverton-holt-early", {"r": 3, "a": 0.4}, (True, True, False), "loss"),
        ("ricker", {"r": 1.5, "a": 2}, (False, True, True), None),
        ("holling", {"r": 3, "a": 0.71}, (True, False, False), None),
        ("holling", {"r": 3, "a": 0.3}, (True, False, False), "loss"),
        ("hassell", {"b": 1}, (True, True, True), "persistence"),
        ("hassell", {"b": 0.9}, (False, True, True), None),
        ("hassell", {"b": 1.01}, (False, True, True), None),
        ("logistic", {}, (False, False, True), None),
        ("allen", {}, (True, True, True), None),
    ],
)
def test_hypotheses(model, values, holds, proves):
    found = hypotheses(make_setting(model, values))
    assert ((found.h1, found.h2, found.h3), found.proves) == (holds, proves)


def test_flip_coefficient_predicts_the_decay():
    """At the flip, two steps take w to w - 2 * damping * w**3."""
    (point,) = bifurcations("budmoth-parasitoid", ("lam", 15, 25))
    values = {"lam": point.at, "c": 10, "w": 1}
    form = normal_form(make_setting("budmoth-parasitoid", values), point.state)
    run = np.array(reference.iterate("budmoth-parasitoid", np.multiply(point.state, 1.002), values, 3000), float)
    swing = np.abs(np.diff(run[1000:, form.coordinate])) / 2
    assert np.polyfit(np.arange(swing.size), swing**-2, 1)[0] == pytest.approx(2 * form.damping, rel=0.01)
