"""The server's sockets, and the names by which browsers may reach it."""

import errno
import ipaddress
import socket
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import urlsplit

from herbivory.models.declarations import as_whole
from herbivory.models.errors import InputError, quoted

DEFAULT_PORT = 5006


def listen(address: str, port: object | None) -> list[socket.socket]:
    """Bind at once, so that a bad address fails before the slow imports and an early browser simply waits."""
    from tornado.netutil import bind_sockets

    number = DEFAULT_PORT if port is None else as_whole("--port", port, 0, 65535)
    try:
        return bind_sockets(number, address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) != errno.EADDRINUSE:
            raise InputError(f"Cannot listen on {quoted(address)}, port {number}: {error}.") from None
        if port is None:
            return bind_sockets(0, address)
        raise InputError(f"Port {number} is in use. Stop the program that has it, or choose another --port.") from None


def on_loopback(sockets: list[socket.socket]) -> bool:
    return all(ipaddress.ip_address(listener.getsockname()[0]).is_loopback for listener in sockets)


def addresses(sockets: list[socket.socket]) -> list[str]:
    """Each host:port that leads to these sockets. The first works on this machine, and the rest are to hand out."""
    host, port = sockets[0].getsockname()[:2]
    address = ipaddress.ip_address(host)
    if not address.is_unspecified:
        usual = host in ("127.0.0.1", "::1")
        return [f"{'localhost' if usual else host if address.version == 4 else f'[{host}]'}:{port}"]
    import psutil

    own = [
        entry.address
        for entries in psutil.net_if_addrs().values()
        for entry in entries
        if entry.family == socket.AF_INET
    ]
    return [
        f"{name}:{port}" for name in ("localhost", *(name for name in own if not name.startswith(("127.", "169.254."))))
    ]


class Origins:
    """The pages that may open a websocket.

    A page is let in if the host has listed it, or if it came from this very server under a name that no stranger's
    DNS can point here: an address in figures, `localhost`, or the machine's own name.
    """

    def __init__(self, listed: Iterable[str]) -> None:
        self.listed = {_host_of(name if "//" in name else f"//{name}") for name in listed}
        own = socket.gethostname().lower()
        self._own = {"localhost", own, f"{own.partition('.')[0]}.local"}

    @property
    def public(self) -> bool:
        """Whether the host expects visitors from elsewhere, as behind a proxy."""
        return any(not name.startswith(("localhost", "127.")) for name in self.listed)

    def refusal(self, origin: str, host: str) -> str:
        """Nothing, or why a page at `origin` may not connect when it asks for `host`."""
        asking = _host_of(origin)
        if self.listed & {asking, "*"} or (asking == _host_of(f"//{host}") and self._is_own(asking)):
            return ""
        return (
            f"This server does not accept pages from {quoted(asking)}. If that is its own address, its host should "
            "start it with --allow-origin and that name, or set HERBIVORY_ALLOW_ORIGIN."
        )

    def _is_own(self, host: str) -> bool:
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._own or ipaddress.ip_address(name) is not None
        return False


def _host_of(url: str) -> str:
    try:
        return urlsplit(url.strip().lower()).netloc.removesuffix(":80").removesuffix(":443")
    except ValueError:
        return "?"
