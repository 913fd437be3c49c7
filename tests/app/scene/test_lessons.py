from dataclasses import replace

import pytest

from herbivory.app.plots.glossary import explained
from herbivory.app.scene import links
from herbivory.app.scene.lessons import load_library
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError
from herbivory.models.papers.checks import run_check

LESSONS = load_library().lessons
GOOD = 'format = 1\ntitle = "Mine"\n\n[[steps]]\nset = { r = 1.5 }\nask = "Why?"\nexplain = "So."\n'


def test_all_built_in_lessons_load():
    assert (len(LESSONS), load_library().problems) == (10, [])


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_what_each_step_says_does_happen(lesson):
    for number, step in enumerate(lesson.steps, 1):
        before, after = (links.apply_edit(lesson.link(number, guess), Scene.opening()) for guess in (None, 1))
        assert replace(before, lesson="") != replace(after, lesson="")
        # What a step says of counts is checked in test_fit_lesson.py.
        assert step.expect or after.choices["tab"] == "data"
        for check in step.expect:
            outcome = run_check(check, after.setting)
            assert outcome.agrees, (number, outcome)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Why?"', "Why?", "line 6: Invalid value"),
        ('"Why?"', "“Why?”", "straight quotes"),
        ("r = 1.5", "r = -1", "line 5: r must be above 0"),
        ("r = 1.5", "q = 1", "line 5: Unknown parameter 'q'"),
        ("explain", "explian", "line 7: Unknown key 'explian'. Did you mean explain?"),
        ('ask = "Why?"\n', "", "line 4: step 1 needs `ask`"),
        ('"So."', '"So."\nanswer = 3', "line 8: answer must be"),
        ('"Mine"', "3", "line 2: title must be text"),
        ("format = 1", "format = 2", "line 1: format '2' needs a newer"),
    ],
)
def test_a_broken_file_is_named_with_its_line_and_the_rest_load(tmp_path, old, new, message):
    (tmp_path / "broken.toml").write_text(GOOD.replace(old, new), "utf-8")
    (tmp_path / "sound.toml").write_bytes(GOOD.replace("\n", "\r\n").encode("utf-8-sig"))
    library = load_library(tmp_path)
    assert set(library.lessons) == {*LESSONS, "sound"}
    (problem,) = library.problems
    assert problem.startswith("broken.toml, line")
    assert message in problem


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="must be a folder"):
        load_library(tmp_path / "nowhere")


def test_tooltips_leave_text_as_text():
    html = explained("<b>Loops</b>, a loop, and a loophole")
    assert html.count("<abbr") == 1
    assert html.startswith("&lt;b&gt;<abbr")


def test_lists_and_tables_mean_what_they_do_in_a_link(tmp_path):
    natural = 'start = [0.5, 0.25], x = ["a", 1, 2], phase-x = [0, 3], pinned-at = { r = 2, a = 1.5 }'
    (tmp_path / "mine.toml").write_text(GOOD.replace("r = 1.5", natural))
    library = load_library(tmp_path)
    assert library.problems == []
    scene = links.apply_edit(library.lessons["mine"].link(1), Scene.opening())
    assert (scene.setting.start, scene.across.name, scene.across.high) == ((0.5, 0.25), "a", 2)
    assert (scene.zooms["phase-x"], scene.pinned.values["a"]) == ((0, 3), 1.5)


@pytest.mark.parametrize(
    ("place", "hidden"),
    [
        ("6-budmoth:1", {"map", "diagram"}),
        ("6-budmoth:3", {"map", "diagram"}),
        ("6-budmoth:3:2", set()),
        ("6-budmoth:4", set()),
        ("2-seven-regions:1", set()),
        ("2-seven-regions:2", {"diagram"}),
        ("3-bistability:1", set()),
    ],
)
def test_plots_that_hold_the_answer_are_hidden_until_it_is_given(place, hidden):
    assert set(load_library().hidden_plots(Scene.opening().with_lesson(place))) == hidden


def test_a_step_may_say_what_to_hide(tmp_path):
    (tmp_path / "mine.toml").write_text(GOOD + 'show = { r = 2 }\nhide = ["phase"]\n')
    (tmp_path / "wrong.toml").write_text(GOOD + 'hide = ["mapp"]\n')
    library = load_library(tmp_path)
    assert library.hidden_plots(Scene.opening().with_lesson("mine:1")) == ("phase",)
    assert library.problems[0].startswith("wrong.toml, line 8: Unknown plot 'mapp'")
