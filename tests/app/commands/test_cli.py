import csv
import io
import json
import math
import socket
import subprocess
import sys

import pytest
import xarray as xr
from matplotlib.image import imread

from herbivory.app.cli import main


def run(capsys, line):
    status = main(line.split())
    out, err = capsys.readouterr()
    return status, out, err


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_models(capsys):
    entries = {entry["id"]: entry for entry in strict_json(run(capsys, "models --json")[1])}
    assert entries["holling-early"]["states"] == ["plant", "herbivore"]
    assert {"r", "a", "b", "noise"} <= set(entries["holling"]["parameters"])


def test_orbit(capsys):
    rows = list(
        csv.reader(io.StringIO(run(capsys, "orbit ricker --set r=1 --set a=2 --start 1,0.5 --generations 3")[1]))
    )
    assert (rows[0], rows[1], len(rows)) == (["generation", "plant", "herbivore"], ["0", "1.0", "0.5"], 5)
    assert list(map(float, rows[2])) == pytest.approx([1, math.exp(-1), 1 - math.exp(-1)])


def test_orbit_prints_densities_that_a_double_cannot_hold(capsys):
    line = "orbit ricker --set r=1 --set a=0.1 --start 1,2e-300 --generations 100"
    assert run(capsys, line)[1].split(",")[-1] == "2e-400\n"
    assert float(run(capsys, line + " --log10")[1].split(",")[-1]) == pytest.approx(math.log10(2) - 400)


def test_classify(capsys):
    result = strict_json(run(capsys, "classify ricker --set r=1 --set a=0,5 --json")[1])
    assert (result["regime"], result["period"], result["lost"]) == ("steady", 1, ["herbivore"])
    assert result["lyapunov"] == [pytest.approx(math.log(0.5)), None]
    assert "9-generation cycle" in run(capsys, "classify ricker")[1]


def test_map_in_each_format(capsys, tmp_path):
    for name in "m.csv", "m.nc", "m.png":
        line = f"map beverton-holt --x r=0.5:2.5 --y a=0.5:2 --size 2 --out {tmp_path / name}"
        assert run(capsys, line)[:2] == (0, "")
    rows = list(csv.reader((tmp_path / "m.csv").read_text().splitlines()))
    assert rows[0][:6] == ["r", "a", "regime", "period", "lost", "lyapunov"]
    assert [row[:5] for row in rows[1:]] == [
        ["0.5", "0.5", "steady", "1", "plant+herbivore"],
        ["2.5", "0.5", "steady", "1", "herbivore"],
        ["0.5", "2.0", "steady", "1", "plant+herbivore"],
        ["2.5", "2.0", "steady", "1", ""],
    ]
    assert xr.load_dataset(tmp_path / "m.nc").lost.values.tolist() == [[3, 2], [3, 0]]
    assert imread(tmp_path / "m.png").std() > 0.1
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("classify rickr", "Did you mean ricker?"),
        ("classify ricker --set r=abc", "r must be a number"),
        ("classify ricker --set r", "NAME=VALUE"),
        ("orbit ricker --start -1,1", "cannot be negative"),
        ("orbit ricker --generations 1e12", "generations must be"),
        ("map ricker --size 1000000 --out kept.csv", "too large for memory"),
        ("map ricker --x r=1 --out kept.csv", "NAME=LOW:HIGH"),
        ("map ricker --out kept.txt", "must end in"),
        ("map ricker --out nowhere/kept.csv", "Cannot write"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_exits_with_a_message_and_loses_nothing(capsys, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.csv").write_text("earlier")
    status, out, err = run(capsys, line)
    assert (status, out) == (2, "")
    assert message in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_busy_port(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = run(capsys, f"--no-browser --port {taken.getsockname()[1]}")
    assert status == 2
    assert "is in use" in err


@pytest.mark.slow
def test_classify_needs_neither_panel_nor_a_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HERBIVORY_CACHE", str(tmp_path / "file" / "cache"))
    script = (
        "import sys; from herbivory.app.cli import main; main(['classify', 'ricker', '--json']);"
        "assert not {'panel', 'bokeh', 'holoviews'} & sys.modules.keys()"
    )
    assert json.loads(subprocess.check_output([sys.executable, "-c", script]))["period"] == 9


def test_equilibria(capsys):
    found = strict_json(run(capsys, "equilibria ricker --set r=1.5 --set a=0.8 --json")[1])
    assert [(entry["state"], entry["stable"]) for entry in found] == [([0, 0], False), ([pytest.approx(1), 0], True)]
    assert found[1]["multipliers"] == [[pytest.approx(0.8), 0], [pytest.approx(-0.5), 0]]
    assert "saddle" in run(capsys, "equilibria ricker")[1]


def test_bifurcations(capsys):
    found = strict_json(run(capsys, "bifurcations ricker --set a=1.5 --vary r=1:4 --json")[1])
    assert [(entry["kind"], entry["at"]) for entry in found] == [
        ("flip", 2),
        ("neimark-sacker", pytest.approx(2.424616542)),
    ]
    assert found[0]["criticality"] == "supercritical"


def test_attractors(capsys):
    found = strict_json(run(capsys, "attractors ricker --set r=2.45 --set a=0.98 --box 0:2,0:2 --json")[1])
    assert [(entry["regime"], entry["period"], entry["lost"]) for entry in found] == [
        ("cycle", 2, ["herbivore"]),
        ("steady", 1, []),
    ]
    assert [entry["share"] for entry in found] == pytest.approx([0.721, 0.279], abs=0.002)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("equilibria ricker --set forcing=0.1", "no equilibria"),
        ("bifurcations ricker --vary noise=0:1", "not defined along noise"),
        ("bifurcations ricker --vary r=3:1", "low to high"),
        ("attractors ricker --box 0:2", "--box takes"),
        ("attractors ricker --box -1:2,0:2", "cannot be negative"),
        ("attractors ricker --size 1e6", "from 2 to"),
    ],
)
def test_an_analysis_that_does_not_apply_says_why(capsys, line, message):
    status, out, err = run(capsys, line)
    assert (status, out) == (2, "")
    assert message in err


def test_outbreaks(capsys):
    line = "outbreaks beverton-holt --set r=4.55 --set a=3.95 --set noise=0.001 --json"
    found = strict_json(run(capsys, line)[1])
    assert (found["interval"], found["resident_share"]) == (
        pytest.approx(14.56, abs=0.06),
        pytest.approx(0.7, abs=0.01),
    )
    assert strict_json(run(capsys, line + " --level 100")[1])["interval"] is None
    assert "too few" in run(capsys, "outbreaks ricker --set r=1.5 --set a=1.5")[1]
    assert "at most" in run(capsys, "outbreaks ricker --runs 100000 --generations 100000")[2]


def test_series(capsys, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("year,a,b\n" + "".join(f"{1950 + t},1,{2 ** math.sin(t * math.tau / 6)}\n" for t in range(30)))
    found = strict_json(run(capsys, f"series {path} --column b --json")[1])
    assert [found[key] for key in ("column", "count", "first", "last")] == ["b", 30, 1950, 1979]
    assert found["period"] == pytest.approx(6, abs=0.05)
    assert "Too flat" in run(capsys, f"series {path}")[1]
    assert run(capsys, f"series {tmp_path}/nothing.csv")[0] == 2
