import re

import pytest

pytestmark = pytest.mark.slow


def test_a_lesson_from_end_to_end(visit):
    tab = visit("tab=lessons")

    def click(name):
        tab.page.get_by_role("link", name=name, exact=True).locator("visible=true").click()

    click("Bistability and spraying")
    tab.says("What do you predict?")
    click("No")
    tab.shows("Right")
    tab.says("The herbivore dies out")
    for step, guess, reply, outcome in (
        (2, "It dies out", "In fact", "After the treatment: The plant and the herbivore coexist"),
        (3, "It dies out", "Right", "After the treatment: The herbivore dies out"),
        (4, "No", "Right", "No single spray"),
    ):
        click("Next")
        tab.shows(f"{step} of 4")
        tab.shows("it would answer the lesson's question")
        assert not tab.page.get_by_text(re.compile("After the treatment|clears the")).count()
        click(guess)
        tab.shows(reply)
        tab.shows(outcome)
    click("Finish")
    tab.shows("The larch budmoth")


def test_outbreaks_rounding_tooltips_and_play(visit):
    tab = visit("model=beverton-holt&r=4.55&a=3.95&noise=0.01&tab=outbreaks")
    tab.shows("Outbreaks come every 12.6")
    tab.until("named('map.chosen').data.x.length")
    with tab.changing("map.chosen-tint"):
        tab.page.get_by_label("map band from").fill("10")
        tab.page.keyboard.press("Enter")
    tab.go("tab=explore&noise=0&start=1,0.5")
    tab.page.get_by_label("Compare with plain arithmetic").check()
    tab.shows("rounded to 0 in generation 28")
    tab.until("named('map.rounding').data.x.length && !named('map.chosen').data.x.length")
    tab.page.get_by_label("Compare with plain arithmetic").uncheck()
    tab.until("!named('map.rounding').data.x.length && !named('series.plain').data.x.length")
    tab.page.locator(".headline abbr", has_text="chaos").hover()
    tab.shows("never repeats")
    tab.page.get_by_role("button", name="generations").click()
    tab.until("named('series.y').data.x.length > 2 && named('series.y').data.x.length < 90")
    tab.page.get_by_role("button", name="sweep").click()
    tab.until("named('map.marker').data.x[0] > 4.7")


def test_control_offers_a_case_that_works(visit):
    tab = visit("tab=control")
    tab.shows("No single spray")
    tab.press("See a case where it works")
    tab.shows("The smallest spray that clears the herbivore")


def test_a_claim_opens_its_figure(visit):
    tab = visit("tab=papers&model=holling")
    tab.shows("misprint")
    tab.page.get_by_role("link", name="Fig. 4: an invariant circle").click()
    tab.says("circle a loop")
    assert tab.link("model=ricker&r=2.45&a=1.5")["tab"] == "explore"
