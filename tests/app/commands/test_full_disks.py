"""A write that fails gives a message, leaves no stray file, and spares the earlier one."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from herbivory.models import InputError, region_map
from herbivory.models.atomic_files import replacing, replacing_folder
from herbivory.models.kernels import cache

# One process tries everything, since each would take seconds to start. The limit stands in for a full disk.
UNDER_A_LIMIT = """
import contextlib, io, json, resource, sys
from pathlib import Path
from herbivory.app.cli import main
from herbivory.app.export.numbers import map_netcdf
from herbivory.app.scene.scene import Scene
from herbivory.models import region_map
from herbivory.models.work import NEVER_CANCELLED

def run(line, limit):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        return main(line.split()), errors.getvalue()

def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}

replacements, stores = json.loads(sys.argv[1])
assert [run(line, resource.RLIM_INFINITY)[0] for line in replacements] == [0] * len(replacements)
cells, before = region_map("ricker", size=8), files()
results = {"replacements": [run(line + " --seed 1", 2000) for line in replacements]}
results["export"] = map_netcdf(Scene.opening(), cells, NEVER_CANCELLED).hex()
results["new store"] = run(stores[0], 100)
results["unchanged"] = files() == before
results["begun store"] = run(stores[1], 4000)
results["hidden"] = [name for name in files() if "partial" in name or "draft" in name]
results["resumed"] = run(stores[1], resource.RLIM_INFINITY)
print(json.dumps(results))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size.")
def test_every_kind_of_file_on_a_full_disk(tmp_path):
    replacements = [f"map ricker --size 8 --out m.{ending}" for ending in ("nc", "csv", "png")]
    replacements += [f"simulate ricker --runs 3 --out s.{ending}" for ending in ("nc", "csv")]
    replacements.append("risk ricker --below y=0 --size 4 --runs 2 --out r.nc")
    stores = ["map ricker --size 8 --out new.zarr", "map ricker --size 64 --out begun.zarr"]
    command = [sys.executable, "-B", "-c", UNDER_A_LIMIT, json.dumps([replacements, stores])]
    results = json.loads(subprocess.check_output(command, cwd=tmp_path))

    failures = [*results["replacements"], results["new store"], results["begun store"]]
    for line, (status, message) in zip(replacements + stores, failures, strict=True):
        assert status == 2
        assert f"Cannot write {line.split()[-1]}: File too large. Free some space" in message
    assert (results["unchanged"], results["hidden"], results["resumed"][0]) == (True, [], 0)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {"begun.zarr"}
    resumed = xr.load_dataset(tmp_path / "begun.zarr", engine="zarr", consolidated=False)
    xr.testing.assert_equal(resumed, region_map("ricker", size=64))
    (tmp_path / "exported.nc").write_bytes(bytes.fromhex(results["export"]))
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "exported.nc"), region_map("ricker", size=8))


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="Only Linux has this device.")
@pytest.mark.parametrize("line", ["orbit ricker --generations 1000", "models", "--help"])
def test_output_that_is_redirected_to_a_full_disk(line):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "herbivory.app", *line.split()]
    with open("/dev/full", "w") as full:
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=environment)
    assert ended.returncode == 2
    (message,) = ended.stderr.splitlines()
    assert "Cannot write the output: No space left on device" in message


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_disk_that_reports_late_spares_the_earlier_file(tmp_path, monkeypatch):
    (tmp_path / "m.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match="No space left"), replacing(tmp_path / "m.csv") as draft:
        draft.write_text("later")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / ("m" * 251 + ".csv")
    with replacing(path) as draft:
        draft.write_text("whole")
    assert path.read_text() == "whole"


@pytest.fixture
def windows(monkeypatch):
    """There nothing is renamed onto a folder, and only `replace` goes onto a file."""
    move = os.replace

    def replace(source, target):
        if os.path.isdir(target):
            raise PermissionError(errno.EACCES, "Access is denied")
        move(source, target)

    def rename(source, target):
        if os.path.exists(target):
            raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists")
        move(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(os, "rename", rename)


def test_a_file_and_an_empty_folder_are_replaced_on_windows(tmp_path, windows):
    (tmp_path / "m.csv").write_text("earlier")
    with replacing(tmp_path / "m.csv") as draft:
        draft.write_text("later")
    assert (tmp_path / "m.csv").read_text() == "later"
    (tmp_path / "m.zarr").mkdir()
    assert region_map("ricker", size=2, store=tmp_path / "m.zarr").complete == 1
    assert sorted(os.listdir(tmp_path)) == ["m.csv", "m.zarr"]


def test_an_empty_folder_survives_a_failed_replacement(tmp_path, monkeypatch):
    (tmp_path / "m.zarr").mkdir()
    monkeypatch.setattr(os, "replace", no_space)
    with pytest.raises(InputError, match="No space left"), replacing_folder(tmp_path / "m.zarr") as draft:
        (draft / "zarr.json").write_text("{}")
    assert list(tmp_path.rglob("*")) == [tmp_path / "m.zarr"]


def test_the_kernel_cache_keeps_no_drafts(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    (tmp_path / "code").mkdir()
    abandoned, in_use = (tmp_path / "code" / f"herbivory_step_{n}.run-1.py311.1.nbc.tmp.ab12" for n in (1, 2))
    abandoned.touch()
    in_use.touch()
    os.utime(abandoned, (0, 0))
    saved = cache.save_source("herbivory_step_3", "pass")

    def cut_short(path, text):
        path.write_bytes(b"pa")
        no_space()

    monkeypatch.setattr(Path, "write_text", cut_short)
    assert cache.save_source("herbivory_step_4", "pass") is None
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {saved, in_use}
