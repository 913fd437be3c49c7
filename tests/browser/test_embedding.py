"""`dashboard()` in other people's servers."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
from browser.driving import Visit, eventually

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
    tab.page.close()


def test_under_panel_serve_alone_and_in_a_layout(browser, tmp_path):
    (tmp_path / "alone.py").write_text(SCRIPT + 'dashboard("r=1.5&a=1.5").servable()')
    (tmp_path / "course.py").write_text(SCRIPT + LAYOUT)
    with hosting("panel", "serve", "alone.py", "course.py", "--address", "127.0.0.1", cwd=tmp_path) as home:
        explore(Visit(browser, f"{home}/alone"))
        course = Visit(browser, f"{home}/course", height=900)
        course.shows("My course")
        explore(course)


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
