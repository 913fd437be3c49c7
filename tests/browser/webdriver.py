"""Start Firefox or WebKit, and use the page through WebDriver. Playwright can drive only its own builds of these."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import parse_qsl

import pytest
from browser.driving import DIGEST, NAMED, PIXEL, eventually
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

# So Firefox asks no other host for anything. geckodriver switches off updates and telemetry too.
_QUIET_FIREFOX = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,  # No DNS over HTTPS.
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "app.normandy.enabled": False,
    "browser.region.update.enabled": False,
    "browser.region.network.url": "",
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
}

_HELPERS = f"""
{NAMED}
window.isVisible = (node) => node.getClientRects().length && getComputedStyle(node).visibility == "visible"
window.within = function* (root, selector) {{
    for (const node of root.querySelectorAll("*")) {{
        if (node.matches(selector) && isVisible(node)) yield node
        if (node.shadowRoot) yield* within(node.shadowRoot, selector)
    }}
}}
window.shown = (selector, words = "") => {{
    return [...within(document, selector)].find((node) => node.textContent.includes(words))
}}
window.complaints = []
addEventListener("error", (event) => {{
    // This is no exception. It says that one of Bokeh's observers will hear of a new size at the next frame.
    if (!event.message.startsWith("ResizeObserver loop")) complaints.push(event.message)
}})
addEventListener("unhandledrejection", (event) => complaints.push(String(event.reason)))
console.error = (...words) => complaints.push(words.join(" "))
"""


def _program(name):
    """Return its path. With every path given, Selenium never starts its manager, which would download things."""
    path = shutil.which(name)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not on the PATH. .ci/run shows how to install it.")
    return path


def _environment(home):
    """Keep the browser's files out of the user's own folders, and its windows off the user's screen."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "WAYLAND_", "DBUS_"))}
    return {**kept, "HOME": str(home)}


@contextmanager
def firefox(home):
    options = webdriver.FirefoxOptions()
    options.binary_location = os.environ.get("HERBIVORY_FIREFOX") or _program("firefox-esr")
    options.add_argument("--headless")
    for name, value in _QUIET_FIREFOX.items():
        options.set_preference(name, value)
    # Without this, a released Firefox ignores the dummy address of its settings server.
    environment = {**_environment(home), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
    service = webdriver.FirefoxService(_program("geckodriver"), env=environment)
    with webdriver.Firefox(options, service) as driver:
        yield driver


@contextmanager
def webkit(home):
    """WebKitGTK's MiniBrowser, which has no telemetry or updates, and no headless mode."""
    path = _program("WebKitWebDriver")
    with _virtual_screen() as display:
        environment = {**_environment(home), "DISPLAY": display, "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        service = webdriver.WebKitGTKService(path, env=environment)
        with webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), service) as driver:
            yield driver


@contextmanager
def _virtual_screen():
    command = [_program("Xvfb"), "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            yield f":{screen.stdout.readline().strip()}"
        finally:
            screen.terminate()


class Window:
    """The page in the browser's window. The mouse and the keys are real, as the clipboard demands."""

    def __init__(self, driver, url, width=1366, height=768):
        self.driver = driver
        self._resize(width, height)
        driver.get(url)
        driver.execute_script(_HELPERS)
        self.until("shown('.screen[data-theme]')")

    def _resize(self, width, height):
        frame = self.evaluate("[outerWidth - innerWidth, outerHeight - innerHeight]")
        self.driver.set_window_size(width + frame[0], height + frame[1])

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def until(self, condition):
        """Until a plot has been embedded, a condition on it is false."""
        script = f"try {{ return Boolean({condition}) }} catch {{ return false }}"
        eventually(lambda: self.driver.execute_script(script), seconds=45)

    def shows(self, words, selector="p"):
        self.until(f"shown({selector!r}, {words!r})")

    def centre(self, selector, words=""):
        self.shows(words, selector)
        box = self.evaluate(f"shown({selector!r}, {words!r}).getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def pixel(self, plot, x, y):
        return self.evaluate(f"({PIXEL})({[plot, x, y]})")

    def digest(self, source):
        return self.evaluate(DIGEST.format(source))

    def click(self, place):
        self.drag(place)

    def drag(self, start, *path):
        actions = ActionChains(self.driver, duration=0)
        mouse = actions.w3c_actions.pointer_action
        mouse.move_to_location(*map(round, start)).pointer_down()
        for place in path:
            mouse.move_to_location(*map(round, place))
        mouse.pointer_up()
        actions.perform()

    def press(self, words):
        self.click(self.centre("button", words))

    def type(self, text):
        ActionChains(self.driver).send_keys(text).perform()

    def link(self):
        return dict(parse_qsl(self.evaluate("location.search")[1:]))

    def paste(self):
        """Return what Ctrl+V puts in an empty box. The dialog must be closed."""
        self.evaluate("(window.box = document.body.appendChild(document.createElement('textarea'))).focus()")
        ActionChains(self.driver).key_down(Keys.CONTROL).send_keys("v").key_up(Keys.CONTROL).perform()
        self.until("box.value")
        text = self.evaluate("box.value")
        self.evaluate("box.remove()")
        return text
