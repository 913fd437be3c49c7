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
"""The levels of an image of points, the empty one included."""
_CROWDED_TO_MEDIAN = 4
"""A pixel gets the darkest shade once it holds so many times the median count of the occupied ones."""
_LEAST_CROWDED = 8.0
"""The fewest points that get the darkest shade, so that a sparse cloud stays pale."""
_THICKENED = 2
"""A pixel that holds so many times the count of the darkest shade is also painted on the pixel above it."""
_FAINTEST_ALPHA = 90
"""The opacity, out of 255, of a pixel with one point. A fainter one would be lost on a projector."""
_DARKENING = 0.55
"""The share of a colour's brightness that is left in its hatching."""
_warm = False
"""Whether Datashader has compiled its kernels in this process."""
# Datashader's raster uses numba's `parallel`, whose fallback layer aborts the process if two threads enter it.
_rastering = threading.Lock()


def shade_points(x: Floats, y: Floats, box: Box, size: Size) -> NDArray[np.uint8]:
    """Return how crowded each pixel is, on a log scale from 0 for empty to SHADES - 1."""
    x, y = x.ravel(), y.ravel()
    if _warm:
        counts = _count(x, y, box, size)
    else:
        # NumPy gives the same counts, so the first picture need not wait while Datashader compiles.
        counts, _, _ = np.histogram2d(y, x, bins=size[::-1], range=(box[2:], box[:2]))
    occupied = counts > 0
    crowded = _LEAST_CROWDED
    if occupied.any():
        crowded = max(_CROWDED_TO_MEDIAN * float(np.median(counts[occupied])), _LEAST_CROWDED)
    darkness = np.log(np.clip(counts, 1, crowded)) / np.log(crowded)
    shades = np.where(occupied, 1 + darkness * (SHADES - 2), 0)
    # A fixed point or a cycle is a line one pixel thick, which a projector would lose.
    from_below = np.where(counts[:-1] > _THICKENED * crowded, shades[:-1], 0)
    shades[1:] = np.maximum(shades[1:], from_below)
    return np.asarray(shades, np.uint8)


def _canvas(size: Size, box: Box) -> Any:
    # Only `warm_up` comes here first, so the first picture does not wait for this import.
    import datashader

    return datashader.Canvas(*size, x_range=box[:2], y_range=box[2:])


def _count(x: Floats, y: Floats, box: Box, size: Size) -> NDArray[Any]:
    table = pd.DataFrame({"x": x, "y": y}, copy=False)
    return np.asarray(_canvas(size, box).points(table, "x", "y").values)


def resample(cells: NDArray[Any], size: Size) -> NDArray[np.float32]:
    """Return the cell under each pixel. Values are never blended: half way between two regimes is not a third."""
    rows, columns = cells.shape
    width, height = size
    if _warm and 1 < rows <= height and 1 < columns <= width:
        return _raster(cells, size)
    # NumPy gives the same picture, so no map waits while Datashader compiles, as it would again to shrink one.
    under_pixels = np.ix_(_cell_under_each(height, rows), _cell_under_each(width, columns))
    return np.asarray(cells[under_pixels], np.float32)


def _cell_under_each(pixels: int, cells: int) -> NDArray[np.int64]:
    """Return the index of the cell under the middle of each pixel, along one side."""
    return ((np.arange(pixels) + 0.5) * cells / pixels).astype(np.int64)


def _raster(cells: NDArray[Any], size: Size) -> NDArray[np.float32]:
    rows, columns = cells.shape
    grid = xr.DataArray(cells.astype(np.float32), {"y": np.arange(rows) + 0.5, "x": np.arange(columns) + 0.5})
    canvas = _canvas(size, (0, columns, 0, rows))
    with _rastering:
        return np.asarray(canvas.raster(grid, interpolate="nearest", agg="first").values, np.float32)


def tints(colour: str) -> list[str]:
    """Return the palette for `shade_points`: one colour, from transparent to opaque."""
    alphas = [0, *np.linspace(_FAINTEST_ALPHA, 255, SHADES - 1).astype(int)]
    return [f"{colour}{alpha:02x}" for alpha in alphas]


def ramp(name: str, count: int = 64) -> list[str]:
    """Return evenly spaced colours of a matplotlib colour map."""
    return [to_hex(tuple(colour)) for colour in colormaps[name](np.linspace(0, 1, count))]


def darker(colour: str) -> str:
    """Return the colour in which an area of this colour is hatched."""
    red, green, blue = to_rgb(colour)
    return to_hex((_DARKENING * red, _DARKENING * green, _DARKENING * blue))


def warm_up() -> None:
    """Let Datashader compile its kernels, as it must in each new process. Until then NumPy stands in for it."""
    global _warm
    _count(np.zeros(2), np.zeros(2), (0.0, 1.0, 0.0, 1.0), (4, 4))
    _raster(np.zeros((2, 2)), (4, 4))
    _warm = True
