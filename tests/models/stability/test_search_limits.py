"""In chaos, a long period is said to be beyond the search, and not to have no cycles."""

import pytest

from herbivory.app.cli import main
from herbivory.models import read_model
from herbivory.models.declarations import make_setting
from herbivory.models.stability import why_beyond_search

CHAOS = "cycles ricker --set r=3.5 --set a=2.1 --period 64"


def test_the_command_says_so_to_people_and_beside_json(capsys):
    assert main(CHAOS.split()) == 0
    out, err = capsys.readouterr()
    assert "Period 64 is beyond the search" in out
    assert "was found" not in out + err
    assert main([*CHAOS.split(), "--json"]) == 0
    out, err = capsys.readouterr()
    assert out == "[]\n"
    assert "Period 64 is beyond the search" in err


def test_without_chaos_none_was_found(capsys):
    assert main(["cycles", "ricker", "--set", "r=2.6", "--set", "a=0.1", "--period", "64"]) == 0
    assert capsys.readouterr().out == "No such cycle was found.\n"


@pytest.mark.slow
def test_the_limit_follows_the_exponent():
    logistic = read_model('format = 2\n[equations]\nx = "r*x*(1 - x)"\n[parameters]\nr = 4\n')
    # At r = 4 each cycle of period K has the multiplier 2^K, and 2^19 < 1e6 < 2^20.
    assert why_beyond_search(make_setting(logistic), 19) is None
    assert "to about period 19." in why_beyond_search(make_setting(logistic), 20)
    # A stable 3-cycle attracts here, and so by Sharkovskii's theorem there are cycles of every period.
    assert "beyond the search" in why_beyond_search(make_setting(logistic, {"r": 3.835}), 128)
