"""Outbreaks, pest control and plain arithmetic."""

import math
from dataclasses import replace

import numpy as np
import pytest

from herbivory.models import classify, get_model, outbreaks, read_model, region_map
from herbivory.models.declarations.setting import make_setting
from herbivory.models.maps import false_extinctions
from herbivory.models.orbits import plain_orbit
from herbivory.models.pests import Treatment, established, run_treated, thresholds
from herbivory.models.pests.ensembles import onsets, spectrum

DEEP = {"r": 4.55, "a": 3.95}
BISTABLE = make_setting("ricker", {"r": 2.45, "a": 0.98}, (0.57, 0.9))


@pytest.mark.parametrize(
    ("noise", "late", "early", "share"),
    [
        (1e-2, 12.62, 10.49, 0.40),
        (1e-3, 14.56, 12.42, 0.70),
        (1e-4, 15.67, 13.62, 0.73),
        (1e-5, 16.63, 14.59, 0.75),
        (1e-6, 17.57, 15.48, 0.76),
        (1e-7, 18.53, 16.35, 0.78),
    ],
)
def test_noise_table(noise, late, early, share):
    found = [
        outbreaks(model, parameters={**DEEP, "noise": noise}) for model in ("beverton-holt", "beverton-holt-early")
    ]
    assert [result.interval for result in found] == pytest.approx([late, early], abs=0.05)
    assert found[0].resident_share == pytest.approx(share, abs=0.01)
    assert 0 < found[0].run_sd < found[0].interval_sd


def test_a_cycle_has_regular_outbreaks_and_a_steady_state_none():
    regular = outbreaks("ricker", 2, parameters={"r": 2.7, "a": 2.1}, start=(0.43, 0.89), level=1.8)
    assert (regular.interval, regular.interval_sd) == (9, 0)
    steady = outbreaks("ricker", parameters={"r": 1.5, "a": 1.5})
    assert (steady.interval, steady.count, steady.resident_share) == (None, 0, 0)
    assert outbreaks("bilinear", 3).failed_runs == 3


def test_a_wobble_about_the_level_is_one_outbreak():
    assert onsets(np.array([0.6, 0.05, 0.6, 0.4, 0.7, 0.09, 0.3, 0.51]), 0.5).tolist() == [2, 7]


def test_spectrum_peaks_at_the_frequency():
    frequencies, power = spectrum(2 + np.sin(2 * np.pi * np.arange(4096) / 8))
    assert frequencies[power.argmax()] == 1 / 8


def by_hand(kind, dose, at, every=0, generations=1500, r=2.45, a=0.98, start=(0.57, 0.9)):
    (x, y), rows = start, []
    for t in range(generations + 1):
        if t == at or (every and t > at and (t - at) % every == 0):
            y, r = (y * (1 - dose), r) if kind == "spray" else (y, r + dose)
        rows.append((x, y))
        grown = x * math.exp(r * (1 - x))
        x, y = grown * math.exp(-a * y), -grown * math.expm1(-a * y)
    return np.array(rows)


@pytest.mark.parametrize(
    "treatment", [("spray", 0.4, 0, 0), ("spray", 0.3, 5, 4), ("spray", 1, 30, 0), ("fertilise", 0.3, 7, 0)]
)
def test_treated_orbit(treatment):
    assert pytest.approx(by_hand(*treatment, 30)) == run_treated(BISTABLE, Treatment(*treatment), 30).densities


def test_the_smallest_spray_is_the_edge_of_the_basin_and_depends_on_timing():
    doses = thresholds(BISTABLE, "spray", np.array([0, 1, 20])).doses
    for at, dose in zip((0, 1, 20), doses, strict=True):
        assert by_hand("spray", dose, at)[-1, 1] < 1e-30 < 0.5 < by_hand("spray", dose - 0.001, at)[-1, 1]
    assert np.ptp(doses) > 0.01


def test_no_spray_clears_a_herbivore_that_can_invade():
    assert np.isnan(thresholds(make_setting("ricker", {"r": 1.5, "a": 1.5}), "spray", np.array([20])).doses).all()


def test_the_smallest_rise_from_near_the_crisis_just_passes_it():
    setting = make_setting("ricker", {"r": 3.6, "a": 0.95}, (0.25, 2.9))
    assert 3.6 + thresholds(setting, "fertilise", np.arange(100, 108)).doses.max() == pytest.approx(3.8425, abs=0.004)


def test_an_experiment_starts_on_the_attractor_unless_the_herbivore_is_gone_by_then():
    x, y = established(make_setting("ricker", {"r": 1, "a": 1.5}, (0.1, 2))).start
    grown = x * math.exp(1 - x)
    assert (grown * math.exp(-1.5 * y), -grown * math.expm1(-1.5 * y)) == pytest.approx((x, y))
    assert y > 0.1
    assert established(make_setting("ricker", {"r": 1, "a": 0.9}, (0.1, 2))).start == (0.1, 2)


def test_plain_doubles_round_the_herbivore_to_zero():
    run = plain_orbit(make_setting("beverton-holt", DEEP, (1, 0.5)), 40)
    assert np.flatnonzero(run[:, 1] == 0)[0] == 28


def test_only_false_extinctions_are_marked():
    setting = make_setting("beverton-holt")
    varied = {"r": np.array([4.55, 2.7, 1.01]), "a": np.array([3.95, 2, 0.1])}
    assert false_extinctions(setting, varied).tolist() == [True, False, False]


@pytest.mark.parametrize(("level", "count"), [(1.6, 50), (1.5, 0)])
def test_a_trough_must_fall_below_a_fifth_of_the_level(level, count):
    """The plant alone alternates between about 0.313 and 1.687."""
    model = replace(get_model("ricker"), outbreaker=0)
    assert outbreaks(model, 1, 100, parameters={"r": 2.45}, start=(0.5, 0), level=level).count == count


@pytest.mark.parametrize(("r", "a", "within"), [(2.4, 2.8, 0.06), (1.5, 3, 0.02), (2, 2.79, 1e-4)])
def test_the_interval_is_measured_without_noise(r, a, within):
    x, y, armed, times = 0.3, 0.4, False, []
    for t in range(100_000):
        grown = x * math.exp(r * (1 - x))
        x, y = grown * math.exp(-a * y), -grown * math.expm1(-a * y)
        if armed and y > 0.5 and t > 20_000:
            times.append(t)
        armed = y < 0.1 or (armed and y <= 0.5)
    plain = (times[-1] - times[0]) / (len(times) - 1)
    cell = region_map("ricker", ("r", r, r + 1), ("a", a, a + 1), size=2).isel(r=0, a=0)
    found = classify("ricker", parameters={"r": r, "a": a}).outbreak_interval, float(cell.outbreak_interval)
    assert found == pytest.approx((plain, plain), rel=within)


def test_the_swings_of_a_population_that_dies_out_have_no_spectrum():
    swings = 1 + np.sin(np.arange(4096.0))
    frequencies, power = spectrum(swings)
    assert frequencies[power.argmax()] == pytest.approx(1 / (2 * np.pi), abs=0.002)
    assert spectrum(np.where(np.arange(4096) < 500, swings, 0))[1].size == 0


def test_a_name_that_is_another_states_symbol_means_the_named_state():
    crossed = read_model(
        'format = 2\nstates = ["y", "x"]\n[equations]\nx = "c*x"\ny = "d*y"\n[parameters]\nc = 1\nd = 1'
    )
    assert outbreaks(crossed, 1, 10, state="y").state == "y"
