"""The server, on machines that are not quite in order."""

import json
import os
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from browser.driving import eventually, serving

from herbivory.models import work


def health(server):
    try:
        return 200, json.load(urlopen(server.url + "health"))
    except HTTPError as error:
        return error.code, json.load(error)


def test_health_tells_the_truth():
    with serving() as server:
        eventually(lambda: health(server)[1]["ready"], 120)
        assert b"Region map" in urlopen(server.url).read()
    broken = "import sys, herbivory.app.cli as c, herbivory.app.readiness as r; r.compile_model = None; c.main()"
    with serving(command=(sys.executable, "-c", broken, "serve"), stderr=subprocess.DEVNULL) as server:
        eventually(lambda: health(server)[0] == 503, 60)
        assert (health(server)[1]["status"], health(server)[1]["ready"]) == ("failed", False)


def test_a_damaged_cache_heals_and_a_narrow_pipe_gets_the_answer(tmp_path):
    greek = os.path.join(os.path.dirname(__file__), "..", "models", "typed", "greek.toml")
    environment = os.environ | {"HERBIVORY_CACHE": str(tmp_path), "PYTHONIOENCODING": "cp1252"}

    def orbit():
        command = [sys.executable, "-m", "herbivory.app", "orbit", greek, "--generations", "3"]
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    expected = orbit()
    assert len(expected.splitlines()) == 5
    # The second ends as a whole file does, and so fails only when it is loaded.
    for pattern, ending in ("*step*.nbi", b""), ("*trace*.nbc", b"."):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:40] + ending)
    assert orbit() == expected
    assert min(file.stat().st_size for file in tmp_path.rglob("*.nb?")) > 100


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "max 100000", "pods/cpu.max": "250000 100000", "pods/ours/cpu.max": "800000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_threads_keep_to_a_containers_quota(files, cores, tmp_path, monkeypatch):
    for name, text in (files | {"own": "0::/pods/ours\n"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(text)
    monkeypatch.delenv("HERBIVORY_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(work, "_GROUPS", tmp_path)
    monkeypatch.setattr(work, "_OWN_GROUPS", tmp_path / "own")
    assert work.thread_count() == cores
