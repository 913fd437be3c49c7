"""Names that stand beside lines. A view ranks the places for each, and whatever shows the plot picks one that fits.

One plot may be shown at once on a projector, on phones and in a file, so a view never counts pixels. `place` picks for
an export, and assets/scripts/figures.js does the same for a browser.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

Pair = tuple[float, float]
Rectangle = tuple[float, float, float, float]
"""Left, right, top and bottom, in pixels from the top left of the plotting area."""

GLYPH = {"x_offset": {"field": "right"}, "y_offset": {"field": "down"}, "text_alpha": {"field": "strength"}}
"""The properties by which an element of labels reads the columns that `place` gives."""
_MARGIN = 4, 2
"""Pixels added to the width and the height of the words, so that neighbours do not touch."""
_MARK_RADIUS = 9
"""The pixels kept clear around a mark. They cover the map's marker, which is the largest that a label must avoid."""


class Place(NamedTuple):
    """Where a label might stand."""

    x: float
    y: float
    right: float = 0.0
    """How far its centre is from (x, y), in its own widths."""
    down: float = 0.0
    """The same, in its own heights."""
    widest: float = 1.0
    """The widest label that may stand here, as a share of the plot's width."""


class Label(NamedTuple):
    """Words, with their opacity and their places, best first."""

    text: str
    strength: float
    places: tuple[Place, ...]


def place(
    labels: Iterable[Label],
    marks: Iterable[Pair],
    size: Pair,
    to_pixels: Callable[[float, float], Pair],
    measure: Callable[[str], Pair],
) -> dict[str, list[Any]]:
    """Give each label the first of its places that is inside the plot, and clear of marks and of earlier labels.

    Parameters
    ----------
    labels
        In order of importance. One that fits nowhere is left out.
    marks
        The points that must stay uncovered, in the plot's own units.
    size
        The width and height of the plotting area, in pixels.
    to_pixels
        Turns a point into pixels from the top left of the plotting area.
    measure
        Gives the width and height of some words, in pixels.

    Returns
    -------
    dict
        The columns of an element that has the properties in `GLYPH`.

    Examples
    --------
    >>> flip = Label("flip", 1.0, (Place(95, 50), Place(60, 50)))
    >>> place([flip], [], (100, 100), lambda x, y: (x, y), lambda words: (20, 10))["x"]
    [60]
    """
    taken = [_around(*to_pixels(x, y), 2 * _MARK_RADIUS, 2 * _MARK_RADIUS) for x, y in marks]
    columns: dict[str, list[Any]] = {name: [] for name in ("x", "y", "right", "down", "text", "strength")}
    for label in labels:
        width, height = measure(label.text)
        width, height = width + _MARGIN[0], height + _MARGIN[1]
        for spot in label.places:
            x, y = to_pixels(spot.x, spot.y)
            right, down = spot.right * width, spot.down * height
            room = _around(x + right, y + down, width, height)
            if width > spot.widest * size[0] or not _inside(room, size):
                continue
            if any(_overlap(room, other) for other in taken):
                continue
            taken.append(room)
            row = spot.x, spot.y, right, down, label.text, label.strength
            for column, value in zip(columns.values(), row, strict=True):
                column.append(value)
            break
    return columns


def _around(x: float, y: float, width: float, height: float) -> Rectangle:
    """Return the rectangle of this size about a point."""
    # It has half a pixel less on each side, so that rounding cannot part labels that are meant to abut.
    across, up = (width - 1) / 2, (height - 1) / 2
    return x - across, x + across, y - up, y + up


def _inside(room: Rectangle, size: Pair) -> bool:
    left, right, top, bottom = room
    return left >= 0 and right <= size[0] and top >= 0 and bottom <= size[1]


def _overlap(one: Rectangle, other: Rectangle) -> bool:
    left, right, top, bottom = one
    other_left, other_right, other_top, other_bottom = other
    return left < other_right and other_left < right and top < other_bottom and other_top < bottom
