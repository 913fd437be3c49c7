"""The image's health check: exit with 0 if the server that the environment describes answers."""

import os
from http.client import HTTPConnection

if __name__ == "__main__":
    # The default port is repeated here, since importing it would load the whole engine for each check.
    given = (os.environ.get(name, "") for name in ("HERBIVORY_PORT", "PORT"))
    port = next((int(port) for port in given if port.isdecimal()), 5006)
    prefix = os.environ.get("HERBIVORY_PREFIX", "").strip("/")
    connection = HTTPConnection("127.0.0.1", port, timeout=8)
    connection.request("GET", f"/{prefix}/health" if prefix else "/health")
    raise SystemExit(connection.getresponse().status != 200)
