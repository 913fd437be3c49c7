from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from browser.driving import Visit, serving


def test_a_visitor_who_reloads_keeps_the_seat(browser):
    with serving("--max-visitors", "1") as server:
        tab = Visit(browser, server.url)
        assert tab.page.reload().status == 200
        tab.ready()
        with pytest.raises(HTTPError, match="503"):
            urlopen(server.url)
        tab.page.close()
