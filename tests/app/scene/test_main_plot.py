"""A model with fewer than two parameters does not open on a map against noise."""

import pytest
from own_models import model

from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.models import read_model

TENT = model("tent")
LINK = links.entries_of(links.to_query(Scene.opening(TENT)))


def declared(formula, *lines):
    return read_model("\n".join(["format = 2", f'equations.x = "{formula}"', *lines]))


@pytest.mark.parametrize(
    "scene",
    [
        Scene.opening(TENT),
        Scene.opening().with_opening_of(TENT),
        Scene.opening().with_choice("tab", "equations").with_edited_model(TENT),
        links.from_query({"model-file": LINK["model-file"]})[0],
        links.from_query(LINK)[0],
        Site(opening=Scene.opening(TENT)).open({})[0],
    ],
    ids=["opening", "loaded", "edited", "bare link", "whole link", "served"],
)
def test_one_parameter_opens_on_the_orbit_diagram(scene):
    assert (scene.cards[0], scene.across.name) == ("diagram", "mu")
    assert "map" not in scene.cards
    assert "map" in scene.with_model("ricker").cards


def test_no_parameter_opens_on_the_orbit():
    assert Scene.opening(declared("3.9*x*(1 - x)")).cards == ("series", "phase")


def test_a_file_that_chooses_its_second_axis_gets_its_map():
    forced = declared("mu*x*(1 - x)", 'axes = ["mu", "forcing"]', "parameters.mu = 3")
    assert "map" in Scene.opening(forced).cards


@pytest.mark.parametrize("query", ["main-plot=map", "focus=map", "layer=lyapunov", "y=env-noise"])
def test_the_map_is_within_reach_and_stays_in_the_link(query):
    scene = links.apply_edit(query, Scene.opening(TENT))
    assert "map" in scene.cards
    assert links.from_query(links.entries_of(links.to_query(scene))) == (scene, "")


def test_a_link_from_before_there_was_a_choice_shows_its_map():
    older = {key: value for key, value in LINK.items() if key != "main-plot"}
    assert "map" in links.from_query(older)[0].cards
    assert "map" in Site(opening=Scene.opening(TENT)).open(older)[0].cards


def test_a_second_parameter_takes_the_place_of_the_noise():
    two = declared("mu*min(x, c - x)", "parameters = { mu = 1.7, c = 1 }")
    scene = Scene.opening(TENT).with_edited_model(two)
    assert (scene.cards[0], scene.across.name, scene.up.name) == ("map", "mu", "c")
