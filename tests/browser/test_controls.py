"""Controls show what is in force, and figures say when they do not."""

import tomllib

import pytest
from browser.driving import eventually
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def fill(tab, label, text):
    box = tab.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    return box


def save(tab):
    with tab.page.expect_download() as download:
        tab.press("Save as a file")
    return download.value.path().read_text("utf-8")


def test_a_slider_works_after_it_has_stood_under_more_settings(visit):
    tab = visit()
    tab.press("▸ More settings")
    tab.choose("Model", "Ricker with a natural enemy")
    tab.link("model=ricker-enemy")
    tab.choose("Model", "Ricker")
    tab.link("model=ricker&")
    tab.type("a", "1.25")
    tab.link("a=1.25&")
    tab.choose("Vertical axis", "↕ K")
    tab.link("y=K")
    tab.type("K", "1.5")
    tab.link("K=1.5&")
    tab.go("K=2")
    expect(tab.page.locator(".box-K input")).to_have_value("2")


def test_a_level_that_outbreaks_chooses_stays_on_that_tab(visit):
    tab = visit("model=beverton-holt&r=1.9&a=4.2&tab=outbreaks")
    tab.shows("No swing crosses the usual level of 0.5")
    assert "outbreak-level" not in tab.link()
    tab.go("r=4.55&a=3.95&noise=0.1&tab=explore")
    tab.says("every 9.7 generations")
    tab.go("tab=outbreaks")
    fill(tab, "outbreak level", "0.9")
    tab.link("outbreak-level=0.9")
    fill(tab, "outbreak level", "")
    tab.until("!location.search.includes('outbreak-level')")


@pytest.mark.parametrize("button", ["▶ sweep r", "▶ generations"])
def test_back_stops_an_animation_and_keeps_the_entry_that_it_went_to(visit, button):
    tab = visit("r=1&a=1.5&span=end")
    before = tab.link("r=1&")
    tab.press(button)
    tab.until("!location.search.includes('r=1&') || location.search.includes('span=beginning')")
    tab.page.go_back()
    tab.page.get_by_role("button", name=button).wait_for(timeout=5000)
    tab.page.wait_for_timeout(1000)
    assert tab.link() == before
    assert tab.page.locator(".box-r input").input_value() == "1"


@pytest.mark.parametrize("width", [1366, 390])
def test_an_error_stands_beside_its_box_and_uses_its_label(visit, width):
    tab = visit("tab=outbreaks", width=width)
    refusal = tab.page.locator(".refusal")
    for label, words in ("of length", "“of length” must be a whole"), ("attack rate a", "The attack rate a must be"):
        box = tab.page.get_by_role("textbox", name=label, exact=True)
        before = box.input_value()
        box.fill("-3")
        box.press("Enter")
        expect(refusal).to_contain_text(words)
        expect(refusal).to_be_visible()
        expect(box).to_have_value(before)
        ours, theirs = refusal.bounding_box(), box.bounding_box()
        assert abs(ours["y"] - theirs["y"]) < ours["height"] + 30
        assert theirs["x"] - ours["width"] - 10 < ours["x"] < theirs["x"] + theirs["width"] + 10
        assert 0 <= ours["x"] <= width - ours["width"]
    tab.type("a", "2")
    expect(refusal).to_be_hidden()


def test_figures_are_marked_while_they_are_out_of_date(visit):
    tab = visit("tab=control&treatment=fertilise")
    tab.shows("After the treatment")
    fill(tab, "raise r by", "100")
    expect(tab.page.locator(".refusal")).to_contain_text("A rise of 100 cannot be applied")
    for card in "trial", "treatment", "experiment":
        expect(tab.page.locator(f".card-{card}")).to_have_attribute("data-outdated", "failed")
    tab.choose("Colours", "dark")
    tab.says("A rise of 100 cannot be applied")
    fill(tab, "raise r by", "0.1")
    expect(tab.page.locator("[data-outdated]")).to_have_count(0, timeout=30_000)


def test_a_quoted_dose_works_as_it_is_written(visit):
    for link, label in (
        ("r=2.81&a=1.5&treatment=fertilise&fertilise-by=0", "raise r by"),
        ("r=2.81&a=1.5&spray-share=0", "share killed"),
    ):
        tab = visit(f"tab=control&{link}")
        tab.shows("After the treatment: The plant and the herbivore coexist")
        sentence = tab.page.get_by_text("The smallest").inner_text()
        fill(tab, label, sentence.split(". ")[0].rstrip(".").split()[-1])
        tab.shows("After the treatment: The herbivore dies out")


def test_a_saved_file_holds_what_is_typed_and_opens_as_it_was_saved(visit):
    tab = visit("tab=equations&r=1.5&a=1.5&noise=0.01&seed=3&start=0.3,0.2&x=a:1:2&y=noise:0:0.05")
    tab.page.get_by_label("next y").fill("2F")
    tab.press("Save as a file")
    tab.shows("Nothing was saved")
    tab.page.get_by_label("next y").fill("0.9*F*(1 - exp(-a*y))")
    text = save(tab)
    assert tomllib.loads(text)["equations"]["y"] == "0.9*F*(1 - exp(-a*y))"
    file = {"name": "mine.toml", "mimeType": "text/plain", "buffer": text.encode()}
    saved = {"r": "1.5", "noise": "0.01", "seed": "3", "start": "0.3,0.2", "x": "a:1:2", "y": "noise:0:0.05"}
    for _ in range(2):
        tab.go("r=3&noise=0&seed=0&start=auto&x=r&y=a")
        tab.link("r=3&")
        tab.page.get_by_label("Load a model file").set_input_files(file)
        assert saved.items() <= tab.link("r=1.5&").items()


def test_a_pin_outlasts_a_change_of_timing_and_is_not_dropped_in_silence(visit):
    tab = visit()
    tab.says("9-generation cycle")
    pinned = tab.data("series.y", "y")
    tab.press("Pin")
    with tab.changing("series.y"):
        tab.choose("The herbivore feeds", "before the plant grows")
    assert tab.link("model=ricker-early")["pinned-model"] == "ricker"
    tab.go("span=end")
    tab.until("named('series.pinned-y').data.x[0] == 1900")
    assert tab.data("series.pinned-y", "y") == pinned
    tab.shows("after the plant grows, at r = 2.7")
    tab.choose("Model", "Beverton-Holt")
    tab.says("The pin was dropped")


@pytest.mark.parametrize(("width", "link"), [(1366, ""), (1366, "&view=presenting"), (390, ""), (1010, "")])
def test_the_offer_of_an_outline_is_whole_on_every_screen(visit, width, link):
    tab = visit(f"start=0.123456,1.23456{link}", width=width)
    offer = tab.page.get_by_role("link", name="outline this cycle")

    def is_whole():
        # The headline is written again as the verdict improves, and for that moment the link has no box.
        place, room = offer.bounding_box(), tab.page.locator(".headline").bounding_box()
        if not (place and room):
            return False
        fits_across = place["x"] + place["width"] <= room["x"] + room["width"]
        return fits_across and place["y"] + place["height"] <= room["y"] + room["height"]

    tab.settle()
    eventually(is_whole)
    offer.click()
    tab.link("curves=cycle")


@pytest.mark.parametrize(
    ("step", "card"),
    [
        ("1-nicholson-bailey:2", "circle"),
        ("5-outbreaks:1", "series"),
        ("6-budmoth:1:2", "diagram"),
        ("6-budmoth:2:2", "diagram"),
    ],
)
def test_a_phone_leads_with_the_plot_that_a_step_discusses(visit, step, card):
    tab = visit(f"lesson={step}", width=390, height=844)
    expect(tab.page.locator(".card").first).to_contain_class(f"card-{card}")


def test_a_question_covers_the_plots_that_answer_it_and_ends_with_its_model(visit):
    tab = visit("lesson=6-budmoth:3")
    for card in "map", "diagram":
        expect(tab.page.locator(f".card-{card}").get_by_text("it would answer")).to_be_visible()
        expect(tab.page.locator(f".card-{card} .key").first).to_be_hidden()
    tab.press("They die out")
    expect(tab.page.locator(".card-map .key")).to_be_visible(timeout=30_000)
    tab.press("Next")
    tab.shows("Neither model has shown")
    tab.choose("Model", "Ricker")
    tab.says("You have left the lesson")
    assert not tab.page.get_by_text("Neither model has shown").count()
