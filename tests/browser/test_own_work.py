import math
import os
import sys
import tomllib
from pathlib import Path
from urllib.parse import urlencode

import pytest
from browser.driving import Visit, serving
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

FILES = Path(__file__).parents[1] / "models/counts/files"
TELLING_PRIORITY = """
import os, runpy
from herbivory.app.jobs import compiling
from herbivory.models import InputError

def tell(model, cancellation):
    raise InputError(f"Tried at priority {os.nice(0)}.")

compiling.try_model = tell
runpy.run_module("herbivory.app", run_name="__main__")
"""


def upload(tab, label, content):
    file = {"name": "mine", "mimeType": "text/plain", "buffer": content.encode()}
    tab.page.get_by_label(label).set_input_files(file)


def test_upload_preview_and_match(visit):
    tab = visit("tab=data&model=beverton-holt")
    tab.shows("The period is 9.3")
    upload(tab, "Or your own", "1\n" * 2_600_000)
    tab.shows("limit of 5 MB")
    rows = "".join(f"{1950 + t};{10 ** math.sin(math.tau * t / 11):.2f}\n" for t in range(44))
    upload(tab, "Or your own", "A title\nyear;<img src=x>\n" + rows.replace(".", ","))
    tab.shows("44 counts were read")
    tab.shows("<img src=x>")
    assert tab.page.get_by_label("Field series").input_value().startswith("Larch budmoth")
    tab.page.get_by_role("button", name="Use these counts").click()
    tab.shows("The period is 11.0")
    assert tab.page.get_by_label("Field series").input_value() == "Uploaded: <img src=x>"
    upload(tab, "Or your own", "No numbers here")
    tab.shows("The counts shown are those from before")
    tab.shows("The period is 11.0")
    tab.choose("Field series", "Pine looper, Letzlingen")
    tab.link("series=pine")
    tab.page.go_back()
    tab.shows("The period is 11.0")
    tab.page.get_by_role("button", name="Where does the model").click()
    tab.shows("The best cell is at r =")
    tab.shows("not a statistical fit")
    tab.until("named('map.chosen-tint').data.image.length && named('map.marker').data.x[0] != 3")
    tab.go("x=r:0.5:1")
    tab.until("!named('map.chosen-tint').data.image.length")
    tab.page.get_by_role("button", name="Where does the model").click()
    tab.shows("Nothing on this map matches")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives each thread a priority.")
def test_equations_compile_at_full_priority_so_that_a_busy_machine_does_not_refuse_them(browser):
    with serving(command=(sys.executable, "-c", TELLING_PRIORITY, "serve")) as server:
        tab = Visit(browser, server.url)
        tab.page.get_by_role("link", name="Edit this model").click()
        box = tab.page.get_by_label("next y")
        box.fill("2*F*(1 - exp(-a*y))")
        box.press("Enter")
        tab.shows(f"Tried at priority {os.nice(0)}.")
        tab.page.close()


def test_edit_save_and_load_an_equation(visit):
    tab = visit("r=1.5&a=1.5")
    tab.page.get_by_role("link", name="Edit this model").click()
    box = tab.page.get_by_label("next y")
    box.fill("2F*(1 - exp(-a*y))")
    box.press("Enter")
    tab.shows("Write 2*F")
    tab.says("steady densities")
    box.fill("β*F*(1 − e^(-a*y))")
    box.press("Enter")
    tab.says("The herbivore dies out")
    tab.shows("New parameter: β = 0.5.")
    tab.type("β", "0,9")
    tab.says("steady densities")
    link = tab.link("=0.9")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Save as a file").click()
    saved = download.value.path().read_text("utf-8")
    assert tomllib.loads(saved)["parameters"]["β"]["default"] == 0.9
    series = tab.data("series.y", "y")
    tab.choose("Model", "Beverton-Holt")
    tab.says("loop")
    upload(tab, "Load a model file", saved)
    tab.says("steady densities")
    tab.page.goto(tab.page.url.split("?")[0] + "?" + urlencode(link))
    tab.says("steady densities")
    assert tab.data("series.y", "y") == pytest.approx(series)


def test_a_long_file_of_months_gets_menus_and_a_generation(visit):
    tab = visit("tab=data")
    rows = (
        f"{site},{2001 + t // 12}-{1 + t % 12:02},{10 ** math.sin(math.tau * t / months):.2f}\n"
        for site, months in (("Fen", 24), ("Edge", 36))
        for t in range(144 - months)
    )
    upload(tab, "Or your own", "site,month,moths\n" + "".join(rows))
    tab.shows("120 counts were read")
    tab.page.get_by_role("combobox", name="site").select_option(label="Edge")
    tab.shows("108 counts were read")
    tab.page.get_by_role("button", name="Use these counts").click()
    tab.shows("The period is 3.0 years")
    tab.shows("One generation is taken to be 1 year.")
    tab.go("data-generation=0.25")
    tab.shows("One generation is taken to be 0.25 years.")
    assert tab.data("data.model", "x")[:2] == [2001, 2001.25]


def test_each_guess_has_a_control(visit):
    content = (FILES / "with-notes.csv").read_text().replace("1983,1006", "1983,-99")
    tab = visit("tab=data", width=390, height=844)
    upload(tab, "Or your own", content)
    tab.shows("Line 4: a count of -99 probably stands for a missing one")
    assert tab.page.get_by_role("button", name="Use these counts").is_disabled()
    tab.page.get_by_label("missing codes").fill("-99")
    tab.page.keyboard.press("Enter")
    tab.shows("39 counts were read: Epirrita autumnata, North")
    assert not tab.page.get_by_role("combobox", name="notes").count()
    tab.page.get_by_role("combobox", name="species", exact=True).select_option(label="Operophtera brumata")
    tab.shows("40 counts were read: Operophtera brumata, North")
    tab.choose("time", "none: number the rows")
    tab.shows("The steps run from 1 to 40")
    tab.press("Use these counts")
    tab.shows("Uploaded: Operophtera brumata, North")
    tab.shows("The period is 7.0 steps")
    tab.press("Change how your file is read")
    tab.choose("time", "year")
    tab.press("Use these counts")
    tab.shows("The period is 7.0 years")


def test_states_can_be_added_and_removed(visit):
    tab = visit("tab=equations&r=1.5&a=1.5")
    tab.press("Add a state")
    tab.page.get_by_label("next z").fill("0.5*z + y")
    tab.press("Apply")
    tab.until("named('series.3').data.y.length")
    # At rest, z = z/2 + y.
    assert tab.data("series.3", "y")[-1] == pytest.approx(2 * tab.data("series.y", "y")[-1])
    for _ in range(2):
        tab.page.get_by_role("button", name="Remove").last.click()
        tab.page.wait_for_timeout(300)
    tab.page.get_by_label("next x").fill("F")
    tab.press("Apply")
    tab.until("!named('series.y').data.y.length")
    tab.press("Explore")
    tab.shows("with its cobweb")
    assert tab.data("series.x", "y")[-1] == pytest.approx(1)


def test_a_blank_model_asks_about_a_product_and_takes_names_and_a_slider(visit):
    tab = visit("tab=equations")
    tab.press("Blank model")
    equation = tab.page.get_by_label("next N")
    equation.fill("N*exp(r-rN)")
    equation.press("Enter")
    tab.shows("Did you mean r*N, or is rN a new parameter?")
    tab.press("Write r*N")
    tab.shows("New parameter: r = 0.5.")
    tab.says("N settles at a steady density")
    assert equation.input_value() == "N*exp(r-r*N)"
    assert tab.link("main-plot=diagram")["x"] == "r:0:1"
    assert not tab.page.get_by_text("plant").locator("visible=true").count()

    tab.press("▸ Names, signs and sliders")
    boxes = {"name of N": "voles", "meaning of r": "<i>growth</i>", "value of r": "2.2", "slider of r to": "4"}
    for label, text in boxes.items():
        tab.page.get_by_label(label).fill(text)
    tab.page.keyboard.press("Enter")
    # Ricker's map has a stable 2-cycle from r = 2 to 2.526.
    tab.says("The voles repeat a 2-generation")
    tab.shows("<i>growth</i>")
    tab.link("x=r:0:4")
    expect(tab.page.get_by_label("slider of r to")).to_be_focused()
