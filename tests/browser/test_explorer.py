import math
from urllib.parse import urlencode

import pytest


def test_first_screen_fits_a_projector(visit):
    tab = visit()
    tab.says("9-generation cycle")
    tab.settle()
    assert len(tab.data("phase.attractor", "x")) >= 9
    tab.until("named('diagram.points').data.image[0]?.some(Boolean)")
    assert math.prod(tab.size("map")) > 0.2 * 1366 * 768
    assert tab.page.locator(".equations svg").count() == 3
    assert tab.page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1366,
        768,
    ]
    tab.page.set_viewport_size({"width": 1000, "height": 600})
    tab.until("named('map.plot').inner_width > 640")
    tab.until("Math.abs(named('map.cells').data.image[0].shape[1] / named('map.plot').inner_width - 1) < 0.13")


@pytest.mark.parametrize(("width", "height", "first"), [(390, 844, ["map", "series"]), (844, 390, ["map"])])
@pytest.mark.slow
def test_a_phone_has_the_plot_that_matters_beside_its_slider(visit, width, height, first):
    tab = visit(width=width, height=height, has_touch=True, is_mobile=True)

    def in_view(card):
        plot, sliders = (tab.page.locator(part).first.bounding_box() for part in (f".card-{card} .area", ".sliders"))
        bottom = sliders["y"] if width < height else height
        return (
            plot["y"] > 0 and plot["y"] + plot["height"] < bottom and 0 < tab.handle("r").bounding_box()["y"] < height
        )

    tab.settle()
    assert tab.page.evaluate("document.documentElement.scrollWidth") == width
    assert all(map(in_view, first))
    tab.page.touchscreen.tap(*tab.pixel("map", 1.5, 1.5))
    tab.says("steady densities")
    tab.page.get_by_role("link", name="Edit this model").tap()
    tab.shows("Any new name")
    tab.go("lesson=3-bistability:1")
    tab.press("No")
    tab.shows("steady 27.9%")
    assert in_view("phase")


def test_dragging_growth_leads_from_steady_to_extinction(visit):
    tab = visit("r=1&a=1.5")
    tab.says("steady densities")
    picture, handle = tab.final_map(), tab.handle("r").bounding_box()
    with tab.changing("series.y"), tab.changing("phase.attractor"):
        tab.drag((handle["x"] + 10, handle["y"] + 10), (handle["x"] + 240, handle["y"] + 10))
    tab.says("The herbivore dies out")
    assert tab.link("r=4&")["r"] == "4"
    assert tab.data("map.marker", "x") == [4]
    assert tab.digest("map.cells") == picture


def test_sliders_work_by_keyboard_and_noise_redraws_the_map(visit):
    tab = visit()
    tab.settle()
    with tab.changing("diagram.points"):
        tab.handle("a").press("ArrowRight")
    assert tab.link("a=2.11")
    with tab.changing("map.cells"):
        tab.handle("noise").press("ArrowRight")
    assert tab.link("noise=1e-08")
    tab.handle("noise").press("ArrowLeft")
    assert tab.link("noise=0&")


def test_map_click_sets_sliders_and_hover_speaks(visit):
    tab = visit()
    tab.settle()
    tab.page.mouse.move(*tab.pixel("map", 2.3, 0.6))
    tab.page.get_by_text("The herbivore dies out, and the plant repeats a 2-generation cycle.").wait_for()
    with tab.changing("series.x"):
        tab.click("map", 1.5, 1.5)
    tab.says("steady densities")
    for name in "ra":
        assert float(tab.page.locator(f".box-{name} input").input_value()) == pytest.approx(1.5, abs=0.02)


def test_phase_click_sets_the_start(visit):
    tab = visit("r=2.45&a=0.98")
    tab.says("from other starts the herbivore dies out")
    tab.settle()
    assert len(tab.data("phase.equilibria", "x")) == 4
    tab.click("phase", 0.2, 0.25)
    tab.says("The herbivore dies out, and the plant repeats a 2-generation cycle.")
    assert tab.data("series.y", "y")[0] == pytest.approx(0.25, abs=0.02)


def test_zoom_recomputes_map_and_diagram_and_reset_undoes_it(visit):
    tab = visit()
    tab.settle()
    with tab.changing("map.cells"), tab.changing("diagram.points"):
        tab.drag(tab.pixel("map", 2, 1.5), tab.pixel("map", 3, 2.5))
    tab.until("named('map.cells').data.dw[0] < 1.1 && named('diagram.points').data.dw[0] < 1.1")
    assert tab.data("map.cells", "x")[0] == pytest.approx(2, abs=0.03)
    tab.page.locator(".card-map .bk-tool-icon-reset").click()
    tab.until("named('map.plot').x_range.end == 4 && named('map.cells').data.dw[0] == 3.5")


def test_zoom_to_zero_width_is_refused_and_undone(visit):
    tab = visit()
    tab.page.evaluate(
        "named('map.plot').x_range.setv({start: 2, end: 2});"
        "Bokeh.index.find_one(named('map.plot')).trigger_ranges_update_event()"
    )
    tab.says("has no width")
    tab.until("named('map.plot').x_range.end == 4")


@pytest.mark.slow
def test_every_layer_draws_where_an_exponent_is_minus_infinity(visit):
    tab = visit("r=1&a=0.5&x=r:0.5:1.5&y=a:0:1.7")
    tab.says("-infinity")
    tab.settle()
    for layer in "Lyapunov exponent", "Rotation number", "Invasion rate", "Lowest density (log10)":
        with tab.changing("map.cells"):
            tab.choose("Colour by", layer)
        low, high = tab.page.evaluate("(m => [m.low, m.high])(named('map.plot').renderers[0].glyph.color_mapper)")
        assert -math.inf < low < high < math.inf
    tab.choose("Colour by", "Outbreak interval")
    tab.shows("no outbreaks")
    assert not tab.page.locator(".swatch.bar").count()


@pytest.mark.slow
def test_pasted_link_gives_the_same_picture(visit):
    first = visit()
    first.choose("Model", "Beverton-Holt")
    first.choose("Figures from the papers", "Noisy outbreaks (Kang 2011, Fig. 5)")
    first.says("every 12.6 generations")
    first.choose("Vertical axis", "↕ noise")
    first.choose("Scale", "log scale")
    first.choose("Colours", "dark")
    link = first.link("theme=dark")
    second = visit(urlencode(link))
    second.says("every 12.6 generations")
    assert second.link() == link
    assert second.data("series.y", "y") == first.data("series.y", "y")


def test_bad_link_is_explained_and_the_page_works(visit):
    tab = visit("r=abc&model=<b>x</b>&start=-1,1")
    for message in "r must be a number", "Unknown model '<b>x</b>'", "cannot be negative":
        tab.says(message)
    tab.type("r", "1,2")
    tab.says("steady densities")
    assert tab.link("r=1.2&")
    tab.type("r", "1e9")
    tab.shows("The plant growth rate r must be at most 50")
    tab.page.wait_for_function("box => box.value == '1.2'", arg=tab.page.locator(".box-r input").element_handle())


@pytest.mark.slow
def test_constant_extinct_deep_and_unbounded_orbits_draw(visit):
    tab = visit()
    for query, verdict in {
        "start=1,0&r=1": "The herbivore dies out",
        "model=beverton-holt&r=10&a=5&scale=log": "coexist",
        "start=0,0&scale=log": "both die out",
        "model=nicholson-bailey&scale=linear": "without limit",
        "model=bilinear": "below zero",
        "r=1&forcing=0.1": "4-generation cycle",
    }.items():
        with tab.changing("series.x"):
            tab.go(f"format=1&span=whole&{query}")
        tab.says(verdict)
        assert tab.data("phase.attractor", "x") + tab.data("phase.transient", "x")
        for plot in "phase", "series", "diagram":
            low, high = tab.page.evaluate(f"(r => [r.start, r.end])(named('{plot}.plot').y_range)")
            assert -math.inf < low < high < math.inf


def test_long_orbit_is_datashaded(visit):
    tab = visit("r=3.8&a=0.95&generations=200000&span=whole")
    tab.until("named('phase.cloud').data.image[0]?.some(Boolean)")
    assert tab.data("phase.attractor", "x") == []
    assert len(tab.data("series.y", "y")) <= 2001


def test_a_wide_equation_fits_and_gaps_in_the_diagram_are_explained(visit):
    tab = visit("model=lotka-volterra")
    picture, room = (tab.page.locator(part).first.bounding_box() for part in (".equations svg", ".equations"))
    assert picture["x"] + picture["width"] <= room["x"] + room["width"] + 0.5
    tab.choose("Model", "Nicholson-Bailey")
    tab.shows("orbits are left out")
