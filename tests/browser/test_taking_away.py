import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser.driving import Visit, serving
from matplotlib import pyplot
from playwright.sync_api import expect

from herbivory.app.cli import main

pytestmark = pytest.mark.slow


def export(tab, row, kind):
    with tab.page.expect_download() as download:
        tab.page.locator(".export", has_text=row).first.get_by_role("button", name=kind).click()
    return download.value.path().read_bytes()


def test_figures_numbers_and_code(visit, monkeypatch):
    tab = visit("r=2.45&a=1.5&seed=7&x=r:1:2.5&y=a:0.8:1.6&theme=dark")
    tab.settle()
    tab.page.get_by_role("button", name="Export").click()
    assert pyplot.imread(io.BytesIO(export(tab, "Map", "PNG"))).shape[1] == 6.5 * 300
    assert export(tab, "Orbit diagram", "PDF").startswith(b"%PDF")
    picture = export(tab, "Phase plane", "SVG").decode()
    assert all(words in picture for words in ("plant nullcline", "seed = 7", "herbivory_version"))
    orbit = export(tab, "The orbit", "CSV")
    assert b"# model = ricker\n# seed = 7" in orbit
    herbivores = pd.read_csv(io.BytesIO(orbit), comment="#").herbivore
    assert herbivores[-101:].tolist() == pytest.approx(tab.data("series.y", "y"))
    curves = pd.read_csv(io.BytesIO(export(tab, "The map's curves", "CSV")), comment="#")
    assert curves[curves.kind == "transcritical"].a.tolist() == pytest.approx(
        [1] * (curves.kind == "transcritical").sum()
    )
    cells = xr.load_dataset(io.BytesIO(export(tab, "The map's cells", "NetCDF")), engine="h5netcdf")
    assert (cells.model, cells.seed, cells.regime.sel(r=1.5, a=1.5, method="nearest")) == ("ricker", 7, 1)
    tab.page.get_by_role("button", name="Copy as Python").click()
    tab.page.get_by_label("Python code").wait_for()
    names = {}
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    exec(tab.page.get_by_label("Python code").input_value(), names)
    assert np.allclose(names["run"].densities[:, 1], herbivores)
    assert names["classification"].regime == "loop"


def test_every_other_plot_exports(visit):
    tab = visit("model=beverton-holt&noise=0.01")
    for name, source, count in (
        ("stability", "alone.graph", 4),
        ("outbreaks", "mean.mean", 6),
        ("control", "trial.treated", 3),
        ("data", "lags.counts", 2),
    ):
        tab.go(f"tab={name}")
        tab.until(f"named('{source}')?.data.x.length")
        tab.page.get_by_role("button", name="Export").click()
        buttons = tab.page.get_by_role("button", name="SVG")
        expect(buttons).to_have_count(1 + count)
        for button in buttons.all()[1:]:
            with tab.page.expect_download() as download:
                button.click()
            assert b"<svg" in download.value.path().read_bytes()
        tab.press("Close")


def test_share_and_present(visit):
    tab = visit("r=2.45", permissions=["clipboard-read", "clipboard-write"])
    tab.page.get_by_role("button", name="Share").click()
    tab.shows("The link is copied")
    assert "r=2.45&" in tab.page.evaluate("navigator.clipboard.readText()")
    tab.page.wait_for_function("code => code.naturalWidth", arg=tab.page.get_by_alt_text("QR code").element_handle())
    tab.page.keyboard.press("Escape")
    width = "named('series.plot').renderers[7].glyph.line_width.value"
    usual = tab.page.evaluate(width)
    sizes = {name: tab.size(name) for name in ("map", "phase", "diagram", "series")}
    tab.press("Present")
    tab.until(f"{width} > {1.5 * usual}")
    for name, (across, up) in sizes.items():
        tab.until(f"named('{name}.plot').inner_width > {across} && named('{name}.plot').inner_height > {up}")
    assert all(tab.page.get_by_label(menu).is_visible() for menu in ("Figures from the papers", "Colour by"))
    tab.press("Stop presenting")
    tab.until(f"{width} == {usual}")


def test_a_saved_map_is_served_and_the_page_outlasts_a_restart(browser, tmp_path):
    assert main(["map", "holling", "--size", "40", "--x", "r=2:4", "--out", str(tmp_path / "m.zarr")]) == 0
    with serving("--map", tmp_path / "m.zarr") as server:
        tab = Visit(browser, server.url)
        tab.shows("Saved map")
        tab.settle()
        with tab.changing("map.cells"):
            tab.drag(tab.pixel("map", 2.5, 0.5), tab.pixel("map", 3.5, 1))
        tab.type("r", "2.5")
        link = tab.link("r=2.5&")
        tab.shows("Saved map")
    tab.shows("connection to the server is lost")
    assert server.returncode == 0
    with serving("--port", re.search(r":(\d+)", server.url)[1]):
        tab.page.locator("#connection").wait_for(state="hidden")
        tab.says("steady densities")
        assert tab.link() == link
        tab.page.close()
