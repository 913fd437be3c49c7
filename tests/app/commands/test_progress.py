"""A long command shows its progress on a terminal, and nothing elsewhere."""

import io
import re
import sys
import threading

import pytest
from numba.core import event

from herbivory import models
from herbivory.app.cli import main
from herbivory.app.commands import progress
from herbivory.app.commands.output import warn
from herbivory.models.work import run_tiles, with_progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self._written = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self._written:
            self._written.notify_all()
            return super().write(text)

    def wait_for(self, pattern):
        with self._written:
            assert self._written.wait_for(lambda: re.search(pattern, self.getvalue()), 30), self.getvalue()

    def screen(self):
        """What a person sees, after each carriage return has let later text cover the earlier."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines


@pytest.fixture(autouse=True)
def no_delay(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(progress, "_INTERVAL", 0.001)


def attach_terminal(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    return terminal


@pytest.mark.parametrize(
    ("line", "function", "words"),
    [
        ("classify ricker", "classify", "Classifying"),
        ("orbit ricker", "orbit", "Running the model"),
        ("equilibria ricker", "equilibria", "Finding the equilibria"),
        ("cycles ricker --period 2", "cycles", "Searching for cycles"),
        ("bifurcations ricker --period 26", "bifurcations", "Finding the bifurcations"),
        ("attractors ricker", "attractors", "Finding the attractors"),
        ("outbreaks ricker", "outbreaks", "Measuring the outbreaks"),
        ("map ricker --out m.nc", "region_map", "Computing the map"),
        ("simulate ricker --out s.nc", "simulate", "Running the model"),
        ("risk ricker --below y=0", "risk", "Running the model"),
        ("series budmoth", "read_series", "Reading the counts"),
        ("series budmoth", "rhythm", "Measuring the cycle"),
        ("likelihood ricker budmoth", "likelihood", "Measuring the likelihood"),
        ("fit ricker budmoth", "fit", "Fitting"),
        ("compare budmoth ricker", "compare", "Comparing the models"),
    ],
)
def test_a_slow_command_names_its_stage_and_erases_it(monkeypatch, tmp_path, line, function, words):
    monkeypatch.chdir(tmp_path)
    terminal = attach_terminal(monkeypatch)

    def slow(*arguments, **keywords):
        terminal.wait_for(rf"{words}: \d\d:\d\d")
        raise models.InputError("It failed.")

    monkeypatch.setitem(vars(models), function, slow)
    assert main(line.split()) == 2
    assert terminal.screen()[-2:] == ["herbivory: It failed.", ""]
    assert words not in "".join(terminal.screen())


def test_batches_and_compiling_are_shown_and_a_warning_gets_its_own_line(monkeypatch):
    terminal = attach_terminal(monkeypatch)
    with progress.showing_progress("Working"):
        for batch in with_progress("Sorting", range(4)):
            terminal.wait_for(rf"Sorting: +{25 * batch}%")
        warn("odd.")
        for tile in run_tiles(int, range(5)):
            terminal.wait_for(f"Working: batch {tile + 1} of 5")
        with event.trigger_event("numba:run_pass"):
            terminal.wait_for("Compiling")
    assert terminal.screen() == ["herbivory: odd.", ""]


def test_nothing_is_shown_without_a_terminal(capsys):
    assert main(["orbit", "ricker"]) == 0
    assert capsys.readouterr().err == ""
