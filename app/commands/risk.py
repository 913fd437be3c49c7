"""`herbivory risk`"""

import argparse
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from herbivory import models
from herbivory.app.commands.options import (
    MAP_ENDINGS,
    Commands,
    add_command,
    add_json,
    add_plane,
    add_setting,
    ending_of,
    read_pairs,
    read_range,
    read_setting,
)
from herbivory.app.commands.output import announce_compiling, print_json, print_table, progress_bar, replacing, warn
from herbivory.app.export.map_files import write_csv, write_netcdf, write_png
from herbivory.models.errors import InputError

_USUAL_SIZE = 128
_MOST_ROWS = 10
"""Of the table for people. JSON has every generation."""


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
    model = models.get_model(options.model)
    question = {
        "below": read_pairs("--below", options.below, f"{model.symbols[model.outbreaker]}=0"),
        "above": read_pairs("--above", options.above, f"{model.symbols[model.outbreaker]}={model.outbreak_level:g}"),
        "together": options.together,
        "runs": options.runs,
        **read_setting(options),
    }
    if options.out is not None:
        _save_map(model, options, question)
        return
    if any(option is not None for option in (options.x, options.y, options.size, options.scheduler)):
        raise InputError("--x, --y, --size and --scheduler are for a map. Say where to save it, with --out risk.png.")

    announce_compiling()
    with progress_bar("runs") as report:
        found = models.risk(model, options.generations, progress=report, **question)
    if options.json:
        print_json(asdict(found))
        if found.failed_runs or found.standard_error == 0:
            warn(found.verdict)
        return
    print(found.verdict)
    if found.standard_error:
        count = len(found.by_generation)
        shown = np.unique(np.ceil(np.arange(1, _MOST_ROWS + 1) * count / _MOST_ROWS).astype(int))
        print_table(["by generation", "chance"], [[str(n), f"{found.by_generation[n - 1]:.2%}"] for n in shown])


def _save_map(model: models.Model, options: argparse.Namespace, question: dict[str, Any]) -> None:
    if options.json:
        raise InputError("--json is for the risk at one setting, and --out for a map. Give one of them.")
    ending = ending_of(options.out, MAP_ENDINGS)
    store = options.out if ending == ".zarr" else None
    plane = {
        "x": read_range("--x", options.x),
        "y": read_range("--y", options.y),
        "size": _USUAL_SIZE if options.size is None else options.size,
        "scheduler": options.scheduler,
        "store": store,
    }
    announce_compiling()
    with nullcontext(options.out) if store else replacing(options.out) as draft:
        with progress_bar("cells") as report:
            dataset = models.risk(model, options.generations, progress=report, **plane, **question)
        if ending == ".csv":
            write_csv(model, dataset, draft)
        elif ending == ".nc":
            write_netcdf(dataset, draft)
        elif ending == ".png":
            write_png(dataset, draft, "regime", None)
    for name in question["parameters"].keys() & dataset.coords.keys():
        warn(f"{name} is an axis of the map, so --set {name} had no effect.")
    warn(f"wrote {options.out}")
