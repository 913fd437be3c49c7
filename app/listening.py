"""The server's sockets, and the names by which browsers may reach it."""

import errno
import ipaddress
import socket
from contextlib import suppress

from herbivory.models.errors import InputError, quoted
from herbivory.models.model import as_whole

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


def host_names(sockets: list[socket.socket]) -> list[str]:
    """Each name:port that leads to these sockets, the best to hand out first."""
    names = []
    for listener in sockets:
        address = ipaddress.ip_address(listener.getsockname()[0])
        if address.is_unspecified:
            with suppress(OSError):
                names += socket.gethostbyname_ex(socket.gethostname())[2]
            names += [socket.gethostname().lower(), "localhost", "127.0.0.1"]
        else:
            names += ["localhost"] * address.is_loopback + [str(address)] * (address.version == 4)
    return [f"{name}:{sockets[0].getsockname()[1]}" for name in dict.fromkeys(names)]
