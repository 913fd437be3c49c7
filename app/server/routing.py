"""Who is let in, what they are told if not, and the small routes beside the page.

A router in front of Bokeh's application hands these requests to our own handlers, and passes the rest on.
"""

import io
import logging
import math
import socket
import string
import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

import jinja2
import segno
from bokeh.util.token import get_session_id
from tornado import httputil, web
from tornado.routing import Router

from herbivory.app.page.classroom.classes import CODE_KEY, Classes, as_code
from herbivory.app.page.sharing import LONGEST_IN_A_CODE
from herbivory.app.page.widgets import asset
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.state import State
from herbivory.app.server.listening import Origins
from herbivory.app.server.passwords import Passwords
from herbivory.models.regimes import is_compiled

SEAT = "herbivory-seat"
_RELOAD, _ARRIVAL = 5.0, 30.0
"""Seconds."""
log = logging.getLogger("herbivory")


@dataclass
class Door:
    """How visitors reach the server."""

    site: Site
    sockets: list[socket.socket]
    prefix: str
    origins: Origins
    passwords: Passwords | None
    cookie_secret: str
    classes: Classes = field(default_factory=Classes)
    _departed: dict[str, float] = field(default_factory=dict)
    _admitted: list[float] = field(default_factory=list)
    failure: str = ""
    """Why the opening model's kernels could not be loaded."""

    def admit(self, reloading: str) -> bool:
        """A visitor who reloads keeps the seat. One whose page is still being made has a seat already."""
        now, site = time.monotonic(), self.site
        self._admitted = [since for since in self._admitted if now - since < _ARRIVAL]
        if room := len(site.visitors) + len(self._admitted) < site.max_visitors * (1 + self._has_seat(reloading)):
            self._admitted.append(now)
        return room

    def note_arrival(self, session: str, state: State) -> None:
        self.site.visitors[session] = state
        del self._admitted[:1]

    def note_departure(self, session: str) -> None:
        self._departed = {name: self._departed[name] for name in filter(self._has_seat, self._departed)}
        self._departed[session] = time.monotonic()

    def _has_seat(self, session: str) -> bool:
        """A reload may close the old page before it asks for the new one, or after."""
        return session in self.site.visitors or time.monotonic() - self._departed.get(session, -math.inf) < _RELOAD


class Doorman(Router):
    def __init__(self, door: Door, page: web.Application) -> None:
        self._door, self._page = door, page
        self._own = web.Application(cookie_secret=door.cookie_secret, door=door)

    def find_handler(self, request: httputil.HTTPServerRequest, **kwargs: Any) -> httputil.HTTPMessageDelegate | None:
        if chosen := self._own_handler(request):
            return self._own.get_handler_delegate(request, *chosen)
        # A request that named a session would let two visitors share one.
        for name in "bokeh-session-id", "bokeh-token":
            request.arguments.pop(name, None)
        request.headers.pop("Bokeh-Session-Id", None)
        return self._page.find_handler(request)

    def _own_handler(
        self, request: httputil.HTTPServerRequest
    ) -> tuple[type[web.RequestHandler], dict[str, Any]] | None:
        door = self._door
        path = request.path.removeprefix(door.prefix) if request.path.startswith(door.prefix) else "/nowhere"
        routes = {"": _Slash, "/health": _Health} | ({"/login": _Login, "/logout": _Logout} if door.passwords else {})
        if path in routes:
            return routes[path], {}
        if request.path == "/favicon.ico":
            return None
        if path not in ("/", "/ws", "/qr.svg") and not path.startswith(("/static/", "/assets/")):
            return _refusal(404)
        if door.passwords and not web.decode_signed_value(door.cookie_secret, "user", _cookie(request, "user")):
            return (_ToLogin, {}) if path == "/" else _refusal(403)
        if path == "/qr.svg":
            return _Code, {}
        if path == "/" and (code := _class_code(request)) != as_code(code):
            return _Tidy, {}
        if path == "/":
            return _refusal(405) if request.method != "GET" else None if self._has_room(request) else (_Full, {})
        if path == "/ws":
            if refusal := door.origins.refusal(request.headers.get("Origin", f"//{request.host}"), request.host):
                log.warning(refusal)
            # Only the page opens sessions. After a restart the browser loads it again, from its address.
            return _refusal(403) if refusal or _session_of(request) not in door.site.visitors else None
        return None

    def _has_room(self, request: httputil.HTTPServerRequest) -> bool:
        reloading = request.headers.get("Cache-Control") in ("max-age=0", "no-cache")
        return self._door.admit((_cookie(request, SEAT) or "") * reloading)


def _cookie(request: httputil.HTTPServerRequest, name: str) -> str | None:
    return request.cookies[name].value if name in request.cookies else None


def _class_code(request: httputil.HTTPServerRequest) -> str:
    return request.query_arguments.get(CODE_KEY, [b""])[-1].decode(errors="replace")


def _session_of(request: httputil.HTTPServerRequest) -> str | None:
    try:
        return str(get_session_id(request.headers["Sec-WebSocket-Protocol"].split(",")[1].strip()))
    except (LookupError, TypeError, ValueError):
        return None


def _refusal(status: int) -> tuple[type[web.RequestHandler], dict[str, Any]]:
    return web.ErrorHandler, {"status_code": status}


class _Handler(web.RequestHandler):
    @property
    def door(self) -> Door:
        door: Door = self.settings["door"]
        return door

    def notice(self, **words: str) -> None:
        self.write(jinja2.Template(asset("notice.html"), autoescape=True).render(words))

    def home(self, query: str) -> None:
        self.redirect(f"{self.door.prefix}/?{query}".rstrip("?"))


class _Slash(_Handler):
    def get(self) -> None:
        """The page finds its login and its files beside itself."""
        self.home(self.request.query)


class _Tidy(_Handler):
    def get(self) -> None:
        """A proxy picks the replica by the very letters of a class code."""
        entries = dict(parse_qsl(self.request.query)) | {CODE_KEY: as_code(_class_code(self.request))}
        self.home(urlencode(entries))


class _Full(_Handler):
    def get(self) -> None:
        self.set_status(503)
        self.set_header("Retry-After", "20")
        self.notice()


class _ToLogin(_Handler):
    def get(self) -> None:
        """The link that the visitor came by stays in the address, since a cookie cannot hold a long one."""
        self.redirect(f"{self.door.prefix}/login?{urlencode({'next': self.request.uri})}")


class _Login(_Handler):
    def get(self, mistake: str = "") -> None:
        self.notice(login=urlencode({"next": self.get_query_argument("next", "")}), mistake=mistake)

    def post(self) -> None:
        name, passwords = self.get_argument("username", ""), self.door.passwords
        if not (name and passwords and passwords.admit(name, self.get_argument("password", ""))):
            self.get("Invalid username or password!")
            return
        self.set_signed_cookie("user", name, expires_days=1, httponly=True, samesite="Lax")
        # Only the query is taken, so that no link can send a visitor elsewhere.
        self.home(quote(self.get_query_argument("next", "").partition("?")[2], safe=string.punctuation))


class _Logout(_Handler):
    def get(self) -> None:
        self.clear_cookie("user")
        self.home("")


class _Health(_Handler):
    def get(self) -> None:
        """With `origin`, also whether a page at that address would be refused."""
        door, origin = self.door, self.get_argument("origin", "")
        # A model that timed out on a busy machine may have compiled since, for a visitor.
        ready = is_compiled(door.site.opening.model)
        failure = "" if ready else door.failure
        self.set_header("Cache-Control", "no-store")
        self.set_status(503 if failure else 200)
        state = {"status": "failed" if failure else "ok", "ready": ready, "failure": failure}
        refusal = origin and door.origins.refusal(origin, self.request.host)
        self.write(state | {"visitors": len(door.site.visitors), "refusal": refusal, "replica": door.classes.replica})


class _Code(_Handler):
    def get(self) -> None:
        link, picture = self.get_argument("link"), io.BytesIO()
        if len(link.encode()) > LONGEST_IN_A_CODE:
            self.send_error(414)
            return
        # With a fixed mask, since choosing the best would hold up every slider for a tenth of a second.
        segno.make_qr(link, error="L", mask=2).save(picture, kind="svg", light="white", omitsize=True)
        self.set_header("Content-Type", "image/svg+xml")
        self.write(picture.getvalue())
