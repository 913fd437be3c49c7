"""`herbivory map` classifies a grid over two parameters, and saves it."""

import argparse
from functools import partial
from pathlib import Path

from herbivory import models
from herbivory.app.commands.map_saving import save_map
from herbivory.app.commands.options import (
    MAP_ENDINGS,
    Commands,
    add_command,
    add_fixed_run,
    add_level,
    add_plane,
    add_setting,
    ending_of,
    read_model_option,
    read_setting,
)
from herbivory.app.commands.progress import showing_progress
from herbivory.models.errors import InputError, unknown

_USUAL_SIZE = 256


def register(commands: Commands) -> None:
    parser = add_command(commands, "map", "classify a grid over two parameters", run)
    add_setting(parser)
    add_fixed_run(parser)
    add_level(parser)
    add_plane(parser, _USUAL_SIZE)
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
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help=f"ends in {', '.join(MAP_ENDINGS)}")


def run(options: argparse.Namespace) -> None:
    model, setting = read_model_option(options), read_setting(options)
    with showing_progress("Loading the libraries"):
        layers = _extra_layers(model, options, ending_of(options.out, MAP_ENDINGS))
    compute = partial(
        models.region_map, model, generations=options.generations, level=options.level, layers=layers, **setting
    )
    drawn = options.layer[0] if options.layer else "regime"
    save_map(model, options, compute, _USUAL_SIZE, drawn, options.state)


def _extra_layers(model: models.Model, options: argparse.Namespace, ending: str) -> list[str]:
    """Check --layer and --state before any work is done, and return the layers that are computed only on request."""
    # Imported here, since other commands should not wait for xarray.
    from herbivory.app.scene.layers import LAYERS, RiskLayer, StateLayer, state_named
    from herbivory.models.maps import EXTRA_LAYERS

    for name in options.layer:
        if name not in LAYERS:
            raise unknown("layer", name, LAYERS)
        if isinstance(LAYERS[name], RiskLayer):
            raise InputError(
                f"The layer {name} needs a level and a horizon, so `herbivory risk` makes it. "
                "Give that command --below or --above, --generations and --out."
            )
        if not LAYERS[name].applies(model):
            raise InputError(f"The {model.name} model has no layer {name}.")
    _check_file_can_hold(options.layer, ending)
    if options.state is not None:
        state_named(model, options.state)
        if ending != ".png" or not any(isinstance(LAYERS[name], StateLayer) for name in options.layer):
            raise InputError(
                "--state is for a .png with --layer mean, minimum, maximum or cv. Other files hold all states."
            )
    return [name for name in options.layer if name in EXTRA_LAYERS]


def _check_file_can_hold(layers: list[str], ending: str) -> None:
    if ending == ".png" and len(set(layers)) > 1:
        raise InputError("A .png shows one layer. Give --layer once, or write a .nc file.")
    if ending != ".png" and "regions" in layers:
        raise InputError("The numbered regions are drawn, and not saved. Write a .png file.")
