"""Orbit diagrams, afresh and in sweeps, against closed forms and published values."""

import math
from functools import cache

import numpy as np
import pytest

from herbivory.models import InputError, classify, read_model
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.maps import diagram_along, orbit_diagram
from herbivory.models.work import CancellationToken

SWEEPS = None, "up", "down"


@cache
def one_state(equation, parameters, start=0.3, header=""):
    return read_model(
        f'format = 2\nstart = [{start}]\n{header}\n[equations]\nN = "{equation}"\n[parameters]\n{parameters}\n'
    )


def logistic():
    return one_state("r*N*(1 - N)", "r = 3.2")


def grazing():
    """May's grazed vegetation. Its equilibria lie on c = (1 - N/10)(1 + N^2)/N."""
    return one_state("N*exp(0.5*(1 - N/10 - c*N/(1 + N^2)))", "c = 2", start=5)


def seasonal():
    return one_state("(2 + a*cos(2*pi*t/T))*N/(1 + N) + b*t", "a = 0.5\nT = 3\nb = 0")


def last(diagram, state=0):
    return diagram.densities[:, -1, state]


@pytest.mark.parametrize("sweep", SWEEPS)
def test_logistic_map_has_its_closed_forms(sweep):
    # A sweep upward passes the loss of stability of 0, and of the equilibrium.
    diagram = orbit_diagram(logistic(), ("r", 0.53, 3.43), size=30, sweep=sweep)
    assert diagram.values == pytest.approx(np.linspace(0.53, 3.43, 30))
    for r, points, exponent in zip(diagram.values, diagram.densities[..., 0], diagram.lyapunov, strict=True):
        if r < 3:
            low = high = max(1 - 1 / r, 0)
            multiplier = r if r < 1 else 2 - r
        else:
            low, high = ((r + 1 + sign * math.sqrt((r - 3) * (r + 1))) / (2 * r) for sign in (-1, 1))
            multiplier = math.sqrt(abs(4 + 2 * r - r**2))
        assert (points.min(), points.max()) == pytest.approx((low, high), abs=1e-8)
        assert exponent == pytest.approx(math.log(abs(multiplier)), abs=1e-6)
    assert diagram.regimes == ("steady",) * 25 + ("cycle",) * 5
    assert diagram.periods.tolist() == [1] * 25 + [2] * 5


@pytest.mark.parametrize("sweep", SWEEPS)
def test_slow_approach_beside_a_flip_is_not_drawn_as_a_band(sweep):
    diagram = orbit_diagram(logistic(), ("r", 2.9999, 3.0001), size=2, sweep=sweep)
    r = diagram.values[1]
    assert np.ptp(diagram.densities[..., 0], axis=1) == pytest.approx([0, math.sqrt((r - 3) * (r + 1)) / r], abs=1e-7)


def test_sweep_leaves_an_equilibrium_that_does_not_move_with_the_parameter():
    # From exactly N = 1, the plain iteration would stay there for every r.
    diagram = orbit_diagram("ricker", ("r", 1.85, 2.25), size=5, parameters={"a": 0.5}, start=(1, 0), sweep="up")
    assert diagram.periods.tolist() == [1, 1, 2, 2, 2]


def test_grazing_jumps_at_its_two_folds():
    folds = np.sort(np.roots([-0.2, 1, 0, -1]))[1:]
    recovery, collapse = (1 - folds / 10) * (1 + folds**2) / folds
    for sweep, jump in ("up", collapse), ("down", recovery):
        diagram = orbit_diagram(grazing(), ("c", 1.5, 3), size=151, sweep=sweep)
        for c, density in zip(diagram.values, last(diagram), strict=True):
            roots = np.roots([-0.1, 1, -0.1 - c, 1])
            roots = roots[np.isreal(roots)].real
            assert density == pytest.approx(roots.max() if c < jump else roots.min())


def test_sweep_does_not_linger_where_an_equilibrium_has_just_vanished():
    # The first value past the fold needs over 2,000 generations to get by.
    fold = np.roots([-0.2, 1, 0, -1]).max()
    c = (1 - fold / 10) * (1 + fold**2) / fold
    diagram = orbit_diagram(grazing(), ("c", c - 3e-5, c + 3e-5), size=4, start=[8], sweep="up")
    assert (last(diagram) > 1).tolist() == [True, True, False, False]


def test_population_below_an_allee_threshold_does_not_come_back():
    # The plant alone has the equilibria 0 and (r ± sqrt(r^2 - 4))/2.
    up, down = (
        orbit_diagram("holling", ("r", 1.55, 3.05), size=16, parameters={"a": 0.1}, sweep=way) for way in SWEEPS[1:]
    )
    assert last(up).tolist() == [0] * 16
    assert last(down) == pytest.approx([(r + math.sqrt(r * r - 4)) / 2 if r > 2 else 0 for r in down.values])


def test_lost_herbivore_returns_where_it_can_invade_and_an_established_one_stays_longer():
    options = {"size": 21, "parameters": {"r": 2.3}, "start": (1, 1e-6)}
    up, down = (orbit_diagram("ricker", ("a", 0.905, 1.305), sweep=way, **options) for way in SWEEPS[1:])
    assert (last(up, 1) > 0).tolist() == (up.values > 1.24096560462).tolist()
    # The fold is at a = 0.98 for r = 2.3416, and so lies between that and 1 here.
    assert (last(down, 1)[down.values > 1] > 0).all()
    assert (last(down, 1)[down.values < 0.98] == 0).all()


def test_state_that_the_start_leaves_out_is_never_introduced():
    diagram = orbit_diagram("ricker", ("a", 0.5, 2), size=4, parameters={"r": 1}, start=(0.5, 0), sweep="up")
    assert diagram.densities[:, -1] == pytest.approx(np.array([[1, 0]] * 4))


def test_sweep_past_a_crisis_does_not_return_to_the_transient_chaos():
    diagram = orbit_diagram("ricker", ("r", 3.8, 3.9), size=51, parameters={"a": 0.95}, sweep="up")
    persists = last(diagram, 1) > 0
    assert persists[diagram.values < 3.841].all()
    assert not persists[diagram.values > 3.845].any()


@pytest.mark.parametrize("sweep", SWEEPS)
def test_values_without_a_long_run_are_gaps_and_do_not_spoil_the_rest(sweep):
    # The equilibrium 1/(1 - m) attracts where m = 1.5 - (r - 2)^2 is below 1.
    diagram = orbit_diagram(one_state("1 + (1.5 - (r - 2)^2)*N", "r = 1"), ("r", 1, 3), size=5, sweep=sweep)
    assert diagram.regimes == ("steady", "unbounded", "unbounded", "unbounded", "steady")
    assert last(diagram) == pytest.approx([2, math.nan, math.nan, math.nan, 2], nan_ok=True)
    assert diagram.to_dataframe()["r"].unique().tolist() == [1, 3]


def test_signed_state_leaves_zero_at_a_pitchfork():
    model = one_state("r*N - N^3", "r = 1", header="signed = true")
    diagram = orbit_diagram(model, ("r", 0.55, 1.75), size=7, sweep="up")
    assert np.abs(last(diagram)) == pytest.approx(np.sqrt(np.maximum(diagram.values - 1, 0)), abs=1e-8)


@pytest.mark.parametrize("sweep", SWEEPS)
def test_points_begin_with_the_year_whatever_its_length(sweep):
    diagram = orbit_diagram(seasonal(), ("T", 3, 7), size=5, sweep=sweep, points=7)
    for year, points in zip(range(3, 8), diagram.densities[..., 0], strict=True):
        run = [0.3]
        for t in range(100 * year + 6):
            run.append((2 + 0.5 * math.cos(2 * math.pi * t / year)) * run[-1] / (1 + run[-1]))
        assert points == pytest.approx(run[-7:])


def test_whole_parameter_takes_each_value_once():
    diagram = orbit_diagram("ricker", ("season", 3, 6), parameters={"r": 1, "a": 0.5, "forcing": 0.1}, sweep="up")
    assert diagram.values.tolist() == diagram.periods.tolist() == [3, 4, 5, 6]


def test_deep_dips_are_not_zero():
    # After its peak of exp(r - 1)/r, the density falls to that times exp(r - exp(r - 1)).
    diagram = orbit_diagram("ricker", ("r", 7.9, 8), size=2, start=(0.3, 0), points=10_000)
    plant, logs = diagram.densities[..., 0], diagram.log10[..., 0]
    assert -(math.exp(7) - 15 + math.log(8)) / math.log(10) <= logs.min() < -330
    assert (plant > 0).all()
    assert (diagram.densities[..., 1] == 0).all()
    assert diagram.to_dataframe(log10=True)["plant"].min() == logs.min()


def test_noise_has_its_stationary_spread_and_follows_the_seed():
    # The logarithm is AR(1), with the variance s^2/(1 - b^2).
    model = one_state("N^b", "b = 0.5")
    options = {"size": 3, "parameters": {"env-noise": 0.1}, "points": 10_000, "sweep": "up"}
    first, again, other = (orbit_diagram(model, ("b", 0.2, 0.8), seed=seed, **options) for seed in (1, 1, 2))
    assert np.log(first.densities[..., 0]).std(axis=1) == pytest.approx(0.1 / np.sqrt(1 - first.values**2), rel=0.06)
    assert np.array_equal(first.densities, again.densities)
    assert not np.array_equal(first.densities, other.densities)


def test_lag_loses_its_equilibrium_at_the_classical_value():
    diagram = orbit_diagram(one_state("N*exp(r*(1 - N[t-1]))", "r = 1"), ("r", 0.85, 1.15), size=4, sweep="up")
    assert diagram.regimes == ("steady", "steady", "loop", "loop")
    assert diagram.densities.shape == (4, 200, 1)


def test_fresh_start_finds_coexistence_and_the_other_attractor_once():
    diagram = orbit_diagram("ricker", ("r", 1.5, 2.6), size=2, parameters={"a": 0.98}, others=True)
    assert diagram.densities[:, -1] == pytest.approx(np.array([[1, 0], [0.486444368, 1.362494533]]))
    assert diagram.lyapunov[0] == pytest.approx(math.log(0.98))
    assert (diagram.others.values.tolist(), diagram.others.periods.tolist()) == ([2.6], [4])
    assert (diagram.others.densities[..., 1] == 0).all()
    assert list(diagram.to_dataframe()) == ["r", "plant", "herbivore"]
    assert len(diagram.to_dataframe()) == 400


@pytest.mark.parametrize(("capacity", "low", "high"), [(10, 0.95, 1.25), (100, 2, 12)])
def test_other_attractors_include_an_equilibrium_far_above_the_start(capacity, low, high):
    model = one_state("N + 0.5*N*(1 - N/K) - c*N^2/(1 + N^2)", "K = 10\nc = 1", start=0.5)
    diagram = orbit_diagram(model, ("c", low, high), size=4, parameters={"K": capacity}, others=True)
    assert diagram.others.values.tolist() == diagram.values.tolist()
    for c, one, other in zip(diagram.values, last(diagram), last(diagram.others), strict=True):
        # The equilibria solve (1 - N/K)(1 + N^2) = 2cN, and the middle one is unstable.
        lower, _, upper = np.sort(np.roots([-1 / capacity, 1, -1 / capacity - 2 * c, 1]))
        assert sorted([one, other]) == pytest.approx([lower, upper])


def test_logistic_map_from_one_half_is_chaotic_at_four():
    # From 1/2, Newton's method lands on 1, and a start beside that goes negative.
    diagram = orbit_diagram(one_state("r*N*(1 - N)", "r = 3.2", start=0.5), ("r", 4, 4.1), size=2)
    assert diagram.regimes == ("chaos", "negative")
    assert diagram.lyapunov[0] == pytest.approx(math.log(2), abs=0.01)


def test_bare_number_as_a_start_is_told_to_be_a_list():
    with pytest.raises(InputError, match=r"in a list, as in \[0.2\]"):
        orbit_diagram(logistic(), ("r", 2, 3), start=0.2)


@pytest.mark.parametrize("sweep", [None, "up"])
def test_clock_keeps_its_start_and_gives_no_other_attractor(sweep):
    # With s = 0, 1, 0, ... the density is r, r + 1, r, ... Any other start of s would give other values.
    model = read_model('format = 2\nstart = [1, 0]\n[equations]\nN = "r + s"\ns = "1 - s"\n[parameters]\nr = 1\n')
    diagram = orbit_diagram(model, ("r", 1, 2), size=3, start=(1, 0), sweep=sweep, points=2, others=True)
    assert np.sort(diagram.densities[..., 0]) == pytest.approx(np.array([[1, 2], [1.5, 2.5], [2, 3]]), abs=1e-12)
    assert diagram.others.values.size == 0


@pytest.mark.slow
def test_fresh_start_gives_the_regime_of_classify():
    diagram = orbit_diagram("ricker", ("r", 1.2, 3.9), size=10, parameters={"a": 2.1})
    found = [classify("ricker", parameters={"r": r, "a": 2.1}) for r in diagram.values]
    assert diagram.regimes == tuple(each.regime for each in found)
    assert diagram.periods[5] == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"population-size": 100}}, "demographic noise"),
        ({"vary": ("population-size", 0, 100)}, "demographic noise"),
        ({"vary": ("env-noise", 0, 50)}, "at most 10"),
        ({"vary": ("r", 3, 1)}, "from low to high"),
        ({"sweep": "both"}, "up or down"),
        ({"size": 1}, "from 2 to 20,000"),
        ({"size": 10**12}, "from 2 to 20,000"),
        ({"points": 0}, "from 1 to 10,000"),
        ({"size": 1000, "points": 10_000}, "4,000,000 points in all"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        orbit_diagram("ricker", **options)


def test_trend_is_refused():
    with pytest.raises(InputError, match="no long run"):
        orbit_diagram(seasonal(), ("a", 0, 1), parameters={"b": 0.01})


@pytest.mark.parametrize("sweep", [None, "down"])
def test_progress_is_reported_and_the_work_can_be_cancelled(sweep):
    reports = []
    orbit_diagram(logistic(), ("r", 1.5, 2.5), size=300, sweep=sweep, progress=lambda *told: reports.append(told))
    assert reports[0] < reports[-1] == (300, 300)

    reports.clear()
    arguments = make_setting(logistic()), Axis("r", 1.5, 2.5), 300, sweep, None, False
    with pytest.raises(Cancelled):
        diagram_along(*arguments, CancellationToken(lambda: bool(reports)), lambda *told: reports.append(told))
    assert len(reports) == 1


def test_notebook_shows_the_stretches_of_each_regime():
    diagram = orbit_diagram(logistic(), ("r", 2.5, 3.3), size=5, sweep="up")
    shown = diagram._repr_html_().replace(' style="text-align: left"', "")
    assert "<td>5, from 2.5 to 3.3</td>" in shown
    assert "<tr><td>2.5</td><td>2.9</td><td>steady</td><td></td></tr>" in shown
    assert "<tr><td>3.1</td><td>3.3</td><td>cycle</td><td>2</td></tr>" in shown
    assert len(repr(diagram)) < 200
