"""Sweep a map block by block: on a Dask cluster, into a Zarr store, or both."""

import math
import os
import shutil
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from herbivory.models.declarations import Setting
from herbivory.models.errors import InputError
from herbivory.models.maps.clusters import EXTRA, computed
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid, Patch, patches, shape_of
from herbivory.models.maps.sweeps import blank_map
from herbivory.models.work import Progress

BLOCK = 256
"""Cells along each side of a task, and of a chunk."""


def sweep_in_blocks(
    evaluator: Evaluator, setting: Setting, grid: Grid, scheduler: Any, store: Path | None, progress: Progress | None
) -> xr.Dataset:
    """Evaluate every cell, as `sweep` does. With a store, the result is read from it lazily."""
    whole = blank_map(evaluator, setting, grid, writable=store is None)
    kept = _Memory(whole) if store is None else _Store(store, whole)
    blocks = [block for block in patches(grid, BLOCK, BLOCK) if not kept.has(block)]
    total = math.prod(shape_of(grid))
    done = total - sum(map(_size_of, blocks))
    results = computed(scheduler if blocks else None, evaluator, setting, grid, blocks, store is not None)
    with closing(results):
        for block, cells in results:
            kept.put(block, cells)
            done += _size_of(block)
            if progress:
                progress(done, total)
    return kept.finish()


def _size_of(block: Patch) -> int:
    rows, columns = block
    return int((rows.stop - rows.start) * (columns.stop - columns.start))


def _any_variable(dataset: xr.Dataset) -> xr.DataArray:
    """All of a map's variables have the same rows and columns."""
    return next(iter(dataset.data_vars.values()))


class _Memory:
    def __init__(self, whole: xr.Dataset) -> None:
        self._whole = whole

    def has(self, block: Patch) -> bool:
        return False

    def put(self, block: Patch, cells: xr.Dataset) -> None:
        for name in cells.data_vars:
            self._whole[name].values[block] = cells[name].values

    def finish(self) -> xr.Dataset:
        return self._whole


class _Store:
    """A block counts as done only once all its variables are written, so a sweep may be stopped at any moment."""

    def __init__(self, path: Path, whole: xr.Dataset) -> None:
        try:
            import zarr
        except ImportError:
            raise InputError(f"A Zarr store {EXTRA}") from None
        self._path = path
        try:
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                self._create(whole)
            self._check(whole)
            self._group: Any = zarr.open_group(path, mode="r+", use_consolidated=False)
            self._marks: Any = self._group["progress/done"]
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
        self._done = self._marks[:]

    def _create(self, whole: xr.Dataset) -> None:
        import zarr

        draft = self._path.with_name(f".{self._path.name}.{os.getpid()}")
        draft.mkdir()
        try:
            whole.drop_vars(list(whole.data_vars)).assign_attrs(complete=0).to_zarr(draft, mode="w", consolidated=False)
            group = zarr.open_group(draft)
            for name, blank in whole.data_vars.items():
                described = {key: np.asarray(value).tolist() for key, value in blank.attrs.items()}
                layout: dict[str, Any] = {"shape": blank.shape, "dtype": blank.dtype, "dimension_names": blank.dims}
                group.create_array(
                    str(name), chunks=(BLOCK, BLOCK), fill_value=blank.values[0, 0], attributes=described, **layout
                )
            shape = [-(-side // BLOCK) for side in _any_variable(whole).shape]
            group.create_array(
                "progress/done", shape=shape, chunks=(1, shape[1]), dtype=bool, dimension_names=["row", "column"]
            )
            draft.replace(self._path)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _check(self, whole: xr.Dataset) -> None:
        remedy = "Remove it, or write to another place."
        try:
            found = self._open()
            dimensions = _any_variable(found).dims
            is_a_map = "herbivory_format" in found.attrs
        except (OSError, KeyError, ValueError, StopIteration):
            is_a_map = False
        if not is_a_map:
            raise InputError(f"{self._path} exists, and is not a map's store. {remedy}")
        keys = (whole.attrs.keys() | found.attrs.keys()) - {"complete"}
        differing = [
            str(key).removeprefix("parameter_") for key in keys if whole.attrs.get(key) != found.attrs.get(key)
        ]
        if dimensions != _any_variable(whole).dims or not all(np.array_equal(found[n], whole[n]) for n in dimensions):
            differing.append("the grid")
        if found.data_vars.keys() != whole.data_vars.keys():
            differing.append("the layers")
        if differing:
            raise InputError(f"{self._path} was made with other settings ({', '.join(sorted(differing))}). {remedy}")

    def _open(self) -> xr.Dataset:
        return xr.open_dataset(self._path, engine="zarr", consolidated=False, cache=False)

    def has(self, block: Patch) -> bool:
        return bool(self._done[block[0].start // BLOCK, block[1].start // BLOCK])

    def put(self, block: Patch, cells: xr.Dataset) -> None:
        for name in cells.data_vars:
            self._group[name][block] = cells[name].values
        self._marks[block[0].start // BLOCK, block[1].start // BLOCK] = True

    def finish(self) -> xr.Dataset:
        self._group.attrs["complete"] = 1
        return self._open()
