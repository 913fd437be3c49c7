"""What each kind of noise does to a run."""

import math

import numpy as np
import pytest
from own_models import model, rewritten
from scipy import stats

from herbivory.models import InputError, get_model, orbit, outbreaks, read_model, simulate, treated_orbit
from herbivory.models.declarations import make_setting, model_text, with_defaults
from herbivory.models.orbits import plain_orbit

ALL_KINDS = {"noise": 0.01, "env-noise": 0.2, "env-autocorrelation": 0.7, "population-size": 200}


def typed(equations, parameters="c = 0.5", head=""):
    return read_model(f"format = 2\n{head}\n[equations]\n{equations}\n[parameters]\n{parameters}")


@pytest.mark.parametrize(("c", "rho"), [(0.5, 0), (0.5, 0.6), (0.8, -0.5), (-0.4, 0.9)])
def test_the_stationary_variance_of_a_gompertz_model(c, rho):
    noise = {"c": c, "env-noise": 0.3, "env-autocorrelation": rho}
    logs = np.log(simulate(typed('N = "N^c"'), 40_000, 60, parameters=noise, start=[1])["N"].values)
    expected = 0.3**2 * (1 + c * rho) / ((1 - c**2) * (1 - c * rho))
    assert logs[:, -1].var() == pytest.approx(expected, rel=4 * math.sqrt(2 / 40_000))
    # The environment has its full variance from the first generation on, and leaves the median as it is.
    assert stats.kstest(logs[:, 1], "norm", (0, 0.3)).pvalue > 1e-3


def test_states_have_independent_noise_of_their_own_and_lags_have_none():
    pair = typed('A = "1 + 0*A"\nB = "1 + 0*B"\nC = "A[t-1] + 0*C"', head='states = ["ant", "bee", "cow"]')
    noise = {"env-noise": 0.2, "env-noise-bee": 0.5, "env-noise-C": 0}
    runs = np.log(simulate(pair, 20_000, 3, parameters=noise, start=[1, 1, 1]))
    assert [float(runs[name][:, 1].std()) for name in "AB"] == pytest.approx([0.2, 0.5], rel=0.02)
    assert abs(np.corrcoef(runs["A"][:, 1], runs["B"][:, 1])[0, 1]) < 0.03
    assert (runs["C"].values[:, 3] == runs["A"].values[:, 1]).all()


def test_noise_is_added_to_a_signed_state_and_multiplies_the_odds_of_a_share():
    walk = simulate(typed('u = "u"', head="signed = true"), 20_000, 4, parameters={"env-noise": 3}, start=[-5])
    assert stats.kstest(walk["u"][:, 4], "norm", (-5, 6)).pvalue > 1e-3

    quiet = orbit("budmoth-tritrophic", 1).densities[1, 2]
    shares = simulate("budmoth-tritrophic", 20_000, 1, parameters={"env-noise-S": 4})["S"].values[:, 1]
    log_odds = np.log(shares / (1 - shares))
    assert stats.kstest(log_odds, "norm", (math.log(quiet / (1 - quiet)), 4)).pvalue > 1e-3


def test_environmental_noise_neither_underflows_nor_depends_on_the_units():
    noise = {"env-noise": 0.5}
    falling, level = (orbit(typed('N = "c*N"'), 500, parameters=noise | {"c": c}, start=[1]) for c in (1e-5, 1))
    assert falling.log10[:, 0] == pytest.approx(level.log10[:, 0] - 5 * np.arange(501), abs=1e-9)

    noise |= {"r": 1.5, "a": 1.8}
    usual = orbit("ricker", 30, parameters=noise)
    in_millions = orbit(rewritten(get_model("ricker"), 1e6), 30, parameters=noise)
    assert in_millions.densities == pytest.approx(1e6 * usual.densities, rel=1e-8)


@pytest.mark.parametrize("name", ["beverton-holt", "budmoth-parasitoid", "ricker-delayed", "henon"])
def test_kernels_and_plain_python_apply_the_same_noise(name):
    setting = make_setting(model(name), {"noise": 1e-4, "env-noise": 0.02, "env-autocorrelation": -0.6}, seed=4)
    found = orbit(setting.model, 12, parameters=setting.values, seed=4)
    assert found.densities == pytest.approx(plain_orbit(setting, 12), rel=1e-8)


def test_individuals_are_whole_and_zero_is_for_good_unless_the_equations_bring_a_state_back():
    runs = simulate("ricker", 500, 60, parameters={"population-size": 10, "env-noise": 0.1})
    counts = 10 * runs["y"].values
    assert counts == pytest.approx(counts.round(), abs=1e-9)
    gone = counts == 0
    assert gone[:, -1].any()
    assert (gone == np.maximum.accumulate(gone, axis=1)).all()

    stages = typed('J = "2*A"\nA = "c*J"')
    young = simulate(stages, 200, 2, parameters={"population-size": 1}, start=[0, 5])["J"].values
    assert (young[:, 1] > 0).mean() > 0.99
    assert (young[:, 2] == 0).all()


def test_a_formula_with_no_value_at_zero_survives_an_extinction():
    ratio = typed('N = "2*N*exp(-N - c*P/(N + P))"\nP = "N*(1 - exp(-c*P/(N + P)))"')
    runs = simulate(ratio, 200, 50, parameters={"population-size": 2})
    assert runs.attrs["failed_runs"] == 0
    assert (runs.to_array()[..., -1] == 0).all("variable").any()


def test_a_run_is_the_same_however_it_is_reached():
    few, many = (simulate("ricker", runs, 300, parameters=ALL_KINDS, seed=9) for runs in (3, 1000))
    assert few.equals(many.isel(run=slice(3)))
    # So long a run goes singly, and not in a vector of runs.
    assert simulate("ricker", 3, 5000, parameters=ALL_KINDS, seed=9).isel(generation=slice(301)).equals(few)
    whole = orbit("ricker", 300, parameters=ALL_KINDS, seed=9).densities
    assert (whole[:, 1] == few["y"].values[0]).all()
    assert not few.equals(simulate("ricker", 3, 300, parameters=ALL_KINDS, seed=10))


@pytest.mark.parametrize("rho", [0.5, -0.99])
def test_an_autocorrelated_run_can_be_resumed(rho):
    noise = {"r": 1.5, "a": 1.8, "env-noise": 0.2, "env-autocorrelation": rho}
    in_parts = treated_orbit("ricker", 9000, treatment="spray", dose=0, at=7, every=1000, parameters=noise)
    assert (in_parts.densities == orbit("ricker", 9000, parameters=noise).densities).all()


def test_outbreaks_are_counted_in_the_runs_of_simulate():
    noisy = ALL_KINDS | {"r": 3, "a": 2.5, "population-size": 1e6}
    count = 0
    for run in simulate("beverton-holt", 4, 700, parameters=noisy)["y"].values:
        armed = False
        for time, density in enumerate(run[1:]):
            count += armed and density > 0.5 and time >= 200
            armed = density < 0.1 or (armed and density <= 0.5)
    assert outbreaks("beverton-holt", 4, 500, parameters=noisy, level=0.5).count == count > 50


def test_the_limit_of_additive_noise_follows_the_scale():
    assert orbit("ricker", 1, parameters={"K": 1e6, "a": 2e-6, "noise": 1e5}).densities[1, 1] > 10
    assert orbit(rewritten(get_model("ricker"), 1e6), 1, parameters={"noise": 1e5}).ended is None
    assert orbit(rewritten(get_model("ricker"), 1e-6), 1, parameters={"noise": 10}).ended is None


def test_a_model_file_keeps_every_kind_of_noise():
    noise = ALL_KINDS | {"env-noise-x": 0}
    saved = read_model(model_text(with_defaults(get_model("ricker"), make_setting("ricker", noise).values, None)))
    assert (orbit(saved, 20).densities == orbit("ricker", 20, parameters=noise).densities).all()
    assert not make_setting(saved, saved.presets[0].parameters).noise.is_on


@pytest.mark.parametrize(
    ("name", "noise", "message"),
    [
        ("ricker", {"env-noise": -0.1}, "env-noise must be at least 0"),
        ("ricker", {"env-noise-y": -1}, "env-noise-y must be at least 0"),
        ("ricker", {"env-noise": 20}, "env-noise must be at most 10"),
        ("ricker", {"noise": 1e4}, "noise must be at most 10"),
        ("ricker", {"env-autocorrelation": 1}, "must be below 1"),
        ("ricker", {"env-autocorrelation": -1}, "must be above -1"),
        ("ricker", {"env-noise-q": 1}, "Unknown state 'q'"),
        ("ricker", {"population-size": -5}, "population-size must be at least 0"),
        ("ricker", {"population-size": 1e20}, "population-size must be at most"),
        ("henon", {"population-size": 5}, "may be negative"),
    ],
)
def test_bad_noise_is_refused_by_name(name, noise, message):
    with pytest.raises(InputError, match=message):
        orbit(model(name), parameters=noise)


def test_too_many_individuals_or_values_are_refused():
    with pytest.raises(InputError, match="1e\\+18 individuals"):
        orbit("ricker", parameters={"population-size": 1e12}, start=(1e6, 1))
    with pytest.raises(InputError, match="at most 50,000,000 values"):
        simulate("ricker", 10**6, 10**3)
