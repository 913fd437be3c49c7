"""Sweep a map block by block: on a Dask cluster, into a Zarr store, or both."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from herbivory.models.atomic_files import cannot_write, replacing_folder
from herbivory.models.declarations import Setting
from herbivory.models.errors import InputError
from herbivory.models.maps.clusters import EXTRA, computed
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid, Patch, patches, shape_of
from herbivory.models.maps.sweeps import blank_map
from herbivory.models.work import Progress

BLOCK = 256
"""Cells along each side of a task, and of a chunk."""
_MARKS = "progress/done"
"""The array of a store that says which blocks are finished."""
_MARKS_BESIDE_PROGRESS = "sweep-progress/done"
"""Its name if an axis is called `progress`. No parameter of a model's own has a hyphen."""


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
    """Return one of a map's variables, which all have the same rows and columns."""
    return next(iter(dataset.data_vars.values()))


class _Memory:
    """Keeps the finished blocks of a map in memory."""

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
    """Keeps the finished blocks of a map in a Zarr store.

    A block counts as done only once all its variables are written, so a sweep may be stopped at any moment.
    """

    def __init__(self, path: Path, whole: xr.Dataset) -> None:
        try:
            import zarr
        except ImportError:
            raise InputError(f"A Zarr store {EXTRA}") from None
        self._path = path
        self._marks_name = _MARKS_BESIDE_PROGRESS if "progress" in whole.variables else _MARKS
        try:
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                self._create(whole)
            self._check(whole)
            self._group: Any = zarr.open_group(path, mode="r+", use_consolidated=False)
            self._marks: Any = self._group[self._marks_name]
        except OSError as error:
            raise cannot_write(path, error) from None
        self._done = self._marks[:]

    def _create(self, whole: xr.Dataset) -> None:
        """Write the store of a blank map. zarr's threads would go on writing after an error, so the files are ours."""
        files = self._blank_files(whole)
        # A link to an empty folder, or a dot, cannot be renamed itself.
        with replacing_folder(self._path.resolve() if self._path.is_dir() else self._path) as draft:
            for name, contents in files.items():
                file = draft / name
                if file.exists():
                    raise InputError(
                        f"Cannot write {self._path}: on this disk, {name.partition('/')[0]} is confused with a name "
                        "in the store that differs from it only by capitals. Rename one, or write a .nc file."
                    )
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(contents)

    def _blank_files(self, whole: xr.Dataset) -> dict[str, bytes]:
        """Return the contents of each file of a store in which no block is done, by its path in the store."""
        import zarr

        files: dict[str, Any] = {}
        store = zarr.storage.MemoryStore(files)
        whole.drop_vars(list(whole.data_vars)).assign_attrs(complete=0).to_zarr(store, mode="w", consolidated=False)
        group = zarr.open_group(store)
        for name, blank in whole.data_vars.items():
            described = {key: np.asarray(value).tolist() for key, value in blank.attrs.items()}
            layout: dict[str, Any] = {"shape": blank.shape, "dtype": blank.dtype, "dimension_names": blank.dims}
            group.create_array(
                str(name), chunks=(BLOCK, BLOCK), fill_value=blank.values[0, 0], attributes=described, **layout
            )
        shape = [math.ceil(side / BLOCK) for side in _any_variable(whole).shape]
        group.create_array(
            self._marks_name, shape=shape, chunks=(1, shape[1]), dtype=bool, dimension_names=["row", "column"]
        )
        return {name: buffer.to_bytes() for name, buffer in files.items()}

    def _check(self, whole: xr.Dataset) -> None:
        """Refuse a store that does not hold this very map."""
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
        with self._writing():
            for name in cells.data_vars:
                self._group[name][block] = cells[name].values
            self._marks[block[0].start // BLOCK, block[1].start // BLOCK] = True

    def finish(self) -> xr.Dataset:
        with self._writing():
            self._group.attrs["complete"] = 1
        return self._open()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            resuming = "The finished blocks are kept, and the same command resumes from them."
            raise InputError(f"{cannot_write(self._path, error)} {resuming}") from None
