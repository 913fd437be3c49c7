"""`herbivory risk` measures the chance of an extinction or an outbreak, at one setting or over a map."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from herbivory import models
from herbivory.app.commands.map_saving import save_map
from herbivory.app.commands.options import (
    MAP_ENDINGS,
    Commands,
    add_command,
    add_json,
    add_plane,
    add_setting,
    read_model_option,
    read_pairs,
    read_setting,
)
from herbivory.app.commands.output import print_json, print_table, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.models.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_USUAL_SIZE = 128
_MOST_ROWS = 10
"""The most generations in the printed table. JSON has them all."""


def register(commands: Commands) -> None:
    parser = add_command(commands, "risk", "measure the chance of extinction or of an outbreak, or map it", run)
    add_setting(parser)
    for flag, words in ("--below", "at or below this level; 0 is extinction"), ("--above", "at or above this level"):
        parser.add_argument(
            flag, action="append", default=[], metavar="STATE=LEVEL", help=f"count runs that come {words}"
        )
    parser.add_argument("--together", action="store_true", help="all the levels must be reached at once")
    parser.add_argument("--generations", default=10, metavar="G", help="within how many generations (default 10)")
    parser.add_argument("--runs", metavar="R", help="default 10,000, or 1,000 in each cell of a map")
    add_json(parser)
    add_plane(parser, _USUAL_SIZE)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"save a map; ends in {', '.join(MAP_ENDINGS)}")


def run(options: argparse.Namespace) -> None:
    model = read_model_option(options)
    question: dict[str, Any] = {
        "below": read_pairs("--below", options.below, f"{model.symbols[model.outbreaker]}=0"),
        "above": read_pairs("--above", options.above, f"{model.symbols[model.outbreaker]}={model.outbreak_level:g}"),
        "together": options.together,
        "runs": options.runs,
        **read_setting(options),
    }
    if options.out is not None:
        if options.json:
            raise InputError("--json is for the risk at one setting, and --out for a map. Give one of them.")
        save_map(model, options, partial(_risk_map, model, options.generations, question), _USUAL_SIZE)
        return
    if any(option is not None for option in (options.x, options.y, options.size, options.scheduler)):
        raise InputError("--x, --y, --size and --scheduler are for a map. Say where to save it, with --out risk.png.")

    with showing_progress("Running the model") as report:
        found = models.risk(model, options.generations, progress=report, **question)
    if options.json:
        print_json(asdict(found))
        if found.failed_runs or found.standard_error == 0:
            warn(found.verdict)
        return
    print(found.verdict)
    if found.standard_error:
        _print_by_generation(found.by_generation)


def _print_by_generation(chances: Sequence[float]) -> None:
    """Print the chance by some evenly spaced generations, of which the last is always one."""
    generations = {math.ceil(row * len(chances) / _MOST_ROWS) for row in range(1, _MOST_ROWS + 1)}
    rows = [[str(generation), f"{chances[generation - 1]:.2%}"] for generation in sorted(generations)]
    print_table(["by generation", "chance"], rows)


def _risk_map(model: models.Model, generations: int, question: dict[str, Any], **plane: Any) -> "xr.Dataset":
    return cast("xr.Dataset", models.risk(model, generations, **plane, **question))
