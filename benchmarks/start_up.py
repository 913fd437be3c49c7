"""From the command to the first picture, with an empty cache and then a warm one, beside the latest release."""

import os
import tempfile
import time
from itertools import product

import psutil
from playwright.sync_api import sync_playwright
from release import LATEST, release_environment
from timing import describe_machine

RUNS = "first run", "warm cache", "warm cache"


def main() -> None:
    from browser.driving import QUIET, Visit, find_browser, serving

    describe_machine()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache, release_environment(LATEST) as old:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        for name, (side, variables) in product(RUNS, {"now": os.environ, "release": old}.items()):
            begun = time.perf_counter()
            with serving(env={**variables, "HERBIVORY_CACHE": cache}) as server:
                tab = Visit(browser, server.url, wait=False)
                tab.until("named('map.cells').data.image.length && named('series.y').data.y.length")
                waited = time.perf_counter() - begun
                tab.settle()
                print(f"{name}, {side}: {waited:.1f} s, {psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
                tab.page.close()


if __name__ == "__main__":
    main()
