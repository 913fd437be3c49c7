"""`herbivory sensitivity` prints the elasticities, and nothing else as JSON."""

import json

import pytest

from herbivory.app.cli import main

ALONE = ["sensitivity", "beverton-holt", "--set", "r=3", "--set", "a=0.2"]


def test_the_json_is_keyed_by_symbol_and_then_by_parameter(capsys):
    assert main([*ALONE, "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out) == {"x": {"r": pytest.approx(1.5), "a": 0, "c": -1}, "y": dict.fromkeys("rac")}
    assert "herbivore, which is lost" in printed.err


def test_the_table_names_the_states(capsys):
    assert main(ALONE) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[1:3] == [["plant", "herbivore"], ["r", "1.5", "none"]]


def test_whole_individuals_are_refused(capsys):
    assert main([*ALONE, "--set", "population-size=100"]) == 2
    assert "set population-size to 0" in capsys.readouterr().err
