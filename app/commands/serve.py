"""`herbivory serve`"""

import argparse
import gc
from ipaddress import ip_address
from pathlib import Path

from herbivory.app.commands.options import Commands, add_command
from herbivory.app.commands.output import warn
from herbivory.app.listening import DEFAULT_PORT, listen
from herbivory.models.catalogue import DEFAULT, get_model
from herbivory.models.kernels.pool import thread_count


def register(commands: Commands) -> None:
    parser = add_command(commands, "serve", "open the dashboard (the default command)", run)
    parser.add_argument("--port", metavar="N", help=f"default: {DEFAULT_PORT}, or any free port if that is taken")
    parser.add_argument("--address", default="127.0.0.1", metavar="A", help="default: this machine only")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--lessons", type=Path, metavar="DIR", help="a folder of further lessons")
    parser.add_argument("--model", default=DEFAULT, metavar="MODEL", help="the id or the file of the model to open on")
    typed = "let visitors type equations; default: only if the server listens on this machine alone"
    parser.add_argument("--typed-models", action=argparse.BooleanOptionalAction, help=typed)


def run(options: argparse.Namespace) -> None:
    thread_count()
    model = get_model(options.model)
    sockets = listen(options.address, options.port)
    say("Loading the plotting libraries...")
    # Imports make no garbage, and run faster unswept. The server turns this on again.
    gc.disable()
    from herbivory.app.lessons import load_library
    from herbivory.app.site import Site

    private = all(ip_address(listener.getsockname()[0]).is_loopback for listener in sockets)
    site = Site(load_library(options.lessons), model, private if options.typed_models is None else options.typed_models)
    for problem in site.library.problems:
        warn(f"a lesson was not loaded: {problem}")
    from herbivory.app.server import serve

    serve(sockets, site, not options.no_browser, say)


def say(line: str) -> None:
    print(line, flush=True)
