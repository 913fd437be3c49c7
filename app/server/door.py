"""Who is let in, what they are told if not, and the small routes beside the page."""

import io
import logging
import string
from importlib.resources import files
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
import segno
from bokeh.util.token import get_session_id
from panel.auth import BasicLoginHandler
from panel.io.server import DocHandler, WSHandler
from tornado.web import RequestHandler

from herbivory.app.framing import BatchingSocket
from herbivory.app.scene.hosting import Site
from herbivory.app.server.listening import Origins
from herbivory.app.server.passwords import Passwords
from herbivory.models.regimes import is_compiled

log = logging.getLogger("herbivory")
_LONGEST_LINK = 2900
_SEAT = "herbivory-seat"


def install(server: Any, site: Site, origins: Origins, passwords: Passwords | None, prefix: str) -> None:
    """Put our handlers in place of Panel's. Its other ways of opening a session would pass the door, so they go."""
    router = server._tornado.wildcard_router
    server._tornado.settings.update(site=site, origins=origins, passwords=passwords, home=f"{prefix}/")
    router.rules = [
        rule for rule in router.rules if rule.target.__name__ not in ("AutoloadJsHandler", "MetadataHandler")
    ]
    for rule in router.rules:
        rule.target = {DocHandler: _Page, WSHandler: _Socket, BasicLoginHandler: _Login}.get(rule.target, rule.target)


def routes() -> list[tuple[str, type]]:
    return [("/health", _Health), ("/qr.svg", _Code)]


class _Page(DocHandler):  # type: ignore[misc]
    def prepare(self) -> Any:
        # A link that named a session would let two visitors share one.
        for name in "bokeh-session-id", "bokeh-token":
            self.request.arguments.pop(name, None)
        if not self.request.path.endswith("/"):
            # The page finds its login and its files beside itself.
            return self.redirect(f"{self.settings['home']}?{self.request.query}".rstrip("?"))
        # A browser asks for the page again before it lets go of the old one.
        reloading = self.request.headers.get("Cache-Control") in ("max-age=0", "no-cache")
        if self.settings["site"].has_room(self.get_cookie(_SEAT) if reloading else None):
            return super().prepare()
        self.set_status(503)
        self.set_header("Retry-After", "20")
        return self.finish(files("herbivory.assets").joinpath("full.html").read_bytes())

    async def get_session(self) -> Any:
        session = await super().get_session()
        self.set_cookie(_SEAT, session.id, path=self.settings["home"], httponly=True, samesite="Lax")
        return session


class _Login(BasicLoginHandler):  # type: ignore[misc]
    """The link that the visitor came by stays in the address, since a cookie cannot hold a long one."""

    def get(self) -> None:
        self._form("")

    def post(self) -> None:
        name, home = self.get_argument("username", ""), self.settings["home"]
        if not (name and self.settings["passwords"].admit(name, self.get_argument("password", ""))):
            self._form("Invalid username or password!")
            return
        self.set_current_user(name)
        # Only the query is taken, so that no link can send a visitor elsewhere.
        query = self.get_query_argument("next", "").partition("?")[2]
        self.redirect(f"{home}?{quote(query, safe=string.punctuation)}".rstrip("?"))

    def _form(self, mistake: str) -> None:
        form = jinja2.Template(files("herbivory.assets").joinpath("login.html").read_text("utf-8"))
        self.write(form.render(errormessage=mistake, query=urlencode({"next": self.get_query_argument("next", "")})))


class _Socket(BatchingSocket):
    def check_origin(self, origin: str) -> bool:
        if refusal := self.settings["origins"].refusal(origin, self.request.host):
            log.warning(refusal)
        return not refusal

    async def _async_open(self, token: str) -> None:
        # Only the page opens sessions. After a restart the browser loads it again, from its address.
        if get_session_id(token) not in self.settings["site"].visitors:
            self.close(4000, "This session has ended.")
            return
        self.set_nodelay(True)
        await super()._async_open(token)

    def on_close(self) -> None:
        session = self.connection and self.connection.session
        super().on_close()
        if session and (state := self.settings["site"].visitors.pop(session.id, None)):
            state.close()
            session.request_expiration()


class _Health(RequestHandler):
    def get(self) -> None:
        """With `origin`, also whether a page at that address would be refused."""
        origin = self.get_argument("origin", "")
        self.set_header("Cache-Control", "no-store")
        refusal = origin and self.settings["origins"].refusal(origin, self.request.host)
        site = self.settings["site"]
        # A model that timed out on a busy machine may have compiled since, for a visitor.
        ready = is_compiled(site.opening.model)
        failure = "" if ready else site.health.failure
        self.set_status(503 if failure else 200)
        state = {"status": "failed" if failure else "ok", "ready": ready, "failure": failure}
        self.write(state | {"visitors": len(site.visitors), "refusal": refusal})


class _Code(RequestHandler):
    def get(self) -> None:
        if self.settings["passwords"] and not self.get_signed_cookie("user"):
            self.send_error(403)
            return
        link, picture = self.get_argument("link"), io.BytesIO()
        if len(link.encode()) > _LONGEST_LINK:
            self.send_error(414)
            return
        # With a fixed mask, since choosing the best would hold up every slider for a tenth of a second.
        segno.make_qr(link, error="L", mask=2).save(picture, kind="svg", light="white", omitsize=True)
        self.set_header("Content-Type", "image/svg+xml")
        self.write(picture.getvalue())
