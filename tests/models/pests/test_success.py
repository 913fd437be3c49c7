"""How often a treatment works under noise, against closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from herbivory.models import InputError, get_model, read_model, simulate, treated_orbit, treatment_success
from herbivory.models.declarations import make_setting
from herbivory.models.pests import extinction_level, noise_ladder

RUNS = 20_000


@pytest.fixture(scope="module")
def linear():
    return read_model('format = 2\n[equations]\nN = "m*N"\n[parameters]\nm = 1.1')


def extinct_by(means, founders):
    """A branching process whose broods are Poisson, with these means in turn."""
    chance = 0.0
    for mean in reversed(means):
        chance = math.exp(mean * (chance - 1))
    return chance**founders


@pytest.mark.parametrize(
    ("treatment", "every", "means"),
    [
        ("spray", 0, [1.1, 1.1, 0.77, 1.1, 1.1, 1.1, 1.1]),
        ("spray", 2, [1.1, 1.1, 0.77, 1.1, 0.77, 1.1, 0.77]),
        ("fertilise", 0, [1.1, 1.1, 1.4, 1.4, 1.4, 1.4, 1.4]),
    ],
)
def test_whole_individuals_follow_a_branching_process(linear, treatment, every, means):
    plan = {"treatment": treatment, "dose": 0.3, "at": 2, "every": every}
    found = treatment_success(linear, 10, **plan, runs=RUNS, parameters={"population-size": 1}, start=(3,))
    assert (found.level, found.judged) == (0, (7, 10))
    expected = extinct_by(means, 3)
    error = math.sqrt(expected * (1 - expected) / RUNS)
    assert found.treated == pytest.approx(expected, abs=4 * error)
    assert found.treated_error == pytest.approx(error, rel=0.05)
    assert found.untreated == pytest.approx(extinct_by([1.1] * 7, 3), abs=4 * found.untreated_error)


def test_the_years_keep_their_memory_across_a_spray(linear):
    # Only generation 6 is judged. Its logarithm is normal, with the variance of a sum of six AR(1) terms.
    noise = {"m": 1, "env-noise": 0.3, "env-autocorrelation": 0.8}
    found = treatment_success(
        linear, 6, treatment="spray", dose=0.9, at=4, level=0.5, runs=RUNS, parameters=noise, start=(1,)
    )
    deviation = 0.3 * math.sqrt(sum(0.8 ** abs(i - j) for i in range(6) for j in range(6)))
    assert found.treated == pytest.approx(norm.cdf(math.log(5) / deviation), abs=4 * found.treated_error)
    assert found.untreated == pytest.approx(norm.cdf(math.log(0.5) / deviation), abs=4 * found.untreated_error)


def test_the_first_run_is_the_treated_orbit():
    plan = {"treatment": "spray", "dose": 0.4, "at": 3, "every": 4, "start": (0.5, 0.4), "seed": 5}
    plan["parameters"] = {"r": 1.5, "a": 1.8, "env-noise": 0.3, "env-autocorrelation": 0.5, "noise": 0.01}
    peak = treated_orbit("ricker", 20, **plan).densities[12:, 1].max()
    shares = [treatment_success("ricker", 20, runs=1, level=peak * factor, **plan).treated for factor in (0.999, 1.001)]
    assert shares == [0, 1]


def test_a_dip_is_no_success_and_an_underflow_is_no_extinction(linear):
    plan = {"treatment": "spray", "dose": 0.9999, "at": 0, "runs": 2, "start": (1,)}
    assert treatment_success(linear, 20, level=0.001, parameters={"m": 2}, **plan).treated == 0
    assert treatment_success(linear, 400, level=0, parameters={"m": 0.001}, **plan).treated == 0


def test_a_species_is_cleared_only_with_all_its_stages():
    # Killing every adult leaves the larvae and the pupae.
    setting = {"parameters": {"population-size": 0.1}, "start": (250, 5, 100)}
    found = treatment_success("lpa", 2, treatment="spray", dose=0, at=0, runs=500, **setting)
    runs = simulate("lpa", 500, 2, **setting).sel(generation=2)
    assert (runs["A"] == 0).mean() > 0.2
    assert found.untreated == ((runs["L"] == 0) & (runs["P"] == 0) & (runs["A"] == 0)).mean() < 0.1


def test_runs_that_leave_the_range_are_failures():
    # At r = 4 a plant above 1.25 K gives a negative one.
    noisy = {"r": 4, "env-noise": 0.5}
    found = treatment_success("logistic", 100, treatment="spray", dose=1, at=0, runs=50, parameters=noisy)
    assert (found.treated, found.failed_runs) == (0, 50)
    assert "50 treated runs left the model's range" in found.verdict


@pytest.mark.parametrize(
    ("wrong", "words"),
    [({"at": 10}, "0 to 9"), ({"level": -1}, "at least 0"), ({"runs": 0}, "runs must"), ({"runs": 10**9}, "at most")],
)
def test_bad_input_is_named(wrong, words):
    with pytest.raises(InputError, match=words):
        treatment_success("ricker", 10, **{"treatment": "spray", "dose": 0.5, "at": 1, **wrong})


def test_the_extinction_level_and_the_ladders_follow_the_units():
    # With K a thousand times as large and a as much smaller, every density is a thousand times as large.
    usual, large = (make_setting("ricker", {"K": size, "a": 0.8 / size}) for size in (1, 1000))
    assert extinction_level(large, 1) == pytest.approx(1000 * extinction_level(usual, 1))
    million = make_setting("ricker", {"K": 1e6, "a": 0.8e-6})
    for kind, factor in ("additive", 1000), ("environmental", 1), ("demographic", 0.001):
        ours, theirs = (np.array(noise_ladder(setting, kind).values) for setting in (million, large))
        assert ours == pytest.approx(factor * theirs)


def test_the_ladder_varies_the_noise_that_is_on():
    def varied(**values):
        noise = {name.replace("_", "-"): value for name, value in values.items()}
        return noise_ladder(make_setting(get_model("ricker"), noise), "environmental").parameter

    assert varied() == varied(env_noise=0.2, env_noise_x=0) == "env-noise"
    assert varied(env_noise_y=0.2) == varied(env_noise=0.1, env_noise_x=0, env_noise_y=0.2) == "env-noise-y"
