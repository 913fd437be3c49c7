"""A typed copy of the Ricker model against the built-in one, and the wait for its first picture."""

import os
import sys
import tempfile
import time
from functools import partial

from playwright.sync_api import sync_playwright
from timing import describe_machine, race

TYPED = ["x*e^(r*(1 - x/K))*e^(-a*y)", "x*e^(r*(1 - x/K))*(1 - e^(-a*y))"]


def main() -> None:
    from browser.driving import QUIET, Visit, find_browser, serving

    from herbivory.models import get_model, region_map
    from herbivory.models.declarations import Draft, edited

    describe_machine()
    with sync_playwright() as playwright, serving(stderr=sys.stderr) as server:
        tab = Visit(
            playwright.chromium.launch(executable_path=find_browser(), args=QUIET), server.url + "?tab=equations"
        )
        tab.settle()
        # With a new parameter, so that nothing compiled can be reused.
        tab.page.get_by_label("next y").fill("2*q*" + TYPED[1])
        begun = time.perf_counter()
        tab.page.keyboard.press("Enter")
        tab.link("model-file")
        tab.until("named('map.cells').data.image.length")
        print(f"from Enter to the first map: {time.perf_counter() - begun:.1f} s")
    typed = edited(get_model("ricker"), Draft(("x", "y"), tuple(TYPED))).model
    times = race(5, typed=partial(region_map, typed), built_in=partial(region_map, "ricker"))
    same = float((region_map(typed).regime == region_map("ricker").regime).mean())
    print(
        f"the typed map takes {times['typed'] / times['built_in']:.2f} times as long, and agrees in {same:.2%} of cells"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["HERBIVORY_CACHE"]:
        main()
