"""The Panel server, put together from Bokeh's and Tornado's parts so that our own router can stand in front."""

import asyncio
import gc
import logging
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from panel.io.application import build_applications
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.web import StaticFileHandler
from tornado.websocket import WebSocketClosedError

from herbivory.app.jobs.memory import keep_releasing_memory
from herbivory.app.jobs.worker import worker
from herbivory.app.server.deployment import Deployment
from herbivory.app.server.listening import addresses
from herbivory.app.server.routing import FrontRouter
from herbivory.app.server.sessions import open_session
from herbivory.app.server.warming import warm_up

_LARGEST_MESSAGE = 7_000_000
"""An upload of 5 MB, in base64."""
PING_INTERVAL = 30.0
"""Seconds. A page that answers no ping, as on a sleeping phone, loses its slot. No busy event loop stalls so long.

The timeout is left to Tornado. It is one interval from version 6.5, which allows no more. Before that it was three,
and one would have dropped healthy pages, since it was counted from the previous answer.
"""
_SWITCH_INTERVAL = 0.0003
"""Seconds for which a thread waits for the interpreter lock before it asks for it. Python's own 5 ms slows a step."""
_SWITCH_INTERVAL_ON_WINDOWS = 0.001
"""There Python rounds a wait down to whole milliseconds, so with less every waiting thread would spin."""
_LARGEST_BODY = 100_000
"""Bytes. Only the login forms are posted, since uploads travel by the websocket."""
_UNUSED_SESSION_LIFETIME = 60_000
"""Milliseconds in which even a slow browser loads the scripts and opens its websocket."""
_SESSION_CHECK_INTERVAL = 2_000
_CLASS_CHECK_INTERVAL = 60_000
"""Milliseconds between the searches for sessions and for classes that have expired."""
_COLLECTOR_THRESHOLDS = 20_000, 10, 10
"""The first is far above Python's own, since a step makes many short-lived objects and each collection delays it."""


class _Server(HTTPServer):
    """A server whose connections send each write at once."""

    def handle_stream(self, stream: Any, address: Any) -> None:
        # A message of Bokeh's is several writes, and each would wait for the last to be acknowledged.
        stream.set_nodelay(True)
        super().handle_stream(stream, address)


def serve(deployment: Deployment, browse: bool, say: Callable[[str], None]) -> None:
    """Run the server until a signal stops it. `say` prints a line for the host, and `browse` opens a browser."""
    # What has been imported lives for good, and searching it for garbage would only stall the sliders.
    gc.freeze()
    gc.set_threshold(*_COLLECTOR_THRESHOLDS)
    gc.enable()
    shorten_switch_interval()
    # A setting with no value of its own is looked up in the environment and three files each time.
    settings.perform_document_validation = False
    settings.simple_ids = True
    settings.pretty = False
    logging.getLogger("bokeh.server.views.ws").setLevel(logging.ERROR)
    # asyncio.run would cancel the messages in flight at the end, and Tornado would log each one as an error.
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    loop.run_until_complete(_run(deployment, browse, say))


def shorten_switch_interval() -> None:
    """Let the event loop take the interpreter lock back sooner. It gives it up dozens of times in a step."""
    if sys.platform == "win32":
        sys.setswitchinterval(_SWITCH_INTERVAL_ON_WINDOWS)
    else:
        sys.setswitchinterval(_SWITCH_INTERVAL)


async def _run(deployment: Deployment, browse: bool, say: Callable[[str], None]) -> None:
    loop = asyncio.get_running_loop()
    _start_answering(deployment, loop)
    PeriodicCallback(deployment.classes.expire, _CLASS_CHECK_INTERVAL).start()
    keep_releasing_memory()
    loop.set_exception_handler(_report_error)
    stopping = _event_of_stop_signals(loop)

    here, *others = (f"http://{address}{deployment.prefix}/" for address in addresses(deployment.sockets))
    say(f"Herbivory is at {here}  (Ctrl+C stops it)")
    if others:
        say(f"Hand out {' or '.join(others)}")
    threading.Thread(target=warm_up, args=[deployment, say], daemon=True).start()
    if browse:
        threading.Thread(target=webbrowser.open, args=[others[0] if others else here], daemon=True).start()

    await stopping.wait()
    for state in deployment.site.visitors.values():
        state.close()
    worker.stop()


def _start_answering(deployment: Deployment, loop: asyncio.AbstractEventLoop) -> None:
    """Start Bokeh's application behind our router, on the sockets that are already bound."""
    application = BokehTornado(
        build_applications({"/": lambda: open_session(deployment, loop)}, location=False),
        prefix=deployment.prefix,
        extra_patterns=[("/assets/(.*)", StaticFileHandler, {"path": str(files("herbivory.assets"))})],
        extra_websocket_origins=["*"],  # The router has checked.
        include_headers=[],
        include_cookies=[],
        websocket_max_message_size_bytes=_LARGEST_MESSAGE,
        websocket_ping_interval=PING_INTERVAL,
        unused_session_lifetime_milliseconds=_UNUSED_SESSION_LIFETIME,
        check_unused_sessions_milliseconds=_SESSION_CHECK_INTERVAL,
    )
    listener = _Server(FrontRouter(deployment, application), max_body_size=_LARGEST_BODY)
    listener.add_sockets(deployment.sockets)
    BaseServer(IOLoop.current(), application, listener).start()


def _event_of_stop_signals(loop: asyncio.AbstractEventLoop) -> asyncio.Event:
    """Return an event that is set by Ctrl+C, or by a request to terminate."""
    stopping = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        try:
            loop.add_signal_handler(number, stopping.set)
        except NotImplementedError:  # As on Windows.
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    return stopping


def _report_error(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A tab that closes while a picture is on its way is no fault.
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)
