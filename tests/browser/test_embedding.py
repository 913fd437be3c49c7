"""`dashboard()` in other people's servers."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
from browser.driving import Visit, eventually
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SCRIPT = """
import panel as pn
from herbivory.app import dashboard

pn.extension()
"""
LAYOUT = 'pn.Column("# My course", pn.Tabs(("Explore", dashboard("?r=1.5&a=1.5")), ("Notes", "None yet."))).servable()'


@contextmanager
def hosting(*command, **options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen([sys.executable, "-m", *command, "--port", str(port)], **options) as process:
        try:
            eventually(listening, 90)
            yield f"http://localhost:{port}"
        finally:
            process.terminate()


def explore(tab):
    address = tab.page.url
    tab.says("steady densities")
    tab.until("named('map.cells').data.image.length")
    with tab.changing("series.y"):
        tab.click("map", 2.3, 0.7)
    tab.says("2-generation cycle")
    with tab.changing("diagram.points"):
        tab.type("a", "2")
    tab.says("coexist")
    tab.press("Stability")
    tab.until("named('circle.plot').inner_width > 50")
    assert (tab.complaints, tab.page.url) == ([], address)


def test_under_panel_serve_alone_and_in_a_layout(browser, tmp_path):
    (tmp_path / "alone.py").write_text(SCRIPT + 'dashboard("r=1.5&a=1.5").servable()')
    (tmp_path / "course.py").write_text(SCRIPT + LAYOUT)
    with hosting("panel", "serve", "alone.py", "course.py", "--address", "127.0.0.1", cwd=tmp_path) as home:
        alone = Visit(browser, f"{home}/alone")
        explore(alone)
        alone.page.close()
        course = Visit(browser, f"{home}/course", height=900)
        course.shows("My course")
        explore(course)
        course.page.close()


def test_in_jupyterlab_with_no_network(browser, tmp_path):
    pytest.importorskip("jupyterlab")
    source = (
        "import panel as pn\npn.extension(inline=True)\nfrom herbivory.app import dashboard\ndashboard('r=1.5&a=1.5')"
    )
    cell = {"cell_type": "code", "source": source, "metadata": {}, "outputs": [], "execution_count": None}
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    (tmp_path / "a.ipynb").write_text(
        json.dumps({"cells": [cell], "metadata": kernel, "nbformat": 4, "nbformat_minor": 4})
    )
    folders = {f"JUPYTER{name}_DIR": str(tmp_path / name) for name in ("_CONFIG", "_DATA", "LAB_WORKSPACES")}
    options = (
        "--allow-root",
        "--no-browser",
        "--IdentityProvider.token=t",
        "--expose-app-in-browser",
        "--LabApp.news_url=",
    )
    with hosting("jupyterlab", *options, cwd=tmp_path, env=os.environ | folders) as home:
        tab = Visit(browser, f"{home}/lab/tree/a.ipynb?token=t", 1700, 1200, wait=False)
        tab.shows("| Idle")
        tab.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        tab.ready()
        tab.page.locator(".screen").scroll_into_view_if_needed()
        explore(tab)

        # The notebook's file holds the page as it first was, and the kernel holds it as it is now.
        tab.type("a", "2.8")
        tab.until("named('map.marker').data.y[0] == 2.8")
        tab.page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => {})")
        eventually(lambda: "holoviews_exec" in (tmp_path / "a.ipynb").read_text())
        tab.page.reload()
        tab.ready()
        expect(tab.page.locator(".box-a input")).to_have_value("2.8", timeout=30_000)
        expect(tab.page.locator(".equations svg")).to_have_count(3)
        tab.shows("Bifurcations along")
        tab.until("named('map.marker').data.y[0] == 2.8 && named('circle.plot').inner_width > 50")
        tab.type("a", "0.5")
        tab.says("The herbivore dies out")
        tab.page.close()
