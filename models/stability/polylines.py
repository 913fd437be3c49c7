"""Distances from a line of straight pieces."""

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.stability.batches import TRACE_BATCH, batches


def nearest_on(line: Floats, points: Floats) -> tuple[Floats, Ints, Floats]:
    """Return each row's distance from a polyline, the nearest piece, and how far along that it is."""
    parts = [_nearest_on(line, points[batch]) for batch in batches(len(points), line.size, TRACE_BATCH)]
    distances, pieces, along = (np.concatenate(values) for values in zip(*parts, strict=True))
    return distances, pieces, along


def _nearest_on(line: Floats, points: Floats) -> tuple[Floats, Ints, Floats]:
    starts, chords = _pieces(line)
    offsets = points[:, np.newaxis] - starts
    along = np.clip((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    gaps = ((offsets - along[..., np.newaxis] * chords) ** 2).sum(axis=2)
    rows, nearest = np.arange(len(points)), np.nan_to_num(gaps, nan=np.inf).argmin(axis=1)
    return np.sqrt(gaps[rows, nearest]), nearest, along[rows, nearest]


def distances_to(line: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Return, for each row of `points`, its distance from a polyline in a plane, and the side that it is on."""
    (starts, chords), (distances, nearest, _) = _pieces(line), nearest_on(line, points)
    offset, chord = points - starts[nearest], chords[nearest]
    return distances, np.sign(chord[:, 0] * offset[:, 1] - chord[:, 1] * offset[:, 0])


def _pieces(line: Floats) -> tuple[Floats, Floats]:
    return (line[:-1], np.diff(line, axis=0)) if len(line) > 1 else (line, 0 * line)
