"""Write a map of regimes or of risk as a table, as NetCDF or as a picture."""

from pathlib import Path
from typing import TYPE_CHECKING

from herbivory.models import Model

if TYPE_CHECKING:
    import xarray as xr


def write_csv(model: Model, dataset: "xr.Dataset", path: Path) -> None:
    """Write a row for each cell of a map of regimes or of risk."""
    from herbivory.app.scene.saved_maps import dimensions_of
    from herbivory.models.regimes import REGIMES, names_of

    up, across = dimensions_of(dataset)
    lost = {bits: "+".join(names_of(model, bits)) for bits in range(2 ** len(model.states))}
    band = max(1, 100_000 // dataset.sizes[across])
    with path.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, dataset.sizes[up], band):
            table = dataset.isel({up: slice(first, first + band)}).to_dataframe([up, across]).reset_index()
            if "regime" in dataset.data_vars:
                table["regime"] = table["regime"].map(dict(enumerate(REGIMES)))
                table["period"] = table["period"].astype("Int32").where(table["period"] > 0)
                table["lost"] = table["lost"].map(lost)
            table[[across, up, *dataset.data_vars]].to_csv(file, index=False, header=first == 0, lineterminator="\n")


def write_netcdf(dataset: "xr.Dataset", path: Path) -> None:
    dataset.to_netcdf(path, engine="h5netcdf", encoding={name: {"zlib": True} for name in dataset.data_vars})


def write_png(dataset: "xr.Dataset", path: Path, layer: str, state: str | None) -> None:
    from matplotlib.figure import Figure

    from herbivory.app.export.results import plot

    figure = Figure((9, 5.5), dpi=160, layout="constrained")
    plot(dataset, figure.add_subplot(), layer=layer, state=state)
    figure.savefig(
        path, metadata={"Description": "; ".join(f"{key} = {value}" for key, value in dataset.attrs.items())}
    )
