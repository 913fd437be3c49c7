"""Equilibria of the built-in models, against closed forms and separate root finding."""

import math

import numpy as np
import pytest

from herbivory.models.basins import nullclines
from herbivory.models.declarations.setting import make_setting
from herbivory.models.stability.steady_states import find_equilibria


def equilibria(model, **values):
    return find_equilibria(make_setting(model, values))


@pytest.mark.parametrize(
    ("r", "a", "inside"),
    [
        (1.2, 0.8, []),
        (1.5, 1, []),
        (2.4, 1.2, [(0.341430340, 1.317139321)]),
        (2.6, 0.98, [(0.486444368, 1.362494533), (0.928507333, 0.189674422)]),
    ],
)
def test_ricker(r, a, inside):
    found = equilibria("ricker", r=r, a=a)
    assert np.array([e.state for e in found]) == pytest.approx(np.array([(0, 0), (1, 0), *inside]), abs=1e-9)
    assert sorted(m.real for m in found[1].multipliers) == pytest.approx([1 - r, a])


def test_holling_has_a_threshold_and_an_attracting_origin():
    found = equilibria("holling", r=3, a=0.2)
    assert [e.state[0] for e in found] == pytest.approx([0, (3 - math.sqrt(5)) / 2, (3 + math.sqrt(5)) / 2])
    assert [e.kind for e in found] == ["stable", "saddle", "stable"]


def test_nullclines_of_ricker():
    plant, herbivore = nullclines(make_setting("ricker", {"r": 2.4, "a": 1.2}), (0, 2, 0, 3))
    assert min(len(plant), (herbivore[:, 0] > 0.2).sum()) > 10
    assert plant[:, 1] == pytest.approx(2.4 * (1 - plant[:, 0]) / 1.2)
    x, y = herbivore[herbivore[:, 0] > 0.2].T
    assert x * np.exp(2.4 * (1 - x)) * -np.expm1(-1.2 * y) == pytest.approx(y, rel=0.005)


def test_a_fold_is_one_neutral_point_and_a_line_of_equilibria_is_none():
    found = equilibria("holling", r=2)
    assert [(e.state, e.kind) for e in found] == [((0, 0), "stable"), (pytest.approx((1, 0), abs=1e-7), "neutral")]
    assert [e.state for e in equilibria("nicholson-bailey", r=0)] == [(0, 0)]


def test_jury_conditions_are_the_characteristic_polynomial_at_one_and_minus_one():
    assert equilibria("ricker", r=1.5, a=0.8)[1].jury == pytest.approx((1.5 * 0.2, 0.5 * 1.8, 1 + 0.5 * 0.8))
