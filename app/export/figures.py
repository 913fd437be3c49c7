"""Draw any plot of the page with matplotlib, as a figure for a paper, from the description that the browser gets."""

import io
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from herbivory.app.export import glyphs
from herbivory.app.export.legends import LegendLayout
from herbivory.app.export.surface import (
    LINE_SPACING,
    PIXELS_PER_INCH,
    POINTS_PER_PIXEL,
    add_axes,
    font,
    width_of,
    wrapped,
)
from herbivory.app.plots import labels
from herbivory.app.plots.elements import Overlay
from herbivory.app.plots.equations import typesetting
from herbivory.app.plots.legend import ColourBar, Entry
from herbivory.app.plots.palette import INK
from herbivory.app.plots.plot import Column, Plot
from herbivory.app.plots.ticks import Ticks, fitting_ticks
from herbivory.models.basins import Box

_DOTS_PER_INCH = 300
# The layout, in pixels. The figure is as wide as a page's text, and as tall as its caption and its legend make it.
_WIDTH = 6.5 * PIXELS_PER_INCH
_MARGIN = 10
_HEIGHTS = 340, 90
"""The heights of a plot, and of a strip under it."""
_TICK_LENGTH, _TICK_ROOM = 4, 8
_TITLE_ROOM = 22
_BELOW_AXIS = 44
_BAR_WIDTH, _BAR_ROOM = 12, 88
_CAPTION_FONT, _TICK_FONT, _TITLE_FONT = 8.5, 11, 13
_HINTING = 1.06
"""In a PNG, type as small as the caption's is fitted to the dots, and comes out up to this much wider."""
_CAPTION_COLOUR = "#555555"
_NOTE_BACKGROUND_OPACITY = 0.88
"""The opacity of the white behind a note that stands in place of the plot, as on the page."""


@dataclass(frozen=True)
class Snapshot:
    """What a plot shows at one moment, which another thread may draw."""

    overlay: Overlay
    parts: dict[str, Any]

    @classmethod
    def of(cls, plot: Plot) -> "Snapshot":
        """Return what the plot shows now."""
        return cls(plot.overlay, dict(plot.parts))

    @property
    def legend(self) -> list[Entry]:
        """The entries of all the legend's sections, in the page's order."""
        sections = sorted(part for part in self.parts if part.startswith("legend"))
        return [entry for section in sections for entry in self.parts[section]]

    def columns(self, key: str) -> dict[str, Any]:
        """Return an element's data, which are empty if it is not drawn."""
        data = self.parts[f"data:{key}"] or {}
        return {name: column.values if isinstance(column, Column) else column for name, column in data.items()}

    def ranges(self, width: float, height: float) -> Box:
        """Return the box to show on an area of this size. If the scales must be equal, one side is widened."""
        left, right, bottom, top = self.parts["box"]
        if not self.overlay.equal_scales:
            return left, right, bottom, top
        per_pixel = max((right - left) / width, (top - bottom) / height)
        x, y = (left + right) / 2, (bottom + top) / 2
        across, up = per_pixel * width / 2, per_pixel * height / 2
        return x - across, x + across, y - up, y + up


def render(plots: list[Snapshot], kind: str, caption: str, description: str) -> bytes:
    """Return a file of the kind `png`, `svg` or `pdf`, with the description in its metadata."""
    saved = io.BytesIO()
    metadata = {"Subject" if kind == "pdf" else "Description": description}
    with typesetting:
        compose(plots, caption).savefig(saved, format=kind, dpi=_DOTS_PER_INCH, metadata=metadata)
    return saved.getvalue()


def compose(plots: list[Snapshot], caption: str) -> Figure:
    """Lay out the caption, a plot with any strip under it, and the legend. The plots are the figure's first axes."""
    entries = [entry for plot in plots for entry in plot.legend]
    bar = next((entry for entry in entries if isinstance(entry, ColourBar)), None)
    legend = LegendLayout(entries, _WIDTH - 2 * _MARGIN)
    caption_lines = wrapped(caption, _CAPTION_FONT, (_WIDTH - 2 * _MARGIN) / _HINTING)
    caption_height = len(caption_lines) * LINE_SPACING * _CAPTION_FONT
    heights = _HEIGHTS[: len(plots)]
    left, width = _span_across(plots, bar is not None)
    tops = [caption_height + 2 * _MARGIN + sum(heights[:n]) + n * _MARGIN for n in range(len(plots))]
    legend_top = tops[-1] + heights[-1] + _BELOW_AXIS

    figure = Figure((_WIDTH / PIXELS_PER_INCH, round(legend_top + legend.height + _MARGIN) / PIXELS_PER_INCH))
    for plot, top, height in zip(plots, tops, heights, strict=True):
        _draw_plot(add_axes(figure, left, top, width, height), plot, width, height)
    if bar:
        _draw_bar(add_axes(figure, left + width + _MARGIN, tops[0], _BAR_WIDTH, heights[0]), bar)
    if legend.height:
        legend.draw(add_axes(figure, _MARGIN, legend_top, legend.width, legend.height))
    heading = add_axes(figure, _MARGIN, _MARGIN, _WIDTH - 2 * _MARGIN, caption_height)
    heading.set_axis_off()
    heading.text(0, 1, "\n".join(caption_lines), color=_CAPTION_COLOUR, va="top", **font(_CAPTION_FONT))
    return figure


def _span_across(plots: list[Snapshot], has_bar: bool) -> tuple[float, float]:
    """Return the left edge and the width of the plotting areas, with room for the longest label of a tick."""

    def widest(axis: int) -> float:
        choices = [choice for plot in plots for choice in plot.parts["ticks"][axis]]
        return max((width_of(label, _TICK_FONT) for choice in choices for _, label in choice), default=0)

    left = _MARGIN + _TITLE_ROOM + widest(1) + _TICK_ROOM
    # The last label across is centred on the edge.
    right = _MARGIN + max(widest(0) / 2, _BAR_ROOM if has_bar else 0)
    return left, _WIDTH - left - right


def _draw_plot(axes: Any, plot: Snapshot, width: float, height: float) -> None:
    box, rendered = plot.ranges(width, height), plot.overlay.rendered
    for order, (key, element) in enumerate(plot.overlay.elements.items()):
        changes = plot.parts.get(f"style:{key}", {})
        glyphs.check_style(f"{plot.overlay.name}.{key}", element.kind, {*rendered.customised[key], *changes})
        style = rendered.styles[key] | changes | plot.parts.get(f"colours:{key}", {})
        if f"places:{key}" in plot.parts:
            data = _placed_labels(plot, key, glyphs.font_size(style), width, height)
        else:
            data = plot.columns(key)
        if data:
            style |= {name: data[value["field"]] for name, value in style.items() if _reads_a_column(value)}
            # Below 1, so that the frame and its ticks stay on top.
            glyphs.draw_element(axes, element.kind, data, style, order / len(plot.overlay.elements))
    across, up = plot.parts["ticks"]
    across = fitting_ticks(across, box[:2], width, "across", partial(width_of, size=_TICK_FONT))
    up = fitting_ticks(up, box[2:], height, "up", lambda _: _TICK_FONT)
    _draw_axis(axes.xaxis, across, plot.parts["labels"][0], width)
    _draw_axis(axes.yaxis, up, plot.parts["labels"][1], height)
    axes.set(xlim=box[:2], ylim=box[2:])
    if note := plot.parts["note"]:
        corners = [0, 1, 1, 0], [0, 0, 1, 1]
        axes.fill(*corners, color="white", alpha=_NOTE_BACKGROUND_OPACITY, transform=axes.transAxes, zorder=1)
        lines = "\n".join(wrapped(note, _TITLE_FONT, width - 4 * _MARGIN))
        axes.text(0.5, 0.5, lines, transform=axes.transAxes, ha="center", va="center", **font(_TITLE_FONT))


def _reads_a_column(value: object) -> bool:
    return isinstance(value, dict) and "field" in value


def _placed_labels(plot: Snapshot, key: str, size: float, width: float, height: float) -> dict[str, Any]:
    offered = plot.parts[f"places:{key}"]
    left, right, bottom, top = plot.ranges(width, height)
    marks: list[labels.Pair] = []
    for other in offered["avoiding"]:
        if columns := plot.columns(other):
            marks += zip(columns["x"], columns["y"], strict=True)

    def to_pixels(x: float, y: float) -> labels.Pair:
        return width * (x - left) / (right - left), height * (top - y) / (top - bottom)

    return labels.place(offered["labels"], marks, (width, height), to_pixels, lambda text: (width_of(text, size), size))


def _draw_axis(axis: Any, ticks: Ticks, title: str, length: float) -> None:
    """Draw an axis, or hide one that has no title. A title that is too long for it is set in smaller type."""
    if not title:
        axis.set_visible(False)
        return
    axis.set_ticks([place for place, _ in ticks], [label for _, label in ticks], **font(_TICK_FONT))
    axis.set_tick_params(length=POINTS_PER_PIXEL * _TICK_LENGTH, pad=2, colors=INK)
    shrinking = max(width_of(title, _TITLE_FONT) / length, 1)
    axis.set_label_text(title, color=INK, **font(_TITLE_FONT / shrinking))


def _draw_bar(axes: Any, bar: ColourBar) -> None:
    scale = ScalarMappable(Normalize(bar.low, bar.high), ListedColormap(bar.colours))
    drawn = axes.figure.colorbar(scale, cax=axes, extend="neither" if bar.is_complete else "both")
    drawn.set_label(bar.title, color=INK, **font(_TITLE_FONT))
    axes.tick_params(labelsize=POINTS_PER_PIXEL * _TICK_FONT, colors=INK)
