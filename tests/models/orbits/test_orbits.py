import math

import mpmath
import numpy as np
import pytest
import reference

from herbivory.models import orbit


def test_a_dip_below_the_smallest_double_returns():
    values = {"r": 10, "a": 5, "c": 1}
    computed = orbit("beverton-holt", 250, parameters=values, start=(9, 1e-3)).log10[:, 1]
    expected = [float(mpmath.log10(y)) for _, y in reference.iterate("beverton-holt", (9, 1e-3), values, 250)]
    assert min(expected) < -330
    assert max(expected[100:]) > 0
    assert computed == pytest.approx(expected, abs=1e-6)


def test_noise_is_half_normal_and_set_by_the_seed():
    def draws(seed, generations=40_000):
        return orbit("ricker", generations, parameters={"noise": 0.5}, start=(0, 0), seed=seed).densities[1:, 1] / 0.5

    assert draws(1).min() > 0
    assert draws(1).mean() == pytest.approx(math.sqrt(2 / math.pi), abs=0.01)
    assert (draws(1) ** 2).mean() == pytest.approx(1, abs=0.02)
    assert np.array_equal(draws(1)[:50], draws(1, 50))
    assert abs(np.corrcoef(draws(1), draws(2))[0, 1]) < 0.02


def test_forcing_is_added_to_both_states():
    values = {"r": 1.5, "a": 1.2, "K": 1}
    computed = orbit("ricker", 12, parameters={**values, "forcing": 0.2, "season": 5}, start=(0.5, 0)).densities
    state = (0.5, 0)
    for t in range(12):
        state = [v + 0.2 * (1 + math.sin(2 * math.pi * t / 5)) / 2 for v in reference.step("ricker", state, values)]
        assert computed[t + 1] == pytest.approx(np.array(state, float), rel=1e-12)
