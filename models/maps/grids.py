"""Grids over two parameters, and their parts."""

from collections.abc import Mapping

import numpy as np

from herbivory.models.arrays import Floats

Grid = Mapping[str, Floats]
"""The values of the horizontal parameter, then of the vertical one."""
Patch = tuple[slice, slice]
"""Some rows and columns of a grid."""


def shape_of(grid: Grid) -> tuple[int, int]:
    """Return the numbers of rows and of columns."""
    across, up = grid.values()
    return up.size, across.size


def patches(grid: Grid, height: int, width: int) -> list[Patch]:
    """Cut the grid into rectangles of at most this size."""
    rows, columns = shape_of(grid)
    return [
        (slice(row, min(row + height, rows)), slice(column, min(column + width, columns)))
        for row in range(0, rows, height)
        for column in range(0, columns, width)
    ]


def part_of(grid: Grid, patch: Patch) -> Grid:
    """Return the grid of one patch."""
    return {name: values[part] for (name, values), part in zip(grid.items(), patch[::-1], strict=True)}


def varied_over(grid: Grid) -> dict[str, Floats]:
    """Return the two parameters of each cell, row by row."""
    return {name: values.ravel() for name, values in zip(grid, np.meshgrid(*grid.values()), strict=True)}
