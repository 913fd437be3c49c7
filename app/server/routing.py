"""The router in front of Bokeh's application. It decides which requests reach the page, and who answers the rest."""

import logging
from http import HTTPStatus
from typing import Any

from bokeh.util.token import get_session_id
from tornado import web
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.routing import Router

from herbivory.app.page.classroom.classes import as_code
from herbivory.app.server import handlers, login_forms, scripts
from herbivory.app.server.deployment import Deployment
from herbivory.app.server.logins import LOGIN_COOKIE
from herbivory.app.server.slots import LECTURER_COOKIE, SESSION_COOKIE

Route = tuple[type[web.RequestHandler], dict[str, Any]]
"""A handler, and its arguments."""

_PAGES = "/", "/lecturer"
"""The paths that a visitor opens, and so is sent from to the login form."""
_SERVICES = "/ws", "/qr.svg"
_FILE_FOLDERS = "/static/", "/assets/"

log = logging.getLogger("herbivory")


class FrontRouter(Router):
    """Hands a request to one of our own handlers, or passes it on to Bokeh's application, `page`."""

    def __init__(self, deployment: Deployment, page: web.Application) -> None:
        self._deployment = deployment
        self._page = page
        self._own = web.Application(deployment=deployment)
        self._without_login: dict[str, type[web.RequestHandler]] = {"": handlers.AddSlash, "/health": handlers.Health}
        if deployment.passwords is not None:
            self._without_login |= {"/login": login_forms.Login, "/logout": login_forms.Logout}

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> HTTPMessageDelegate | None:
        """Choose who answers a request. Tornado calls this for each one."""
        route = self._own_route(request)
        if route is not None:
            return self._own.get_handler_delegate(request, *route)
        # A request that named a session would let two visitors share one.
        for name in "bokeh-session-id", "bokeh-token":
            request.arguments.pop(name, None)
        request.headers.pop("Bokeh-Session-Id", None)
        return self._page.find_handler(request)

    def _own_route(self, request: HTTPServerRequest) -> Route | None:
        """Return the handler of ours that answers a request, or None if Bokeh's application does."""
        if request.path == "/favicon.ico":
            return None
        if not request.path.startswith(self._deployment.prefix):
            return _refusal(HTTPStatus.NOT_FOUND)
        path = request.path.removeprefix(self._deployment.prefix)
        if path in self._without_login:
            return self._without_login[path], {}
        if path not in (*_PAGES, *_SERVICES) and not path.startswith(_FILE_FOLDERS):
            return _refusal(HTTPStatus.NOT_FOUND)
        if self._is_logged_in(request):
            return self._route_after_login(path, request)
        if path in _PAGES:
            return login_forms.RedirectToLogin, {}
        return _refusal(HTTPStatus.FORBIDDEN)

    def _route_after_login(self, path: str, request: HTTPServerRequest) -> Route | None:
        match path:
            case "/":
                return self._route_page(request)
            case "/ws":
                return self._route_websocket(request)
            case "/qr.svg":
                return handlers.QrCode, {}
            case "/lecturer":
                return login_forms.TakeBackClass, {}
        if script := scripts.find(path, request):
            return scripts.CompressedScript, {"script": script}
        return None

    def _is_logged_in(self, request: HTTPServerRequest) -> bool:
        if self._deployment.passwords is None:
            return True
        return self._deployment.logins.is_valid(_cookie(request, LOGIN_COOKIE))

    def _route_page(self, request: HTTPServerRequest) -> Route | None:
        """Let a request through to the page if its class code is tidy and there is a slot for it."""
        code = handlers.class_code_in(request)
        if code != as_code(code):
            return handlers.TidyClassCode, {}
        if request.method != "GET":
            return _refusal(HTTPStatus.METHOD_NOT_ALLOWED)
        admitted = self._deployment.slots.admit(
            reloading=request.headers.get("Cache-Control") in ("max-age=0", "no-cache"),
            session=_cookie(request, SESSION_COOKIE),
            slot_token=_cookie(request, LECTURER_COOKIE),
        )
        if not admitted:
            return handlers.ServerFull, {}
        return None

    def _route_websocket(self, request: HTTPServerRequest) -> Route | None:
        """Let a websocket through if it comes from a page of ours whose session is open."""
        origin = request.headers.get("Origin", f"//{request.host}")
        refusal = self._deployment.origins.refusal(origin, request.host)
        if refusal:
            log.warning(refusal)
            return _refusal(HTTPStatus.FORBIDDEN)
        # Only the page opens sessions. After a restart the browser loads it again, from its address.
        if _session_of(request) not in self._deployment.site.visitors:
            return _refusal(HTTPStatus.FORBIDDEN)
        return None


def _cookie(request: HTTPServerRequest, name: str) -> str:
    return request.cookies[name].value if name in request.cookies else ""


def _session_of(request: HTTPServerRequest) -> str | None:
    """Return the session that a websocket's token names, or None if it has no such token."""
    try:
        token = request.headers["Sec-WebSocket-Protocol"].split(",")[1].strip()
        return str(get_session_id(token))
    except (LookupError, TypeError, ValueError):
        return None


def _refusal(status: HTTPStatus) -> Route:
    return web.ErrorHandler, {"status_code": status.value}
