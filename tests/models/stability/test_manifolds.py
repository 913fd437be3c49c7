"""The manifolds of saddles, against plain orbits and a known heteroclinic connection."""

import math

import numpy as np
import pytest
import reference

from herbivory.models import InputError
from herbivory.models.basins import nullclines
from herbivory.models.declarations import make_setting
from herbivory.models.stability import find_manifolds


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


def test_what_needs_a_plane_says_so():
    with pytest.raises(InputError, match=r"Manifolds .* plane of two states, and this model has 3 states"):
        find_manifolds(make_setting("lpa"), (1, 1))
    with pytest.raises(InputError, match=r"Nullclines .* 1 state and a lag"):
        nullclines(make_setting("ricker-delayed"), (0, 1, 0, 1))
