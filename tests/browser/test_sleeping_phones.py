"""A student's phone that stalls or sleeps during a class."""

import json
import sys
from urllib.request import urlopen

import pytest
from browser.classroom import start_class
from browser.driving import Visit, eventually, serving
from browser.relay import Relay

pytestmark = pytest.mark.slow

PHONE = {"width": 390, "height": 844}
PINGING_OFTEN = """
import runpy
from herbivory.app.server import server

server.PING_INTERVAL = 2.0
runpy.run_module("herbivory.app", run_name="__main__")
"""


def step_to(lecturer, r):
    lecturer.go(f"?r={r}")
    lecturer.until(f"named('map.marker').data.x[0] == {r}")


def test_a_stalled_follower_gets_the_newest_step_and_not_every_one(browser, server, visit):
    lecturer = visit()
    code = start_class(lecturer)
    with Relay(server.url) as network:
        student = Visit(browser, f"{network.url}?class-code={code}", **PHONE)
        step_to(lecturer, 1.5)
        student.link("&r=1.5&")
        network.flowing.clear()
        network.delivered.clear()
        steps = [round(1.001 + n / 100, 3) for n in range(32)]
        for r in steps:
            step_to(lecturer, r)
        network.flowing.set()
        student.link(f"&r={steps[-1]}&")
        student.until(f"named('map.marker').data.x[0] == {steps[-1]}")
        sent = [r for r in steps if rf"\"x\":[{r}]".encode() in network.delivered]
        assert (sent[0], sent[-1]) == (steps[0], steps[-1])
        assert len(sent) <= 25

        step_to(lecturer, 2.5)
        student.link("&r=2.5&")
        assert student.complaints == []
        student.page.close()


def test_a_sleeping_phone_gives_up_its_slot_and_wakes_into_its_class(browser):
    command = sys.executable, "-c", PINGING_OFTEN, "serve"
    with serving("--max-visitors", "2", command=command) as server, Relay(server.url) as network:
        lecturer = Visit(browser, server.url)
        code = start_class(lecturer)
        student = Visit(browser, f"{network.url}?class-code={code}", **PHONE)
        lecturer.shows("1 joined")

        network.forget_connections()
        eventually(lambda: json.load(urlopen(server.url + "health"))["visitors"] == 1)
        step_to(lecturer, 1.25)
        # Someone else takes the slot.
        urlopen(server.url).close()

        student.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        student.page.wait_for_url("**/*&r=1.25&*")
        assert student.link()["class-code"] == code
        lecturer.shows("1 joined")
        student.page.close()
        lecturer.page.close()
