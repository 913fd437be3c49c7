"""Fitting by clicks alone."""

import pytest

pytestmark = pytest.mark.slow

OVERFLOW = "(sheet) => sheet.scrollHeight - sheet.clientHeight"


def test_a_fit_is_cancelled_and_then_made_by_clicks_and_its_link_shows_it_again(visit):
    tab = visit("model=ricker")
    tab.press("Data")
    axes = tab.link("tab=data")["y"]
    tab.press("Fit")
    tab.until("named('map.fit-members').data.x.length")
    tab.page.get_by_role("progressbar").wait_for()
    # The button keeps the focus.
    tab.page.keyboard.press("Enter")
    tab.says("9-generation cycle")
    tab.until("!named('map.fit-members').data.x.length && !location.search.includes('fit-counts')")
    assert tab.link()["y"] == axes

    tab.press("Fit")
    tab.page.locator(".verdict").get_by_text("These counts").wait_for(timeout=240_000)
    tab.says("These counts are most likely chaotic")
    link = tab.link("fit-counts=on")
    assert (float(link["r"]), float(link["a"])) == (pytest.approx(1.9, abs=0.2), pytest.approx(9.5, abs=1.5))
    assert float(tab.handle("a").get_attribute("aria-valuenow")) == pytest.approx(float(link["a"]), abs=0.1)
    tab.until("named('map.fit-95').data.x.length && named('lags.band-0').data.x.length")
    assert tab.data("data.median-0", "x")[-1] == 1996
    tab.shows("baseline: AR(2)")
    assert tab.page.locator(".card-counts").evaluate(OVERFLOW) == 0

    tab.type("a", "2")
    tab.until("named('data.by-hand').data.x.length")
    tab.page.locator(".loglik").get_by_text("−15").wait_for()
    tab.press("Back to the estimate")
    tab.link(f"a={link['a']}")

    other = visit(tab.page.url.partition("?")[2])
    other.says(tab.page.locator(".verdict").inner_text())
    other.choose("Field series", "Pine looper, Letzlingen")
    other.until("!named('map.fit-95').data.x.length && !named('data.band-0').data.x.length")


def test_the_options_choose_the_free_parameters_and_refuse_wrong_bounds(visit):
    tab = visit("model=ricker&tab=data")
    tab.press("Options")
    tab.page.get_by_label("carrying capacity K").last.check()
    assert tab.link("fit-free")["fit-free"] == "r,a,env-noise-x,env-noise-y,count-scale,count-error,K"
    upper = tab.page.get_by_label("upper bound of r", exact=True)
    upper.fill("0.001")
    upper.press("Enter")
    tab.shows("must run from low to high")
    upper.fill("4")
    upper.press("Enter")
    tab.link("fit-free=r:0.0167:4,")
    tab.choose("Kind of counting error", "Poisson")
    tab.shows("Choose lognormal error under Options")
