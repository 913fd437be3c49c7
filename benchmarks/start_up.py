"""From the command to the first picture, and the scripts that a new browser is sent, beside the latest release."""

import os
import tempfile
import time
from collections.abc import Mapping
from statistics import median

import psutil
from playwright.sync_api import sync_playwright
from release import LATEST, release_environment
from timing import describe_machine

WARM_ROUNDS = 5
_SCRIPT_BYTES = """performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes(".js")).reduce((sum, entry) => sum + entry.transferSize, 0)"""


def start(browser: object, variables: Mapping[str, str], folder: str) -> tuple[float, float, float]:
    """Return the seconds to the first picture, the megabytes of scripts, and the megabytes that the server holds."""
    from browser.driving import Visit, serving

    # An installed package has its bytecode, so neither side may be made to compile its source at each start.
    environment = {name: value for name, value in variables.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["HERBIVORY_CACHE"] = folder
    begun = time.perf_counter()
    with serving(env=environment) as server:
        tab = Visit(browser, server.url, wait=False)
        tab.until("named('map.cells').data.image.length && named('series.y').data.y.length")
        waited = time.perf_counter() - begun
        tab.settle()
        measured = waited, tab.page.evaluate(_SCRIPT_BYTES) / 1e6, psutil.Process(server.pid).memory_info().rss / 1e6
        tab.page.close()
    return measured


def main() -> None:
    from browser.driving import QUIET, find_browser

    describe_machine()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache, release_environment(LATEST) as old:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        runs = {"now": [], "release": []}
        for _ in range(1 + WARM_ROUNDS):
            for side, variables in ("now", os.environ), ("release", old):
                runs[side].append(start(browser, variables, cache))
    warm = {}
    for side, (first, *others) in runs.items():
        warm[side], scripts, memory = (median(column) for column in zip(*others, strict=True))
        print(f"{side}: first run {first[0]:.1f} s, warm {warm[side]:.2f} s, scripts {scripts:.2f} MB, {memory:.0f} MB")
    print(f"With a warm cache, {warm['now'] / warm['release']:.2f} of the time of {LATEST}")


if __name__ == "__main__":
    main()
