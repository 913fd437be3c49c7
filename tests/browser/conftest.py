import os

import pytest
from browser.driving import PATIENCE, QUIET, Visit, find_browser, serving
from playwright.sync_api import Error, expect, sync_playwright

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        except Error:
            advice = "No browser: install Chromium, run `playwright install chromium`, or set HERBIVORY_BROWSER."
            (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "errors.log"
    with log.open("w") as errors, serving(stderr=errors) as process:
        yield process
    assert "Traceback" not in log.read_text()


@pytest.fixture
def visit(browser, server):
    """Opens pages. None may log an error or ask another host for anything."""
    visits = []

    def open_page(query="", **options):
        visits.append(Visit(browser, f"{server.url}?{query}", **options))
        return visits[-1]

    yield open_page
    for opened in visits:
        opened.page.close()
    assert [complaint for opened in visits for complaint in opened.complaints] == []
