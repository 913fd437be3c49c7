"""Rank the places at which each curve of the map could be named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from herbivory.app.plots.labels import Label, Place
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box

_SAMPLES = 50
"""The points tried along a curve."""
_TYPICAL_SIZE = np.array([600.0, 360.0])
"""The pixels of a map on a laptop. Places are ranked at this size, and each screen then keeps those that fit it."""
_HALF_LETTER, _HALF_LINE = 2.9, 8.0
"""Half the width of an average letter, and half the height of a label, in pixels."""
_AMPLE = 3.0
"""A clearance, in half labels, beyond which more is no better."""
_CURVE_WEIGHT = 3.0
"""To keep clear of other curves matters so many times more than to keep clear of the edges."""
_WIDEST_TO_CURVE = 4.5
"""A name that is more than so many times as long as its curve would not be seen to belong to it."""
_SHORTEST_CURVE = 30
"""The length, in pixels, of the shortest curve that is named. A name would hide a shorter one."""
_FAINT = 0.6
"""The opacity of a faint curve's name."""


class Line(NamedTuple):
    """A curve of the map, or a piece of one."""

    style: str
    """The element that draws it."""
    name: str
    points: Floats


def name_curves(curves: Sequence[Line], box: Box) -> list[Label]:
    """Return a label for each curve that is long enough, with its clearest places first.

    Parameters
    ----------
    curves
        The curves, most important first.
    box
        The ranges of the map.

    Examples
    --------
    >>> (label,) = name_curves([Line("flip", "flip", np.array([[2.0, 0.0], [2.0, 1.0]]))], (0, 4, 0, 1))
    >>> label.text, label.places[0].x, round(label.places[0].y, 1)
    ('flip', 2.0, 0.5)
    """
    low, high = np.array(box[0::2]), np.array(box[1::2])
    scale = _TYPICAL_SIZE / (high - low)
    traced = [evenly((curve.points - low) * scale) for curve in curves]
    labels = []
    for n, (style, name, _) in enumerate(curves):
        pixels = traced[n]
        length = np.ptp(pixels, axis=0).max()
        if length < _SHORTEST_CURVE:
            continue
        # The point at infinity gives a curve that is alone something to be far from.
        others = np.vstack([np.full((1, 2), np.inf), *traced[:n], *traced[n + 1 :]])
        distances = np.abs(pixels[:, np.newaxis] - others)
        widest = np.full(len(pixels), min(_WIDEST_TO_CURVE * length, _TYPICAL_SIZE[0]))
        if _is_lesser(style, name):
            widest = np.minimum(widest, _width_between_curves(distances))
        order = _best_first(pixels, distances, name)
        points = pixels[order] / scale + low
        shares = (widest[order] / _TYPICAL_SIZE[0]).round(3)
        places = [Place(x, y, widest=share) for (x, y), share in zip(points.tolist(), shares.tolist(), strict=True)]
        labels.append(Label(name, _FAINT if style == "faint" else 1.0, tuple(places)))
    return labels


def evenly(points: Floats) -> Floats:
    """Return points at equal distances along a line."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    distances = np.append(0, np.cumsum(steps))
    even_distances = np.linspace(0, distances[-1], _SAMPLES)
    return np.column_stack([np.interp(even_distances, distances, column) for column in points.T])


def _is_lesser(style: str, name: str) -> bool:
    """Say whether the curve changes no attractor, or only a cycle of one species alone."""
    return style == "faint" or (name[0].isdigit() and name.endswith("alone)"))


def _width_between_curves(distances: Floats) -> Floats:
    """Return, for each point, the width of the widest label that would not cover another curve."""
    level = distances[..., 1] < _HALF_LINE
    nearest = np.where(level, distances[..., 0], np.inf).min(axis=1)
    return np.asarray(2 * nearest)


def _best_first(pixels: Floats, distances: Floats, name: str) -> list[int]:
    """Order a curve's points by their clearance. Of equals, that nearest the middle of the curve comes first."""
    half = np.array([_HALF_LETTER * len(name), _HALF_LINE])
    from_edges = (np.minimum(pixels, _TYPICAL_SIZE - pixels) / half).min(axis=1).clip(max=_AMPLE)
    from_curves = (distances / half).max(axis=2).min(axis=1).clip(max=_AMPLE)
    from_middle = np.abs(np.linspace(-1, 1, len(pixels)))
    clearance = from_edges + _CURVE_WEIGHT * from_curves
    return list(np.lexsort((from_middle, -clearance)))
