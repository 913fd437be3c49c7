"""`herbivory map`"""

import argparse
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_fixed_run,
    add_level,
    add_setting,
    read_range,
    read_setting,
)
from herbivory.app.commands.output import announce_compiling, progress_bar, replacing, warn
from herbivory.app.export.map_files import WRITERS
from herbivory.models.errors import InputError, quoted

_ENDINGS = ", ".join([*WRITERS, ".zarr"])


def register(commands: Commands) -> None:
    parser = add_command(commands, "map", "classify a grid over two parameters", run)
    add_setting(parser)
    add_fixed_run(parser)
    add_level(parser)
    parser.add_argument("--x", metavar="NAME=LOW:HIGH", help="the horizontal axis; both ends are on the grid")
    parser.add_argument("--y", metavar="NAME=LOW:HIGH", help="the vertical axis")
    parser.add_argument("--size", default=256, metavar="N", help="cells along each axis (default 256)")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help=f"ends in {_ENDINGS}")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or `local` to start a cluster here")


def run(options: argparse.Namespace) -> None:
    model, setting = models.get_model(options.model), read_setting(options)
    axes = read_range("--x", options.x), read_range("--y", options.y)
    ending = options.out.suffix.lower()
    if ending not in _ENDINGS.split(", "):
        raise InputError(f"--out must end in {_ENDINGS}; got {quoted(options.out.name)}.")
    announce_compiling()
    store = None if ending in WRITERS else options.out
    run: dict[str, Any] = {
        "generations": options.generations,
        "level": options.level,
        "scheduler": options.scheduler,
        "store": store,
    }
    with nullcontext(options.out) if store else replacing(options.out) as draft:
        with progress_bar("cells") as report:
            dataset = models.region_map(model, axes[0], axes[1], options.size, progress=report, **run, **setting)
        if not store:
            WRITERS[ending](model, dataset, draft)
    for name in setting["parameters"].keys() & dataset.coords.keys():
        warn(f"{name} is an axis of the map, so --set {name} had no effect.")
    warn(f"wrote {options.out}")
