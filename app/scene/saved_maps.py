"""Open a map that was saved as NetCDF or Zarr, and read the part of it that is in view."""

import threading
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.app.scene import risks
from herbivory.app.scene.layers import LAYERS, RiskLayer
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.app.scene.tabs.outbreaks import HORIZON, RISK_STATE
from herbivory.models.declarations import Axis, setting_of, subject_of
from herbivory.models.errors import InputError, quoted
from herbivory.models.maps import EXTRA_LAYERS
from herbivory.models.risks import RiskEvaluator
from herbivory.models.work import CancellationToken

_CELLS_AT_ONCE = 500_000
"""A view reads about this many cells at a time, which bounds its memory."""


@dataclass(frozen=True, eq=False)
class SavedMap:
    """A map on disk, and the scene that shows the whole of it."""

    dataset: xr.Dataset
    scene: Scene
    _reading: threading.Lock = field(default_factory=threading.Lock)

    def covers(self, scene: Scene) -> bool:
        """Return whether the scene asks for a part of this map, in a layer that the map has."""
        layer = LAYERS[scene.choices["layer"]]
        if scene.model is not self.scene.model or not layer.is_in(self.dataset, scene.model):
            return False
        whole = replace(scene, across=self.scene.across, up=self.scene.up)
        inside = all(
            ours.name == axis.name and ours.low <= axis.low and axis.high <= ours.high
            for ours, axis in zip(self.scene.axes, scene.axes, strict=True)
        )
        if isinstance(layer, RiskLayer):
            # The saved map may have any number of runs, so the two scenes are compared, and not its own record.
            return inside and layer.sweeps(whole) == LAYERS[self.scene.choices["layer"]].sweeps(self.scene)
        return inside and whole.map_content == self.scene.map_content

    def view(self, across: Axis, up: Axis, size: tuple[int, int], cancellation: CancellationToken) -> xr.Dataset:
        """Return the cell nearest to each pixel. Only those are read, so the store may be far larger than memory."""
        width, height = size
        columns, column_of_pixel = self._nearest_cells(across, width)
        rows, row_of_pixel = self._nearest_cells(up, height)
        # HDF5 takes a list of places along one axis only, so the other is read whole, a band at a time.
        span = slice(columns[0], columns[-1] + 1)
        band_count = 1 + rows.size * (span.stop - span.start) // _CELLS_AT_ONCE
        bands = []
        with self._reading:
            for band_rows in np.array_split(rows, band_count):
                band = self.dataset.isel({up.name: band_rows, across.name: span}).load()
                bands.append(band.isel({across.name: columns - span.start}))
        return xr.concat(bands, up.name).isel({across.name: column_of_pixel, up.name: row_of_pixel})

    def _nearest_cells(self, axis: Axis, pixels: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the distinct cells that are nearest to the pixels along an axis, and which of those each pixel has."""
        nearest = self.dataset.indexes[axis.name].get_indexer(axis.centres(pixels), method="nearest")
        cells, cell_of_pixel = np.unique(nearest, return_inverse=True)
        return cells, cell_of_pixel


def open_map(path: Path) -> SavedMap:
    """Open a NetCDF file or a Zarr store without reading its cells, or raise an InputError."""
    engine = "zarr" if path.is_dir() else "h5netcdf"
    if engine not in xr.backends.list_engines():
        raise InputError('Reading a Zarr store needs an extra: pip install "herbivory[cluster]".')
    try:
        options = {"consolidated": False} if engine == "zarr" else {}
        dataset = xr.open_dataset(path, engine=engine, cache=False, **options)  # type: ignore[arg-type]
        up, across = (_axis_of(dataset, name) for name in dimensions_of(dataset))
        setting = setting_of(dataset.attrs)
    except InputError:
        raise
    except (OSError, KeyError, ValueError):
        remedy = "Give a .nc or .zarr made by `herbivory map` or `herbivory risk`."
        raise InputError(f"Cannot open {quoted(path)} as a map. {remedy}") from None
    level_given = setting.level != setting.model.outbreak_level
    scene = replace(Scene.opening(setting.model), setting=setting, level_given=level_given).with_noise_in_sight()
    # Whoever asked for a layer wants to see it.
    held = [name for name in EXTRA_LAYERS if LAYERS[name].is_in(dataset, setting.model)]
    if held:
        scene = scene.with_choice("layer", held[0])
    scene = scene.with_axis("across", across).with_axis("up", up).with_choice("main-plot", "map")
    if risks.is_risk_map(dataset):
        scene = _asking_as(scene, risks.recorded_evaluator(setting.model, dataset.attrs), path)
    return SavedMap(dataset, scene)


def _axis_of(dataset: xr.Dataset, name: str) -> tuple[str, float, float]:
    low, high = dataset[name].values[[0, -1]].tolist()
    return name, low, high


def dimensions_of(dataset: xr.Dataset) -> tuple[str, str]:
    """Return the names of a map's vertical and horizontal parameter. A dataset that is no map raises a KeyError."""
    if risks.is_risk_map(dataset):
        up, across = next(iter(dataset.data_vars.values())).dims
    else:
        up, across = dataset["regime"].dims
    return str(up), str(across)


def _asking_as(scene: Scene, saved: RiskEvaluator, path: Path) -> Scene:
    """Return the scene whose layer asks the question of a saved map of risk, or refuse one that the page cannot ask."""
    model, event = scene.model, saved.event
    remedy = "Draw it with `herbivory.app.plot`, or make it again with --out risk.png."
    if saved.generations > HORIZON.maximum:
        raise InputError(
            f"{quoted(path)} holds a risk within {saved.generations:,} generations, and the dashboard looks at most "
            f"{HORIZON.maximum:,.0f} ahead. {remedy}"
        )
    scene = scene.with_number(HORIZON.key, saved.generations)
    if event.below and not model.signed:
        state, level = event.below[0]
        asking = scene.with_choice(RISK_STATE.key, STATE_WORDS[state]).with_extinction_level(level)
        if risks.map_extinction_event(asking) == event:
            return asking.with_choice("layer", "extinction-risk")
    if len(event.above) == 1 and not event.below:
        ((state, level),) = event.above
        if state == model.outbreaker and level > 0:
            return scene.with_level(level).with_choice("layer", "outbreak-risk")
    raise InputError(
        f"{quoted(path)} holds the chance that {event.words(model)}. The dashboard maps only the fall of a whole "
        f"species, or the rise of {subject_of(model, model.outbreaker)} to a level above 0. {remedy}"
    )
