"""How the process of a command stops and ends."""

import gc
import os
import signal
import subprocess
import sys

import pytest

from herbivory.app.cli import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")

# A test run in the background inherits an ignored SIGINT.
PRELUDE = "import os, runpy, signal, sys, time\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
ON_IMPORT = """
class Finder:
    def find_spec(self, name, path, target):
        if name == "numpy":
            act()
sys.meta_path.insert(0, Finder())
"""
INTERRUPTIONS = {
    "plain": "def act():\n    signal.raise_signal(signal.SIGINT)",
    "turned into another error": """
def act():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed")
""",
    "dropped by a finalizer": """
class Dying:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def act():
    Dying()
    for _ in range(3000):
        time.sleep(0.01)
""",
}


def run(preparation, line, folder=None):
    script = PRELUDE + preparation + "\nrunpy.run_module('herbivory.app', run_name='__main__')"
    return subprocess.run([sys.executable, "-c", script, *line.split()], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("kind", INTERRUPTIONS)
def test_ctrl_c_during_the_imports_is_quiet(kind):
    ended = run(INTERRUPTIONS[kind] + ON_IMPORT, "models")
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, "", "")


@pytest.mark.slow
def test_a_stopped_command_cleans_up_without_waiting_for_a_kernel():
    endless = """
import atexit, threading
def act():
    atexit.register(print, "cleaned up")
    threading.Thread(target=lambda: (time.sleep(60), print("waited"))).start()
    signal.raise_signal(signal.SIGTERM)
"""
    ended = run(endless + ON_IMPORT, "models")
    assert (ended.returncode, ended.stdout, ended.stderr) == (143, "cleaned up\n", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "line", "status"),
    [("SIGTERM", "simulate ricker --runs 2 --out kept.csv", 143), ("SIGINT", "map ricker --size 2 --out m.zarr", 130)],
)
def test_a_signal_during_a_write_leaves_only_the_earlier_file(tmp_path, name, line, status):
    (tmp_path / "kept.csv").write_text("earlier")
    before_the_draft_is_renamed = f"""
def hook(event, arguments):
    if event == "os.rename" and os.path.basename(arguments[1]) == {line.split()[-1]!r}:
        signal.raise_signal(signal.{name})
sys.addaudithook(hook)
"""
    ended = run(before_the_draft_is_renamed, line, tmp_path)
    assert (ended.returncode, ended.stderr) == (status, "")
    assert os.listdir(tmp_path) == ["kept.csv"]
    assert (tmp_path / "kept.csv").read_text() == "earlier"


def test_the_early_exit_still_flushes_the_output_and_cleans_up(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    ended = run("import atexit\ndef act():\n    atexit.register(print, 'cleaned up')" + ON_IMPORT, "models")
    assert ended.returncode == 0
    assert ended.stdout.startswith("ricker")
    assert ended.stdout.endswith("cleaned up\n")


def test_main_leaves_its_callers_process_as_it_was():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    assert main(["models"]) == 0
    assert gc.isenabled()
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == handlers
