"""Room to see, and ways back."""

import psutil
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def test_a_plot_fills_the_stage_at_its_own_resolution_with_the_sliders_live(visit):
    tab = visit()
    tab.settle()
    tab.press("Enlarge: Orbit diagram")
    tab.link("focus=diagram")
    tab.until("named('diagram.points').data.image[0].shape[1] > 800")
    with tab.changing("diagram.points"):
        tab.handle("a").press("ArrowRight")
    tab.page.keyboard.press("1")
    tab.until("named('map.cells').data.image[0].shape[1] > 800")
    tab.page.keyboard.press("Escape")
    tab.until("named('map.plot').inner_width < 700 && !location.search.includes('focus')")


def test_back_and_forward_take_one_gesture_each(visit):
    tab = visit("r=1&a=1.5")
    tab.settle()
    handle = tab.handle("r").bounding_box()
    tab.drag((handle["x"] + 10, handle["y"] + 10), (handle["x"] + 240, handle["y"] + 10))
    tab.link("r=4&")
    tab.press("Stability")
    tab.link("tab=stability")
    tab.page.go_back()
    tab.shows("Time series")
    tab.says("The herbivore dies out")
    tab.page.go_back()
    tab.says("steady densities")
    assert tab.link()["r"] == tab.page.locator(".box-r input").input_value() == "1"
    tab.page.go_forward()
    tab.says("The herbivore dies out")


def test_a_drag_builds_no_queue_and_its_handle_returns_with_the_setting(visit, server):
    tab = visit("r=1&a=1.5", wait=False)
    sent = []
    tab.page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(str(frame))))
    tab.page.reload()
    tab.says("steady densities")
    handle = tab.handle("r").bounding_box()
    stopped = psutil.Process(server.pid)
    stopped.suspend()
    try:
        tab.drag((handle["x"] + 10, handle["y"] + 10), (handle["x"] + 240, handle["y"] + 10))
    finally:
        stopped.resume()
    tab.link("r=4&")
    # Of the drag's eight positions, a server that does not answer is sent the first and the last.
    assert 2 <= sum('"slide"' in frame for frame in sent) <= 3
    assert not any('"attr":"value"' in frame for frame in sent)

    tab.go("r=1")
    expect(tab.handle("r")).to_have_attribute("aria-valuenow", "1.0")
    tab.handle("r").press("ArrowRight")
    tab.link("r=1.0")


def test_a_pinned_setting_stays_drawn_and_travels_in_the_link(visit):
    tab = visit()
    tab.says("9-generation cycle")
    pinned = tab.data("series.y", "y")
    tab.press("Pin")
    tab.type("r", "1.5")
    tab.link("r=1.5&")
    for page in tab, visit(tab.page.url.partition("?")[2]):
        page.until("named('series.pinned-y').data.y.length && named('map.marker').data.x[0] == 1.5")
        assert page.data("series.pinned-y", "y") == pinned != page.data("series.y", "y")
        assert (page.data("map.pinned", "x"), len(page.data("phase.pinned", "x")) >= 9) == ([2.7], True)
    tab.press("Unpin")
    tab.until("!named('phase.pinned').data.x.length && !named('series.pinned-y').data.x.length")


def test_a_start_is_announced_and_can_be_dropped(visit):
    tab = visit("r=2.45&a=0.98&start=0.2,0.25")
    tab.says("The herbivore dies out")
    tab.until("named('series.y').data.x[0] == 0")
    tab.press("Drop it")
    tab.says("coexist")


def test_dark_keeps_the_orbit_diagrams_labels(visit):
    tab = visit("a=0.95")
    tab.until("named('diagram.names').data.text.includes('fold (coexistence)')")
    ink = "named('diagram.plot').renderers.find(r => r.data_source.name == 'diagram.names').glyph.text_color.value"
    light = tab.page.evaluate(ink)
    tab.choose("Colours", "dark")
    tab.until(f"{ink} != {light!r}")
    assert "fold (coexistence)" in tab.data("diagram.names", "text")
