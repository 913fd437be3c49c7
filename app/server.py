"""The Panel server."""

import asyncio
import signal
import socket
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
from herbivory.models import classify, get_model, orbit
from herbivory.models.catalogue import DEFAULT
from herbivory.models.kernels.jit import is_warm


def serve(sockets: list[socket.socket], browse: bool, say: Callable[[str], None]) -> None:
    say("Loading the kernels..." if is_warm() else "Compiling the kernels for this processor, on the first run only...")
    get_model(DEFAULT)._system.compile()
    orbit(DEFAULT, 1)
    classify(DEFAULT)
    say("Compiling Datashader...")
    shading.warm_up()
    asyncio.run(_run(sockets, browse, say))


async def _run(sockets: list[socket.socket], browse: bool, say: Callable[[str], None]) -> None:
    names = host_names(sockets)
    # Panel binds a socket of its own, on loopback. It is closed unused, and ours take its place.
    server = pn.io.server.get_server(
        {"/": page},
        address="127.0.0.1",
        port=0,
        websocket_origin=names,
        static_dirs={"assets": str(files("herbivory.assets"))},
        title="Herbivory",
        location=False,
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
    if browse:
        await asyncio.to_thread(webbrowser.open, f"http://{names[0]}/")
    await stopping.wait()


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A tab that closes while a picture is on its way is no fault.
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)
