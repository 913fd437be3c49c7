"""Which fit a scene asks for, and how links and messages put it."""

import re
from pathlib import Path

import numpy as np
import pytest

from herbivory import models
from herbivory.app.page.tracks import reaching
from herbivory.app.plots.count_scales import CountScale
from herbivory.app.plots.fit_words import for_the_page
from herbivory.app.scene import fits, links
from herbivory.app.scene.scene import Scene
from herbivory.models import fitting

FITTED = links.apply_edit("tab=data&fit-counts=on", Scene.opening("ricker"))


@pytest.mark.parametrize(
    "edit", ["r=1.5", "a=20", "env-noise-y=1", "env-noise=1", "count-scale=9", "start=1,1", "x=r:1:2", "layer=period"]
)
def test_a_fit_stays_while_its_free_parameters_and_the_view_change(edit):
    assert links.apply_edit(edit, FITTED).has_fit


@pytest.mark.parametrize(
    "edit",
    [
        "K=2", "noise=0.01", "model=ricker-early", "model=holling", "series=gypsy-moth", "compare=x", "seed=1",
        "fit-error=poisson", "fit-free=r", "fit-forecast=5", "data-generation=0.5", "fit-counts=off",
    ],
)  # fmt: skip
def test_a_fit_goes_with_anything_else_that_it_depends_on(edit):
    scene = links.apply_edit(edit, FITTED)
    assert not scene.has_fit
    assert "fit-counts" not in links.to_query(scene)


def test_a_held_scale_of_the_counts_belongs_to_the_fit():
    assert not links.apply_edit("count-scale=9", links.apply_edit("fit-free=r&fit-counts=on", FITTED)).has_fit


def test_a_link_holds_the_whole_question_in_any_order():
    query = "fit-counts=on&fit-free=r:1:3,count-scale-y&fit-also=3:2&count-scale-z=40&fit-error=poisson"
    scene, problem = links.from_query(links.entries_of(f"{query}&series=bean-weevil&tab=data&model=ricker-enemy"))
    assert (problem, scene.has_fit) == ("", True)
    assert links.from_query(links.entries_of(links.to_query(scene))) == (scene, "")
    question = scene.fit_question
    arguments = question.arguments(fits.counts_of("bean-weevil", None))
    assert question.bounds == {"r": (1, 3), "count-scale-y": None}
    assert arguments["observe"] == {"y": "callosobruchus", "z": "heterospilus"}
    assert (arguments["counts"], arguments["parameters"]["count-scale-z"]) == ("poisson", 40)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("fit-counts=yes", "Unknown fit-counts 'yes'"),
        ("fit-free=q", "Unknown parameter 'q'"),
        ("fit-free=r:1", "must be LOW:HIGH"),
        ("fit-free=r:x:2", "r must be a number"),
        ("fit-also=5:1", "Unknown state in fit-also '5'"),
        ("count-error=-1", "count-error must be"),
    ],
)
def test_a_wrong_entry_is_named_and_changes_nothing(entry, message):
    scene, problem = links.from_query(links.entries_of(entry))
    assert message in problem
    assert scene == Scene.opening()


def test_a_link_never_asks_for_the_fit_of_an_upload():
    scene = fits.with_fit(FITTED.with_choice("series", "upload"))
    assert scene.has_fit
    assert "fit-counts" not in links.to_query(scene)


def test_the_map_of_a_fit_is_without_noise_on_the_data_tab_alone():
    noisy = links.apply_edit("noise=0.01&env-noise-y=1.5&fit-counts=on", FITTED)
    assert noisy.map_plane.noise.kinds == ()
    assert fits.without_fit(noisy).map_plane.noise.kinds == ("additive",)
    assert set(noisy.with_choice("tab", "explore").map_plane.noise.kinds) == {"additive", "environmental"}


def test_a_slider_reaches_past_an_estimate_but_not_past_a_limit():
    attack = models.get_model("ricker").parameter("a")
    assert reaching(attack, 2).slider == (0.5, 3)
    assert reaching(attack, 9.6).slider == (0.5, 20)
    assert reaching(attack, 900).slider == (0.5, 900)
    assert reaching(attack, 0.2).slider == (0.1, 3)


def test_zeros_have_a_row_of_their_own_below_the_least_count():
    scale = CountScale.of(np.array([0, 1, np.nan, 1000]))
    zero, one, thousand = scale.heights([0, 1, 1000])
    assert (one, thousand) == (0, 3)
    assert scale.low < zero < -0.3
    assert scale.with_zero([(-0.5, "0.3"), (0, "1")]) == [(zero, "0"), (0, "1")]


def test_no_message_that_a_page_can_get_names_a_flag():
    """The page has no start, and chooses its columns and its kind of error from menus."""
    sources = "".join(path.read_text("utf-8") for path in Path(fitting.__file__).parent.glob("*.py"))
    lines = [re.sub(r"\{[^{}]*\}", "2", line) for line in sources.splitlines() if re.search(r"[ (]--[a-z]", line)]
    reachable = [line for line in lines if not re.search("--(start|stationary|observe|hold)", line)]
    assert len(reachable) > 8
    assert [line for line in reachable if "--" in for_the_page(line, FITTED.model)] == []
