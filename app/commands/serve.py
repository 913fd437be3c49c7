"""`herbivory serve`"""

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

_SWITCH = {**dict.fromkeys(("1", "true", "yes", "on"), True), **dict.fromkeys(("0", "false", "no", "off"), False)}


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
        os.environ["HERBIVORY_THREADS"] = str(as_whole("--threads", options.threads, 1, 9999))
    thread_count()
    prefix = f"/{options.prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-]+)*", prefix, re.ASCII):
        raise InputError(
            f"--prefix must be a path of letters, digits and hyphens, such as /herbivory; got {quoted(prefix)}."
        )
    origins = Origins(" ".join(options.allow_origin or [_environment("allow-origin")]).replace(",", " ").split())
    passwords = Passwords(options.password) if options.password else None
    sockets = listen(options.address, options.port)
    say("Loading the plotting libraries...")
    # Imports make no garbage, and run faster unswept. The server turns this on again.
    gc.disable()
    try:
        from herbivory.models.kernels import share_cache

        share_cache()
        site = _site(options, on_loopback(sockets) and not origins.public)
        from herbivory.app.server.deployment import Deployment
        from herbivory.app.server.logins import Logins
        from herbivory.app.server.server import serve

        logins = Logins(options.cookie_secret or secrets.token_urlsafe(32))
        deployment = Deployment(site, sockets, prefix, origins, passwords, logins)
        serve(deployment, not (options.no_browser or _switch("no-browser")), say)
    finally:
        gc.enable()
        for listener in sockets:
            listener.close()
    say("Stopped.")
    # Python would wait for a compilation or a long kernel, whose result no one wants.
    atexit._run_exitfuncs()
    os._exit(0)


def _site(options: argparse.Namespace, private: bool) -> "Site":
    from herbivory.app.jobs.results import shared
    from herbivory.app.scene.hosting import Site
    from herbivory.app.scene.lessons import load_library
    from herbivory.app.scene.saved_maps import open_map
    from herbivory.app.scene.scene import MAX_RUN, Scene

    shared.limit = 10**6 * as_whole("--shared-mb", options.shared_mb, 0, 100_000)
    saved = options.map and open_map(options.map)
    if saved and not saved.dataset.attrs.get("complete", 1):
        warn("this sweep was not finished, so its missing cells show as undecided.")
    typed = next(choice for choice in (options.typed_models, _switch("typed-models"), private) if choice is not None)
    site = Site(
        library=load_library(options.lessons),
        opening=saved.scene if saved else Scene.opening(get_model(options.model)),
        saved=saved,
        typed_models=typed,
        max_visitors=as_whole("--max-visitors", options.max_visitors, 1, 10_000),
        max_run=as_whole("--max-run", options.max_run or (MAX_RUN if private else MAX_RUN // 10), 2000, MAX_RUN),
    )
    for problem in site.library.problems:
        warn(f"a lesson was not loaded: {problem}")
    return site


def _variable(flag: str) -> str:
    return "HERBIVORY_" + flag.upper().replace("-", "_")


def _environment(flag: str) -> str:
    value = os.environ.get(_variable(flag), "")
    # Kubernetes gives the address of a service called herbivory as HERBIVORY_PORT.
    return "" if flag == "port" and "://" in value else value


def _switch(flag: str) -> bool | None:
    if (word := _environment(flag).lower()) and word not in _SWITCH:
        raise InputError(f"{_variable(flag)} must be 1 or 0; got {quoted(word)}.")
    return _SWITCH.get(word)


def say(line: str) -> None:
    print(line, flush=True)
