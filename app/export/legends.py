"""Lay out a legend under an exported figure. As on the page, entries follow one another and wrap, so any number fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from matplotlib.patches import Rectangle

from herbivory.app.export.surface import LINE_SPACING, font, width_of, wrapped
from herbivory.app.plots import legend
from herbivory.app.plots.palette import INK

_FONT_SIZE = 10.5
_LINE_HEIGHT = LINE_SPACING * _FONT_SIZE
_SYMBOL_WIDTH, _PATCH_HEIGHT = 16, 10
_AFTER_SYMBOL, _BETWEEN_ENTRIES = 4, 14
"""In pixels. The second is the wider, so that a label is seen to belong to the symbol before it."""
_MARKERS: dict[legend.Shape, dict[str, Any]] = {
    "dot": {"marker": "o"},
    "ring": {"marker": "o", "fillstyle": "none"},
    "crossed ring": {"marker": r"$\otimes$", "markersize": 8, "markeredgewidth": 0.1},
    "diamond": {"marker": "d"},
    "triangle": {"marker": "v"},
    "small square": {"marker": "s", "markersize": 3},
    "outline": {"marker": "s", "fillstyle": "none"},
    "upright line": {"marker": "|", "markersize": 8, "markeredgewidth": 1.5},
}
_LINES: dict[legend.Shape, Any] = {"line": "-", "dashes": (0, (2.5, 1.5))}

_Key = legend.Symbol | legend.Swatch | legend.Hatching | None


@dataclass(frozen=True)
class _Item:
    key: _Key
    lines: list[str]
    left: float
    top: float


class LegendLayout:
    """The places of a legend's entries in a band `width` pixels wide. Colour bars and links are left out.

    Examples
    --------
    >>> short, long = (LegendLayout([legend.Note("without noise")] * count, 600) for count in (1, 20))
    >>> long.height > short.height
    True
    """

    def __init__(self, entries: Iterable[legend.Entry], width: float) -> None:
        self._items: list[_Item] = []
        self.width, self.height = width, 0.0
        left = top = 0.0
        for key, label in _labelled(entries):
            indent = _indent(key)
            lines = wrapped(label, _FONT_SIZE, width - indent) or [""]
            needed = indent + max(width_of(line, _FONT_SIZE) for line in lines)
            if len(lines) > 1 or left + needed > width:
                left, top = 0.0, self.height
            self._items.append(_Item(key, lines, left, top))
            self.height = max(self.height, top + len(lines) * _LINE_HEIGHT)
            left += needed + _BETWEEN_ENTRIES

    def draw(self, axes: Any) -> None:
        """Draw the entries on axes that are as large as the legend."""
        axes.set(xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        for item in self._items:
            middle = item.top + _LINE_HEIGHT / 2
            _draw_key(axes, item.key, item.left, middle)
            for n, line in enumerate(item.lines):
                place = item.left + _indent(item.key), middle + n * _LINE_HEIGHT
                axes.text(*place, line, color=INK, verticalalignment="center_baseline", **font(_FONT_SIZE))


def _labelled(entries: Iterable[legend.Entry]) -> list[tuple[_Key, str]]:
    items: list[tuple[_Key, str]] = []
    for entry in entries:
        match entry:
            case legend.Symbol() | legend.Swatch() | legend.Hatching():
                items.append((entry, entry.label))
            case legend.SwatchGroup(title, members):
                items += [(member, f"{title}: {member.label}") for member in members]
            case legend.Note(words):
                items.append((None, words))
    return items


def _indent(key: _Key) -> float:
    return 0 if key is None else _SYMBOL_WIDTH + _AFTER_SYMBOL


def _draw_key(axes: Any, key: _Key, left: float, middle: float) -> None:
    corner = left, middle - _PATCH_HEIGHT / 2
    outlined: dict[str, Any] = {"edgecolor": "grey", "linewidth": 0.5, "clip_on": False}
    match key:
        case legend.Swatch(colour):
            axes.add_patch(Rectangle(corner, _SYMBOL_WIDTH, _PATCH_HEIGHT, facecolor=colour, **outlined))
        case legend.Hatching():
            axes.add_patch(Rectangle(corner, _SYMBOL_WIDTH, _PATCH_HEIGHT, fill=False, hatch="/////", **outlined))
        case legend.Symbol(shape, colour) if shape in _LINES:
            axes.plot([left, left + _SYMBOL_WIDTH], [middle, middle], color=colour, linestyle=_LINES[shape])
        case legend.Symbol(shape, colour):
            axes.plot(left + _SYMBOL_WIDTH / 2, middle, color=colour, clip_on=False, **_MARKERS[shape])
