"""Draw the elements of a plot with matplotlib, as BokehJS draws them on the page."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, to_rgba, to_rgba_array
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from herbivory.app.export.surface import MOST_VECTOR_POINTS, POINTS_PER_PIXEL, font

Columns = Mapping[str, Any]
Style = Mapping[str, Any]
"""An element's properties, by Bokeh's names. A property that reads a column holds that column."""

_TRANSPARENT = "rgba(0, 0, 0, 0)"
"""HoloViews writes a transparent colour so, and matplotlib cannot read it."""
_MOST_ROUNDING = 0.4
"""Of a label's corners, in heights of its type. With more, the corners of one line would run into each other."""
_DASHES = {"solid": [], "dashed": [6], "dotted": [2, 4], "dotdash": [2, 4, 6, 4], "dashdot": [6, 4, 2, 4]}


def _polygon(*corners: tuple[float, float]) -> Path:
    return Path([*corners, corners[0]], closed=True)


# BokehJS's own shapes, at a size of 1.
_CIRCLE = Path.circle(radius=0.5)
_DIAGONAL = 0.5 / 2**0.5
_THIRD = 3**0.5 / 6
_MARKERS = {
    "circle": _CIRCLE,
    "circle_x": Path.make_compound_path(
        _CIRCLE,
        Path([(-_DIAGONAL, -_DIAGONAL), (_DIAGONAL, _DIAGONAL)]),
        Path([(-_DIAGONAL, _DIAGONAL), (_DIAGONAL, -_DIAGONAL)]),
    ),
    "circle_dot": Path.make_compound_path(_CIRCLE, Path.circle(radius=0.06)),
    "square": _polygon((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)),
    "diamond": _polygon((0, -0.5), (1 / 3, 0), (0, 0.5), (-1 / 3, 0)),
    "triangle": _polygon((-0.5, -_THIRD), (0.5, -_THIRD), (0, 2 * _THIRD)),
    "inverted_triangle": _polygon((-0.5, _THIRD), (0.5, _THIRD), (0, -2 * _THIRD)),
}


def draw_element(axes: Any, kind: str, data: Columns, style: Style, order: float) -> None:
    """Draw one element, of a kind that HoloViews names, above those of a lower order."""
    _PAINTERS[kind](axes, data, style, order)


def check_style(name: str, kind: str, properties: Collection[str]) -> None:
    """Refuse an element that has a style which the export would ignore, since the two pictures would then differ.

    Raises
    ------
    NotImplementedError
        With the element's name, and the properties.
    """
    if ignored := set(properties) - _HONOURED.get(kind, set()):
        raise NotImplementedError(f"An export cannot draw {', '.join(sorted(ignored))}, which {name} has.")


def font_size(style: Style) -> float:
    """Return the height in pixels of an element's type."""
    return float(style["text_font_size"].removesuffix("px"))


def _colour(style: Style, part: str) -> tuple[float, float, float, float]:
    return to_rgba(style[f"{part}_color"] or "none", style[f"{part}_alpha"])


def _colours(style: Style, part: str, count: int) -> Any:
    """Return a colour for each point, whether the colour and the opacity are single values or columns."""
    colours = np.broadcast_to(to_rgba_array(style[f"{part}_color"] or ["none"]), (count, 4)).copy()
    colours[:, 3] *= style[f"{part}_alpha"]
    return colours


def _stroke(style: Style) -> dict[str, Any]:
    width, dashes = style["line_width"], style["line_dash"]
    if isinstance(dashes, str):
        dashes = _DASHES[dashes]
    # matplotlib measures dashes in line widths, and needs an even number of lengths.
    pattern = (0, [length / width for length in [*dashes, *dashes]]) if dashes else "-"
    return {"linewidth": POINTS_PER_PIXEL * width, "linestyle": pattern}


def _image(axes: Any, data: Columns, style: Style, order: float) -> None:
    (left,), (bottom,), (width,), (height,) = (data[name] for name in ("x", "y", "dw", "dh"))
    low, high = style["low"], style["high"]
    missing = "none" if style["nan_color"] == _TRANSPARENT else style["nan_color"]
    axes.imshow(
        np.clip(np.asarray(data["image"], float), low, high),
        cmap=ListedColormap(to_rgba_array(style["palette"])).with_extremes(bad=missing),
        vmin=low,
        vmax=high,
        extent=(left, left + width, bottom, bottom + height),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        zorder=order,
    )


def _line(axes: Any, data: Columns, style: Style, order: float) -> None:
    ends = {"solid_capstyle": "butt", "solid_joinstyle": "bevel", "dash_joinstyle": "bevel"}
    axes.plot(data["x"], data["y"], color=_colour(style, "line"), zorder=order, **ends, **_stroke(style))


def _area(axes: Any, data: Columns, style: Style, order: float) -> None:
    colours = {"facecolor": _colour(style, "fill"), "edgecolor": _colour(style, "line")}
    axes.fill(data["x"], data["y"], zorder=order, **colours, **_stroke(style))


def _points(axes: Any, data: Columns, style: Style, order: float) -> None:
    places = np.column_stack([data["x"], data["y"]]).astype(float)
    fills, edges = _colours(style, "fill", len(places)), _colours(style, "line", len(places))
    if not (fills[:, 3].any() or edges[:, 3].any()):
        # They are there only for a hover to find.
        return
    markers = [style["marker"]] if isinstance(style["marker"], str) else style["marker"]
    points = PathCollection(
        [_MARKERS[marker] for marker in markers],
        sizes=np.atleast_1d(POINTS_PER_PIXEL * np.asarray(style["size"])) ** 2,
        offsets=places,
        offset_transform=axes.transData,
        transform=IdentityTransform(),
        facecolors=fills,
        edgecolors=edges,
        joinstyle="bevel",
        rasterized=len(places) > MOST_VECTOR_POINTS,
        zorder=order,
        **_stroke(style),
    )
    axes.add_collection(points, autolim=False)


def _text(axes: Any, data: Columns, style: Style, order: float) -> None:
    for n, words in enumerate(data["text"]):
        own = {name: value[n] if isinstance(value, list | np.ndarray) else value for name, value in _lettering(style)}
        size = font_size(own)
        rounding = min(own["border_radius"] / size, _MOST_ROUNDING)
        background = {
            "boxstyle": f"round,pad={own['padding'] / size},rounding_size={rounding}",
            "facecolor": _colour(own, "background_fill"),
            "edgecolor": "none",
        }
        axes.annotate(
            words,
            (data["x"][n], data["y"][n]),
            xytext=(POINTS_PER_PIXEL * own["x_offset"], -POINTS_PER_PIXEL * own["y_offset"]),
            textcoords="offset points",
            color=_colour(own, "text"),
            fontweight="bold" if "bold" in own["text_font_style"] else "normal",
            fontstyle="italic" if "italic" in own["text_font_style"] else "normal",
            horizontalalignment=own["text_align"],
            verticalalignment={"middle": "center_baseline", "alphabetic": "baseline"}.get(
                own["text_baseline"], own["text_baseline"]
            ),
            bbox=background,
            zorder=order,
            **font(size),
        )


def _lettering(style: Style) -> list[tuple[str, Any]]:
    return [(name, style[name]) for name in _HONOURED["Labels"]]


_PAINTERS: dict[str, Callable[[Any, Columns, Style, float], None]] = {
    "Image": _image,
    "Curve": _line,
    "Area": _area,
    "Points": _points,
    "Labels": _text,
}
_LINE = {"line_color", "line_alpha", "line_width", "line_dash"}
# HoloViews gives every filled shape a colour for hatching, which shows nothing without a `hatch_pattern`.
_FILL = {"fill_color", "fill_alpha", "hatch_color", "hatch_alpha"}
_HONOURED = {
    "Image": {"nan_color"},
    "Curve": _LINE,
    "Area": _LINE | _FILL,
    "Points": _LINE | _FILL | {"size", "marker"},
    "Labels": {
        "text_color", "text_alpha", "text_font_size", "text_font_style", "text_align", "text_baseline", "x_offset",
        "y_offset", "background_fill_color", "background_fill_alpha", "padding", "border_radius",
    },
}  # fmt: skip
