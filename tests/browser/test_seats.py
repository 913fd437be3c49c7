import time
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from browser.driving import Visit, serving

from herbivory.app.scene.hosting import Site
from herbivory.app.server.door import Door


def test_a_visitor_who_reloads_keeps_the_seat(browser):
    with serving("--max-visitors", "1") as server:
        tab = Visit(browser, server.url)
        assert tab.page.reload().status == 200
        tab.ready()
        with pytest.raises(HTTPError, match="503"):
            urlopen(server.url)
        tab.page.close()


def test_a_seat_is_not_kept_for_long(monkeypatch):
    door, now = Door(Site(), [], "", None, None, ""), time.monotonic()
    door.note_departure("gone")
    assert (door.has_seat("gone"), door.has_seat("stranger")) == (True, False)
    monkeypatch.setattr(time, "monotonic", lambda: now + 60)
    assert not door.has_seat("gone")
