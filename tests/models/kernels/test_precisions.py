"""Single precision gives double precision's answers, or hands the cell on."""

import math

import numpy as np
import pytest
import reference
import xarray as xr
from own_models import model, rewritten

from herbivory.models import REGIMES, get_model, list_models, read_model, region_map
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.maps import RegimeEvaluator, map_view, regime_evaluators, sweep
from herbivory.models.orbits import Cells, Window, densities, log10_densities
from herbivory.models.regimes import Budget


def after(setting, generations, in_single):
    return Window.observe(Cells.of(setting), 0, generations, 0, in_single).cells.state


@pytest.mark.parametrize("name", [each.id for each in list_models()])
def test_two_single_precision_steps_are_right_to_five_digits(name):
    setting = make_setting(name)
    expected = reference.iterate(name, setting.model.start, setting.values, 2)[-1][: len(setting.model.states)]
    assert densities(setting.model, after(setting, 2, True))[:, 0] == pytest.approx([*map(float, expected)], rel=2e-5)


def test_a_single_precision_run_follows_a_dip_far_below_any_plain_number():
    setting = make_setting("ricker", {"r": 1.5, "a": 0.5}, (1, 1e-200))
    state = after(setting, 5000, True)
    assert log10_densities(setting.model, state)[1, 0] == pytest.approx(-200 + 5000 * math.log10(0.5), abs=1e-2)
    assert state[2, 0] == np.float32(state[2, 0]), "It should not have needed double precision."


@pytest.mark.parametrize(
    "setting",
    [
        make_setting(rewritten(get_model("ricker"), 1e-12), {"r": 3.5}),
        make_setting("ricker", {"r": 3.5, "a": 1e-20}),
        make_setting("ricker", {"r": 3.5}, (1e9, 1)),
        make_setting("logistic", {"r": 2.9}, (1.4, 0.1)),
        make_setting(model("competition"), {"a": 1.1, "b": 1.1, "r": 2.2, "s": 2.2}, (0.3, 0.3 + 1e-10)),
        make_setting(read_model('format = 2\n[equations]\nx = "r*x^2"\n[parameters]\nr = 1.1')),
    ],
    ids=["tiny units", "tiny parameter", "huge start", "negative", "beside a diagonal", "bottomless"],
)
def test_the_guard_hands_on(setting):
    np.testing.assert_array_equal(after(setting, 300, True), after(setting, 300, False))


def test_chaos_on_a_line_does_not_fall_into_a_false_cycle():
    """At r = 4 the logistic map's exponent is ln 2, and just below it is nearly so."""
    line = read_model('format = 2\n[equations]\nx = "r*x*(1 - x)"\n[parameters]\nr = 3.9')
    cells = sweep(
        RegimeEvaluator(Budget.exactly(100_000)),
        make_setting(line),
        {"r": np.linspace(3.99999, 3.999999, 64), "season": np.ones(1)},
    )
    assert (cells.regime == REGIMES.index("chaos")).all()
    assert cells.lyapunov.values == pytest.approx(math.log(2), abs=0.01)


def test_a_deep_zoom_is_sharper_than_single_precision():
    """The logistic map's 3-cycle is born at 1 + sqrt(8). Before that, orbits linger where it will be, and leave."""
    line, born = read_model('format = 2\n[equations]\nx = "r*x*(1 - x)"\n[parameters]\nr = 3.9'), 1 + math.sqrt(8)
    cells = region_map(line, ("r", born - 1e-7, born + 1e-7), ("season", 1, 2), (20, 2), generations=120_000)
    assert ((cells.period == 3) == (cells.r > born)).all()
    assert np.unique(cells.lyapunov[0]).size == 20


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("ricker", (("r", 2, 4), ("a", 0.5, 3))),
        ("ricker", (("r", 2, 4), ("noise", 0, 0.01))),
        ("budmoth-parasitoid", (("lam", 50, 60), ("c", 10, 20))),
        ("ricker-enemy", (("r", 1, 3), ("b", 0.5, 6))),
    ],
)
def test_a_cell_depends_on_nothing_but_itself(name, axes, monkeypatch):
    whole = region_map(name, *axes, 20)
    monkeypatch.setenv("HERBIVORY_THREADS", "3")
    some = {key: whole[key].values[1::3] for key, _, _ in axes}
    xr.testing.assert_equal(sweep(RegimeEvaluator(), make_setting(name), some), whole.sel(some))


def test_a_pan_computes_only_new_cells_and_patience_only_undecided_ones(monkeypatch):
    counts, classify_cells = [], regime_evaluators.classify_cells
    monkeypatch.setattr(
        regime_evaluators,
        "classify_cells",
        lambda cells, *rest: counts.append(len(cells)) or classify_cells(cells, *rest),
    )
    setting, up = make_setting("ricker", seed=77), Axis("a", 1, 3)

    def cost(low, depth):
        counts.clear()
        return map_view(RegimeEvaluator(), setting, (Axis("r", low, low + 2), up), (96, 64), depth), sum(counts)

    (first, whole), (panned, part), (settled, rest) = cost(1, "whole"), cost(1.5, "whole"), cost(1.5, "patient")
    assert (whole, part / whole) == (first.regime.size, pytest.approx(0.25, abs=0.02))
    xr.testing.assert_equal(panned, sweep(RegimeEvaluator(), setting, {"r": panned.r.values, "a": panned.a.values}))
    assert rest == (panned.regime == 0).sum() > 2 * (settled.regime == 0).sum()


def test_rounding_makes_no_cycle_of_a_point_that_is_about_to_flip():
    """At r = 2 the logistic plant still tends to its equilibrium, though ever more slowly."""
    cells = region_map("logistic", ("r", 2, 2.1), ("a", 0.5, 4), (2, 96), start=get_model("logistic").start)
    assert not (cells.period.sel(r=2) == 2).any()
    assert (cells.period.sel(r=2.1) == 2).any(), "Past the flip, the true 2-cycle is found."
