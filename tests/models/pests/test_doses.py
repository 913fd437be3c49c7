"""A dose that is quoted works, even where the basins are finely mixed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from herbivory.models import InputError, treated_orbit
from herbivory.models.basins import representative_start
from herbivory.models.declarations import make_setting
from herbivory.models.pests import Treatment, classify_treated, established, thresholds

TIMES = np.arange(20, 28)


def on_the_attractor(r, a):
    setting = make_setting("ricker", {"r": r, "a": a})
    return established(replace(setting, start=representative_start(setting)))


def log_herbivore_by_hand(setting, treatment, generations):
    r, a = setting.values["r"], setting.values["a"]
    plant, log_herbivore = setting.start[0], math.log(setting.start[1])
    for generation in range(generations):
        if generation == treatment.at and treatment.kind == "spray":
            log_herbivore += math.log1p(-treatment.dose)
        elif generation == treatment.at:
            r += treatment.dose
        grown = plant * math.exp(r * (1 - plant))
        attacks = a * math.exp(log_herbivore)
        eaten_per_attack = -math.expm1(-attacks) / attacks if attacks else 1
        plant = grown * math.exp(-attacks)
        log_herbivore += math.log(grown * a * eaten_per_attack)
    return log_herbivore


@pytest.mark.parametrize(
    ("kind", "r", "a", "decimals"),
    [("fertilise", 2.81, 1.5, 3), ("fertilise", 2.7, 2.1, 3), ("spray", 3.6, 0.95, 4), ("spray", 2.9, 1.3, 4)],
)
def test_a_least_dose_is_round_and_clears_the_herbivore(kind, r, a, decimals):
    setting = on_the_attractor(r, a)
    for at, dose in zip(TIMES.tolist(), thresholds(setting, kind, TIMES).doses, strict=True):
        typed = float(f"{dose:.{decimals}f}")
        assert typed == dose
        treatment = Treatment(kind, typed, at)
        assert classify_treated(setting, treatment).lost == ("herbivore",)
        assert log_herbivore_by_hand(setting, treatment, 100_000) < -100


def test_a_treated_orbit_follows_the_equations():
    setting = make_setting("ricker", {"r": 2, "a": 1.5}, (0.5, 0.4))
    run = treated_orbit("ricker", 9, treatment="fertilise", dose=0.3, at=4, parameters=setting.values, start=(0.5, 0.4))
    assert math.log(run.densities[9, 1]) == pytest.approx(
        log_herbivore_by_hand(setting, Treatment("fertilise", 0.3, 4), 9)
    )
    for wrong, words in (
        ({"dose": 2}, "at most 1"),
        ({"treatment": "burn"}, "Unknown treatment"),
        ({"at": 10}, "0 to 9"),
    ):
        with pytest.raises(InputError, match=words):
            treated_orbit("ricker", 9, **{"treatment": "spray", "dose": 0.5, "at": 1, **wrong})
