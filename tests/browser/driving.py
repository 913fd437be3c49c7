"""Start a server and a browser, and use the page as a visitor does."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
PATIENCE = 90_000
"""Milliseconds. A first visit may have to compile kernels while another test keeps the machine busy."""
PATIENCE_FOR_MAPS = 240_000
"""A map is refined at a low priority, and so gets little time beside another test."""


def find_browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("HERBIVORY_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def process_of(cancellation):
    """A job that says where it ran."""
    return os.getpid()


def run_apart(coroutine):
    """Playwright keeps an event loop running in the main thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


@contextmanager
def serving(*arguments, command=(sys.executable, "-m", "herbivory.app", "serve"), **options):
    """Yield the process, with its address as `url`."""
    process = subprocess.Popen(
        [*command, "--port", "0", "--no-browser", *arguments], stdout=subprocess.PIPE, text=True, **options
    )
    try:
        process.url = next(match[0] for line in process.stdout if (match := re.search(r"http://\S+", line)))
        yield process
    finally:
        process.terminate()
        process.wait(20)
        process.stdout.close()


class Visit:
    def __init__(self, browser, url, width=1366, height=768, wait=True, **options):
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        self.complaints = []
        home = urlsplit(url).netloc
        self.page.on("console", lambda line: line.type == "error" and self.complaints.append(line.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda ask: urlsplit(ask.url).netloc in (home, "") or self.complaints.append(ask.url))
        self.page.add_init_script(NAMED)
        self.page.goto(url)
        if wait:
            self.ready()

    def ready(self):
        self.page.locator(".screen[data-theme]").first.wait_for()

    def until(self, condition):
        """Until a plot has been embedded, a condition on it is false."""
        self.page.wait_for_function(f"() => {{ try {{ return {condition} }} catch {{ return false }} }}")

    def go(self, query):
        """Follow a link inside the page."""
        self.page.locator(".screen").evaluate(
            "(screen, detail) => screen.dispatchEvent(new CustomEvent('herbivory-go', {detail}))", query
        )

    def press(self, name):
        """A tab, a button or a link."""
        button, link = (self.page.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        button.or_(link).locator("visible=true").click()

    def shows(self, words):
        self.page.get_by_text(words).locator("visible=true").first.wait_for()

    def data(self, source, column):
        self.until(f"named('{source}')")
        return self.page.evaluate(f"Array.from(named('{source}').data['{column}'])")

    def digest(self, source):
        """A number that changes with the source's image, or None without one."""
        self.until(f"named('{source}')")
        return self.page.evaluate(DIGEST.format(source))

    @contextmanager
    def changing(self, source):
        """Wait, after the block, for the source to hold other data."""
        before = self.digest(source)
        yield
        self.until(f"![null, {before if before is not None else 'null'}].includes({DIGEST.format(source)})")

    def settle(self):
        self.until("named('map.cells').data.image.length")
        self.page.get_by_text("refining…").wait_for(state="hidden", timeout=PATIENCE_FOR_MAPS)
        self.page.get_by_text("longer").first.wait_for(state="hidden", timeout=PATIENCE_FOR_MAPS)

    def final_map(self):
        """The map's digest once it stays the same. A finished map can still be resized by its own legend."""
        before = None
        while True:
            self.settle()
            if (digest := self.digest("map.cells")) == before:
                return digest
            before = digest
            self.page.wait_for_timeout(1500)

    def says(self, words):
        self.page.locator(".headline").get_by_text(words).wait_for()

    def type(self, name, text):
        box = self.page.locator(f".box-{name} input")
        box.fill(text)
        box.press("Enter")

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def handle(self, name):
        return self.page.locator(f".slider-{name} .noUi-handle")

    def size(self, plot):
        """Of the area that holds data."""
        return self.page.evaluate(f"(plot => [plot.inner_width, plot.inner_height])(named('{plot}.plot'))")

    def pixel(self, plot, x, y):
        self.until(f"named('{plot}.plot').inner_height > 20 && named('{plot}.plot').below[0].ticker.ticks.length")
        return self.page.evaluate(PIXEL, [plot, x, y])

    def click(self, plot, x, y):
        self.page.mouse.click(*self.pixel(plot, x, y))

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=8)
        self.page.mouse.up()

    def link(self, holding=""):
        self.until(f"location.search.includes({holding!r}) && location.search.includes('format=')")
        return dict(parse_qsl(self.page.evaluate("location.search")[1:]))


NAMED = "window.named = (name) => window.Bokeh?.documents.map((each) => each.get_model_by_name(name)).find(Boolean)"
DIGEST = """(() => {{
    const data = named('{}').data, values = data.image ? data.image[0] : data.y
    return values ? values.reduce((sum, value, n) => sum + (isFinite(value) ? value * (1 + n % 7) : 0), 0) : null
}})()"""
PIXEL = """([name, x, y]) => {
    const view = Bokeh.index.find_one(named(name + ".plot"))
    const box = view.canvas_view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}"""
