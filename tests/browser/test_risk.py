"""A map of risk, and the risk over time, as a visitor gets them."""

import numpy as np
import pytest
import xarray as xr
from browser.driving import Visit, serving

from herbivory.models import risk

pytestmark = pytest.mark.slow

# Separate long runs give this risk of y >= 1 within 10 generations, at r = 1.5 and a = 1.8.
KNOWN_RISK = 0.1402
MAP_ERROR = np.sqrt(KNOWN_RISK * (1 - KNOWN_RISK) / 400)


def test_a_risk_map_of_ricker_comes_from_the_page(visit):
    tab = visit("model=ricker&r=1.5&a=1.8&start=0.5,0.4&env-noise=0.2&outbreak-level=1&x=r:1:2&y=a:1.3:2.3")
    tab.settle()
    tab.choose("Colour by", "Risk of an outbreak")
    tab.shows("rises to 1 or more within 10")
    tab.shows("400 runs in each cell")
    tab.final_map()
    assert tab.link("layer=outbreak-risk")["env-noise"] == "0.2"
    shape = tab.page.evaluate("named('map.cells').data.image[0].shape")
    pixels = np.reshape(tab.page.evaluate("Array.from(named('map.cells').data.image[0])"), shape)
    assert pixels[shape[0] // 2, shape[1] // 2] == pytest.approx(KNOWN_RISK, abs=4 * MAP_ERROR)
    tab.page.mouse.move(*tab.pixel("map", 1.6, 1.7))
    tab.shows("of 400 runs.")

    tab.press("Export")
    with tab.page.expect_download() as download:
        tab.press("NetCDF")
    saved = xr.load_dataset(download.value.path(), engine="h5netcdf")
    assert saved["probability"].sel(r=1.5, a=1.8, method="nearest") == pytest.approx(KNOWN_RISK, abs=4 * MAP_ERROR)
    tab.page.keyboard.press("Escape")

    tab.press("Change the horizon or the level")
    tab.until("named('risk.outbreak').data.y.length == 11")
    assert tab.data("risk.outbreak", "y")[-1] == pytest.approx(KNOWN_RISK, abs=0.015)
    with tab.changing("map.cells"):
        horizon = tab.page.get_by_label("within generations")
        horizon.fill("30")
        horizon.press("Enter")
    tab.until("named('risk.outbreak').data.y.length == 31")
    tab.shows("rises to 1 or more within 30")


def test_a_saved_map_of_risk_is_read_until_the_question_changes(browser, tmp_path):
    cells = risk("ricker", 25, below={"x": 0.05}, runs=77, parameters={"env-noise": 0.3}, size=8)
    cells["probability"][:] = 0.25
    cells.to_netcdf(tmp_path / "risk.nc", engine="h5netcdf")
    with serving("--map", str(tmp_path / "risk.nc")) as server:
        tab = Visit(browser, server.url)
        for words in "Saved map", "the plant falls to 0.05 or less within 25", "77 runs in each cell":
            tab.shows(words)
        assert set(tab.page.evaluate("Array.from(named('map.cells').data.image[0])")) == {0.25}
        tab.go("risk-generations=26")
        tab.shows("400 runs in each cell")
        tab.page.get_by_text("Saved map").wait_for(state="hidden")
        tab.page.close()
