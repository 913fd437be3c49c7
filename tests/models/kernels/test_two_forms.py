"""What is written both for the kernels and for ordinary Python means the same in both."""

import math

import numpy as np
import pytest

from herbivory.models import outbreaks, read_model
from herbivory.models.declarations import make_setting
from herbivory.models.kernels import window_fields
from herbivory.models.orbits import Cells, Window, outbreak_begins, plain_orbit, run_orbit
from herbivory.models.pests import SKIP

NOISY = {"r": 4.55, "a": 3.95, "noise": 0.02}


def onsets_by_hand(series, level):
    armed, times = False, []
    for time, density in enumerate(series):
        if density < level / 5:
            armed = True
        elif density > level and armed:
            armed = False
            times.append(time)
    return times


@pytest.mark.parametrize("level", [0.12, 0.5, 2])
def test_stored_series_ensembles_and_windows_count_the_same_outbreaks(level):
    setting = make_setting("beverton-holt", NOISY, (1, 0.5), level=level)
    # The kernels look at each generation as it is reached, and so not at the start.
    series = run_orbit(setting, 1024).densities[1:, 1]
    expected = onsets_by_hand(series, level)
    assert len(expected) > 20
    assert np.flatnonzero(outbreak_begins(series, level)).tolist() == expected

    found = outbreaks("beverton-holt", 1, 1024 - SKIP, parameters=NOISY, start=(1, 0.5), level=level)
    assert found.intervals.tolist() == np.diff([time for time in expected if time >= SKIP]).tolist()

    # A window nudges nothing in double precision, so it follows the same orbit.
    window = Window.observe(Cells.of(setting), 0, 0, 1024)
    assert window.rows[window_fields(2)["outbreaks"], 0].tolist() == [len(expected), expected[0], expected[-1]]


@pytest.mark.parametrize("season", [1, 2, 3, 4, 7, 12, 64])
def test_kernels_and_plain_python_add_the_same_seasonal_supply(season):
    """Nothing survives a generation, so the state is the supply itself."""
    forgetful = read_model('format = 2\n[equations]\nN = "a*b*N"\n[parameters]\na = 1\nb = 1')
    setting = make_setting(forgetful, {"a": 0, "forcing": 0.3, "season": season})
    expected = [0.15 * (1 + math.sin(2 * math.pi * time / season)) for time in range(130)]
    for supplied in run_orbit(setting, 130).densities, plain_orbit(setting, 130):
        assert supplied[1:, 0] == pytest.approx(expected, abs=1e-13)
        if season % 4 == 0:
            assert supplied[1 + 3 * season // 4, 0] == 0
