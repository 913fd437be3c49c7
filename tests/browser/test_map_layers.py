"""The layers that are computed on request, as a visitor chooses them."""

import numpy as np
import pytest
from browser.driving import Visit, serving

from herbivory.models import region_map

pytestmark = pytest.mark.slow


def pixels(tab):
    return np.array(tab.page.evaluate("Array.from(named('map.cells').data.image[0])"), float)


def test_a_state_is_chosen_only_for_a_layer_of_abundance(visit):
    # The herbivore is lost all over this map, and Ricker's plant has the mean K on any attractor.
    tab = visit("model=ricker&K=2&x=r:0.5:2.4&y=a:0.1:0.4&curves=off")
    tab.settle()
    assert not tab.page.get_by_label("State on the map").is_visible()
    tab.choose("Colour by", "Mean")
    tab.shows("Mean of herbivore")
    assert np.nanmax(pixels(tab)) == 0
    tab.choose("State on the map", "plant")
    tab.shows("Mean of plant")
    tab.settle()
    assert np.nanmin(pixels(tab)) == np.nanmax(pixels(tab)) == pytest.approx(2)
    assert tab.link("layer-state=x")["layer"] == "mean"
    tab.choose("Colour by", "Number of attractors")
    tab.shows("attractors found")
    tab.page.get_by_label("State on the map").wait_for(state="hidden")


def test_a_saved_layer_is_read_and_another_is_computed(browser, tmp_path):
    cells = region_map("ricker", ("r", 0.5, 1.5), ("a", 0.1, 0.4), 8, layers=["maximum"])
    cells["maximum_herbivore"][:] = 7
    cells.to_netcdf(tmp_path / "map.nc", engine="h5netcdf")
    with serving("--map", str(tmp_path / "map.nc")) as server:
        tab = Visit(browser, server.url)
        tab.shows("Saved map")
        assert (pixels(tab) == 7).all()
        tab.choose("Colour by", "Mean")
        tab.shows("Mean of herbivore")
        tab.page.get_by_text("Saved map").wait_for(state="hidden")
        assert (pixels(tab) == 0).all()
        tab.page.close()
