"""Make the page of each new session, and keep count of the sessions as they come and go."""

import asyncio
from functools import cache, partial
from typing import Any

import jinja2
import panel as pn
from bokeh.models import CustomJS

from herbivory.app.jobs.worker import CROWD, worker
from herbivory.app.page.dashboard import Page
from herbivory.app.page.scheduling import in_document
from herbivory.app.page.widgets import asset
from herbivory.app.plots import computations
from herbivory.app.server.deployment import Deployment
from herbivory.app.server.slots import SESSION_COOKIE


def open_session(deployment: Deployment, loop: asyncio.AbstractEventLoop) -> Any:
    """Make the page of a new session. This may be on a thread, so what the pages share is left to the loop."""
    document = pn.state.curdoc
    visitors = deployment.site.visitors
    exploring = deployment.site.exploring
    session = document.session_context.id
    page = Page(deployment.site, _link_entries(), deployment.classes)
    page.state.schedule = partial(in_document, document)

    def note_drawing(is_drawing: bool) -> None:
        if is_drawing:
            exploring.add(session)
        else:
            exploring.discard(session)

    def arrive() -> None:
        deployment.slots.note_arrival(session, page.state)
        if len(visitors) >= CROWD:
            worker.start(computations.warm_up)

    def leave() -> None:
        if visitors.pop(session, None):
            deployment.slots.note_departure(session, in_class=page.classroom.joined is not None)
            exploring.discard(session)
            page.close()

    page.state.on("drawing", note_drawing)
    loop.call_soon_threadsafe(arrive)
    document.on_event("connection_lost", lambda _: loop.call_soon_threadsafe(leave))
    document.on_session_destroyed(lambda _: loop.call_soon_threadsafe(leave))
    document.js_on_event("connection_lost", CustomJS(code="dispatchEvent(new Event('herbivory-lost'))"))
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = _template()
    document.template_variables["slot_cookie"] = f"{SESSION_COOKIE}={session}"
    document.template_variables["theme"] = page.state.scene.choices["theme"]
    document.add_root(page.transport.open_inbox())
    page.transport.view.sizing_mode = "stretch_both"
    return page.transport.view


def _link_entries() -> dict[str, str]:
    """Return the keys of the link that opened the current session, each with its last value."""
    entries = {}
    for key, values in pn.state.session_args.items():
        # Tornado reads the names as Latin-1, which would garble a Greek parameter.
        name = key.encode("latin-1", "replace").decode(errors="replace")
        entries[name] = values[-1].decode(errors="replace")
    return entries


@cache
def _template() -> Any:
    return jinja2.Template(asset("page.html"))
