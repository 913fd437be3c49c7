"""Options that several commands share."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from herbivory.app.commands.output import warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models import Model, get_model
from herbivory.models.declarations import make_setting
from herbivory.models.errors import InputError, quoted

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
MAP_ENDINGS = ".csv", ".nc", ".png", ".zarr"


def add_command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    """Add a command that calls `run` with its options, and return its parser."""
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_setting(parser: argparse.ArgumentParser) -> None:
    """Add MODEL, --set, --start and --seed."""
    add_model(parser)
    add_values(parser)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an id from `herbivory models`, or a model file")


def add_values(parser: argparse.ArgumentParser) -> None:
    """Add --set, --start and --seed, which `read_setting` reads."""
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter (repeatable)")
    parser.add_argument("--start", metavar="X,Y,...", help="the starting density of each state")
    parser.add_argument("--seed", default=0, metavar="N", help="the seed of the noise (default 0)")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON value")


def add_fixed_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--generations", metavar="N", help="limit the run length: half discarded, half measured")


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", metavar="D", help="the density that an outbreak must pass (usually 0.5)")


def add_plane(parser: argparse.ArgumentParser, usual_size: int) -> None:
    """Add the options of a map over two parameters."""
    parser.add_argument("--x", metavar="NAME=LOW:HIGH", help="the horizontal axis; both ends are on the grid")
    parser.add_argument("--y", metavar="NAME=LOW:HIGH", help="the vertical axis")
    parser.add_argument("--size", metavar="N", help=f"cells along each axis (default {usual_size})")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or `local` to start a cluster here")


def ending_of(path: Path, endings: Sequence[str]) -> str:
    """Return the ending of the file that --out names, if it is one of these."""
    ending = path.suffix.lower()
    if ending not in endings:
        raise InputError(f"--out must end in {', '.join(endings)}; got {quoted(path.name)}.")
    return ending


def read_model_option(options: argparse.Namespace) -> Model:
    """Return the model that MODEL names. A large model file takes seconds to analyse."""
    with showing_progress("Reading the model"):
        return get_model(options.model)


def read_setting(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords `parameters`, `start` and `seed`. The API checks their values."""
    parameters = read_pairs("--set", options.set, "r=2.5")
    start = None if options.start is None else options.start.split(",")
    return {"parameters": parameters, "start": start, "seed": options.seed}


def read_pairs(flag: str, given: list[str], example: str) -> dict[str, str]:
    """Split each NAME=VALUE of a repeatable option. An error shows the `example`."""
    pairs = {}
    for assignment in given:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, such as {example}; got {quoted(name)}.")
        pairs[name.strip()] = value
    return pairs


def read_noiseless(options: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters for an analysis that has no start, and warn that it leaves out any noise."""
    given = read_setting(options)
    if make_setting(options.model, **given).noise.is_on:
        warn("this analysis is of the model without noise.")
    return dict(given["parameters"])


def read_range(flag: str, text: str | None) -> Any:
    """Split NAME=LOW:HIGH into its three parts, or return None for an option that was not given."""
    if text is None:
        return None
    name, _, ends = text.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"{flag} takes NAME=LOW:HIGH, such as r=0.5:4; got {quoted(text)}.")
    return (name.strip(), *ends.split(":"))
