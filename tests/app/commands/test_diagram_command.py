"""`herbivory diagram`: its table, its JSON and its refusals."""

import csv
import json
import math
from decimal import Decimal

import pytest
from PIL import Image

from herbivory.app.cli import main


@pytest.fixture
def logistic(tmp_path):
    """Its state has the name of its parameter."""
    path = tmp_path / "logistic.toml"
    path.write_text(
        'format = 2\nstates = ["r"]\nstart = [0.3]\n[equations]\nN = "r*N*(1 - N)"\n[parameters]\nr = 3.2\n'
    )
    return str(path)


def table(tmp_path, *arguments):
    path = tmp_path / "diagram.csv"
    assert main(["diagram", *arguments, "--out", str(path)]) == 0
    return list(csv.reader(path.read_text().splitlines()))


def test_table_has_a_row_for_each_point_and_tells_of_gaps(tmp_path, logistic, capsys):
    heads, *rows = table(tmp_path, logistic, "--vary", "r=2:4.4", "--size", "3", "--points", "2")
    assert heads == ["r", "state-r"]
    assert [float(row[0]) for row in rows] == [2, 2, 3.2, 3.2]
    cycle = [(4.2 + sign * math.sqrt(0.2 * 4.2)) / 6.4 for sign in (-1, 1)]
    assert sorted(float(row[1]) for row in rows) == pytest.approx([0.5, 0.5, *cycle])
    assert "at r = 4.4, the orbit became negative, so there are no points" in capsys.readouterr().err


def test_sweeps_differ_below_an_allee_threshold(tmp_path):
    options = "holling", "--set", "a=0.1", "--vary", "r=1.5:2.5", "--size", "2", "--points", "1"
    up, down = (table(tmp_path, *options, "--sweep", way)[1:] for way in ("up", "down"))
    assert [float(row[1]) for row in up + down] == pytest.approx([0, 0, 0, 2])


def test_density_below_the_range_of_a_double_is_written_in_full(tmp_path):
    options = "ricker", "--vary", "r=7.9:8", "--size", "2", "--start", "0.3,0", "--points", "10000"
    least = min(Decimal(row[1]) for row in table(tmp_path, *options)[1:])
    assert Decimal("1e-472") < least < Decimal("1e-330")
    assert min(float(row[1]) for row in table(tmp_path, *options, "--log10")[1:]) == pytest.approx(float(least.log10()))


def test_json_is_strict(logistic, capsys):
    assert main(["diagram", logistic, "--vary", "r=2.5:4.5", "--size", "2", "--points", "1", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["values"], found["regimes"], found["periods"]) == ([2.5, 4.5], ["steady", "negative"], [1, None])
    assert found["lyapunov"] == [pytest.approx(math.log(0.5)), None]
    assert found["densities"] == [[[pytest.approx(0.6)]], [[None]]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give --out"),
        ("--out d.nc", "must end in .csv, .png"),
        ("--out d.csv --sweep sideways", "invalid choice"),
        ("--out d.csv --size 1e9", "from 2 to 20,000"),
        ("--out d.csv --vary r=1", "NAME=LOW:HIGH"),
        ("--out d.csv --state plant", "--state is for a .png"),
        ("--out d.png --state moth", "moth"),
        ("--out d.csv --others", "one attractor for each value"),
        ("--out d.csv --set population-size=50", "demographic noise"),
    ],
)
def test_refusal_leaves_no_file(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["diagram", "ricker", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_picture_records_its_setting(tmp_path):
    path = tmp_path / "diagram.png"
    line = "diagram ricker --vary a=0.8:1.8 --set r=2.6 --size 20 --sweep down --state x --log10 --out"
    assert main([*line.split(), str(path)]) == 0
    with Image.open(path) as picture:
        facts = picture.info["Description"].split("; ")
    assert {"parameter_r = 2.6", "sweep = down"} <= set(facts)
