"""Two replicas behind the configuration in the manual, with a prefix, a password and a limit."""

import asyncio
import html
import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import ExitStack
from http.client import HTTPConnection
from http.cookiejar import CookieJar
from pathlib import Path
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, HTTPRedirectHandler, Request, build_opener, urlopen

import pytest
from browser.driving import eventually, run_apart, serving
from tornado.httpclient import AsyncHTTPClient, HTTPClientError
from wire import LECTURERS_PASSWORD, Client

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[3] / "docs" / "hosting.md"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    if not nginx:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install nginx to test hosting behind it.")
    folder = tmp_path_factory.mktemp("nginx")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = {"PREFIX": "herbivory", "PASSWORD": "moth", "COOKIE_SECRET": "s", "ALLOW_ORIGIN": "maths.example.edu"}
    environment = os.environ | {f"HERBIVORY_{name}": value for name, value in options.items()}
    with ExitStack() as stack:
        replicas = [stack.enter_context(serving("--max-visitors", "2", env=environment)) for _ in range(2)]
        config = re.search(r"(?s)```nginx\n(.*?)```", MANUAL.read_text("utf-8"))[1].replace(
            "listen 80", f"listen 127.0.0.1:{port}"
        )
        for usual, replica in zip((":5006", ":5007"), replicas, strict=True):
            config = config.replace(usual, re.search(r":\d+", replica.url)[0])
        paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        head = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        (folder / "nginx.conf").write_text(f"{head} http {{ access_log off; {paths} {config} }}")
        proxy = subprocess.Popen([nginx, "-e", folder / "log", "-c", folder / "nginx.conf"])
        stack.callback(proxy.wait)
        stack.callback(proxy.terminate)
        eventually((folder / "pid").exists)
        yield SimpleNamespace(url=f"http://127.0.0.1:{port}/herbivory/", replicas=[replica.url for replica in replicas])


class NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


def log_in(site):
    """The page that follows the login, and the cookies."""
    jar = CookieJar()
    opener = build_opener(HTTPCookieProcessor(jar))
    with opener.open(site.url + "login") as form:
        assert b"Password" in form.read()
    with opener.open(site.url + "login", b"username=a&password=moth") as answer:
        return answer.read().decode(), "; ".join(f"{c.name}={c.value}" for c in jar if c.name != "herbivory")


def visitors(site):
    return [json.load(urlopen(url + "health"))["visitors"] for url in site.replicas]


def test_the_password_guards_the_page_and_keeps_the_link(site):
    opener, link = build_opener(HTTPCookieProcessor(CookieJar())), f"?r=2&utm_source={'a,' * 3000}"
    for home in site.replicas[0], site.url:
        with opener.open(home.rstrip("/") + link) as form:
            assert form.url.startswith(home + "login")
            action = html.unescape(re.search(r'action="(.*?)"', form.read().decode())[1])
    with opener.open(site.url + action, b"username=a&password=wasp") as form:
        again = form.read().decode()
    assert ("The password is wrong" in again, html.escape(action) in again) == (True, True)
    with pytest.raises(HTTPError, match="403"):
        opener.open(site.url + "qr.svg?link=a")
    # Not followed, since that would take a session slot.
    connection = HTTPConnection(urlsplit(site.url).netloc)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    connection.request("POST", "/herbivory/" + action, "username=a&password=moth", form)
    assert connection.getresponse().headers["Location"] == "/herbivory/" + link


def test_each_replica_serves_its_own_visitors_up_to_its_limit(site):
    page, login = log_in(site)
    assert "Region map" in page

    async def visit():
        clients, refusals = [], []
        for route in range(60):
            if visitors(site) == [2, 2] and refusals:
                break
            try:
                clients.append(
                    await Client().open(site.url, "https://maths.example.edu", f"{login}; herbivory={route}")
                )
            except HTTPClientError as error:
                refusals.append((error.code, b"every seat is taken" in error.response.body))
        assert (len(clients), set(refusals)) == (3, {(503, True)})
        for n, client in enumerate(clients):
            answer = client.expect(f"&r=1.{n + 1}&a=2.1&")
            client.slide("r", float(f"1.{n + 1}"))
            await asyncio.wait_for(answer, 90)
        # Others can reach this server, so its stricter defaults hold.
        answer = clients[0].expect("at most 100,000")
        clients[0].post("go", "generations=1000000")
        await asyncio.wait_for(answer, 30)
        answer = clients[0].expect("Typed models are off")
        clients[0].post("go", "tab=equations")
        await asyncio.wait_for(answer, 30)
        for client in clients:
            client.close()
        await asyncio.to_thread(eventually, lambda: sum(visitors(site)) == 1)
        with pytest.raises(HTTPClientError, match="403"):
            await Client().open(site.url, "https://stranger.example", login)

    run_apart(visit())
    assert "--allow-origin" in json.load(urlopen(site.url + "health?origin=https://stranger.example"))["refusal"]
    with pytest.raises(HTTPError, match="404"):
        urlopen(site.url + "autoload.js")


def test_a_class_code_leads_to_its_replica_whatever_the_cookie(site):
    def replica(query, cookie):
        with urlopen(Request(f"{site.url}health?{query}", headers={"Cookie": f"herbivory={cookie}"})) as answer:
            return json.load(answer)["replica"], answer.headers["Set-Cookie"].split(";")[0]

    assert len({replica("class-code=", cookie)[0] for cookie in range(40)}) == 2
    ((home, cookie),) = {replica("r=2&class-code=BCDFGH", cookie) for cookie in range(40)}
    assert replica("", cookie.partition("=")[2])[0] == home
    with urlopen(f"{site.url}?class-code=BCDFGH") as answer:
        assert "/login?" in answer.url


def test_a_lecturer_takes_a_class_back_from_any_replica(site):
    with pytest.raises(HTTPError, match="302") as redirect:
        build_opener(NoRedirects).open(site.url + "login", b"password=moth")
    login = redirect.value.headers["Set-Cookie"].split(";")[0]

    # Pages that the earlier tests fetched still hold two slots, which may both be on one replica.
    _, emptiest = min(zip(visitors(site), site.replicas, strict=True))

    async def take_back():
        # The browser picks a code that the proxy sends to its replica, and so does this client.
        lecturer = await Client().open(emptiest, cookie=login)
        replica = json.load(urlopen(emptiest + "health"))["replica"]
        code = await lecturer.start_class(
            lambda code: json.load(urlopen(f"{site.url}health?class-code={code}"))["replica"] == replica
        )
        form = urlencode({"code": code.lower(), "password": LECTURERS_PASSWORD})
        for route in range(8):
            headers = {"Cookie": f"{login}; herbivory={route}"}
            answer = await AsyncHTTPClient().fetch(site.url + "lecturer", method="POST", body=form, headers=headers)
            assert f'"secret": "{code}' in answer.body.decode()
        lecturer.close()

    run_apart(take_back())
