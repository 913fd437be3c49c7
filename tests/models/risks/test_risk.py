"""The chance of an event within some generations."""

import math
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from herbivory.models import InputError, read_model, risk, simulate
from herbivory.models.declarations import make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.risks import Event, measure_risk, run_ensemble
from herbivory.models.work import CancellationToken

GEOMETRIC = read_model('format = 2\n[equations]\nN = "g*N"\n[parameters]\ng = 1')
RICKER = {"parameters": {"r": 1.5, "a": 1.8, "env-noise": 0.2}, "start": (0.5, 0.4)}
RUNS = 400_000


def assert_near(found, expected):
    assert found.standard_error == pytest.approx(math.sqrt(expected * (1 - expected) / RUNS), rel=0.01)
    assert found.probability == pytest.approx(expected, abs=3.5 * found.standard_error)


def test_quasi_extinction_of_a_declining_population():
    """The value is by quadrature."""
    noise = {"g": 0.95, "env-noise": 0.3}
    assert_near(risk(GEOMETRIC, 10, below={"N": 20}, runs=RUNS, parameters=noise, start=[100]), 0.156792)


def test_a_notebook_shows_the_risk():
    shown = risk(GEOMETRIC, 5, below={"N": 20}, parameters={"g": 0.5}, start=[100])._repr_html_()
    assert "N falls to 20 or less in generation 3." in shown
    assert re.search("probability</th><td[^>]*>1<", shown)


def test_extinction_of_a_branching_process():
    found = risk(GEOMETRIC, 10, below={"N": 0}, runs=RUNS, parameters={"g": 1.1, "population-size": 1}, start=[3])
    assert_near(found, 0.423088)
    assert len(found.by_generation) == 10
    one_line = 0.0
    for by_now in found.by_generation:
        one_line = math.exp(1.1 * (one_line - 1))
        assert by_now == pytest.approx(one_line**3, abs=0.003)


def test_an_outbreak_of_the_ricker_model():
    """The value is from long runs of separate code."""
    assert_near(risk("ricker", 10, above={"herbivore": 1}, runs=RUNS, **RICKER), 0.1402)


def test_the_risk_is_the_share_of_simulated_runs_and_the_start_does_not_count():
    noise = {"parameters": RICKER["parameters"] | {"population-size": 20}, "start": (0.5, 0.1), "seed": 2}
    runs = simulate("ricker", 3000, 15, **noise)
    happened = ((runs["y"] <= 0.1) | (runs["x"] >= 1.5)).values[:, 1:]
    found = risk("ricker", 15, below={"y": 0.1}, above={"x": 1.5}, runs=3000, **noise)
    assert found.by_generation == tuple(np.maximum.accumulate(happened, axis=1).mean(axis=0))


def test_a_species_with_life_stages_is_extinct_when_all_are_empty_together():
    stages = read_model('format = 2\n[equations]\nJ = "b*A"\nA = "0.5*J"\n[parameters]\nb = 1.8')
    question = {"below": {"J": 0, "A": 0}, "runs": RUNS, "parameters": {"population-size": 1}, "start": [0, 2]}
    assert risk(stages, 6, **question).by_generation[0] == 1
    one_adult = 0.0
    for _ in range(3):
        one_adult = math.exp(1.8 * (math.exp(0.5 * (one_adult - 1)) - 1))
    found = risk(stages, 6, together=True, **question)
    assert_near(found, one_adult**2)
    assert found.event == "every life stage falls to 0"


def test_no_extinction_is_invented_and_a_deep_level_is_exact():
    falling = {"parameters": {"g": 1e-5, "env-noise": 0.1}, "start": [1], "runs": 50}
    never = risk(GEOMETRIC, 200, below={"N": 0}, **falling)
    assert never.probability == 0
    assert "population-size" in never.verdict
    assert risk(GEOMETRIC, 61, below={"N": 1e-298}, **falling).by_generation[58:60] == (0, 1)


def test_runs_that_leave_the_models_range_are_reported():
    found = risk(GEOMETRIC, 200, below={"N": 0}, runs=40, parameters={"g": 100, "env-noise": 0.1})
    assert (found.probability, found.failed_runs) == (0, 40)
    assert "40 of 40 runs left" in found.verdict
    crashed = risk("logistic", 5, below={"x": 0}, runs=40, parameters={"env-noise": 0.01}, start=(50, 0))
    assert (crashed.probability, crashed.failed_runs) == (1, 40)


def test_without_noise_the_answer_is_certain():
    found = risk(GEOMETRIC, 5, above={"N": 8}, parameters={"g": 2}, start=[1])
    assert (found.by_generation, found.standard_error) == ((0, 0, 1, 1, 1), 0)
    assert "generation 3" in found.verdict


def test_a_share_never_rises_past_its_whole():
    question = {"runs": 100, "parameters": {"env-noise": 0.1}}
    assert risk("budmoth-tritrophic", 30, above={"S": 1}, **question).probability == 0
    assert risk("budmoth-tritrophic", 30, above={"S": 0.5}, **question).probability > 0.9


@pytest.mark.parametrize(
    "axes",
    [
        (("r", 1, 3), ("a", 1, 3)),
        (("env-noise-x", 0, 0.5), ("env-autocorrelation", -0.8, 0.8)),
        (("population-size", 0, 40), ("noise", 0, 0.1)),
    ],
)
def test_each_cell_of_a_map_is_the_risk_at_its_setting(axes, monkeypatch):
    question = {"below": {"y": 0.15}, "runs": 700, "start": (0.5, 0.4), "seed": 6}
    cells = risk("ricker", 30, x=axes[0], y=axes[1], size=(13, 9), parameters=RICKER["parameters"], **question)
    assert np.ptp(cells["probability"].values) > 0.1
    for column, row in (0, 0), (12, 3), (5, 8):
        cell = cells.isel({axes[0][0]: column, axes[1][0]: row})
        values = RICKER["parameters"] | {name: float(cell[name]) for name, _, _ in axes}
        alone = risk("ricker", 30, parameters=values, **question)
        assert (cell["probability"], cell["standard_error"]) == (alone.probability, alone.standard_error)

    monkeypatch.setenv("HERBIVORY_THREADS", "3")
    again = risk("ricker", 30, x=axes[0], y=axes[1], size=(13, 9), parameters=RICKER["parameters"], **question)
    xr.testing.assert_identical(again, cells)


@pytest.mark.slow
def test_a_map_is_the_same_on_dask_and_a_store_is_for_one_question(tmp_path):
    question = {"above": {"y": 1}, "runs": 40, "size": (300, 20), **RICKER}
    stored = risk("ricker", 10, scheduler="local", store=tmp_path / "risk.zarr", **question)
    xr.testing.assert_equal(stored.load(), risk("ricker", 10, **question))
    with pytest.raises(InputError, match="other settings"):
        risk("ricker", 10, store=tmp_path / "risk.zarr", **question | {"above": {"y": 2}})


def test_more_runs_need_no_more_memory():
    peaks = []
    for runs in 100, 100_000, 1_000_000:
        tracemalloc.start()
        risk("ricker", 10, above={"y": 1}, runs=runs, **RICKER)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_long_work_reports_its_progress_and_can_be_cancelled():
    done = []
    cancellation = CancellationToken(lambda: bool(done))
    with pytest.raises(Cancelled):
        measure_risk(
            make_setting("ricker", **RICKER),
            Event(above=((1, 1.0),)),
            10,
            10**8,
            cancellation,
            lambda *now: done.append(now),
        )
    assert 0 < done[0][0] < done[0][1] == 10**8


@pytest.mark.slow
def test_ctrl_c_ends_a_map_that_would_take_an_hour(tmp_path):
    script = """
import os, signal, sys, threading
from herbivory.app.cli import main
line = "risk ricker --set env-noise=0.2 --below y=0 --size 32 --out map.nc --runs".split()
main([*line, "2"])
os.remove("map.nc")
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
sys.exit(main([*line, "9e7"]))
"""
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=120)
    assert (ended.returncode, list(tmp_path.iterdir())) == (130, [])


def test_the_band_of_an_ensemble():
    band = run_ensemble(make_setting(GEOMETRIC, {"env-noise": 0.5}, [1]), 40_000, 4).band(0, log=True)
    assert band[:, 4] * math.log(10) == pytest.approx([-1.96, -0.6745, 0, 0.6745, 1.96], abs=0.04)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({}, "Say what the risk is of"),
        ({"below": {"z": 0}}, "Unknown state 'z'"),
        ({"below": {"y": -1}}, "cannot be negative"),
        ({"below": 3}, "takes a level for a state"),
        ({"below": {"y": 0, "herbivore": 1}}, "twice"),
        ({"below": {"y": 0}, "runs": 10**12}, "runs must be"),
        ({"below": {"y": 0}, "runs": 10**8, "generations": 1000}, "runs times generations"),
        ({"below": {"y": 0}, "runs": 10**6, "size": 4000}, "on one machine"),
        ({"below": {"y": 0}, "y": ("env-noise", 0, 50)}, "at most 10"),
    ],
)
def test_a_bad_question_is_refused(question, message):
    with pytest.raises(InputError, match=message):
        risk("ricker", **question)
