"""Orbits, classifications, attractors and pest results carry their states' names, and show their values as tables."""

import json
import math
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from herbivory.app.cli import main
from herbivory.models import (
    Classification,
    Orbit,
    TreatmentSuccess,
    attractors,
    classify,
    orbit,
    outbreaks,
    treatment_success,
)

STATES = "plant", "herbivore"
PLANT_ALONE = {"r": 1.5, "a": 0.8}
"""The plant settles at 1, where its multiplier is 1 - r and the herbivore's is a."""


def rows_of(result):
    rows = re.findall(r"<tr>(.*?)</tr>", result._repr_html_())
    return [[unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)] for row in rows]


def test_a_classification_shows_its_measurements_and_each_states_range():
    rows = rows_of(classify("ricker", parameters=PLANT_ALONE))
    assert ["lost", "herbivore"] in rows
    assert ["Lyapunov exponents", f"{math.log(0.8):.4g}, {math.log(0.5):.4g}"] in rows
    assert rows[-2:] == [["plant", "1", "1", "1"], ["herbivore", "0", "0", "0"]]


def test_results_that_are_made_by_position_show_themselves_and_compare_without_the_names():
    made = Classification("undecided", None, (), (None, None), None, None, False, None, None, "Undecided.")
    assert rows_of(made) == [["verdict", "Undecided."], ["regime", "undecided"], ["bistable", "no"]]
    assert replace(made, states=STATES) == made

    success = TreatmentSuccess(0.5, 0.05, 0.1, 0.03, 100, 0, 0.001, (51, 100), "Half.")
    assert rows_of(success)[-2:] == [["treated", "0.5", "0.05"], ["untreated", "0.1", "0.03"]]
    assert replace(success, states=STATES, state="herbivore", treatment="spray", dose=0.7) == success


def test_attractors_show_a_row_each():
    found = attractors("ricker", size=4, parameters=PLANT_ALONE)
    assert [row[:5] for row in rows_of(found)] == [
        ["", "share", "regime", "period", "lost"],
        ["0", "100.0%", "steady", "1", "herbivore"],
    ]
    assert found[0].states == STATES


def test_outbreaks_show_their_interval():
    found = outbreaks("ricker", 2, parameters={"r": 2.7, "a": 2.1}, start=(0.43, 0.89), level=1.8)
    assert ["mean interval", "9"] in rows_of(found)
    assert found.states == STATES


def test_a_success_says_what_was_done_to_whom():
    found = treatment_success("ricker", 10, treatment="spray", dose=1, at=0, runs=2)
    assert (found.states, found.state, found.treatment, found.dose) == (STATES, "herbivore", "spray", 1)
    assert ["treated", "1", "0"] in rows_of(found)


def test_a_long_orbit_shows_its_ends_and_no_false_zero():
    # A rare herbivore beside the steady plant shrinks tenfold in each generation.
    rows = rows_of(orbit("ricker", 400, parameters={"r": 1, "a": 0.1}, start=(1, 1e-20)))
    assert [row[0] for row in rows[2:]] == ["0", "1", "2", "3", "4", "…", "396", "397", "398", "399", "400"]
    assert (rows[2], rows[-1]) == (["0", "1", "1e-20"], ["400", "1", "10^-420.0"])


def test_an_orbit_becomes_a_dataframe_of_its_own():
    run = orbit("ricker", 1, parameters={"r": 1, "a": 2}, start=(1, 0.5))
    table = run.to_dataframe()
    assert (table.index.name, table.index.tolist(), tuple(table.columns)) == ("generation", [0, 1], STATES)
    assert table.loc[1].tolist() == pytest.approx([math.exp(-1), 1 - math.exp(-1)])
    assert run.to_dataframe(log10=True).loc[1, "plant"] == pytest.approx(-1 / math.log(10))
    table.loc[0, "plant"] = 7
    assert run.densities[0, 0] == 1


def test_a_state_called_generation_does_not_clash_with_the_index():
    table = Orbit(("generation",), np.ones((2, 1)), np.zeros((2, 1)), None).to_dataframe()
    assert table.reset_index().columns.tolist() == ["generation", "state-generation"]


@pytest.mark.parametrize(("line", "last"), [(["classify"], "reason"), (["outbreaks", "--runs", "2"], "level_chosen")])
def test_the_commands_leave_the_names_out_of_their_json(line, last, capsys):
    assert main([*line, "ricker", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out))[-1] == last
