"""The Equilibria card shows the elasticities of the setting in force, and of no other."""

import re

from browser.driving import run_apart
from drawing import settled

from herbivory.app.plots import markup
from herbivory.app.plots.elasticities import elasticities_of
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.stability import Stability
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.state import State
from herbivory.models.work import NEVER_CANCELLED

ALONE = {"model": "beverton-holt", "r": "3", "a": "0.2", "tab": "stability"}


def scene_of(**entries):
    return links.from_query({**ALONE, **entries})[0]


def words_of(html):
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


def test_the_numbers_are_taken_down_as_soon_as_the_setting_changes(monkeypatch):
    """The plant settles at r - 1, whose elasticity is r/(r - 1)."""

    async def passages():
        state, written = State(Site(), scene_of()), {}
        plot_data = PlotData(state)
        monkeypatch.setattr(plot_data, "write", written.__setitem__)
        Stability(state, plot_data)
        state.shown = state.scene
        await settled()
        first = written["equilibria"]
        state.shown = scene_of(r="5")
        meanwhile = written["equilibria"]
        await settled()
        return map(words_of, (first, meanwhile, written["equilibria"]))

    first, meanwhile, last = run_apart(passages())
    assert "1% more plant herbivore plant growth rate r 1.5 none" in first
    assert ("1% more" in meanwhile, "Working it out" in meanwhile) == (False, True)
    assert "plant growth rate r 1.25 none" in last


def test_an_open_question_withholds_them():
    scene = links.from_query(Site().library.completed({"lesson": "1-nicholson-bailey:2"}))[0]
    assert scene.asking
    assert words_of(elasticities_of(scene, NEVER_CANCELLED)).endswith(words_of(markup.prose(markup.WITHHELD)))


def test_whole_individuals_are_left_out():
    words = words_of(elasticities_of(scene_of(**{"population-size": "100"}), NEVER_CANCELLED))
    assert ("plant growth rate r 1.5 none" in words, "without whole individuals" in words) == (True, True)
