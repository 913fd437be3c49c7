import json
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from browser.classroom import Computer, start_class, take_back
from browser.driving import Visit, eventually, serving
from wire import LECTURERS_PASSWORD

pytestmark = pytest.mark.slow


def visitors(server):
    return json.load(urlopen(server.url + "health"))["visitors"]


def test_a_visitor_who_reloads_keeps_the_slot(browser):
    with serving("--max-visitors", "1") as server:
        tab = Visit(browser, server.url)
        assert tab.page.reload().status == 200
        tab.ready()
        with pytest.raises(HTTPError, match="503"):
            urlopen(server.url)
        tab.page.close()


def test_a_lecturer_gets_back_into_a_full_server(browser):
    with serving("--max-visitors", "2") as server, Computer(browser) as laptop, Computer(browser) as spare:
        lecturer = laptop.open(server.url)
        code = start_class(lecturer, LECTURERS_PASSWORD)
        student = Visit(browser, f"{server.url}?class-code={code}")
        lecturer.shows("1 joined")

        laptop.context.set_offline(True)
        lecturer.page.evaluate("() => { for (const socket of sockets) socket.close() }")
        lecturer.shows("The connection to the server is lost")
        student.shows("who is away just now")
        eventually(lambda: visitors(server) == 1)
        with pytest.raises(HTTPError, match="503"):
            urlopen(server.url)
        # Longer than any reload, and than the time after which a closed tab forgets that it led.
        lecturer.page.wait_for_timeout(25_000)
        laptop.context.set_offline(False)
        lecturer.page.get_by_text("The connection to the server is lost").wait_for(state="hidden")
        lecturer.shows(f"Class {code} · 1 joined")

        # From another computer, while the first still has its slot.
        moved = spare.open(server.url, wait=False)
        moved.shows("every seat is taken")
        moved.press("take it back")
        take_back(moved, code)
        moved.shows(f"Class {code} · 1 joined")
        lecturer.shows("now led from another page")
        student.page.close()


def test_a_lecturer_without_a_password_gets_back_into_a_full_server(browser):
    with serving("--max-visitors", "2") as server, Computer(browser) as laptop:
        first = laptop.open(server.url)
        code = start_class(first)
        student = Visit(browser, f"{server.url}?class-code={code}")
        first.page.close()
        student.shows("who is away just now")
        second = laptop.open(server.url)
        second.press("Class")
        second.press("Take the class back")
        second.shows(f"Class {code} · 1 joined")

        # While the lecturer's slot is in use, the notice makes the offer.
        third = laptop.open(server.url, wait=False)
        third.shows("every seat is taken")
        third.press("Take the class back")
        third.shows(f"Class {code} · 1 joined")
        second.shows("now led from another page")
        student.page.close()
