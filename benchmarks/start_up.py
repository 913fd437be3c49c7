"""From the command to the first picture, with an empty cache and then a warm one; and the server's memory."""

import os
import tempfile
import time

import psutil
from playwright.sync_api import sync_playwright
from timing import describe_machine


def main() -> None:
    from browser.driving import QUIET, Visit, find_browser, serving

    describe_machine()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        for name in "first run", "warm cache", "warm cache":
            begun = time.perf_counter()
            with serving(env={**os.environ, "HERBIVORY_CACHE": cache}) as server:
                tab = Visit(browser, server.url)
                tab.until("named('map.cells').data.image.length && named('series.y').data.y.length")
                waited = time.perf_counter() - begun
                tab.settle()
                print(f"{name}: {waited:.1f} s, {psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
                tab.page.close()


if __name__ == "__main__":
    main()
