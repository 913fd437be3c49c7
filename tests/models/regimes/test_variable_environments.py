"""The long run under environmental noise."""

import numpy as np
import pytest
from own_models import model

from herbivory.models import InputError, classify, read_model, region_map


def typed(equations, parameters="c = 0.5"):
    return read_model(f"format = 2\n[equations]\n{equations}\n[parameters]\n{parameters}")


@pytest.mark.parametrize(("noise", "rate", "lost"), [(0.1, 0.0421, ()), (0.4, -0.0684, ("herbivore",))])
def test_noise_can_turn_persistence_into_loss(noise, rate, lost):
    """The rates are from long runs of separate code. Without noise, the rate is ln 1.05."""
    found = classify("ricker", parameters={"r": 1.5, "a": 1.05, "env-noise": noise})
    assert (found.lost, found.invasion_rate) == (lost, pytest.approx(rate, abs=1e-3))


def test_a_map_loses_the_herbivore_where_its_invasion_rate_is_negative():
    cells = region_map("ricker", ("env-noise", 0.1, 0.6), ("a", 0.8, 1.8), (8, 30), parameters={"r": 1.5})
    # The plant alone, in 2,000 runs for each strength. A rare herbivore grows by a times the grown plant.
    random, deviations = np.random.default_rng(0), cells["env-noise"].values
    logs, total = np.zeros((2000, 8)), 0
    for time in range(300):
        grown = logs + 1.5 * (1 - np.exp(logs))
        logs = grown + deviations * random.standard_normal(logs.shape)
        total += grown.mean(axis=0) * (time >= 100)
    rates = np.log(cells["a"].values)[:, np.newaxis] + total / 200

    assert cells["invasion_rate"].values == pytest.approx(rates, abs=0.05)
    decided, lost = cells["regime"].values > 0, cells["lost"].values > 0
    assert decided[np.abs(rates) > 0.06].all()
    assert (lost == (rates < 0))[decided & (np.abs(rates) > 0.005)].all()


def test_the_growth_of_a_staged_population_is_that_of_a_product_of_random_matrices():
    """It shrinks in a constant world, and grows when its two patches have good years at different times."""
    patches = typed('A = "c*(A + B)*exp(-A)"\nB = "c*(A + B)*exp(-B)"', "c = 0.47")
    assert classify(patches).lost == ("A", "B")
    assert classify(patches, parameters={"env-noise": 0.8}).lost == ()

    shocks = np.exp(0.3 * np.random.default_rng(0).standard_normal((2, 10**6)))
    found = classify(patches, parameters={"env-noise": 0.3})
    assert (found.regime, found.lost) == ("steady", ("A", "B"))
    assert found.invasion_rate == pytest.approx(np.log(0.47 * shocks.sum(axis=0)).mean(), abs=2e-3)


def test_noise_on_a_lost_state_alone_leaves_the_cycle_of_the_rest():
    found = classify("ricker", parameters={"r": 2.2, "a": 0.6, "env-noise-y": 0.5})
    assert (found.regime, found.period, found.lost) == ("cycle", 2, ("herbivore",))


def test_a_shrinking_population_is_lost_and_a_random_walk_has_no_regime():
    geometric = typed('N = "c*N"')
    shrinking = classify(geometric, parameters={"c": 0.95, "env-noise": 0.3})
    assert (shrinking.lost, shrinking.invasion_rate) == (("N",), pytest.approx(np.log(0.95)))
    assert classify(geometric, parameters={"c": 1.05, "env-noise": 0.3}).regime == "unbounded"
    walk = classify(geometric, parameters={"c": 1, "env-noise": 0.01}, generations=8000)
    assert (walk.regime, "wanders" in walk.reason) == ("undecided", True)


def test_immigrants_still_rescue_the_consumer_and_the_exponent_is_the_gompertz_models():
    assert (
        classify("ricker", parameters={"r": 1.5, "a": 1.05, "env-noise": 0.4, "noise": 1e-3}, generations=4000).lost
        == ()
    )
    found = classify(typed('N = "N^c"'), parameters={"env-noise": 0.3}, generations=8000)
    assert (found.lost, found.lyapunov[0]) == ((), pytest.approx(np.log(0.5), abs=1e-4))
    assert found.mean[0] == pytest.approx(np.exp(0.5 * 0.09 / 0.75), rel=0.03)


def test_a_signed_model_under_noise():
    assert classify(model("henon"), parameters={"env-noise": 1e-4}, generations=8000).lyapunov[0] == pytest.approx(
        0.42, abs=0.03
    )


def test_whole_individuals_have_no_long_run():
    with pytest.raises(InputError, match="risk"):
        classify("ricker", parameters={"population-size": 100})
    with pytest.raises(InputError, match="risk"):
        region_map("ricker", y=("population-size", 0, 100))
