import time
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from browser.driving import Visit, serving

from herbivory.app.scene.hosting import Site
from herbivory.app.server.routing import Door


def test_a_visitor_who_reloads_keeps_the_seat(browser):
    with serving("--max-visitors", "1") as server:
        tab = Visit(browser, server.url)
        assert tab.page.reload().status == 200
        tab.ready()
        with pytest.raises(HTTPError, match="503"):
            urlopen(server.url)
        tab.page.close()


def test_seats_are_held_for_a_while_for_those_who_are_coming_or_reloading(monkeypatch):
    door, now = Door(Site(max_visitors=2), [], "", None, None, ""), time.monotonic()
    assert [door.admit("") for _ in range(3)] == [True, True, False]
    door.note_departure("gone")
    assert (door.admit("stranger"), door.admit("gone")) == (False, True)
    door.note_arrival("seated", None)
    monkeypatch.setattr(time, "monotonic", lambda: now + 60)
    assert (door.admit(""), door.admit("gone")) == (True, False)
