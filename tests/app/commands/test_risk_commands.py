import json

import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from herbivory.app.cli import main
from herbivory.models import risk, simulate

NOISY = "ricker --set r=1.5 --set a=1.8 --set env-noise=0.2 --start 0.5,0.4"
SETTING = {"parameters": {"r": 1.5, "a": 1.8, "env-noise": 0.2}, "start": (0.5, 0.4)}


def test_risk_as_json_and_in_words(capsys):
    assert main(f"risk {NOISY} --generations 10 --above y=1 --runs 100000 --json".split()) == 0
    found = json.loads(capsys.readouterr().out)
    # That of a binomial share, so that a wrong standard error cannot widen the next check.
    assert found["standard_error"] == pytest.approx((0.1402 * (1 - 0.1402) / 100_000) ** 0.5, rel=0.05)
    assert found["probability"] == pytest.approx(0.1402, abs=4 * found["standard_error"])
    assert (len(found["by_generation"]), found["by_generation"][-1]) == (10, found["probability"])
    assert main(f"risk {NOISY} --above herbivore=1 --runs 500000".split()) == 0
    assert "the herbivore rises to 1 or more within 10 generations is 14.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("generations", "rows"), [(7, [1, 2, 3, 4, 5, 6, 7]), (25, [3, 5, 8, 10, 13, 15, 18, 20, 23, 25])]
)
def test_the_table_of_a_risk_has_at_most_ten_rows_and_ends_at_the_horizon(capsys, generations, rows):
    assert main(f"risk {NOISY} --above y=1 --generations {generations} --runs 1000".split()) == 0
    _, table = capsys.readouterr().out.split("by generation  chance\n")
    assert [int(line.split()[0]) for line in table.splitlines()] == rows


def test_a_risk_map_in_each_format(tmp_path):
    for ending in "nc", "csv", "png":
        line = (
            f"risk {NOISY} --above y=1 --runs 200 --x r=1:3 --y env-noise=0:0.5 --size 12 --out {tmp_path}/m.{ending}"
        )
        assert main(line.split()) == 0
    expected = risk("ricker", above={"y": 1}, runs=200, x=("r", 1, 3), y=("env-noise", 0, 0.5), size=12, **SETTING)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "m.nc"), expected)
    table = pd.read_csv(tmp_path / "m.csv")
    assert table["probability"].values == pytest.approx(expected["probability"].values.ravel())
    assert imread(tmp_path / "m.png").std() > 0.1


def test_simulate_in_each_format(tmp_path):
    for ending in "nc", "csv":
        assert main(f"simulate {NOISY} --runs 7 --generations 5 --out {tmp_path}/runs.{ending}".split()) == 0
    expected = simulate("ricker", 7, 5, **SETTING)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "runs.nc"), expected)
    table = pd.read_csv(tmp_path / "runs.csv")
    assert list(table) == ["run", "generation", "x", "y"]
    xr.testing.assert_allclose(table.set_index(["run", "generation"]).to_xarray(), expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("risk ricker", "Say what the risk is of"),
        ("risk ricker --below y", "--below takes NAME=VALUE"),
        ("risk ricker --below y=0 --size 8", "--out"),
        ("risk ricker --below y=0 --out m.txt", "must end in"),
        ("simulate ricker --out runs.png", "must end in .csv, .nc"),
        ("simulate ricker --runs 1e7 --out runs.csv", "at most 50,000,000"),
        ("classify ricker --set population-size=50", "herbivory risk"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(line, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
