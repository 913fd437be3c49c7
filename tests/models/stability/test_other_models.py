"""Equilibria and bifurcations with any number of states. The values are closed forms, or from separate code."""

import math

import numpy as np
import pytest
from own_models import model

from herbivory.models import bifurcation_curves, bifurcations, equilibria, read_model

NS = "neimark-sacker"


@pytest.mark.parametrize(
    ("name", "values", "state", "multipliers"),
    [
        ("allee", {}, (813.992539, 87.851687), None),
        ("mate-finding", {}, (659.274359, 170.362821), None),
        ("epidemic", {}, (343394.3097, 13002.0929), None),
        ("ricker-enemy", {"r": 1.5, "a": 1.5, "b": 3}, (0.712659214, 0.287340786, 0.096649087), None),
        ("budmoth-tritrophic", {}, (0.95310653, 2.46003306, 0.91154887), (0.50003362 + 1.2885114j, 0.45285237)),
        ("lpa", {"cpa": 0.35}, (19.93726128, 15.84015408, 4.02850169), (-1.06947275 + 0.65015308j, 0.58432744)),
    ],
)
def test_interior_equilibrium(name, values, state, multipliers):
    (found,) = [e for e in equilibria(model(name), parameters=values) if e.state == pytest.approx(state, rel=1e-8)]
    if multipliers is None:
        assert found.stable
    else:
        assert found.multipliers[::2] == pytest.approx(multipliers, abs=1e-7)
    assert (found.jury is None) == (len(state) > 2)


@pytest.mark.parametrize(
    ("name", "vary", "values", "kind", "at"),
    [
        ("two-patches", ("m", 0.1, 0.3), {}, "pitchfork", 0.1875),
        ("crossing", ("k", 0.5, 1.6), {}, "transcritical", 1),
        ("three-patches", ("m", 0.1, 0.3), {}, "transcritical", 0.25),
        ("ricker-enemy", ("b", 1, 3), {"r": 1.5, "a": 1.5}, "transcritical", 1.7158202149),
        ("budmoth-tritrophic", ("lam", 1.05, 3), {}, "transcritical", 1.17743447),
        ("budmoth-tritrophic", ("lam", 1.05, 3), {}, NS, 1.454295723),
        ("lpa", ("cpa", 0, 1), {}, NS, 0.007253212661),
        ("henon", ("a", 0.1, 1), {}, "flip", 0.3675),
        ("henon", ("a", -0.5, -0.01), {}, "fold", -0.1225),
    ],
)
def test_exactly_one_point_of_the_right_kind(name, vary, values, kind, at):
    near = [point for point in bifurcations(model(name), vary, parameters=values) if abs(point.at - at) < 1e-3]
    assert [(point.kind, point.at) for point in near] == [(kind, pytest.approx(at, abs=4e-9))]


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_a_lag_destabilises_ricker(lag):
    delayed = read_model(f'format = 2\n[equations]\nN = "N*exp(r*(1 - N[t-{lag}]))"\n[parameters]\nr = 1')
    first = bifurcations(delayed, ("r", 0.05, 1.2))[0]
    assert (first.kind, first.state, first.criticality) == (NS, pytest.approx((1,)), "supercritical")
    assert first.at == pytest.approx(2 * math.cos(lag * math.pi / (2 * lag + 1)), abs=1e-9)


@pytest.mark.parametrize(("cubic", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
def test_the_normal_form_of_a_pitchfork(cubic, criticality):
    odd = read_model('format = 2\nsigned = true\n[equations]\nw = "r*w + c*w^3"\n[parameters]\nr = 1\nc = 1')
    (point,) = bifurcations(odd, ("r", 0.3, 1.7), parameters={"c": cubic})
    assert (point.kind, point.at, point.state, point.criticality) == ("pitchfork", 1, (0,), criticality)


def test_a_broken_crossing_is_two_folds():
    broken = read_model(
        'format = 2\n[equations]\nx = "x*exp(0.3*((x - 1)*(k - x) - e))"\n[parameters]\nk = 1\ne = 1e-6'
    )
    found = [(point.kind, point.at) for point in bifurcations(broken, ("k", 0.5, 1.6))]
    assert found == [("fold", pytest.approx(0.998, abs=1e-9)), ("fold", pytest.approx(1.002, abs=1e-9))]


def test_a_kink_is_no_smooth_bifurcation():
    assert [point.state for point in bifurcations(model("tent"), ("mu", 0.5, 2)) if any(point.state)] == []
    hinge = read_model('format = 2\n[equations]\nx = "max(a + 0.5*x, a + 2 - 1.5*x)"\n[parameters]\na = 1')
    assert bifurcations(hinge, ("a", 0.1, 2)) == []


def test_curves_of_crossings():
    """At x = y the difference of the patches has the multiplier (1 - 2m) * 2/(R x)."""
    (curve,) = [
        c for c in bifurcation_curves(model("two-patches"), ("R", 2.1, 4), ("m", 0.01, 0.45)) if c.kind == "pitchfork"
    ]
    growth, m = curve.points.T
    assert (1 - 2 * m) * 4 / (growth * (growth - np.sqrt(growth**2 - 4))) == pytest.approx(1, abs=1e-8)
    assert curve.complete
    assert np.ptp(growth) == pytest.approx(1.9)
    (curve,) = bifurcation_curves(model("crossing"), ("k", 0.5, 1.6), ("h", 0.1, 0.9))
    assert (curve.kind, curve.complete, curve.points[:, 0]) == ("transcritical", True, pytest.approx(1, abs=1e-8))
