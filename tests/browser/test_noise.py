"""The menu for the kind of noise, as a visitor uses it."""

import pytest
from browser.classroom import start_class

pytestmark = pytest.mark.slow


def test_the_kinds_are_chosen_and_combined_by_keyboard(visit):
    tab = visit("noise=0.01")
    menu = tab.page.get_by_label("Kind of noise", exact=True)
    menu.focus()
    tab.page.keyboard.press("ArrowDown")
    tab.shows("Also set: immigrants")
    tab.handle("env-noise").wait_for()
    # The menu keeps the focus while its slider is replaced.
    tab.page.keyboard.press("ArrowDown")
    tab.handle("population-size").wait_for()
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.press("ArrowRight")
    link = tab.link("population-size=")
    assert (link["noise"], link["population-size"], link["noise-kind"]) == ("0.01", "100000000", "demographic")
    tab.says("there is no long run")
    tab.page.get_by_role("img", name="Poisson").wait_for()

    tab.press("Remove immigrants")
    assert tab.link("noise=0&")["noise-kind"] == "demographic"
    tab.page.get_by_text("Also set").wait_for(state="hidden")
    tab.press("see the risk over time")
    assert tab.link("tab=outbreaks")


def test_a_link_with_good_and_bad_years_opens_on_them_and_offers_the_band(visit):
    tab = visit("model=beverton-holt&env-noise=0.2", width=390, height=844)
    assert tab.page.locator(".box-env-noise input").input_value() == "0.2"
    with tab.changing("series.band-y"):
        tab.choose("Runs shown", "many runs")
    tab.shows("middle 95% of 200 runs")
    assert tab.link("noise-band=on")
    tab.type("env-noise", "-1")
    tab.shows("The environmental noise must be at least 0")
    tab.type("env-noise", "0")
    tab.until("named('series.band-y').data.y.length == 0")
    tab.page.get_by_label("Runs shown").wait_for(state="hidden")


def test_a_class_follows_the_kind_of_noise_and_the_band(visit):
    lecturer = visit("noise=0.01&noise-band=on&view=presenting")
    student = visit(f"class-code={start_class(lecturer)}")
    lecturer.choose("Kind of noise", "whole individuals")
    lecturer.type("population-size", "500")
    student.says("there is no long run")
    student.shows("Also set: immigrants")
    student.shows("middle 95% of 200 runs")
    assert student.page.locator(".box-population-size input").input_value() == "500"
