"""Compute a map and save it, for `herbivory map` and `herbivory risk`."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING

from herbivory.app.commands.options import MAP_ENDINGS, ending_of, read_range, read_setting
from herbivory.app.commands.output import warn
from herbivory.app.commands.progress import showing_progress
from herbivory.app.export.map_files import write_csv, write_netcdf, write_png
from herbivory.models import Model
from herbivory.models.atomic_files import check_writable

if TYPE_CHECKING:
    import xarray as xr


def save_map(
    model: Model,
    options: argparse.Namespace,
    compute: Callable[..., "xr.Dataset"],
    usual_size: int,
    layer: str = "regime",
    state: str | None = None,
) -> None:
    """Compute the map that the options ask for, and write it to --out.

    `compute` is called with the keywords `x`, `y`, `size`, `scheduler`, `store` and `progress` of `region_map`.
    A picture shows `layer`, for `state`.
    """
    path = options.out
    x, y = read_range("--x", options.x), read_range("--y", options.y)
    size = usual_size if options.size is None else options.size
    ending = ending_of(path, MAP_ENDINGS)
    store = path if ending == ".zarr" else None
    if store is None:
        check_writable(path)

    with showing_progress("Computing the map") as report:
        dataset = compute(x=x, y=y, size=size, scheduler=options.scheduler, store=store, progress=report)
    with showing_progress("Writing the file") as report:
        if ending == ".csv":
            write_csv(model, dataset, path, report)
        elif ending == ".nc":
            write_netcdf(dataset, path)
        elif ending == ".png":
            write_png(dataset, path, layer, state)

    for name in read_setting(options)["parameters"].keys() & dataset.coords.keys():
        warn(f"{name} is an axis of the map, so --set {name} had no effect.")
    warn(f"wrote {path}")
