"""The main path in Firefox, and in WebKit, which is Safari's engine."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from browser import webdriver
from browser.classroom import start_class
from browser.driving import Visit, eventually
from selenium.webdriver import Keys

from herbivory.app.page.classroom.classes import LONGEST_TYPED_CODE

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=[webdriver.firefox, webdriver.webkit], ids=["firefox", "webkit"])
def driver(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("home")) as started:
        yield started


@pytest.fixture
def window(driver, server):
    """The Ricker model at r = 1.2 and a = 1.5, where the two species settle. The page may log no error."""
    opened = webdriver.Window(driver, f"{server.url}?r=1.2&a=1.5")
    opened.shows("steady densities")
    opened.until("named('map.cells').data.image.length && named('series.y').data.y.length")
    yield opened
    assert opened.evaluate("complaints") == []


def copied_link(window):
    window.shows("The link is copied.")
    window.press("Close")
    return dict(parse_qsl(urlsplit(window.paste()).query))


def test_drag_a_slider_click_the_map_copy_and_present(window):
    # The tools are one line at the very top.
    assert window.centre("button", "Share")[1] < 25
    assert window.evaluate("getComputedStyle(shown('abbr')).textDecorationStyle") == "dotted"

    before = window.digest("series.y")
    x, y = window.centre(".noUi-handle")
    window.drag((x, y), (x + 20, y), (x + 40, y))
    eventually(lambda: float(window.link()["r"]) > 1.5)
    eventually(lambda: window.digest("series.y") != before)

    # With a < 1 a rare herbivore cannot invade, and with r < 2 the plant settles at its capacity of 1.
    window.click(window.pixel("map", 1.5, 0.7))
    eventually(lambda: float(window.link()["a"]) < 1)
    link = window.link()
    assert (float(link["r"]), float(link["a"])) == pytest.approx((1.5, 0.7), abs=0.02)
    window.until("Math.abs(named('series.x').data.y.at(-1) - 1) < 1e-6")

    window.press("Share")
    assert copied_link(window) == link

    window.press("Export")
    window.press("Copy as Python")
    window.shows("The code is copied.")
    window.press("Close")
    assert "from herbivory import models" in window.paste()

    window.press("Present")
    window.until("shown('button', 'Stop presenting') && !shown('button', 'Export') && !shown('.details .figures')")


def test_copy_on_plain_http_and_after_the_browser_refused_to_change_the_address(window):
    window.evaluate("delete Navigator.prototype.clipboard")
    window.evaluate("delete window.ClipboardItem")
    window.evaluate("history.pushState = () => { delete history.pushState; throw new DOMException('Too often') }")
    window.click(window.pixel("map", 1, 0.7))
    eventually(lambda: float(window.link()["a"]) < 1)

    window.press("Share")
    window.until("shown('p', 'The link is copied.') || shown('button', 'Copy the link')")
    if window.evaluate("Boolean(shown('button', 'Copy the link'))"):
        window.press("Copy the link")
    assert copied_link(window) == window.link()


def test_join_a_class_and_follow_the_lecturer(window, visit):
    lecturer = visit("r=2.7&a=2.1")
    code = start_class(lecturer)
    window.press("Class")
    window.click(window.centre(f"input[maxlength='{LONGEST_TYPED_CODE}']"))
    window.type(code + Keys.ENTER)
    eventually(lambda: window.link().get("class-code") == code)
    window.shows("9-generation cycle")
    lecturer.type("a", "0.5")
    eventually(lambda: window.link()["a"] == "0.5")
    eventually(lambda: window.digest("series.x") == pytest.approx(lecturer.digest("series.x")))


def test_a_browser_that_cannot_unpack_pictures_says_so_and_draws_the_rest(browser, server):
    old = Visit(browser, "about:blank", wait=False)
    old.page.add_init_script("delete window.DecompressionStream")
    old.page.goto(f"{server.url}?r=1.5&a=0.5")
    old.page.locator(".card-map").get_by_text("This browser is too old").wait_for()
    old.until("Math.abs(named('series.x').data.y.at(-1) - 1) < 1e-6")
    assert not old.page.locator(".card-series").get_by_text("too old").count()
    old.page.close()
