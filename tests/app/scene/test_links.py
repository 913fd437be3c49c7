from urllib.parse import parse_qsl

import pytest

from herbivory.app.scene.links import from_query, to_query
from herbivory.app.scene.scene import Scene
from herbivory.models import read_model

FORMAT_1 = (
    "format=1&model=holling-early&r=3.25&a=0.7&b=2.5&noise=1e-05&forcing=0&season=4&start=1.5,0.25&seed=7"
    "&generations=500&x=a:0.2:1&y=noise:0:0.1&layer=period&scale=log&span=whole&species=x&theme=dark"
    "&phase-x=0:2&phase-y=0.5:1&diagram-y=-3:1"
)


def read(query):
    return from_query(dict(parse_qsl(query)))


def test_a_link_of_format_1_opens_whole():
    scene, problem = read(FORMAT_1)
    assert problem == ""
    assert (scene.model.id, scene.setting.start, scene.up.name) == ("holling-early", (1.5, 0.25), "noise")
    assert set(parse_qsl(FORMAT_1)) <= set(parse_qsl(to_query(scene)))
    assert read(to_query(scene)) == (scene, "")


def test_swapped_axes_and_every_digit_survive():
    scene = Scene.opening().with_axis("across", ("a", 1, 2)).with_view("up", 1, 3).with_values({"r": 0.1 + 0.2})
    assert read(to_query(scene))[0] == scene


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("r=abc", "r must be a number; got 'abc'"),
        ("r=nan", "r must be a number"),
        ("r=1e9", "r must be at most 50"),
        ("model=none", "Unknown model"),
        ("start=-1,1", "cannot be negative"),
        ("start=1", "one number for each state"),
        ("x=r:2:2", "no width"),
        ("phase-x=1:1", "no width"),
        ("generations=1e12", "run length"),
        ("layer=x", "Unknown layer"),
        ("format=2", "newer Herbivory"),
    ],
)
def test_a_bad_entry_is_named_and_the_rest_is_kept(entry, message):
    scene, problem = read(f"{entry}&a=1.25")
    assert message in problem
    assert scene == Scene.opening().with_values({"a": 1.25})


def test_a_zoom_stops_at_the_valid_range():
    scene = Scene.opening().with_view("across", -5, 500).with_view("up", -1, 2)
    assert (0 < scene.across.low < 0.001, scene.across.high, scene.up.low) == (True, 50, 0)


def test_a_model_opens_on_its_own_view_and_leaves_it_behind():
    scene = Scene.opening().with_choice("theme", "dark").with_model("nicholson-bailey")
    assert (scene.choices["scale"], scene.choices["theme"]) == ("log", "dark")
    assert scene.with_model("ricker").choices["scale"] == "linear"


def test_a_pin_a_focus_and_the_phase_axes_survive():
    query = "model=lpa&cpa=0.5&pinned-at=cpa:0.1&pinned-start=1,2,3&focus=phase&phase-axes=A,L&species=3"
    scene, problem = read(query)
    assert (problem, scene.pinned.values["cpa"], scene.pinned.start) == ("", 0.1, (1, 2, 3))
    assert (scene.cards, scene.phase_axes, scene.species) == (("phase",), ("A", "L"), 2)
    assert read(to_query(scene)) == (scene, "")


def test_a_parameter_may_still_be_called_focus():
    model = read_model('format = 1\nname = "A"\n[equations]\nx = "focus*x"\ny = "a*y"\n[parameters]\nfocus = 1\na = 1')
    packed = dict(parse_qsl(to_query(Scene.opening(model))))["model-file"]
    scene, problem = read(f"model-file={packed}&focus=0.25")
    assert (problem, scene.setting.values["focus"]) == ("", 0.25)
    assert read(to_query(scene.with_choice("focus", "map")))[0].setting == scene.setting


def test_a_pin_of_the_other_variant_survives():
    scene, problem = read("model=ricker-early&pinned-at=r:2&pinned-model=ricker")
    assert (problem, scene.pinned.model.id, scene.pinned.values["r"]) == ("", "ricker", 2)
    assert read(to_query(scene)) == (scene, "")
    assert "must be of a variant" in read("pinned-model=lpa")[1]
