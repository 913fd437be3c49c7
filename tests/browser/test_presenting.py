"""A lesson on a projector."""

import pytest
from browser.classroom import start_class

from herbivory.app.scene.lessons import load_library

pytestmark = pytest.mark.slow

# Whether a click near each corner would reach the element, with nothing scrolled.
_IN_SIGHT = """(node) => {
    const {left, right, top, bottom} = node.getClientRects()[0]
    const corners = [[left + 3, top + 3], [right - 3, bottom - 3]]
    return corners.every(([x, y]) => node.contains(node.getRootNode().elementFromPoint(x, y)))
}"""


def out_of_sight(locator):
    return [node.inner_text() for node in locator.all() if not node.evaluate(_IN_SIGHT)]


def test_every_step_keeps_its_buttons_and_bars_in_sight(visit):
    lecturer = visit("lesson=3-bistability:1&view=presenting")
    code = start_class(lecturer)
    student = visit(f"class-code={code}", width=390, height=844)
    panel = lecturer.page.locator(".lesson:not(.class-bar)")
    hidden = {}
    for lesson in load_library().lessons.values():
        for number, step in enumerate(lesson.steps, 1):
            lecturer.go(lesson.link(number))
            lecturer.link(f"lesson={lesson.name}:{number}")
            if step.choices:
                student.page.locator(f'a[href="#vote:{lesson.name}:{number}:1"]').click()
                lecturer.shows("1 prediction.")
                lecturer.press("Show them")
                panel.locator(".bar").first.wait_for()
            hidden[lesson.name, number, "question"] = out_of_sight(panel.locator(".buttons a, .poll a, .bar"))
            lecturer.go(lesson.link(number, 1))
            panel.get_by_role("link", name="Back", exact=True).wait_for()
            assert panel.locator(".bar").count() == len(step.choices)
            hidden[lesson.name, number, "answer"] = out_of_sight(panel.locator(".buttons a, .poll a, .bar"))
    assert {place: words for place, words in hidden.items() if words} == {}


def test_a_lesson_keeps_the_enlarged_plot_while_its_tab_has_it(visit):
    tab = visit("lesson=7-food-and-enemies:1&view=presenting")
    tab.press("Enlarge: Phase plane")
    tab.link("focus=phase")
    moves = [("The wasps settle in", "1:2"), ("Next", "2"), ("It stays steady", "2:1"), ("Back", "2")]
    for button, place in moves:
        tab.press(button)
        tab.until(f"new URLSearchParams(location.search).get('lesson') == '7-food-and-enemies:{place}'")
        assert tab.link().get("focus") == "phase"

    # The next step is on Control, which has the map but no time series.
    for plot, kept in ("map", "map"), ("series", None):
        tab.go(f"lesson=3-bistability:1:2&focus={plot}")
        tab.link("lesson=3-bistability:1:2")
        tab.press("Next")
        assert tab.link("lesson=3-bistability:2").get("focus") == kept


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)])
def test_every_tool_is_in_sight_while_presenting(visit, width, height):
    tab = visit("view=presenting", width=width, height=height)
    assert tab.page.get_by_label("Colours").is_visible()
    assert out_of_sight(tab.page.locator(".tools").locator("select:visible, button:visible")) == []
    tab.choose("Colours", "dark")
    assert tab.link("theme=dark")["view"] == "presenting"
