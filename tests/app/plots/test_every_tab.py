"""Each tab of an unusual model opens on something to see, or says why not."""

import pytest
from browser.driving import run_apart
from drawing import opened, settled
from own_models import model

from herbivory.app.export.figures import Snapshot, compose
from herbivory.app.plots import markup
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State

pytestmark = pytest.mark.slow

NAMES = "tent", "henon", "ricker-delayed", "lpa", "nicholson-bailey"
ALWAYS_DRAWN = {"marker", "halo", "zero", "start", "circle", "triangle", "level"}


@pytest.mark.parametrize("name", NAMES)
def test_no_plot_is_blank_without_a_word(name):
    plots = run_apart(opened(Scene.opening(model(name))))
    drawn = {
        card: {part[5:] for part, data in parts.items() if part.startswith("data:") and data} - ALWAYS_DRAWN
        for card, parts in plots.items()
    }
    assert len(plots) > 15
    assert [card for card, parts in plots.items() if not (drawn[card] or parts["note"])] == []
    assert ("without limit" in plots["diagram"]["note"]) == (name == "nicholson-bailey")


@pytest.mark.parametrize("name", NAMES)
def test_every_plot_exports_with_nothing_cut_off(name):
    snapshots = run_apart(opened(Scene.opening(model(name)), take=Snapshot.of))
    assert len(snapshots) > 15
    for card, snapshot in snapshots.items():
        figure = compose([snapshot], "a caption")
        drawn, page = figure.get_tightbbox(), figure.bbox_inches
        assert page.contains(*drawn.min), card
        assert page.contains(*drawn.max), card


@pytest.mark.parametrize("layer", ["regions", "lyapunov"])
def test_a_hover_over_the_map_says_what_happens_only_once_the_question_is_answered(layer):
    async def sentences():
        scene = Scene.opening().with_choice("layer", layer).with_choice("focus", "map")
        state = State(Site(), scene)
        plot_data, said = plot_data_of(state), []
        plot_data.sizes["map"], state.drawing = (40, 24), True
        for place in "none", "2-seven-regions:1", "2-seven-regions:1:2":
            state.change(lambda scene, place=place: scene.with_lesson(place))
            await settled()
            said.append(" ".join(plot_data.plots["map"].parts["words"]["sentences"]))
        return said

    before, asking, answered = run_apart(sentences())
    assert "plant" in before
    assert markup.WITHHELD in asking
    assert not any(word in asking for word in ("plant", "herbivore", "equilibrium"))
    assert answered == before


def test_the_exported_diagram_names_a_flip_against_its_line():
    """With a = 0.5 the plant lives alone, and flips at r = 2."""
    scene = Scene.opening(model("ricker")).with_values({"a": 0.5}).with_axis("across", ("r", 1.5, 2.3))
    axes = compose([run_apart(opened(scene, ["explore"], Snapshot.of))["diagram"]], "").axes[0]
    (name,) = (text.get_window_extent() for text in axes.texts if text.get_text() == "flip (plant alone)")
    assert 0 <= name.x0 - axes.transData.transform((2, 0))[0] < 5


def test_a_flip_of_the_plant_alone_is_faint_on_the_herbivores_diagram():
    """With a = 0.5 the plant lives alone up to r = 2.5, and flips at r = 2."""
    scene = Scene.opening(model("ricker")).with_values({"a": 0.5}).with_axis("across", ("r", 1.5, 2.3))
    strengths = {}
    for species in "xy":
        names = run_apart(opened(scene.with_choice("species", species), ["explore"]))["diagram"]["places:names"]
        strengths[species] = {label.text: label.strength for label in names["labels"]}["flip (plant alone)"]
    assert strengths["y"] < strengths["x"] == 1


@pytest.mark.parametrize(("name", "bounded"), [("nicholson-bailey", False), ("ricker", True)])
def test_swings_that_grow_for_ever_are_not_drawn_as_an_attractor(name, bounded):
    scene = Scene.opening(model(name)).with_generations(100)
    phase = run_apart(opened(scene, ["explore"]))["phase"]
    assert phase["data:transient"]
    assert bool(phase["data:attractor"]) == bounded


def test_a_resize_does_not_bring_the_diagrams_draft_back():
    """At this width Nicholson-Bailey's draft has ticks long enough to resize the plot again."""

    async def notes():
        state = State(Site(), Scene.opening(model("nicholson-bailey")).with_choice("focus", "diagram"))
        plot_data, seen = plot_data_of(state), []
        state.drawing = True
        state.refresh()
        await settled()
        plot, plot_data.sizes["diagram"] = plot_data.plots["diagram"], (290, 150)
        state.after_each_step.append(lambda: seen.append(plot.parts["note"]))
        state.act(plot.measure)
        await settled()
        assert plot.size == (290, 150)
        return seen

    assert {"without limit" in note for note in run_apart(notes())} == {True}


def test_a_questions_axis_leaves_no_room_for_the_loss_that_it_asks_about():
    def lowest(place):
        return run_apart(opened(Site().open({"lesson": place})[0], ["explore"]))["series"]["box"][2]

    assert lowest("6-budmoth:3:2") < -20 < lowest("6-budmoth:3")


def test_cards_are_out_of_date_from_an_edit_until_its_results_are_shown():
    async def marks():
        state = State(Site(), Scene.opening().with_values({"r": 1, "a": 0.5}).with_axis("across", ("r", 0.5, 1.5)))
        plot_data = plot_data_of(state)
        plot_data.sizes.update(dict.fromkeys(["map", "diagram"], (40, 24)))
        state.drawing = True
        seen = []
        for values in {}, {"r": 1.1}, {"a": 0.6}, {"K": 1.1}:
            state.change(lambda scene, values=values: scene.with_values(values))
            seen.append(set(plot_data.outdated))
            await settled()
            assert plot_data.outdated == {}
        return seen[1:]

    assert run_apart(marks()) == [set(), {"diagram"}, {"map", "diagram"}]
