"""Write a region map as a table, as NetCDF or as a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory.models import Model

if TYPE_CHECKING:
    import xarray as xr


def write_csv(model: Model, dataset: "xr.Dataset", path: Path) -> None:
    from herbivory.models import REGIMES

    up, across = dataset["regime"].dims
    lost = dict(enumerate(["", *model.states, "+".join(model.states)]))
    band = max(1, 100_000 // dataset.sizes[across])
    with path.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, dataset.sizes[up], band):
            table = dataset.isel({up: slice(first, first + band)}).to_dataframe([up, across]).reset_index()
            table["regime"] = table["regime"].map(dict(enumerate(REGIMES)))
            table["period"] = table["period"].astype("Int32").where(table["period"] > 0)
            table["lost"] = table["lost"].map(lost)
            table[[across, up, *dataset.data_vars]].to_csv(file, index=False, header=first == 0, lineterminator="\n")


def write_netcdf(model: Model, dataset: "xr.Dataset", path: Path) -> None:
    dataset.to_netcdf(path, engine="h5netcdf", encoding={name: {"zlib": True} for name in dataset.data_vars})


def write_png(model: Model, dataset: "xr.Dataset", path: Path) -> None:
    import numpy as np
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    from herbivory.app.regions import BISTABLE, find_regions

    # More cells than pixels would only cost memory.
    dataset = dataset.thin({name: -(-size // 2048) for name, size in dataset.sizes.items()})
    regions = find_regions(model, dataset)
    ys, xs = (dataset[name] for name in dataset["regime"].dims)
    colours = (255 * np.array([to_rgb(region.colour) for region in regions.kinds])).astype(np.uint8)
    figure = Figure((9, 5.5), dpi=160, layout="constrained")
    axes = figure.add_subplot(xlabel=xs.attrs["long_name"], ylabel=ys.attrs["long_name"])
    axes.set_title(model.name, parse_math=False)
    axes.pcolormesh(xs, ys, colours[regions.codes], shading="nearest")
    handles = [Patch(facecolor=colour, edgecolor="grey", label=label) for label, colour in regions.legend.items()]
    if dataset["bistable"].any():
        axes.contourf(xs, ys, dataset["bistable"].astype(float), [0.5, 1.5], colors="none", hatches=["///"])
        handles.append(Patch(facecolor="none", hatch="///", label=BISTABLE))
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(path)


WRITERS: dict[str, Callable[[Model, "xr.Dataset", Path], None]] = {
    ".csv": write_csv,
    ".nc": write_netcdf,
    ".png": write_png,
}
