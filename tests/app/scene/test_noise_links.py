"""The kinds of noise in scenes, links and controls."""

import pytest
from own_models import model, rewritten

from herbivory.app.page.noise_menu import noise_out_of_sight
from herbivory.app.page.tracks import track_of
from herbivory.app.scene import links
from herbivory.app.scene.model_options import parameter_names
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError


def opened(query):
    scene, problem = links.from_query(links.entries_of(query))
    assert problem == ""
    return scene


def test_a_link_without_the_other_kinds_does_not_name_them():
    keys = links.entries_of(links.to_query(opened("noise=0.01")))
    assert [key for key in keys if "noise" in key or key.startswith(("env-", "population"))] == ["noise"]


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        ("", "additive"),
        ("env-noise=0.2", "environmental"),
        ("env-noise-plant=0.2", "environmental"),
        ("population-size=100", "demographic"),
        ("noise=0.01&env-noise=0.2", "additive"),
        ("env-noise=0.2&noise-kind=additive", "additive"),
        ("noise=0.01&noise-kind=demographic", "demographic"),
    ],
)
def test_a_link_opens_on_a_kind_that_is_on_unless_it_names_another(query, kind):
    scene = opened(query)
    assert scene.noise_kind == kind
    assert opened(links.to_query(scene)) == scene


@pytest.mark.parametrize("changes", [{"env-noise": 0.3}, {"env-noise-x": 0.3}, {"population-size": 50}])
def test_a_pin_keeps_its_own_noise_in_a_link(changes):
    quiet = opened("pinned-at=r:2")
    scene = opened(links.to_query(quiet.with_values(changes)))
    assert scene.pinned == quiet.pinned
    assert not scene.pinned.noise.is_on


def test_a_states_own_noise_is_an_axis_whose_slider_does_not_change_the_map():
    scene = opened("env-noise=0.1&x=env-noise-y:0:2")
    assert scene.with_values({"env-noise-y": 0.7}).map_content == scene.map_content
    assert links.apply_edit("?env-noise-y=auto", scene.with_values({"env-noise-y": 0.7})) == scene


def test_the_limit_of_the_noise_follows_the_start_wherever_the_link_has_it():
    assert opened("noise=500&start=1000,1000").setting.values["noise"] == 500
    for query in "noise=500", "y=noise:0:500", "env-noise=11":
        assert "must be at most" in links.from_query(links.entries_of(query))[1]


def test_a_zoom_out_stops_short_of_a_correlation_of_one():
    axis = opened("y=env-autocorrelation").with_view("up", -2, 2).up
    assert -1 < axis.low < -0.999
    assert 0.999 < axis.high < 1


def test_states_that_may_be_negative_are_offered_no_individuals():
    scene = opened("noise-kind=demographic").with_model(model("henon"))
    assert scene.noise_kind == "additive"
    assert "population-size" not in parameter_names(scene.model)
    with pytest.raises(InputError, match="may be negative"):
        scene.with_choice("noise-kind", "demographic")


def test_noise_without_a_slider_is_named_with_a_link_that_removes_it():
    scene = opened("noise=0.01&env-noise=0.2&env-noise-x=0&noise-kind=environmental")
    html = noise_out_of_sight(scene, ["env-noise"])
    assert "immigrants" in html
    assert "of the plant" in html
    for part in html.split('href="')[1:]:
        scene = links.apply_edit(part.partition('"')[0].replace("&amp;", "&"), scene)
    assert scene == opened("env-noise=0.2")
    assert noise_out_of_sight(scene, ["env-noise"]) == ""


@pytest.mark.parametrize(
    ("name", "unit", "values"),
    [("noise", 1, [0, 1e-8, 1]), ("noise", 3e6, [0, 0.01, 1e6]), ("population-size", 1, [0, 1e8, 1])],
)
def test_a_logarithmic_slider_runs_from_none_to_the_models_own_scale(name, unit, values):
    setting, track = Scene.opening(rewritten(model("ricker"), unit)).setting, track_of(name)
    low, high, step = track.notches(setting.model.parameter(name))
    assert [track.value(position, setting) for position in (low, low + step, high)] == values
    assert [track.position(value, setting) for value in values] == [low, low + step, high]
