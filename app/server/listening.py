"""The server's sockets, and the names by which browsers may reach it."""

import errno
import ipaddress
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

from herbivory.models.declarations import as_whole
from herbivory.models.errors import InputError, quoted

DEFAULT_PORT = 5006
_ANY_FREE_PORT = 0
_HIGHEST_PORT = 65535


def listen(address: str, port: object | None) -> list[socket.socket]:
    """Bind at once, so that a bad address fails before the slow imports and an early browser simply waits."""
    from tornado.netutil import bind_sockets

    number = DEFAULT_PORT if port is None else as_whole("--port", port, _ANY_FREE_PORT, _HIGHEST_PORT)
    try:
        return bind_sockets(number, address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) != errno.EADDRINUSE:
            raise InputError(f"Cannot listen on {quoted(address)}, port {number}: {error}.") from None
        if port is None:
            return bind_sockets(_ANY_FREE_PORT, address)
        raise InputError(f"Port {number} is in use. Stop the program that has it, or choose another --port.") from None


def on_loopback(sockets: list[socket.socket]) -> bool:
    """Return whether only this machine can reach these sockets."""
    return all(ipaddress.ip_address(listener.getsockname()[0]).is_loopback for listener in sockets)


def addresses(sockets: list[socket.socket]) -> list[str]:
    """List each host:port that leads to these sockets. The first works on this machine, and the rest are to share."""
    host, port = sockets[0].getsockname()[:2]
    address = ipaddress.ip_address(host)
    if address.is_unspecified:
        names = ["localhost", *_network_addresses()]
    elif host in ("127.0.0.1", "::1"):
        names = ["localhost"]
    elif isinstance(address, ipaddress.IPv6Address):
        names = [f"[{host}]"]
    else:
        names = [host]
    return [f"{name}:{port}" for name in names]


def _network_addresses() -> list[str]:
    """List this machine's IPv4 addresses that others on its network can use."""
    import psutil

    usable = []
    for interface in psutil.net_if_addrs().values():
        for entry in interface:
            if entry.family != socket.AF_INET:
                continue
            address = ipaddress.ip_address(entry.address)
            if not (address.is_loopback or address.is_link_local):
                usable.append(entry.address)
    return usable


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
        return not all(_is_loopback(host) for host in self.listed)

    def refusal(self, origin: str, host: str) -> str:
        """Return why a page at `origin` may not connect when it asks for `host`, or nothing if it may."""
        asking = _host_of(origin)
        is_listed = asking in self.listed or "*" in self.listed
        is_from_here = asking == _host_of(f"//{host}") and self._is_own(asking)
        if is_listed or is_from_here:
            return ""
        return (
            f"This server does not accept pages from {quoted(asking)}. If that is its own address, its host should "
            "start it with --allow-origin and that name, or set HERBIVORY_ALLOW_ORIGIN."
        )

    def _is_own(self, host: str) -> bool:
        """Return whether a host is one of this machine's names, or an address in figures."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self._own:
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True


def _is_loopback(host: str) -> bool:
    """Return whether a host, with or without its port, can be reached from this machine only."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _host_of(url: str) -> str:
    """Return a URL's host and port, without a default port."""
    try:
        return urlsplit(url.strip().lower()).netloc.removesuffix(":80").removesuffix(":443")
    except ValueError:
        return "?"
