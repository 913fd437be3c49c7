"""The `herbivory` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from herbivory.app.commands import (
    attractors,
    bifurcations,
    classify,
    compare,
    cycles,
    diagram,
    equilibria,
    fit,
    likelihood,
    models,
    orbit,
    outbreaks,
    papers,
    region_map,
    risk,
    sensitivity,
    series,
    serve,
    simulate,
)
from herbivory.app.commands.output import warn
from herbivory.models import InputError
from herbivory.models.atomic_files import cannot_write, is_out_of_room

_COMMANDS = (
    serve,
    models,
    orbit,
    classify,
    region_map,
    diagram,
    equilibria,
    cycles,
    bifurcations,
    sensitivity,
    attractors,
    outbreaks,
    simulate,
    risk,
    series,
    likelihood,
    fit,
    compare,
    papers,
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        # A failure to write the help is then reported as any other is.
        sys.stdout.flush()
        super().exit(status, message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command in this process, and return its exit status."""
    # A Windows pipe takes few letters, and a model may use any.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _Parser(
        prog="herbivory",
        description="Explore discrete-time plant-herbivore models. With no command, open the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"herbivory {version('herbivory')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    try:
        options = parser.parse_args(_complete(sys.argv[1:] if arguments is None else arguments))
        options.run(options)
        sys.stdout.flush()
    except InputError as error:
        warn(str(error))
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        # A file of our own reports its failure as an InputError, so one that has no name is standard output.
        if not is_out_of_room(error):
            raise
        warn(str(cannot_write(error.filename or "the output", error)))
        return 2
    return 0


def is_serving(arguments: Sequence[str]) -> bool:
    """Return whether these arguments start the server."""
    return _complete(arguments)[0] == "serve"


def _complete(arguments: Sequence[str]) -> list[str]:
    """Supply the default command, and keep a value such as -1,2 from being taken for a flag."""
    words: list[str] = []
    for word in arguments:
        if words and words[-1].startswith("--") and word[:1] == "-" and word[1:2] in tuple("0123456789."):
            words[-1] += f"={word}"
        else:
            words.append(word)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        return ["serve", *words]
    return words
