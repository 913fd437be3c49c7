"""The Panel server."""

import asyncio
import gc
import logging
import secrets
import signal
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import panel as pn
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from herbivory.app import shortcuts
from herbivory.app.jobs.compiling import prepare
from herbivory.app.jobs.worker import worker
from herbivory.app.page.dashboard import page
from herbivory.app.plots import shading
from herbivory.app.scene.hosting import Site
from herbivory.app.server import door as handlers
from herbivory.app.server.listening import Origins, addresses
from herbivory.app.server.passwords import Passwords
from herbivory.models import InputError
from herbivory.models.kernels import is_warm

_LARGEST_MESSAGE = 7_000_000
"""An upload of 5 MB, in base64."""
_PATIENCE = 80
"""Tenths of a second for which Datashader waits to compile, if no map has been shown."""


@dataclass(frozen=True)
class Door:
    """How visitors reach the server."""

    sockets: list[socket.socket]
    prefix: str
    origins: Origins
    passwords: Passwords | None
    cookie_secret: str | None


def serve(door: Door, site: Site, browse: bool, say: Callable[[str], None]) -> None:
    # What has been imported lives for good, and sweeping it would only stall the sliders.
    gc.freeze()
    shortcuts.install()
    gc.set_threshold(20_000, 10, 10)
    gc.enable()
    # The event loop gives up the interpreter lock dozens of times in a step, and must not wait 5 ms for it each time.
    sys.setswitchinterval(0.0003)
    logging.getLogger("bokeh.server.views.ws").setLevel(logging.ERROR)
    # asyncio.run would cancel the messages in flight at the end, and Tornado would log each one as an error.
    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    loop.run_until_complete(_run(door, site, browse, say))


async def _run(door: Door, site: Site, browse: bool, say: Callable[[str], None]) -> None:
    # Panel binds a socket of its own, on loopback. It is closed unused, and ours take its place.
    server = pn.io.server.get_server(
        {"/": lambda: page(site)},
        address="127.0.0.1",
        port=0,
        prefix=door.prefix,
        extra_patterns=handlers.routes(),
        static_dirs={"assets": str(files("herbivory.assets"))},
        title="Herbivory",
        location=False,
        start=False,
        include_headers=[],
        websocket_max_message_size=_LARGEST_MESSAGE,
        unused_session_lifetime_milliseconds=60_000,
        check_unused_sessions_milliseconds=2_000,
        http_server_kwargs={"max_body_size": 100_000},
        **_authentication(door),
    )
    handlers.install(server, site, door.origins, door.passwords, door.prefix)
    server._http.stop()
    server._http.add_sockets(door.sockets)
    server.start()
    loop, stopping = asyncio.get_running_loop(), asyncio.Event()
    loop.set_exception_handler(_report)
    for number in signal.SIGINT, signal.SIGTERM:
        try:
            loop.add_signal_handler(number, stopping.set)
        except NotImplementedError:  # As on Windows.
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    here, *others = (f"http://{address}{door.prefix}/" for address in addresses(door.sockets))
    say(f"Herbivory is at {here}  (Ctrl+C stops it)")
    if others:
        say(f"Hand out {' or '.join(others)}")
    threading.Thread(target=_warm_up, args=[site, say], daemon=True).start()
    if browse:
        threading.Thread(target=webbrowser.open, args=[others[0] if others else here], daemon=True).start()
    await stopping.wait()
    worker.stop()
    for state in site.visitors.values():
        state.close()


def _authentication(door: Door) -> dict[str, Any]:
    if not door.passwords:
        return {}
    return {
        # This only turns the login on. Our own handler checks the passwords.
        "basic_auth": secrets.token_urlsafe(32),
        "cookie_secret": door.cookie_secret or secrets.token_urlsafe(32),
        # Panel's own pages load fonts and pictures from other hosts.
        "login_template": str(files("herbivory.assets") / "login.html"),
        "logout_template": str(files("herbivory.assets") / "login.html"),
        "root_path": f"{door.prefix}/",
    }


def _warm_up(site: Site, say: Callable[[str], None]) -> None:
    """While the browser opens and loads its scripts."""
    say("Loading the kernels..." if is_warm() else "Compiling the kernels for this processor, on the first run only...")
    try:
        prepare(site.opening.model)
    except Exception as error:
        site.health.failure = str(error) if isinstance(error, InputError) else "The kernels could not be loaded."
        logging.getLogger("herbivory").error(site.health.failure, exc_info=not isinstance(error, InputError))
        return
    say("Ready.")
    # Compiling holds the interpreter lock, and would hold up the first visitor's pictures.
    for _ in range(_PATIENCE):
        if not any(state.cells for state in list(site.visitors.values())):
            time.sleep(0.1)
    shading.warm_up()
    # The compilers leave a great many objects, which every later sweep would visit.
    gc.collect()
    gc.freeze()


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A tab that closes while a picture is on its way is no fault.
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)
