"""The state and the level at which outbreaks are counted."""

import json

import pytest
from own_models import FOLDER, model

from herbivory.app.cli import main
from herbivory.app.plots.computations import noise_study
from herbivory.models import InputError, outbreaks
from herbivory.models.declarations import make_setting
from herbivory.models.pests import noise_ladder
from herbivory.models.work import NEVER_CANCELLED

MOTH = model("three-attractors", "awkward")
"""From its start, N swings from 0.046 to 43.6 and Z from 0.6 to 870, every 7 generations."""


def test_a_level_is_chosen_where_the_troughs_stay_above_a_fifth_of_the_usual_one():
    found = outbreaks(MOTH, 2)
    assert (found.state, found.level, found.level_chosen, found.interval) == ("Z", 400, True, 7)


def test_the_page_chooses_the_same_level():
    setting = make_setting(MOTH)
    assert (
        noise_study(setting, noise_ladder(setting, "additive"), 150, 2, 1000, 0.01, NEVER_CANCELLED).better_level == 400
    )


def test_a_level_that_was_given_is_kept():
    found = outbreaks(MOTH, 2, level=0.5)
    assert (found.level, found.level_chosen, found.count) == (0.5, False, 0)


def test_the_usual_level_is_kept_where_it_is_crossed_or_nothing_swings():
    for parameters in {"r": 4.55, "a": 3.95}, {"r": 2, "a": 2}:
        found = outbreaks("beverton-holt", 2, parameters=parameters)
        assert (found.state, found.level, found.level_chosen) == ("herbivore", 0.5, False)


def test_another_state_gets_a_level_of_its_own():
    found = outbreaks(MOTH, 2, state="N")
    assert (found.state, found.level, found.interval) == ("N", 20, 7)


def test_a_state_is_named_by_its_name_or_its_symbol():
    assert [outbreaks("ricker", 1, 50, state=name).state for name in ("plant", "x")] == ["plant", "plant"]
    with pytest.raises(InputError, match="Choose from: plant, herbivore"):
        outbreaks("ricker", state="moth")


def test_the_command_says_what_it_counted(capsys):
    line = ["outbreaks", str(FOLDER / "awkward" / "three-attractors.toml"), "--runs", "2"]
    assert main(line) == 0
    assert "a rise of Z from below 80 to above 400. That level was chosen" in capsys.readouterr().out
    assert main([*line, "--state", "N", "--level", "10", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[key] for key in ("state", "level", "level_chosen", "interval")] == ["N", 10, False, 7]
