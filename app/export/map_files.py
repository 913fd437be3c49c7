"""Write a map of regimes or of risk as a table, as NetCDF or as a picture. A file is replaced only by a whole one."""

import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory.models import Model
from herbivory.models.atomic_files import replacing
from herbivory.models.work import Progress

if TYPE_CHECKING:
    import xarray as xr

ROWS_AT_ONCE = 100_000
"""A table takes several times the memory of its numbers, so it is written in parts."""


def write_csv(model: Model, dataset: "xr.Dataset", path: Path, progress: Progress | None = None) -> None:
    """Write a row for each cell of a map of regimes or of risk."""
    from herbivory.app.scene.saved_maps import dimensions_of
    from herbivory.models.regimes import REGIMES, names_of

    up, across = dimensions_of(dataset)
    lost = {bits: "+".join(names_of(model, bits)) for bits in range(2 ** len(model.states))}
    height = dataset.sizes[up]
    band = max(1, ROWS_AT_ONCE // dataset.sizes[across])
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, height, band):
            table = dataset.isel({up: slice(first, first + band)}).to_dataframe([up, across]).reset_index()
            if "regime" in dataset.data_vars:
                table["regime"] = table["regime"].map(dict(enumerate(REGIMES)))
                table["period"] = table["period"].astype("Int32").where(table["period"] > 0)
                table["lost"] = table["lost"].map(lost)
            table[[across, up, *dataset.data_vars]].to_csv(file, index=False, header=first == 0, lineterminator="\n")
            if progress:
                progress(min(first + band, height), height)


def netcdf_bytes(dataset: "xr.Dataset") -> bytes:
    """Return the contents of a NetCDF file. HDF5 is kept off the disk, since a failed write crashes it."""
    contents = io.BytesIO()
    encoding = {name: {"zlib": True} for name in dataset.data_vars}
    # Ctrl+C interrupts only the main thread. Inside xarray's writer it can leave a lock held, and the process hung.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(lambda: dataset.to_netcdf(contents, engine="h5netcdf", encoding=encoding)).result()
    return contents.getvalue()


def write_netcdf(dataset: "xr.Dataset", path: Path) -> None:
    """Write a dataset as a compressed NetCDF file."""
    contents = netcdf_bytes(dataset)
    with replacing(path) as draft:
        draft.write_bytes(contents)


def write_png(dataset: "xr.Dataset", path: Path, layer: str, state: str | None) -> None:
    """Write a picture of one layer of a map, with the map's setting in its metadata."""
    from matplotlib.figure import Figure

    from herbivory.app.export.results import plot

    figure = Figure((9, 5.5), dpi=160, layout="constrained")
    plot(dataset, figure.add_subplot(), layer=layer, state=state)
    description = "; ".join(f"{key} = {value}" for key, value in dataset.attrs.items())
    with replacing(path) as draft:
        figure.savefig(draft, format="png", metadata={"Description": description})
