"""A network between a browser and a test's server, which can stall as a phone's does."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    """Passes connections on to the server at `url`, and has a `url` of its own."""

    def __init__(self, url):
        self._server = urlsplit(url).hostname, urlsplit(url).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        self.delivered = bytearray()
        """All that has reached the browser."""
        self.flowing = threading.Event()
        self.flowing.set()
        self._browser_ends = []
        self._forgotten = []
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.flowing.set()
        _end(self._listener)

    def forget_connections(self):
        """The browser hears nothing more on those that are open, and learns that one is dead only by using it."""
        self._forgotten = list(self._browser_ends)

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                server = socket.create_connection(self._server)
                self._browser_ends.append(browser)
                threading.Thread(target=self._to_browser, args=(server, browser), daemon=True).start()
                threading.Thread(target=self._to_server, args=(browser, server), daemon=True).start()

    def _to_browser(self, server, browser):
        with suppress(OSError):
            while data := server.recv(65536):
                self.flowing.wait()
                if browser not in self._forgotten:
                    self.delivered += data
                    browser.sendall(data)
        if browser not in self._forgotten:
            _end(browser)

    def _to_server(self, browser, server):
        with suppress(OSError):
            while (data := browser.recv(65536)) and browser not in self._forgotten:
                server.sendall(data)
        _end(browser)
        _end(server)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
