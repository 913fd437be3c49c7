"""A map that is evaluated in part, first where neighbouring cells disagree, as in a quadtree."""

import numpy as np
import xarray as xr

from herbivory.models.arrays import Bools, Ints
from herbivory.models.declarations import Setting
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid, part_of, shape_of
from herbivory.models.maps.sweeps import blank_map, fill, values_of
from herbivory.models.work import CancellationToken

COARSEST = 4
"""The stride of the first pass. It costs a sixteenth of the map, and misses only what is under four cells wide."""


class PartialMap:
    """A map, and which of its cells have been evaluated. The others are blank, and a guess is never written to them."""

    def __init__(self, evaluator: Evaluator, setting: Setting, grid: Grid) -> None:
        self.evaluator, self.setting, self.grid = evaluator, setting, grid
        self.dataset = blank_map(evaluator, setting, grid)
        self.values = values_of(self.dataset)
        self.done: Bools = np.zeros(shape_of(grid), bool)

    def has_grid_of(self, other: "PartialMap") -> bool:
        """Return whether both maps have the same values on their axes."""
        return all(np.array_equal(values, other.grid[name]) for name, values in self.grid.items())

    def copy_from(self, other: "PartialMap", usable: Bools) -> None:
        """Take the `usable` cells of another map, wherever this one has the same parameters and no result yet."""
        across, up = self.grid
        columns, their_columns = _in_common(self.grid[across], other.grid[across])
        rows, their_rows = _in_common(self.grid[up], other.grid[up])
        new = usable[np.ix_(their_rows, their_columns)] & ~self.done[np.ix_(rows, columns)]
        if not new.any():
            return
        ours = np.add.outer(rows * self.done.shape[1], columns)[new]
        theirs = np.add.outer(their_rows * other.done.shape[1], their_columns)[new]
        for name, array in self.values.items():
            array.ravel()[ours] = other.values[name].take(theirs)
        self.done.ravel()[ours] = True

    def finish(self, cancellation: CancellationToken) -> xr.Dataset:
        """Evaluate all the cells that remain, and return the map."""
        self._evaluate(~self.done, cancellation)
        return self.dataset

    def preview(self, stride: int, cancellation: CancellationToken) -> xr.Dataset:
        """Return every `stride`-th row and column, with only the cells near a border evaluated.

        The stride is halved from COARSEST. Each time, a square whose four corners agree is guessed to be like them.
        """
        numbers = np.arange(self.done.size).reshape(self.done.shape)
        step = COARSEST
        # For each cell of the picture, the number of the evaluated cell whose values it shows.
        sources = numbers[::step, ::step]
        self._evaluate_numbered(sources, cancellation)
        while step > stride:
            step //= 2
            finer = numbers[::step, ::step]
            squares = np.ix_(np.arange(finer.shape[0]) // 2, np.arange(finer.shape[1]) // 2)
            self._evaluate_numbered(finer[self._mixed_squares(sources)[squares]], cancellation)
            sources = np.where(self.done.take(finer), finer, sources[squares])

        every = slice(None, None, stride)
        picture = blank_map(self.evaluator, self.setting, part_of(self.grid, (every, every)))
        for name, array in values_of(picture).items():
            array[:] = self.values[name].take(sources)
        return picture

    def _mixed_squares(self, sources: Ints) -> Bools:
        """Say for each cell whether it disagrees with the next one across, up, or diagonally."""
        padded = np.pad(sources, (0, 1), mode="edge")
        shown = {name: array.take(padded) for name, array in self.values.items()}
        here, following = slice(None, -1), slice(1, None)
        ours = {name: array[here, here] for name, array in shown.items()}
        mixed = np.zeros(sources.shape, bool)
        for corner in (here, following), (following, here), (following, following):
            mixed |= self.evaluator.disagree(ours, {name: array[corner] for name, array in shown.items()})
        return mixed

    def _evaluate_numbered(self, numbers: Ints, cancellation: CancellationToken) -> None:
        wanted = np.zeros_like(self.done)
        wanted.ravel()[numbers] = True
        self._evaluate(wanted & ~self.done, cancellation)

    def _evaluate(self, wanted: Bools, cancellation: CancellationToken) -> None:
        fill(self.evaluator, self.setting, self.grid, self.values, wanted, cancellation)
        self.done |= wanted


def _in_common(ours: np.ndarray, theirs: np.ndarray) -> tuple[Ints, Ints]:
    """Find the places of the values that two rising sequences share."""
    if np.array_equal(ours, theirs):
        # An axis of whole numbers repeats its values, and each repeat has its own place.
        return np.arange(ours.size), np.arange(ours.size)
    shared = np.flatnonzero(np.isin(ours, theirs))
    return shared, np.searchsorted(theirs, ours[shared])
