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
from herbivory.app.export.map_files import write_csv, write_netcdf, write_png
from herbivory.models.errors import InputError, quoted, unknown

_ENDINGS = ".csv, .nc, .png, .zarr"


def register(commands: Commands) -> None:
    parser = add_command(commands, "map", "classify a grid over two parameters", run)
    add_setting(parser)
    add_fixed_run(parser)
    add_level(parser)
    parser.add_argument("--x", metavar="NAME=LOW:HIGH", help="the horizontal axis; both ends are on the grid")
    parser.add_argument("--y", metavar="NAME=LOW:HIGH", help="the vertical axis")
    parser.add_argument("--size", default=256, metavar="N", help="cells along each axis (default 256)")
    parser.add_argument(
        "--layer",
        action="append",
        default=[],
        metavar="NAME",
        help="also compute mean, minimum, maximum, cv or attractors, and may be repeated; or the layer of a .png",
    )
    parser.add_argument(
        "--state", metavar="NAME", help="whose abundance a .png shows (default: the one that outbreaks)"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help=f"ends in {_ENDINGS}")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or `local` to start a cluster here")


def run(options: argparse.Namespace) -> None:
    model, setting = models.get_model(options.model), read_setting(options)
    axes = read_range("--x", options.x), read_range("--y", options.y)
    ending = options.out.suffix.lower()
    if ending not in _ENDINGS.split(", "):
        raise InputError(f"--out must end in {_ENDINGS}; got {quoted(options.out.name)}.")
    extra_layers = _extra_layers(model, options, ending)
    announce_compiling()
    store = options.out if ending == ".zarr" else None
    run: dict[str, Any] = {
        "generations": options.generations,
        "level": options.level,
        "layers": extra_layers,
        "scheduler": options.scheduler,
        "store": store,
    }
    with nullcontext(options.out) if store else replacing(options.out) as draft:
        with progress_bar("cells") as report:
            dataset = models.region_map(model, axes[0], axes[1], options.size, progress=report, **run, **setting)
        if ending == ".csv":
            write_csv(model, dataset, draft)
        elif ending == ".nc":
            write_netcdf(dataset, draft)
        elif ending == ".png":
            write_png(dataset, draft, options.layer[0] if options.layer else "regime", options.state)
    for name in setting["parameters"].keys() & dataset.coords.keys():
        warn(f"{name} is an axis of the map, so --set {name} had no effect.")
    warn(f"wrote {options.out}")


def _extra_layers(model: models.Model, options: argparse.Namespace, ending: str) -> list[str]:
    """Check --layer and --state before any work is done, and return the layers that are computed only on request."""
    # Imported here, since other commands should not wait for xarray.
    from herbivory.app.scene.layers import LAYERS, StateLayer, state_named
    from herbivory.models.maps import EXTRA_LAYERS

    for name in options.layer:
        if name not in LAYERS:
            raise unknown("layer", name, LAYERS)
        if not LAYERS[name].applies(model):
            raise InputError(f"The {model.name} model has no layer {name}.")
    if ending == ".png" and len(set(options.layer)) > 1:
        raise InputError("A .png shows one layer. Give --layer once, or write a .nc file.")
    if ending != ".png" and "regions" in options.layer:
        raise InputError("The numbered regions are drawn, and not saved. Write a .png file.")
    if options.state is not None:
        state_named(model, options.state)
        if ending != ".png" or not any(isinstance(LAYERS[name], StateLayer) for name in options.layer):
            raise InputError(
                "--state is for a .png with --layer mean, minimum, maximum or cv. Other files hold all states."
            )
    return [name for name in options.layer if name in EXTRA_LAYERS]
