"""Send Bokeh's and Panel's scripts compressed, which makes them a quarter of the size. Each is compressed once."""

import asyncio
import gzip
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from bokeh.settings import settings
from panel.io.resources import DIST_DIR
from tornado import httputil, web

_GZIP_LEVEL = 6
"""The highest takes twice as long, and saves under one per cent."""
_SECONDS_IN_A_YEAR = 365 * 24 * 3600
_compressing = ThreadPoolExecutor(2, thread_name_prefix="herbivory-gzip")


def find(path: str, request: httputil.HTTPServerRequest) -> Path | None:
    """Return the library's script that a request asks for, if it may be sent compressed."""
    if request.method != "GET" or not _accepts_gzip(request.headers.get("Accept-Encoding", "")):
        return None
    return _scripts().get(unquote(path))


def _accepts_gzip(header: str) -> bool:
    for entry in header.lower().replace(" ", "").split(","):
        name, _, weight = entry.partition(";q=")
        if name == "gzip":
            # A weight of zero, written as 0 or 0.000, is a refusal.
            is_refused = weight != "" and weight.strip("0.") == ""
            return not is_refused
    return False


@cache
def _scripts() -> dict[str, Path]:
    """List the scripts by their addresses. No part of a request then becomes a part of a file's path."""
    bokeh, panel = Path(settings.bokehjs_path()), Path(DIST_DIR)
    found = {f"/static/js/{file.name}": file for file in bokeh.glob("js/*.min.js")}
    for file in (*panel.glob("*.min.js"), *panel.glob("bundled/reactiveesm/**/*.min.js")):
        found[f"/static/extensions/panel/{file.relative_to(panel).as_posix()}"] = file
    return found


@cache
def _compressed(script: Path) -> Future[bytes]:
    return _compressing.submit(lambda: gzip.compress(script.read_bytes(), _GZIP_LEVEL, mtime=0))


class CompressedScript(web.RequestHandler):
    """Sends one of the scripts that `find` returns."""

    def initialize(self, script: Path) -> None:
        self._script = script

    async def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Content-Encoding", "gzip")
        self.set_header("Vary", "Accept-Encoding")
        # An address that names a version always has the same content.
        if "v" in self.request.query_arguments:
            self.set_header("Cache-Control", f"max-age={_SECONDS_IN_A_YEAR}")
        self.write(await asyncio.shield(asyncio.wrap_future(_compressed(self._script))))
