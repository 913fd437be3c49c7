"""A cloud's regions hold the shares that they claim."""

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.stats import chi2, norm

from herbivory.models.fitting import Prior, cloud_density, framing_range

EVEN = Prior("u", -50, 50, "uniform")
LOG = Prior("v", 1e-3, 1e3, "log")
ROOT = Prior("w", 0, 5, "sqrt")


def ridge(random, size):
    one, other = random.standard_normal((2, size))
    return np.array([one, np.exp(0.95 * one + 0.3 * other)])


def two_modes(random, size):
    side = np.where(random.random(size) < 0.3, -8, 8)
    return np.array([side + random.standard_normal(size), np.exp(side / 4 + 0.3 * random.standard_normal(size))])


def against_a_bound(random, size):
    return np.array([random.standard_normal(size), (0.3 * random.standard_normal(size)) ** 2])


def share_inside(outlines, points):
    """A point inside two outlines is in a hole."""
    return np.mean(sum(Path(outline).contains_points(points.T).astype(int) for outline in outlines) % 2)


@pytest.mark.parametrize(("draw", "second"), [(ridge, LOG), (two_modes, LOG), (against_a_bound, ROOT)])
@pytest.mark.parametrize("share", [0.5, 0.95])
def test_an_outline_holds_its_share_of_the_members_and_of_fresh_draws(draw, second, share):
    random = np.random.default_rng(1)
    members = draw(random, 2000)
    outlines = cloud_density([EVEN, second], members).outlines(share)
    assert share_inside(outlines, members) == pytest.approx(share, abs=0.01)
    assert share_inside(outlines, draw(random, 20_000)) == pytest.approx(share, abs=0.03)
    assert all(second.low <= outline[:, 1].min() and outline[:, 1].max() <= second.high for outline in outlines)


def test_the_region_of_a_normal_cloud_is_its_circle():
    members = np.random.default_rng(2).standard_normal((2, 20_000))
    (outline,) = cloud_density([EVEN, EVEN], members).outlines(0.95)
    assert np.hypot(*outline.T) == pytest.approx(np.sqrt(chi2.ppf(0.95, 2)), rel=0.08)


def test_two_modes_get_two_outlines_with_nothing_between():
    density = cloud_density([EVEN, LOG], two_modes(np.random.default_rng(3), 2000))
    assert len(density.outlines(0.95)) == 2
    between, beyond_bound = density.at(np.array([[0.0, 8.0], [1.0, -1.0]]))
    assert between < density.level(0.95)
    assert beyond_bound == 0


def test_a_region_reaches_the_bound_at_which_the_cloud_is_densest():
    (outline,) = cloud_density([EVEN, ROOT], against_a_bound(np.random.default_rng(4), 2000)).outlines(0.5)
    assert outline[:, 1].min() == 0


def test_one_parameter_gets_intervals():
    members = np.random.default_rng(5).standard_normal((1, 20_000))
    assert cloud_density([EVEN], members).intervals(0.95) == pytest.approx(np.array([norm.interval(0.95)]), abs=0.1)


def test_a_frame_holds_the_cloud_and_the_estimate_within_the_bounds():
    values = np.random.default_rng(6).uniform(0.1, 1, 1000)
    low, high = framing_range(ROOT, values, 2.0)
    assert low == 0
    assert 2 < high < 3.5
