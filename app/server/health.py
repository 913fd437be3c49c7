"""The image's health check: exit with 0 if the server that the environment describes answers."""

import os
from http import HTTPStatus
from http.client import HTTPConnection

_DEFAULT_PORT = 5006
"""This is repeated from listening.py, since importing that would load the whole engine for each check."""
_TIMEOUT = 8
"""Seconds in which even a busy server answers."""


def _port() -> int:
    for variable in "HERBIVORY_PORT", "PORT":
        given = os.environ.get(variable, "")
        if given.isdecimal():
            return int(given)
    return _DEFAULT_PORT


def _is_healthy() -> bool:
    prefix = os.environ.get("HERBIVORY_PREFIX", "").strip("/")
    connection = HTTPConnection("127.0.0.1", _port(), timeout=_TIMEOUT)
    connection.request("GET", f"/{prefix}/health" if prefix else "/health")
    return connection.getresponse().status == HTTPStatus.OK


if __name__ == "__main__":
    raise SystemExit(0 if _is_healthy() else 1)
