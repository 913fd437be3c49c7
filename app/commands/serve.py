"""`herbivory serve` runs the dashboard."""

import argparse
import atexit
import gc
import os
import re
import secrets
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from herbivory.app.commands.options import Commands, add_command
from herbivory.app.commands.output import warn
from herbivory.app.server.listening import DEFAULT_PORT, Origins, listen, on_loopback
from herbivory.app.server.passwords import Passwords
from herbivory.models.declarations import DEFAULT, as_whole, get_model
from herbivory.models.errors import InputError, quoted
from herbivory.models.work import thread_count

if TYPE_CHECKING:
    from herbivory.app.scene.hosting import Site

_SWITCH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}
_PUBLIC_MAX_RUN = 100_000
"""The longest orbit on a server that others can reach, so that one visitor's run does not hold up the rest."""
_LEAST_MAX_RUN = 2000
"""The run length with which a scene opens, which every server must allow."""
_MOST_THREADS = 9999
_MOST_VISITORS = 10_000
_MOST_SHARED_MB = 100_000
"""These three are far beyond any real server, and only catch mistakes."""
_BYTES_IN_A_MB = 10**6


def register(commands: Commands) -> None:
    parser = add_command(commands, "serve", "open the dashboard (the default command)", run)
    parser.epilog = (
        "Each option can also be set in the environment: --max-visitors as HERBIVORY_MAX_VISITORS, and so on."
    )

    def option(flag: str, metavar: str, words: str, default: object = None, **more: Any) -> None:
        parser.add_argument(f"--{flag}", metavar=metavar, help=words, default=_environment(flag) or default, **more)

    option("port", "N", f"default: $PORT, or {DEFAULT_PORT}, or any free port", os.environ.get("PORT") or None)
    option("address", "A", "0.0.0.0 for the local network; default: this machine only", "127.0.0.1")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    option("model", "MODEL", "the id or the file of the model to open on", DEFAULT)
    option("map", "FILE", "open on a map saved as .nc or .zarr", type=Path)
    option("lessons", "DIR", "a folder of further lessons", type=Path)
    typed = "let visitors type equations; default: only if no one else can reach the server"
    parser.add_argument("--typed-models", action=argparse.BooleanOptionalAction, help=typed)
    origin = "a name by which browsers reach the server, such as maths.example.edu (repeatable)"
    parser.add_argument("--allow-origin", action="append", metavar="HOST[:PORT]", help=origin)
    option("prefix", "PATH", "serve under this path, as behind a proxy", "")
    option("password", "WORD", "ask visitors for this password; or a JSON file of names and passwords")
    option("cookie-secret", "WORD", "signs logins; give replicas the same one")
    option("threads", "N", "for heavy work; default: one for each core")
    option("max-visitors", "N", "default 60", 60)
    option("max-run", "N", "the longest orbit; default: 1,000,000, or 100,000 if others can reach the server")
    option("shared-mb", "N", "megabytes of results that visitors share (default 64)", 64)


def run(options: argparse.Namespace) -> None:
    # As the first process of a container, it would otherwise ignore this signal while it starts.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if options.threads is not None:
        os.environ["HERBIVORY_THREADS"] = str(as_whole("--threads", options.threads, 1, _MOST_THREADS))
    # This refuses a bad HERBIVORY_THREADS before the slow imports.
    thread_count()
    prefix = _read_prefix(options)
    origins = _read_origins(options)
    passwords = Passwords(options.password) if options.password else None
    sockets = listen(options.address, options.port)
    say("Loading the plotting libraries...")
    # Imports make no garbage, and run faster without the collector. The server turns it on again.
    gc.disable()
    try:
        from herbivory.models.kernels import share_cache

        share_cache()
        site = _site(options, private=on_loopback(sockets) and not origins.public)
        from herbivory.app.server.deployment import Deployment
        from herbivory.app.server.logins import Logins
        from herbivory.app.server.server import serve

        logins = Logins(options.cookie_secret or secrets.token_urlsafe(32))
        deployment = Deployment(site, sockets, prefix, origins, passwords, logins)
        browse = not (options.no_browser or _switch("no-browser"))
        serve(deployment, browse, say)
    finally:
        gc.enable()
        for listener in sockets:
            listener.close()
    say("Stopped.")
    # Python would wait for a compilation or a long kernel, whose result no one wants.
    atexit._run_exitfuncs()
    os._exit(0)


def _read_prefix(options: argparse.Namespace) -> str:
    """Return the path to serve under, with a slash before it and none after, or nothing."""
    prefix = f"/{options.prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-]+)*", prefix, re.ASCII):
        raise InputError(
            f"--prefix must be a path of letters, digits and hyphens, such as /herbivory; got {quoted(prefix)}."
        )
    return prefix


def _read_origins(options: argparse.Namespace) -> Origins:
    """Return the origins of --allow-origin. Each value may list several, between commas or spaces."""
    values = options.allow_origin or [_environment("allow-origin")]
    return Origins(name for value in values for name in value.replace(",", " ").split())


def _allows_typing(options: argparse.Namespace, private: bool) -> bool:
    """Return whether visitors may type models: by the flag, the environment, or else if the server is private."""
    from_environment = _switch("typed-models")
    if options.typed_models is not None:
        return bool(options.typed_models)
    if from_environment is not None:
        return from_environment
    return private


def _site(options: argparse.Namespace, private: bool) -> "Site":
    """Load what the host has chosen. A server is `private` if no one else can reach it."""
    from herbivory.app.jobs.results import shared
    from herbivory.app.scene.hosting import Site
    from herbivory.app.scene.lessons import load_library
    from herbivory.app.scene.saved_maps import open_map
    from herbivory.app.scene.scene import MAX_RUN, Scene

    shared.limit = _BYTES_IN_A_MB * as_whole("--shared-mb", options.shared_mb, 0, _MOST_SHARED_MB)
    saved = open_map(options.map) if options.map else None
    if saved and not saved.dataset.attrs.get("complete", 1):
        warn("this sweep was not finished, so its missing cells show as undecided.")
    usual_max_run = MAX_RUN if private else _PUBLIC_MAX_RUN
    site = Site(
        library=load_library(options.lessons),
        opening=saved.scene if saved else Scene.opening(get_model(options.model)),
        saved=saved,
        typed_models=_allows_typing(options, private),
        max_visitors=as_whole("--max-visitors", options.max_visitors, 1, _MOST_VISITORS),
        max_run=as_whole("--max-run", options.max_run or usual_max_run, _LEAST_MAX_RUN, MAX_RUN),
    )
    for problem in site.library.problems:
        warn(f"a lesson was not loaded: {problem}")
    return site


def _variable(flag: str) -> str:
    return "HERBIVORY_" + flag.upper().replace("-", "_")


def _environment(flag: str) -> str:
    """Return the value that the environment gives an option, or nothing."""
    value = os.environ.get(_variable(flag), "")
    # Kubernetes gives the address of a service called herbivory as HERBIVORY_PORT.
    return "" if flag == "port" and "://" in value else value


def _switch(flag: str) -> bool | None:
    """Return whether the environment turns an option on, or None if it does not say."""
    word = _environment(flag).lower()
    if word and word not in _SWITCH:
        raise InputError(f"{_variable(flag)} must be 1 or 0; got {quoted(word)}.")
    return _SWITCH.get(word)


def say(line: str) -> None:
    """Print a line for the host at once, even into a pipe."""
    print(line, flush=True)
