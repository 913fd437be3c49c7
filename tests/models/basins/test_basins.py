import numpy as np
import pytest

from herbivory.models import attractors
from herbivory.models.basins import find_basins, match_attractors
from herbivory.models.declarations import make_setting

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
    assert {one.lost for one in before} == {(), LOST}
    slots = match_attractors(dict(enumerate(before)), after[::-1])
    assert [slots[n].lost for n in range(2)] == [one.lost for one in before]
