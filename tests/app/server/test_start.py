"""The server, on machines that are not quite in order."""

import argparse
import gzip
import json
import os
import re
import signal
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from browser.driving import eventually, serving

from herbivory.app.cli import main
from herbivory.app.commands import serve
from herbivory.app.jobs.worker import CROWD
from herbivory.app.server.passwords import Passwords
from herbivory.models import work


def health(server):
    try:
        return 200, json.load(urlopen(server.url + "health"))
    except HTTPError as error:
        return error.code, json.load(error)


def check_scripts(server, paths):
    """A browser that takes gzip gets the same scripts as any other, in under a megabyte."""
    sent = 0
    for path in paths:
        plain = urlopen(Request(server.url + path, headers={"Accept-Encoding": "gzip;q=0"})).read()
        compressed = urlopen(Request(server.url + path, headers={"Accept-Encoding": "br, gzip"})).read()
        assert gzip.decompress(compressed) == plain
        sent += len(compressed)
    assert 100_000 < sent < 1_000_000


def test_health_tells_the_truth_and_the_scripts_are_compressed():
    with serving() as server:
        eventually(lambda: health(server)[1]["ready"], 120)
        page = urlopen(server.url).read().decode()
        assert "Region map" in page
        check_scripts(server, re.findall(r'src="(static/[^"]+)"', page))
    broken = "import sys, herbivory.app.cli as c, herbivory.app.jobs.compiling as r; r.compile_model = None; c.main()"
    with serving(command=(sys.executable, "-c", broken, "serve"), stderr=subprocess.DEVNULL) as server:
        eventually(lambda: health(server)[0] == 503, 60)
        assert (health(server)[1]["status"], health(server)[1]["ready"]) == ("failed", False)


def test_it_stops_while_its_worker_starts_and_without_the_loops_signals():
    unable = "import asyncio, herbivory.app.cli as c\ndef no(*_): raise NotImplementedError\n"
    unable += "asyncio.SelectorEventLoop.add_signal_handler = no\nc.main()"
    environment = os.environ | {"HERBIVORY_PORT": "tcp://10.0.0.1:80"}
    options = {"stderr": subprocess.PIPE, "env": environment, "start_new_session": True}
    with serving(command=(sys.executable, "-c", unable, "serve"), **options) as server:
        for _ in range(CROWD):
            urlopen(server.url).close()
        # Ctrl+C goes to the whole group, here while the workers import.
        time.sleep(0.5)
        os.killpg(server.pid, signal.SIGINT)
        said, errors = server.communicate(timeout=15)
    assert (server.returncode, said.endswith("Stopped.\n"), "Traceback" in errors) == (0, True, False)


def test_kubernetes_does_not_set_the_port(monkeypatch):
    monkeypatch.setenv("HERBIVORY_PORT", "tcp://10.0.0.1:80")
    monkeypatch.setenv("PORT", "8123")
    commands = argparse.ArgumentParser().add_subparsers()
    serve.register(commands)
    assert commands.choices["serve"].get_default("port") == "8123"


def test_a_password_file_is_checked_at_the_start(tmp_path, capsys):
    file = tmp_path / "users.json"
    for content, words in (None, "No such file"), ('{"ada": "moth",\n}', "near line"), ('["moth"]', "for each name"):
        if content:
            file.write_text(content)
        assert main(["serve", "--port", "0", "--password", str(file)]) == 2
        assert words in capsys.readouterr().err
    file.write_text('{"ada": 1234}', "utf-8-sig")
    passwords = Passwords(str(file))
    tried = ("ada", "1234"), ("ben", "1234"), ("ada", str(file))
    assert [passwords.admit(*pair) for pair in tried] == [True, False, False]


def test_a_damaged_cache_heals_and_a_narrow_pipe_gets_the_answer(tmp_path):
    greek = os.path.join(os.path.dirname(__file__), "..", "..", "models", "typed", "greek.toml")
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
