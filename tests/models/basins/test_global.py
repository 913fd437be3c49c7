"""Basins, manifolds, the edge of coexistence and the numbered regions."""

import math

import numpy as np
import pytest
import reference

from herbivory.models import attractors, region_map
from herbivory.models.basins.shares import find_basins, match_attractors
from herbivory.models.declarations.axes import Axis
from herbivory.models.declarations.setting import densities, make_setting
from herbivory.models.maps.edges import find_edges
from herbivory.models.maps.orbit_diagrams import orbit_diagram
from herbivory.models.maps.zones import zones_of_map
from herbivory.models.regimes.follow import STANDARD
from herbivory.models.stability.manifolds import find_manifolds

LOST = ("herbivore",)


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("ricker", {"r": 2.6265, "a": 1.5}, {("loop", None, ())}),
        ("ricker", {"r": 2.65, "a": 1.5}, {("loop", None, ()), ("cycle", 4, LOST)}),
        ("ricker", {"r": 2.81, "a": 1.5}, {("cycle", 21, ()), ("chaos", None, LOST)}),
        ("ricker", {"r": 2.98, "a": 1.5}, {("chaos", None, ()), ("chaos", None, LOST)}),
        ("ricker", {"r": 3.95, "a": 0.95}, {("chaos", None, LOST)}),
        ("beverton-holt", {"r": 10, "a": 5}, {("chaos", None, ())}),
        ("nicholson-bailey", {}, {("unbounded", None, ())}),
        ("ricker", {"r": 1, "a": 1.5, "forcing": 0.05, "season": 3}, {("cycle", 3, ())}),
    ],
)
def test_attractors(model, values, expected):
    found = find_basins(make_setting(model, values), (0, 2, 0, 2), (48, 48)).attractors
    assert {(one.regime, one.period, one.lost) for one in found if one.regime != "undecided"} == expected
    assert sum(one.share for one in found) == pytest.approx(1)


def test_basins_match_plain_iteration_even_far_from_the_attractor():
    setting, box = make_setting("ricker", {"r": 2.45, "a": 0.98}), (0.1, 0.3, 0.2, 1.0)
    basins = find_basins(setting, box, (40, 40))
    x, y = np.meshgrid(np.linspace(*box[:2], 81)[1::2], np.linspace(*box[2:], 81)[1::2])
    for _ in range(1000):
        grown = x * np.exp(2.45 * (1 - x))
        x, y = grown * np.exp(-0.98 * y), -grown * np.expm1(-0.98 * y)
    assert 0.1 < (y > 0.1).mean() < 0.9
    assert (np.array([not one.lost for one in basins.attractors])[basins.labels] == (y > 0.1)).all()


def test_slots_follow_the_attractors_and_not_their_order():
    before, after = (attractors("ricker", size=16, parameters={"r": r, "a": 0.98}) for r in (2.45, 2.46))
    slots = match_attractors(dict(enumerate(before)), after[::-1])
    assert [slots[n].lost for n in range(2)] == [one.lost for one in before]


def separation(r):
    """How far the unstable manifold of the upper saddle passes above the stable manifold of the lower one."""
    lower, upper = (r - math.sqrt(r * r - 4)) / 2, (r + math.sqrt(r * r - 4)) / 2
    heights = {}
    for manifold in find_manifolds(make_setting("holling", {"r": r, "a": 0.71}), (4, 2)):
        x, y = manifold.points.T
        if y.max() > 0.5 and manifold.saddle == pytest.approx((lower if manifold.stable else upper, 0)):
            n = np.flatnonzero((x[:-1] - 1) * (x[1:] - 1) < 0)[0]
            heights[manifold.stable] = y[n] + (y[n + 1] - y[n]) * (1 - x[n]) / (x[n + 1] - x[n])
    return heights[False] - heights[True]


def test_holling_manifolds_cross_over_at_the_heteroclinic_connection():
    assert separation(3.48) < 0 < separation(3.52)


def test_a_stable_manifold_leads_to_its_saddle():
    values = {"r": 3.2, "a": 0.71, "b": 2}
    (manifold,) = [found for found in find_manifolds(make_setting("holling", values), (4, 2)) if found.stable]
    assert len(manifold.points) > 40
    for point in manifold.points[10:60:10]:
        run = np.array(reference.iterate("holling", point, values, 20), float)
        assert np.linalg.norm(run - manifold.saddle, axis=1).min() < 0.03


@pytest.mark.parametrize(
    ("model", "r", "a", "kind", "at"),
    [("ricker", (3.4, 4), (0.85, 1.05), "crisis", 3.8425), ("holling", (3, 4), (0.61, 0.81), "heteroclinic", 3.4982)],
)
def test_edge_of_coexistence(model, r, a, kind, at):
    (edge,) = find_edges(make_setting(model), Axis("r", *r), Axis("a", *a))
    assert edge.kind == kind
    assert edge.points[np.abs(edge.points[:, 1] - np.mean(a)).argmin(), 0] == pytest.approx(at, abs=0.003)


@pytest.mark.parametrize(
    ("r", "a", "number"),
    [
        (1.5, 0.8, 1),
        (2.4, 0.7, 2),
        (2.9, 0.95, 3),
        (3.6, 0.95, 4),
        (3.95, 0.95, 5),
        (3.8, 1.5, 5),
        (2.6, 1.8, 6),
        (1.5, 1.5, 7),
    ],
)
def test_seven_regions(r, a, number):
    cells = region_map("ricker", ("r", r, r + 1e-6), ("a", a, a + 1e-6), 2)
    assert (zones_of_map(make_setting("ricker"), cells) == number).all()


def test_orbit_diagram_shows_both_attractors_and_carries_no_extinction():
    diagram = orbit_diagram(make_setting("ricker", {"a": 0.98}), "r", np.array([1.5, 2.4, 2.6]), STANDARD, 50)
    assert densities(diagram.states)[:, 2, -1] == pytest.approx([0.486444368, 1.362494533])
    assert diagram.lyapunov[0] == pytest.approx(math.log(0.98))
    assert set(diagram.owners) == {1, 2}
    assert (densities(diagram.others)[1] < 1e-9).all()
