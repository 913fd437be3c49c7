"""Put a legend beside or below matplotlib axes, where it covers no data, in a shape that suits the figure's size."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox, ScaledTranslation

from herbivory.app.export.surface import width_of, wrapped

POINTS_PER_INCH = 72
# Lengths are in points.
AXIS_ROOM = 50
"""About what an axis takes for its ticks and its label."""
_WIDE = 420
"""In a narrower panel, such as a journal's column, a legend at the side would leave too little for the plot."""
_LONG = 3.5
"""In heights of the type. A legend that would be higher below the frame reads better as a column at its side."""
_SIDE_SHARE, _BELOW_SHARE = 0.3, 0.33
"""The most of a panel's width, or of its height, that a legend's words should take."""
_SMALLER_TYPE = 8.0, 7.5, 7.0, 6.5, 6.0
"""For words that would not fit otherwise. Much smaller type cannot be read in print."""
_PADDING = 8
"""What a layout leaves around a panel, and a little for the error in measuring words."""
# These are in heights of the type.
_HANDLE, _AFTER_HANDLE, _BETWEEN_COLUMNS, _BETWEEN_ROWS, _LINE = 2.0, 0.5, 1.0, 0.3, 1.1


def panel_size(axes: Any) -> tuple[float, float]:
    """Return the width and height in points that axes have for themselves, their labels and their legend."""
    width, height = axes.figure.bbox.size * POINTS_PER_INCH / axes.figure.dpi
    if axes.get_subplotspec() is None:
        box = axes.get_position(original=True)
        return width * box.width + AXIS_ROOM, height * box.height + AXIS_ROOM
    spec = axes.get_subplotspec().get_topmost_subplotspec()
    rows, columns = spec.get_gridspec().get_geometry()
    return width * len(spec.colspan) / columns, height * len(spec.rowspan) / rows


def folded(words: str, size: float, width: float) -> str:
    """Return the words, broken into lines only if they are wider than `width`."""
    if "\n" not in words and width_of(words, size) <= width:
        return words
    return "\n".join(wrapped(words, size, width))


def is_wide(axes: Any) -> bool:
    """Say whether a panel is about as wide as a page's text, and no mere column."""
    return panel_size(axes)[0] >= _WIDE


def has_layout(axes: Any) -> bool:
    """Say whether the figure finds room for a legend by itself."""
    return isinstance(axes.figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine)


def is_below(legend: Any) -> bool:
    """Say whether a legend lies below its axes, and not at their side."""
    return bool(legend.get_window_extent().y1 <= legend.axes.bbox.y0)


def move(axes: Any, box: Bbox) -> None:
    """Move axes, and leave them subject to the figure's layout, from which matplotlib would exempt them."""
    is_in_layout = axes.get_in_layout()
    axes.set_position(box)
    axes.set_in_layout(is_in_layout)


def add_legend(axes: Any, handles: Sequence[Any], labels: Sequence[str], bar_room: float) -> Any:
    """Give axes a legend outside their frame, and return it. A colour bar takes `bar_room` points on their right."""
    width, height = panel_size(axes)
    sizes = type_sizes(rcParams["legend.fontsize"], "small")
    margin, drop = _overhangs(axes)
    is_long = _height(*_in_rows(labels, sizes[0], width - AXIS_ROOM), sizes[0]) > _LONG * sizes[0]
    if is_wide(axes) and is_long and not bar_room:
        for size in sizes:
            column = [folded(label, size, _SIDE_SHARE * width) for label in labels]
            if _height(column, 1, size) <= height - AXIS_ROOM:
                return _legend(axes, handles, column, size, loc="upper left", bbox_to_anchor=(1.02, 1))

    frame_width = _frame_width(axes, width - bar_room - margin - _PADDING)
    if not has_layout(axes):
        margin = min(margin, axes.bbox.x0 * POINTS_PER_INCH / axes.figure.dpi)
    centred_width = frame_width + 2 * min(margin, bar_room)
    for size in sizes:
        # The legend may reach under the label of the vertical axis.
        lines, columns = _in_rows(labels, size, max(centred_width, frame_width + margin) - _PADDING)
        if _height(lines, columns, size) <= _BELOW_SHARE * height:
            break
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    if _width(lines, columns, size) > centred_width:
        place = {"loc": "upper right", "bbox_to_anchor": (1, 0)}
    shift = ScaledTranslation(0, -(drop + size / 2) / POINTS_PER_INCH, axes.figure.dpi_scale_trans)
    return _legend(axes, handles, lines, size, ncols=columns, bbox_transform=axes.transAxes + shift, **place)


def room_for_words(axes: Any, bar_room: float) -> tuple[float, float]:
    """Return the widths in points that words may have inside the frame, and centred above or below it."""
    margin, _ = _overhangs(axes)
    width = panel_size(axes)[0] - 2 * _PADDING
    return width - margin - bar_room - _PADDING, width - abs(margin - bar_room)


def _overhangs(axes: Any) -> tuple[float, float]:
    """Return the points that the ticks and labels take to the left of the frame, and below it."""
    left, below = (axis.get_tightbbox() or axes.bbox for axis in (axes.yaxis, axes.xaxis))
    points_per_pixel = POINTS_PER_INCH / axes.figure.dpi
    return max(axes.bbox.x0 - left.x0, 0) * points_per_pixel, max(axes.bbox.y0 - below.y0, 0) * points_per_pixel


def _frame_width(axes: Any, available: float) -> float:
    """Return the width in points that the frame will have. Under a layout, the axes are given that width at once.

    A layout starts from the present frame, and would keep margins for whatever part of a legend overhangs it.
    """
    box = axes.get_position(original=True)
    whole = axes.figure.bbox.width * POINTS_PER_INCH / axes.figure.dpi
    if not (has_layout(axes) and axes.get_subplotspec() and axes.get_in_layout()):
        return float(box.width * whole)
    available = max(available, AXIS_ROOM)
    move(axes, Bbox.from_bounds(box.x0, box.y0, available / whole, box.height))
    return available


def type_sizes(*largest: str | float) -> list[float]:
    """Return the sizes in points that some words may have, from the least of those given downwards."""
    usual = min(FontProperties(size=size).get_size_in_points() for size in largest)
    return [usual, *(size for size in _SMALLER_TYPE if size < usual)]


def _in_rows(labels: Sequence[str], size: float, width: float) -> tuple[list[str], int]:
    """Return the labels' lines, and the number of columns that makes a legend of this width lowest."""
    lines = [folded(label, size, width - (_HANDLE + _AFTER_HANDLE) * size) for label in labels]
    fitting = [count for count in range(1, len(lines) + 1) if _width(lines, count, size) <= width]
    return lines, min(fitting, key=lambda count: _height(lines, count, size), default=1)


def _in_columns(labels: Sequence[str], count: int) -> list[Sequence[str]]:
    """Split labels as matplotlib does, with the longer columns first."""
    columns = []
    for remaining in range(count, 0, -1):
        length = math.ceil(len(labels) / remaining)
        columns.append(labels[:length])
        labels = labels[length:]
    return columns


def _width(labels: Sequence[str], count: int, size: float) -> float:
    total = (count * (_HANDLE + _AFTER_HANDLE) + (count - 1) * _BETWEEN_COLUMNS) * size
    for column in _in_columns(labels, count):
        total += max(width_of(line, size) for label in column for line in label.split("\n"))
    return total


def _height(labels: Sequence[str], count: int, size: float) -> float:
    columns = _in_columns(labels, count)
    return size * max(sum(_LINE * (label.count("\n") + 1) + _BETWEEN_ROWS for label in column) for column in columns)


def _legend(axes: Any, handles: Sequence[Any], labels: Sequence[str], size: float, **place: Any) -> Any:
    # The words go in afterwards, since some versions of matplotlib drop a label that begins with an underscore.
    legend = axes.legend(
        handles,
        ["entry"] * len(handles),
        fontsize=size,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=_HANDLE,
        handletextpad=_AFTER_HANDLE,
        columnspacing=_BETWEEN_COLUMNS,
        labelspacing=_BETWEEN_ROWS,
        **place,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    return legend
