"""A slider step on the dashboard, against the same plots as plain DynamicMaps; and the wait for a coarse map."""

import sys
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import sync_playwright
from timing import describe_machine

STEPS = 40
# From a key press on the slider until the frame after the source's plot has been painted.
_STEP = """async (handle, [source, key]) => {
    const begun = performance.now(), data = named(source).properties.data.change
    await new Promise((resolve) => {
        const changed = () => { data.disconnect(changed); resolve() }
        data.connect(changed)
        handle.dispatchEvent(new KeyboardEvent("keydown", {key}))
    })
    await Bokeh.index.find_one(named(source.split(".")[0] + ".plot")).ready
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
    return performance.now() - begun
}"""


def drag(tab: object, pid: int, slider: str) -> tuple[float, float, float]:
    """Milliseconds a step: to the screen, on the server's event loop, and on all its threads."""

    def spent() -> tuple[float, float]:
        process = psutil.Process(pid)
        loop = min(process.threads(), key=lambda thread: thread.id)
        return loop.user_time + loop.system_time, sum(process.cpu_times()[:2])

    handle = tab.handle(slider)
    for _ in range(5):
        handle.evaluate(_STEP, ["series.y", "ArrowRight"])
    before = spent()
    waits = [handle.evaluate(_STEP, ["series.y", ("ArrowRight", "ArrowLeft")[2 * n // STEPS]]) for n in range(STEPS)]
    loop, total = (1000 * (after - earlier) / STEPS for earlier, after in zip(before, spent(), strict=True))
    return median(waits), loop, total


def main() -> None:
    from browser.driving import QUIET, Visit, find_browser, serving

    describe_machine()
    plain_page = sys.executable, str(Path(__file__).with_name("plain_page.py"))
    with sync_playwright() as playwright, serving() as ours, serving(command=plain_page) as plain:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        tab, other = Visit(browser, ours.url + "?r=2.2"), Visit(browser, plain.url, wait=False)
        other.until("named('series.y').data.y.length")
        sides = {
            "plain DynamicMap, r": (other, plain.pid, "r"),
            **{f"Herbivory, {n}": (tab, ours.pid, n) for n in "ra"},
        }
        results = {name: [] for name in sides}
        for _ in range(3):
            for name, side in sides.items():
                tab.settle()
                results[name].append(drag(*side))
        medians = {name: [median(column) for column in zip(*rows, strict=True)] for name, rows in results.items()}
        for name, (screen, loop, total) in medians.items():
            ratio = screen / medians["plain DynamicMap, r"][0]
            print(f"{name:20} screen {screen:4.0f} ms ({ratio:.2f}), event loop {loop:5.1f} ms, all {total:5.1f} ms")
        coarse, during = [], []
        for _ in range(7):
            tab.settle()
            coarse.append(tab.handle("noise").evaluate(_STEP, ["map.cells", "ArrowRight"]))
            tab.page.wait_for_timeout(300)
            during.append(tab.handle("r").evaluate(_STEP, ["series.y", "ArrowRight"]))
        print(f"coarse map after a noise step {median(coarse):.0f} ms; r step while it refines {median(during):.0f} ms")


if __name__ == "__main__":
    main()
