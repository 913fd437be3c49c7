"""The tutorial's steps on the dashboard. With HERBIVORY_PICTURES set to a folder, this also renews its pictures."""

import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
REFUGE = {"next x": "F*(q + (1 - q)*exp(-a*y))", "next y": "F*(1 - q)*(1 - exp(-a*y))"}


def take_picture(tab, name):
    if folder := os.environ.get("HERBIVORY_PICTURES"):
        tab.final_map()
        tab.page.mouse.move(0, 0)
        tab.page.wait_for_timeout(8000)
        tab.page.screenshot(path=Path(folder) / f"{name}.png")


def enter(tab, label, text):
    box = tab.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def fit(tab, regime):
    tab.press("Fit")
    tab.page.locator(".verdict").get_by_text("These counts").wait_for(timeout=240_000)
    tab.says(regime)


def test_the_tutorial_ends_with_a_fitted_model_and_a_figure(visit):
    tab = visit()
    tab.says("9-generation cycle")
    take_picture(tab, "explore")
    tab.type("r", "1.5")
    tab.type("a", "0.8")
    tab.says("The herbivore dies out")
    tab.type("a", "1.5")
    tab.says("steady densities")
    tab.type("a", "2.5")
    tab.says("loop")

    tab.press("Edit this model")
    for label, formula in REFUGE.items():
        assert formula in TUTORIAL
        tab.page.get_by_label(label).fill(formula)
    tab.press("Apply")
    tab.shows("New parameter: q = 0.5.")
    tab.says("steady densities")
    tab.type("q", "0.01")
    tab.says("loop")
    take_picture(tab, "equations")

    tab.choose("Kind of noise", "good and bad years")
    tab.type("env-noise", "0.2")
    tab.press("Outbreaks")
    enter(tab, "outbreak level", "1")
    tab.link("outbreak-level=1")
    tab.until("named('risk.outbreak').data.y.length == 11")
    take_picture(tab, "risk")

    tab.press("Data")
    tab.press("Options")
    tab.page.get_by_role("checkbox", name="q", exact=True).check()
    enter(tab, "lower bound of q", "0.0001")
    enter(tab, "upper bound of q", "0.5")
    tab.link("q:0.0001:0.5")
    tab.page.keyboard.press("Escape")
    fit(tab, "most likely")
    assert float(tab.link("fit-counts=on")["q"]) < 0.03
    tab.until("named('map.fit-95').data.x.length")
    assert tab.data("data.median-0", "x")[-1] == 1996
    take_picture(tab, "fit")

    tab.press("Export")
    with tab.page.expect_download() as download:
        tab.page.locator(".export", has_text="The counts, and the model").first.get_by_role(
            "button", name="PDF"
        ).click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
