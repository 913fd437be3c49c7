"""Logging in and out."""

import time
from html.parser import HTMLParser
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from browser.driving import serving

from herbivory.app.server.logins import Logins


class Inputs(HTMLParser):
    """The attributes of a page's inputs, by their names."""

    def __init__(self, html):
        super().__init__()
        self.named = {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        if tag == "input":
            self.named[dict(attributes)["name"]] = dict(attributes)


def ask(server, path, cookie="", **form):
    """Return the answer to one request, with its body as `text`. It follows no redirect."""
    connection = HTTPConnection(urlsplit(server.url).netloc)
    headers = {"Cookie": cookie, "Content-Type": "application/x-www-form-urlencoded"}
    connection.request("POST" if form else "GET", path, urlencode(form) or None, headers)
    answer = connection.getresponse()
    answer.text = answer.read().decode()
    connection.close()
    return answer


def log_in(server, **form):
    return ask(server, "/login", **form).headers["Set-Cookie"].split(";")[0]


@pytest.fixture(scope="module")
def shared():
    with serving("--password", "moth") as server:
        yield server


def test_one_shared_password_asks_for_no_name(shared):
    form = ask(shared, "/login").text
    refusal = ask(shared, "/login", username="ada", password="wasp").text
    for page in form, refusal:
        assert list(Inputs(page).named) == ["password"]
        assert "username" not in page.lower()
        assert "your name" not in page.lower()
    assert "The password is wrong." in refusal
    for fields in {"password": "moth"}, {"username": "ada", "password": "moth"}:
        assert ask(shared, "/qr.svg?link=a", log_in(shared, **fields)).status == 200


def test_logout_ends_every_copy_of_a_login_and_no_other(shared):
    copied, other = (log_in(shared, username="ada", password="moth") for _ in range(2))
    guarded = {"/": 302, "/lecturer": 302, "/qr.svg?link=a": 403, "/assets/logo.svg": 403}
    assert ask(shared, "/qr.svg?link=a", copied).status == 200
    ask(shared, "/logout", copied)
    assert {path: ask(shared, path, copied).status for path in guarded} == guarded
    for cookie in other, log_in(shared, username="ada", password="moth"):
        assert ask(shared, "/qr.svg?link=a", cookie).status == 200


def test_a_login_leads_only_to_our_own_pages(shared):
    targets = {
        "/lecturer?class-code=BCDFGH": "/lecturer?class-code=BCDFGH",
        "/?r=2": "/?r=2",
        "//stranger.example/lecturer?r=2": "/?r=2",
    }
    for asked, expected in targets.items():
        assert ask(shared, f"/login?{urlencode({'next': asked})}", password="moth").headers["Location"] == expected


@pytest.mark.slow
def test_a_name_is_kept_as_typed(tmp_path):
    (tmp_path / "users.json").write_text('{"ada": "moth"}')
    with serving("--password", str(tmp_path / "users.json")) as server:
        assert Inputs(ask(server, "/login").text).named["username"].get("autocapitalize") == "none"
        for name in "ada", '"><b>Zoë':
            refusal = ask(server, "/login", username=name, password="wasp").text
            inputs = Inputs(refusal).named
            assert inputs["username"].get("value") == name
            assert "autofocus" in inputs["password"]
            assert "wasp" not in refusal
        assert "Set-Cookie" not in ask(server, "/login", password="moth").headers
        assert ask(server, "/qr.svg?link=a", log_in(server, username="ada", password="moth")).status == 200


def test_a_login_lasts_a_day_on_any_replica_with_the_secret(monkeypatch):
    here, replica, stranger = Logins("secret"), Logins("secret"), Logins("another")
    ended, kept = here.begin().decode(), here.begin().decode()
    here.end(ended)
    assert [logins.is_valid(kept) for logins in (here, replica, stranger)] == [True, True, False]
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 23 * 3600)
    # A later logout prunes the list of ended logins.
    here.end(here.begin().decode())
    assert (here.is_valid(ended), here.is_valid(kept)) == (False, True)
    monkeypatch.setattr(time, "time", lambda: now + 25 * 3600)
    assert (replica.is_valid(ended), here.is_valid(kept)) == (False, False)
