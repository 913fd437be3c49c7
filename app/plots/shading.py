"""Rasterise with Datashader. The browser applies the colours, so an image costs a byte or two a pixel."""

import threading
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.basins import Box

Size = tuple[int, int]
SHADES = 16
_warm = False
# Datashader's raster uses numba's `parallel`, whose fallback layer aborts the process if two threads enter it.
_rastering = threading.Lock()


def shade_points(x: Floats, y: Floats, box: Box, size: Size) -> NDArray[np.uint8]:
    """How crowded each pixel is, from 0 for empty to SHADES - 1, on a log scale."""
    x, y = x.ravel(), y.ravel()
    # The same counts, so that the first picture need not wait while Datashader compiles.
    counts = _count(x, y, box, size) if _warm else np.histogram2d(y, x, size[::-1], (box[2:], box[:2]))[0]
    crowded = max(4 * float(np.median(counts[counts > 0])), 8.0) if counts.any() else 8.0
    shades = np.where(counts > 0, 1 + np.log(np.clip(counts, 1, crowded)) / np.log(crowded) * (SHADES - 2), 0)
    # A fixed point or a cycle is a line one pixel thick, which a projector would lose.
    shades[1:] = np.maximum(shades[1:], np.where(counts[:-1] > 2 * crowded, shades[:-1], 0))
    return np.asarray(shades, np.uint8)


def _canvas(size: Size, box: Box) -> Any:
    # Only `warm_up` comes here first, so the first picture does not wait for this import.
    import datashader

    return datashader.Canvas(*size, x_range=box[:2], y_range=box[2:])


def _count(x: Floats, y: Floats, box: Box, size: Size) -> NDArray[Any]:
    table = pd.DataFrame({"x": x, "y": y}, copy=False)
    return np.asarray(_canvas(size, box).points(table, "x", "y").values)


def resample(cells: NDArray[Any], size: Size) -> NDArray[np.float32]:
    """The cell under each pixel. Values are never blended: half way between two regimes is not a third."""
    if _warm and 1 < cells.shape[0] <= size[1] and 1 < cells.shape[1] <= size[0]:
        return _raster(cells, size)
    # The same picture, so that no map waits while Datashader compiles, as it would again to shrink one.
    down, along = (
        ((np.arange(pixels) + 0.5) * count / pixels).astype(int)
        for pixels, count in zip(size[::-1], cells.shape, strict=True)
    )
    return np.asarray(cells[np.ix_(down, along)], np.float32)


def _raster(cells: NDArray[Any], size: Size) -> NDArray[np.float32]:
    rows, columns = cells.shape
    grid = xr.DataArray(cells.astype(np.float32), {"y": np.arange(rows) + 0.5, "x": np.arange(columns) + 0.5})
    canvas = _canvas(size, (0, columns, 0, rows))
    with _rastering:
        return np.asarray(canvas.raster(grid, interpolate="nearest", agg="first").values, np.float32)


def tints(colour: str) -> list[str]:
    """The palette for `shade_points`."""
    return [f"{colour}00", *(f"{colour}{alpha:02x}" for alpha in np.linspace(90, 255, SHADES - 1).astype(int))]


def ramp(name: str, count: int = 64) -> list[str]:
    return [to_hex(tuple(colour)) for colour in colormaps[name](np.linspace(0, 1, count))]


def darker(colour: str) -> str:
    red, green, blue = to_rgb(colour)
    return to_hex((0.55 * red, 0.55 * green, 0.55 * blue))


def warm_up() -> None:
    """Datashader compiles in each new process."""
    global _warm
    _count(np.zeros(2), np.zeros(2), (0.0, 1.0, 0.0, 1.0), (4, 4))
    _raster(np.zeros((2, 2)), (4, 4))
    _warm = True
