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
    assert (len(LESSONS), load_library().problems) == (8, [])


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_what_each_step_says_does_happen(lesson):
    for number, step in enumerate(lesson.steps, 1):
        before, after = (links.apply_edit(lesson.link(number, guess), Scene.opening()) for guess in (None, 1))
        assert (before.setting, before.choices, before.numbers) != (after.setting, after.choices, after.numbers)
        assert step.expect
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
