"""The small routes beside the page: redirects, the notice of a full server, health and QR codes."""

import io
from http import HTTPStatus
from urllib.parse import parse_qsl, urlencode

import jinja2
import segno
from tornado import httputil, web

from herbivory.app.page.classroom.classes import CODE_KEY, as_code
from herbivory.app.page.sharing import LONGEST_IN_A_CODE
from herbivory.app.page.widgets import asset
from herbivory.app.server.deployment import Deployment
from herbivory.models.sandbox import is_compiled

_RETRY_SECONDS = 20
"""How often a visitor who waits for a slot asks again."""
_QR_MASK = 2
"""Any fixed mask will do. To choose the best would hold up every slider for a tenth of a second."""


def class_code_in(request: httputil.HTTPServerRequest) -> str:
    """Return the class code in a request's query as it was written, or nothing."""
    return request.query_arguments.get(CODE_KEY, [b""])[-1].decode(errors="replace")


class Handler(web.RequestHandler):
    """The base of our own handlers."""

    @property
    def deployment(self) -> Deployment:
        deployment: Deployment = self.settings["deployment"]
        return deployment

    def write_notice(self, kind: str, **values: object) -> None:
        """Answer with one of the small pages in notice.html."""
        template = jinja2.Template(asset("notice.html"), autoescape=True)
        self.set_header("Cache-Control", "no-store")
        self.write(template.render(kind=kind, **values))

    def redirect_to_page(self, query: str) -> None:
        self.redirect(f"{self.deployment.prefix}/?{query}".rstrip("?"))


class AddSlash(Handler):
    """Adds the slash after the prefix, since the page finds its login and its files beside itself."""

    def get(self) -> None:
        self.redirect_to_page(self.request.query)


class TidyClassCode(Handler):
    """Rewrites a class code in capitals, since a proxy picks the replica by its very letters."""

    def get(self) -> None:
        entries = dict(parse_qsl(self.request.query))
        entries[CODE_KEY] = as_code(class_code_in(self.request))
        self.redirect_to_page(urlencode(entries))


class ServerFull(Handler):
    """Asks a visitor to wait, on a page that tries again by itself."""

    def get(self) -> None:
        self.set_status(HTTPStatus.SERVICE_UNAVAILABLE)
        self.set_header("Retry-After", _RETRY_SECONDS)
        self.write_notice("full", retry_seconds=_RETRY_SECONDS)


class Health(Handler):
    """Reports the server's state and, given an `origin`, whether a page at that address would be refused."""

    def get(self) -> None:
        deployment = self.deployment
        # A model that timed out on a busy machine may have compiled since, for a visitor.
        ready = is_compiled(deployment.site.opening.model)
        failure = "" if ready else deployment.failure
        origin = self.get_argument("origin", "")
        self.set_header("Cache-Control", "no-store")
        self.set_status(HTTPStatus.SERVICE_UNAVAILABLE if failure else HTTPStatus.OK)
        self.write(
            {
                "status": "failed" if failure else "ok",
                "ready": ready,
                "failure": failure,
                "visitors": len(deployment.site.visitors),
                "refusal": deployment.origins.refusal(origin, self.request.host) if origin else "",
                "replica": deployment.classes.replica,
            }
        )


class QrCode(Handler):
    """Draws a link as a QR code."""

    def get(self) -> None:
        link = self.get_argument("link")
        if len(link.encode()) > LONGEST_IN_A_CODE:
            self.send_error(HTTPStatus.REQUEST_URI_TOO_LONG)
            return
        picture = io.BytesIO()
        segno.make_qr(link, error="L", mask=_QR_MASK).save(picture, kind="svg", light="white", omitsize=True)
        self.set_header("Content-Type", "image/svg+xml")
        self.write(picture.getvalue())
