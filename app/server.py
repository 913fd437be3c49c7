"""The Panel server."""

import asyncio
import gc
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

import panel as pn
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from herbivory.app import shading
from herbivory.app.listening import host_names
from herbivory.app.page import page
from herbivory.app.readiness import prepare
from herbivory.app.site import Site
from herbivory.models import InputError, Model
from herbivory.models.kernels.jit import is_warm


def serve(sockets: list[socket.socket], site: Site, browse: bool, say: Callable[[str], None]) -> None:
    # What has been imported lives for good, and sweeping it would only stall the sliders.
    gc.freeze()
    gc.enable()
    asyncio.run(_run(sockets, site, browse, say))


async def _run(sockets: list[socket.socket], site: Site, browse: bool, say: Callable[[str], None]) -> None:
    names = host_names(sockets)
    # Panel binds a socket of its own, on loopback. It is closed unused, and ours take its place.
    server = pn.io.server.get_server(
        {"/": lambda: page(site)},
        address="127.0.0.1",
        port=0,
        websocket_origin=names,
        static_dirs={"assets": str(files("herbivory.assets"))},
        title="Herbivory",
        location=False,
        websocket_max_message_size=8_000_000,
        start=False,
        unused_session_lifetime_milliseconds=15_000,
        check_unused_sessions_milliseconds=2_000,
    )
    server._http.stop()
    server._http.add_sockets(sockets)
    server.start()
    asyncio.get_running_loop().set_exception_handler(_report)
    stopping = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        with suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    say(f"Herbivory is at http://{names[0]}/  (Ctrl+C stops it)")
    threading.Thread(target=_warm_up, args=[site.model, say], daemon=True).start()
    if browse:
        threading.Thread(target=webbrowser.open, args=[f"http://{names[0]}/"], daemon=True).start()
    await stopping.wait()


def _warm_up(model: Model, say: Callable[[str], None]) -> None:
    """While the browser opens and loads its scripts."""
    say("Loading the kernels..." if is_warm() else "Compiling the kernels for this processor, on the first run only...")
    with suppress(InputError):  # The page reports it.
        prepare(model)
    say("Compiling Datashader...")
    shading.warm_up()
    say("Ready.")


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A tab that closes while a picture is on its way is no fault.
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)
