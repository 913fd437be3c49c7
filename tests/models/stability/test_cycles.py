"""Cycles and their bifurcations. Ricker's values come from Newton's method on the iterate, in mpmath."""

import json
import math

import numpy as np
import pytest
import reference
from matplotlib.path import Path
from own_models import model

from herbivory.app.cli import main
from herbivory.models import InputError, bifurcation_curves, bifurcations, classify, cycles, region_map
from herbivory.models.declarations import make_axes, make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.stability import boundary_curves, cycle_branch, outline_of
from herbivory.models.work import CancellationToken

AXES = make_axes(model("ricker"), None, None)


def test_the_nine_cycle_and_its_saddle(capsys):
    assert main(["cycles", "ricker", "--set", "r=2.7", "--set", "a=2.1", "--period", "9", "--json"]) == 0
    stable, saddle = json.loads(capsys.readouterr().out)
    assert (stable["period"], stable["stable"], saddle["stable"]) == (9, True, False)
    assert stable["multipliers"][0] == pytest.approx([0.6684726276, 0.69157612], abs=1e-8)
    one_period = reference.iterate("ricker", saddle["points"][0], {"r": 2.7, "a": 2.1, "K": 1}, 9)
    assert np.array(one_period, float) == pytest.approx(np.array(saddle["points"] + saddle["points"][:1]), rel=1e-9)


@pytest.mark.parametrize(("period", "count"), [(1, 2), (2, 1), (3, 0), (4, 1), (6, 2), (7, 4), (8, 7), (10, 10)])
def test_henon_has_its_known_numbers_of_cycles(period, count):
    assert len(cycles(model("henon"), period)) == count


def test_period_one_gives_the_equilibria():
    found = sorted(cycle.points[0] for cycle in cycles("ricker", 1, parameters={"r": 2.4, "a": 1.2}))
    assert np.array(found) == pytest.approx(np.array([(0, 0), (0.341430340, 1.317139321), (1, 0)]), abs=1e-9)


def test_a_synchronous_cycle_visits_boundary_subspaces_in_turn():
    found = [sorted(cycle.points) for cycle in cycles(model("two-ages"), 2) if cycle.stable]
    assert np.array(found) == pytest.approx(np.array([[(0, 150), (300, 0)]]))


def test_a_cycle_with_deep_dips():
    """Any cycle of the Ricker plant alone has a mean of exactly K."""
    found = cycles("ricker", 2, parameters={"r": 10.5, "a": 0.5})
    assert [np.mean(cycle.points, axis=0)[0] for cycle in found if not any(y for _, y in cycle.points)] == [
        pytest.approx(1)
    ]
    deep = region_map("beverton-holt", ("r", 4, 6), ("a", 3, 5), 40).stack(cell=("r", "a"))
    cell = deep.where((deep.period > 0) & (deep.period < 64), drop=True).sortby("lowest_log10").isel(cell=0)
    values = {"r": cell.r.item(), "a": cell.a.item()}
    (attractor,) = (c for c in cycles("beverton-holt", int(cell.period), parameters=values) if c.stable)
    assert cell.lowest_log10 < -40
    one_period = reference.iterate("beverton-holt", attractor.points[0], values | {"c": 1}, attractor.period)
    assert [*map(float, one_period[-1])] == pytest.approx(attractor.points[0], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "vary", "values", "period", "expected"),
    [
        ("ricker", ("r", 2.1, 2.7), {"a": 0.5}, 2, [("flip", 2.52646772585)]),
        ("ricker", ("r", 2.1, 2.7), {"a": 0.5}, 4, [("flip", 2.65635326516)]),
        ("ricker", ("r", 2.1, 2.7), {"a": 0.5}, 8, [("flip", 2.68462335829)]),
        ("ricker", ("a", 0.5, 2), {"r": 2.3}, 2, [("transcritical", 1.24096560462)]),
        ("ricker", ("r", 1.9, 2.4), {"a": 2.1}, 6, [("fold", 2.08013955274), ("neimark-sacker", 2.27759663818)]),
        ("ricker", ("r", 2.5, 2.75), {"a": 2.1}, 8, [("fold", 2.6268892472), ("neimark-sacker", 2.63184984482)]),
        ("ricker", ("r", 2.6, 2.8), {"a": 2.1}, 9, [("neimark-sacker", 2.69926457148), ("flip", 2.71500111336)]),
        ("lpa", ("cpa", 0.3, 0.6), {}, 3, [("fold", 0.4221493604)]),
        ("henon", ("a", 0.2, 1.2), {}, 2, [("flip", 0.9125)]),
    ],
)
def test_bifurcations(name, vary, values, period, expected):
    found = bifurcations(model(name), vary, parameters=values, period=period)
    assert {point.period for point in found} == {period}
    for kind, at in expected:
        assert [point.kind for point in found if abs(point.at - at) < 1e-9] == [kind]


def test_the_cascade_shrinks_by_feigenbaums_constant():
    flips = [bifurcations("ricker", ("r", 2.6, 2.6923), parameters={"a": 0.5}, period=k) for k in (16, 32, 64)]
    (first,), (second,), (third,) = flips
    assert (second.at - first.at) / (third.at - second.at) == pytest.approx(4.6692, abs=0.002)
    assert third.criticality == "supercritical"


def test_a_seasonal_cycle_doubles_where_the_attractor_does():
    values = {"forcing": 0.05}
    flip = bifurcations("lotka-volterra", parameters=values, period=4)[0]
    sides = (classify("lotka-volterra", parameters=values | {"r": flip.at + by}).period for by in (-0.005, 0.005))
    assert (flip.kind, set(sides)) == ("flip", {4, 8})
    assert bifurcation_curves("lotka-volterra", parameters=values, period=4)
    assert cycles("lotka-volterra", 3, parameters=values) == []


def test_tongues_and_the_plants_own_curves():
    tips = {name: place for curve in bifurcation_curves("ricker") for name, *place in curve.tongues}
    assert tips == {
        "1/5 tongue": pytest.approx([3.02223289619, 1.16406069102], abs=1e-9),
        "1/6 tongue": pytest.approx([1.85292793371, 1.85292793371], abs=1e-9),
        "1/7 tongue": pytest.approx([1.29964912362, 2.20784772465], abs=1e-9),
    }
    curves = {(curve.period, curve.kind): curve for curve in boundary_curves(make_setting("ricker"), *AXES)}
    assert curves[4, "flip"].points[:, 0] == pytest.approx(2.65635326516)
    for period in 2, 4:
        invasion = curves[period, "transcritical"]
        for (r, a), state in zip(invasion.points, invasion.states, strict=True):
            one_period = reference.iterate("ricker", state, {"r": r, "a": a, "K": 1}, period - 1)
            assert math.prod(a * x for x, _ in one_period) == pytest.approx(1)
    assert np.sort(curves[4, "transcritical"].points[:, 0])[[0, -1]] == pytest.approx([2.52647, 2.65635], abs=2e-3)


def test_the_outline_parts_the_maps_own_cells():
    curves = outline_of(make_setting("ricker", {"r": 2.2, "a": 2.1}), *AXES)
    assert {curve.complete for curve in curves} == {True}
    pieces = [curve.points for curve in curves]
    ring = pieces.pop()
    while pieces:
        gaps = [np.hypot(*(piece[end] - ring[-1])) for piece in pieces for end in (0, -1)]
        number, backward = divmod(int(np.argmin(gaps)), 2)
        ring = np.vstack([ring, pieces.pop(number)[:: -1 if backward else 1]])
    cells = region_map("ricker", ("r", 1.8, 2.6), ("a", 1.7, 2.8), 60).stack(cell=("r", "a"))
    inside, six = Path(ring).contains_points(np.column_stack([cells.r, cells.a])), cells.period.values == 6
    assert six.sum() > 250
    # Inside, the orbit from the map's start may find a loop or chaos that coexists with the cycle.
    assert inside[six].mean() > 0.99
    assert six[inside].mean() > 0.85


def test_the_branch_ends_at_the_next_bifurcations():
    nine = cycle_branch(make_setting("ricker", {"r": 2.7, "a": 2.1}), AXES[0])
    assert [end.at for end in nine.ends] == pytest.approx([2.69926457148, 2.71500111336], abs=1e-9)
    four = cycle_branch(make_setting("ricker", {"r": 2.6, "a": 0.55}), AXES[0])
    assert [(end.period, end.at) for end in four.ends] == [
        (2, pytest.approx(2.52646772585)),
        (4, pytest.approx(2.65635326516)),
    ]
    assert cycle_branch(make_setting("ricker", {"r": 1.5, "a": 1.5}), AXES[0]) is None


def test_an_outline_can_be_cancelled():
    asked = iter(range(12))
    cancellation = CancellationToken(lambda: next(asked, None) is None)
    with pytest.raises(Cancelled):
        outline_of(make_setting("ricker", {"r": 2.2, "a": 2.1}), *AXES, cancellation)


@pytest.mark.parametrize("period", [0, 2.5, 257, "nine"])
def test_a_bad_period(period):
    for ask in cycles, bifurcations, bifurcation_curves:
        with pytest.raises(InputError, match="The period must be"):
            ask("ricker", period=period)
