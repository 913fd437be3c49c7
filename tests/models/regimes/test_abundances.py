"""Means and extremes on attractors, against formulas and against the equations iterated plainly."""

import math
import tracemalloc

import mpmath
import numpy as np
import own_models
import pytest
import reference

from herbivory.models import read_model
from herbivory.models.declarations import make_setting
from herbivory.models.orbits import Cells
from herbivory.models.regimes import REGIMES, STANDARD, abundances, classify_cells


def measured(model, parameters, start=None, generations=20_000):
    cells = Cells.of(make_setting(model, parameters, start))
    results = classify_cells(cells, STANDARD)
    found = abundances(cells, results, generations)
    return REGIMES[results.regime[0]], {name: values[:, 0] for name, values in vars(found).items()}


def assert_like(found, rows, tolerance):
    rows = np.array(rows, float)
    assert found["mean"] == pytest.approx(rows.mean(axis=0), rel=tolerance)
    assert found["minimum"] == pytest.approx(rows.min(axis=0), rel=tolerance)
    assert found["maximum"] == pytest.approx(rows.max(axis=0), rel=tolerance)
    assert found["cv"] == pytest.approx(rows.std(axis=0) / abs(rows.mean(axis=0)), rel=tolerance)


def test_a_cycle_is_measured_over_one_period_and_a_lost_state_is_zero():
    regime, found = measured("logistic", {"r": 2.2, "a": 0.3}, generations=7)
    # The logistic map's 2-cycle is (r + 2 ± sqrt(r² - 4)) / 2r.
    middle, half_swing = 4.2 / 4.4, math.sqrt(2.2**2 - 4) / 4.4
    assert regime == "cycle"
    assert found["mean"] == pytest.approx([middle, 0], rel=1e-11, abs=0)
    assert found["minimum"] == pytest.approx([middle - half_swing, 0], rel=1e-11, abs=0)
    assert found["maximum"] == pytest.approx([middle + half_swing, 0], rel=1e-11, abs=0)
    assert found["cv"] == pytest.approx([half_swing / middle, 0], rel=1e-11, abs=0)
    assert found["minimum_log10"][1] == -np.inf


@pytest.mark.parametrize(
    ("model", "parameters", "expected"),
    [("ricker", {"r": 3.0, "a": 0.1, "K": 2.0}, "chaos"), ("ricker-delayed", {"r": 0.7, "K": 2.0}, "loop")],
)
def test_the_mean_under_rickers_law_is_the_carrying_capacity(model, parameters, expected):
    # The mean log growth, r(1 - mean/K), is zero on any attractor.
    regime, found = measured(model, parameters)
    assert regime == expected
    assert found["mean"][0] == pytest.approx(2.0, rel=1e-3)


def test_a_share_is_measured_as_a_share():
    setting = make_setting("budmoth-tritrophic", {"lam": 2, "delta": 0})
    orbit = reference.iterate("budmoth-tritrophic", setting.model.start, setting.values, 4000)
    regime, found = measured("budmoth-tritrophic", {"lam": 2, "delta": 0})
    assert regime == "cycle"
    assert_like(found, orbit[-17:], 1e-6)


def test_signed_states_keep_their_sign():
    rows = [(0.1, 0.1)]
    for _ in range(100_000):
        u, v = rows[-1]
        rows.append((1 - 1.4 * u * u + v, 0.3 * u))
    assert_like(measured(own_models.model("henon"), {})[1], rows[100:], 0.03)


def test_seasons_go_on_from_the_time_of_year_that_was_reached():
    x, y, rows = 0.5, 0.5, []
    for t in range(700):
        grown, added = x * math.exp(1 - x), 0.2 * (1 + math.sin(2 * math.pi * t / 7)) / 2
        x, y = grown * math.exp(-y) + added, grown * (1 - math.exp(-y)) + added
        rows.append((x, y))
    assert_like(measured("ricker", {"r": 1, "a": 1, "forcing": 0.2, "season": 7})[1], rows[-7:], 1e-9)


def test_a_dip_below_the_least_double_keeps_its_logarithm():
    # The plant peaks at exp(r - 1)/r, and the generation after is its lowest.
    r = 9
    peak = mpmath.exp(r - 1) / r
    _, found = measured("ricker", {"r": r, "a": 1}, start=(0.5, 0), generations=1_000_000)
    assert found["minimum"][0] == 0
    assert found["minimum_log10"][0] == pytest.approx(float(mpmath.log10(peak * mpmath.exp(r * (1 - peak)))), rel=0.01)


def test_there_are_no_abundances_without_an_attractor():
    regime, found = measured("nicholson-bailey", {})
    assert regime == "unbounded"
    assert np.isnan(list(found.values())).all()


def test_noise_is_measured_with_its_variance():
    # A first-order autoregression, driven by half-normal draws.
    model = read_model('format = 2\nstart = [1]\n[equations]\nN = "k*N + c"\n[parameters]\nk = 0.5\nc = 1')
    _, found = measured(model, {"noise": 0.3})
    mean = (1 + 0.3 * math.sqrt(2 / math.pi)) / 0.5
    deviation = 0.3 * math.sqrt((1 - 2 / math.pi) / (1 - 0.5**2))
    assert found["mean"] == pytest.approx([mean], rel=0.005)
    assert found["cv"] == pytest.approx([deviation / mean], rel=0.03)


def test_a_cell_has_the_same_abundances_alone_and_among_others():
    cells = Cells.of(make_setting("ricker"), {"r": np.linspace(1, 3.4, 200)})
    results = classify_cells(cells, STANDARD)
    together = abundances(cells, results, 3000)
    # NaN would equal NaN below.
    assert np.isfinite(together.mean).mean() > 0.9
    for cell in np.arange(0, 200, 9)[:, np.newaxis]:
        for name, values in vars(abundances(cells.take(cell), results.take(cell), 3000)).items():
            np.testing.assert_array_equal(values, getattr(together, name)[:, cell])


def test_a_longer_run_needs_no_more_memory():
    cells = Cells.of(make_setting("ricker", {"r": 3.0, "a": 0.1}))
    results = classify_cells(cells, STANDARD)
    abundances(cells, results, 10)
    tracemalloc.start()
    abundances(cells, results, 500_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 500_000 / 4
