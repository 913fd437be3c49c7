"""Expected values come from closed forms, or from a separate implementation run for 100,000 generations or more."""

import math

import pytest

from herbivory.models import classify

HERBIVORE, BOTH = ("herbivore",), ("plant", "herbivore")


def classified(model, r, a, start=None, generations=None, **more):
    return classify(model, parameters={"r": r, "a": a, **more}, start=start, generations=generations)


@pytest.mark.parametrize(
    ("model", "r", "a", "regime", "period", "lost"),
    [
        ("ricker", 2.7, 2.1, "cycle", 9, ()),
        ("ricker", 2.45, 1.5, "loop", None, ()),
        ("ricker", 2.6265, 1.5, "loop", None, ()),
        ("ricker", 2.65, 1.5, "loop", None, ()),
        ("ricker", 2.81, 1.5, "cycle", 21, ()),
        ("ricker", 2.98, 1.5, "chaos", None, ()),
        ("ricker", 3.8, 0.95, "chaos", None, ()),
        ("ricker", 3.84, 0.95, "chaos", None, ()),
        ("ricker", 3.842, 0.95, "chaos", None, ()),
        ("ricker", 3.843, 0.95, "chaos", None, HERBIVORE),
        ("ricker", 3.85, 0.95, "chaos", None, HERBIVORE),
        ("ricker", 1.5, 0.8, "steady", 1, HERBIVORE),
        ("ricker", 2.4, 0.7, "cycle", 2, HERBIVORE),
        ("ricker", 2.9, 0.95, "steady", 1, ()),
        ("ricker", 3.8, 1.5, "chaos", None, HERBIVORE),
        ("ricker", 1.5, 1.5, "steady", 1, ()),
        ("ricker", 1.999, 0.5, "steady", 1, HERBIVORE),
        ("ricker", 2.001, 0.5, "cycle", 2, HERBIVORE),
        ("ricker", 2.4246, 1.5, "steady", 1, ()),
        ("ricker", 2.425, 1.5, "loop", None, ()),
        ("ricker-early", 2.71, 1.5, "steady", 1, ()),
        ("ricker-early", 2.14, 1.1, "steady", 1, ()),
        ("ricker-early", 2.16, 1.1, "cycle", 2, HERBIVORE),
        ("beverton-holt", 0.9, 2, "steady", 1, BOTH),
        ("beverton-holt", 1.49, 2, "steady", 1, HERBIVORE),
        ("beverton-holt", 1.51, 2, "steady", 1, ()),
        ("beverton-holt", 2.5, 2, "steady", 1, ()),
        ("beverton-holt", 2.7, 2, "loop", None, ()),
        ("beverton-holt", 2.8, 2, "loop", None, ()),
        ("beverton-holt", 3, 2, "loop", None, ()),
        ("beverton-holt", 4.55, 3.95, "chaos", None, ()),
        ("beverton-holt-early", 2.83, 2, "steady", 1, ()),
        ("beverton-holt-early", 2.85, 2, "loop", None, ()),
        ("holling", 1.9, 0.71, "steady", 1, BOTH),
        ("holling", 2.5, 0.71, "steady", 1, ()),
        ("holling", 3.49, 0.71, "loop", None, ()),
        ("holling", 3.5, 0.71, "steady", 1, BOTH),
        ("holling-early", 2.5, 0.49, "steady", 1, HERBIVORE),
        ("holling-early", 2.5, 0.51, "steady", 1, ()),
    ],
)
def test_regime(model, r, a, regime, period, lost):
    result = classified(model, r, a)
    assert (result.regime, result.period, result.lost) == (regime, period, lost)


@pytest.mark.parametrize("generations", [20, 200, 2000, 20_000])
def test_slow_convergence_is_not_mistaken_for_motion(generations):
    dying = classified("ricker", 1.999, 0.5, generations=generations)
    assert (dying.regime, dying.lost) in {("steady", HERBIVORE), ("undecided", ())}
    assert classified("beverton-holt", 2.58, 2, (0.4, 0.4), generations).regime in {"steady", "undecided"}


@pytest.mark.parametrize(
    ("model", "a", "start"), [("ricker", 0.98, (0.2, 0.25)), ("ricker", 0.9, None), ("ricker-early", 0.995, None)]
)
def test_the_slow_approach_at_a_flip_is_no_loop(model, a, start):
    """At r = 2 the plant alone tends to 1, with a wobble that shrinks as one over the root of time."""
    assert classified(model, 2, a, start).regime in {"steady", "undecided"}


def test_exponents_are_those_of_the_densities():
    assert classified("ricker", 1.5, 0.8).lyapunov == pytest.approx((math.log(0.8), math.log(0.5)))
    assert classified("ricker", 1, 0.5).lyapunov == pytest.approx((math.log(0.5), -math.inf))
    assert classified("beverton-holt", 0.9, 2).lyapunov == pytest.approx((math.log(0.9), -math.inf))
    assert classified("ricker", 2.98, 1.5).lyapunov[0] == pytest.approx(0.024, abs=0.001)
    assert classified("beverton-holt", 4.55, 3.95).lyapunov[0] == pytest.approx(0.071, abs=0.002)


@pytest.mark.parametrize(
    ("r", "a", "rate", "tolerance"),
    [(2.45, 0.98, -0.3382, 5e-5), (2.6265, 1.5, 0.0004, 5e-5), (2.65, 1.5, -0.008, 5e-4), (2.81, 1.5, -0.03, 5e-3)],
)
def test_invasion_rate_decides_bistability(r, a, rate, tolerance):
    result = classified("ricker", r, a)
    assert result.invasion_rate == pytest.approx(rate, abs=tolerance)
    assert result.bistable == (rate < 0)


def test_the_start_decides_a_bistable_case():
    lost, kept = classified("ricker", 2.45, 0.98, (0.2, 0.25)), classified("ricker", 2.45, 0.98, (0.57, 0.9))
    assert (lost.regime, lost.period, lost.lost) == ("cycle", 2, HERBIVORE)
    assert (kept.regime, kept.lost) == ("steady", ())


def test_deep_dips_are_not_losses():
    deep = classified("beverton-holt", 10, 5)
    assert deep.lost == ()
    assert deep.lowest_log10 < -360
    assert deep.invasion_rate == pytest.approx(math.log(5 * 9))
    assert classified("beverton-holt", 4.55, 3.95).lowest_log10 == pytest.approx(-32, abs=0.5)
    for generations in 10, 100, 300, 1000:
        assert classified("beverton-holt", 30, 10, generations=generations).lost == ()


def test_an_absent_species_is_lost_though_it_could_invade():
    result = classified("ricker", 1.5, 2, (0.5, 0))
    assert (result.regime, result.lost) == ("steady", HERBIVORE)
    assert result.lyapunov == pytest.approx((math.log(2), math.log(0.5)))
    assert classified("ricker", 1.5, 2, (0, 0.5)).lost == BOTH


def test_rotation_number():
    assert classified("ricker", 2.7, 2.1).rotation_number == pytest.approx(1 / 9)
    # A new loop turns as fast as the spiral that it grew from.
    spiral, loop = classified("ricker", 2.424, 1.5), classified("ricker", 2.425, 1.5)
    assert loop.rotation_number == pytest.approx(spiral.rotation_number, abs=2e-4)


@pytest.mark.parametrize(("noise", "late", "early"), [(1e-2, 12.62, 10.49), (1e-4, 15.67, 13.62), (1e-7, 18.53, 16.35)])
def test_outbreak_interval(noise, late, early):
    for model, interval in ("beverton-holt", late), ("beverton-holt-early", early):
        result = classified(model, 4.55, 3.95, noise=noise)
        assert result.regime == "outbreaks"
        assert result.outbreak_interval == pytest.approx(interval, abs=0.05)


def test_noise_keeps_the_herbivore_but_not_the_plant():
    quiet = classified("ricker", 1.5, 0.5, noise=1e-4)
    assert (quiet.regime, quiet.lost, quiet.outbreak_interval) == ("fluctuating", (), None)
    assert classified("holling", 4, 0.71, noise=0.01).lost == ("plant",)


@pytest.mark.parametrize("r", [0.05, 0.4, 2.0])
@pytest.mark.parametrize("generations", [None, 200, 2000])
def test_nicholson_bailey_swings_are_neither_loss_nor_chaos(r, generations):
    result = classified("nicholson-bailey", r, 1, generations=generations)
    assert result.lost == ()
    assert result.regime == "unbounded" or (generations and result.regime == "undecided")


@pytest.mark.parametrize(
    ("model", "values", "regime", "lost"),
    [
        ("budmoth-leaf", {"lam": 2.9}, "steady", ("moth",)),
        ("budmoth-leaf", {"lam": 3.1}, "steady", ()),
        ("budmoth-parasitoid", {"lam": 0.9}, "steady", ("moth", "parasitoid")),
        ("budmoth-parasitoid", {"lam": 1.1}, "steady", ("parasitoid",)),
        ("budmoth-parasitoid", {"lam": 1.11}, "steady", ()),
        ("budmoth-parasitoid", {"lam": 55}, "chaos", ("parasitoid",)),
        ("budmoth-handling", {"lam": 45}, "chaos", ()),
        ("budmoth-handling", {"lam": 50}, "chaos", ("parasitoid",)),
        ("logistic", {"r": 3.5, "a": 0.5}, "negative", ()),
        ("agiza", {"a": 0.8}, "steady", BOTH),
        ("allen", {"c": 1.2}, "unbounded", ()),
        ("bilinear", {"a": 1.2, "b": 0}, "unbounded", ()),
    ],
)
def test_other_families(model, values, regime, lost):
    result = classify(model, parameters=values)
    assert (result.regime, result.lost) == (regime, lost)
