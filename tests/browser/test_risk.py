"""A map of risk, and the risk over time, as a visitor gets them."""

import numpy as np
import pytest
import xarray as xr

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
