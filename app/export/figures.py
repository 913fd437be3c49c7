"""Draw any plot of the page again with matplotlib, as a figure for a paper."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.figure import Figure

from herbivory.app.export.legends import draw_legend
from herbivory.app.plots.elements import Overlay
from herbivory.app.plots.equations import typesetting
from herbivory.app.plots.legend import Entry
from herbivory.app.plots.palette import NO_VALUE
from herbivory.app.plots.plot import Column, Plot

_POINTS = 0.75
"""To a pixel."""
_MARKERS = {
    "circle": "o",
    "circle_x": "o",
    "circle_dot": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "d",
    "inverted_triangle": "v",
}
_OVERLAYS = {"circle_x": "x", "circle_dot": "."}


@dataclass(frozen=True)
class Snapshot:
    """What a plot shows at one moment, which another thread may draw."""

    overlay: Overlay
    parts: dict[str, Any]

    @classmethod
    def of(cls, plot: Plot) -> "Snapshot":
        return cls(plot.overlay, dict(plot.parts))

    @property
    def legend(self) -> list[Entry]:
        """The entries of all the legend's sections, in the page's order."""
        sections = sorted(part for part in self.parts if part.startswith("legend"))
        return [entry for section in sections for entry in self.parts[section]]


@dataclass(frozen=True)
class Mark:
    data: dict[str, Any]
    style: dict[str, Any]


def render(plots: list[Snapshot], kind: str, caption: str, description: str) -> bytes:
    with typesetting:
        figure = Figure((6.5, 5.0), layout="constrained")
        ratios = [3, 1][: len(plots)]
        for axes, plot in zip(
            figure.subplots(len(ratios), height_ratios=ratios, squeeze=False)[:, 0], plots, strict=True
        ):
            _draw(axes, plot)
        figure.suptitle(caption, fontsize=6, color="#555555", wrap=True, parse_math=False)
        draw_legend(figure, [entry for plot in plots for entry in plot.legend])
        saved = io.BytesIO()
        figure.savefig(
            saved, format=kind, dpi=300, metadata={"Subject" if kind == "pdf" else "Description": description}
        )
    return saved.getvalue()


def _draw(axes: Any, plot: Snapshot) -> None:
    parts, painters = plot.parts, {"Image": _image, "Curve": _line, "Area": _area, "Points": _points, "Labels": _text}
    for order, (key, element) in enumerate(plot.overlay.elements.items()):
        if columns := parts[f"data:{key}"]:
            data = {name: column.values if isinstance(column, Column) else column for name, column in columns.items()}
            style = plot.overlay.rendered.styles[key] | parts.get(f"style:{key}", {}) | parts.get(f"colours:{key}", {})
            style |= {name: data[value["field"]] for name, value in style.items() if isinstance(value, dict)}
            painters[element.kind](axes, Mark(data, style), order / 100)
    for axis, marks, words in zip((axes.xaxis, axes.yaxis), parts["ticks"], parts["labels"], strict=True):
        axis.set_ticks([place for place, _ in marks], [text if words else "" for _, text in marks])
        axis.set_label_text(words, parse_math=False)
    axes.set(xlim=parts["box"][:2], ylim=parts["box"][2:])
    axes.text(0.5, 0.5, parts["note"], transform=axes.transAxes, ha="center", wrap=True, parse_math=False)


def _ink(colour: Any) -> Any:
    return colour or "none"


def _image(axes: Any, mark: Mark, order: float) -> None:
    (left,), (bottom,), (width,), (height,) = (mark.data[name] for name in ("x", "y", "dw", "dh"))
    colours = ListedColormap(to_rgba_array(mark.style["palette"])).with_extremes(bad=NO_VALUE)
    low, high = mark.style["low"], mark.style["high"]
    placed = {"extent": (left, left + width, bottom, bottom + height), "origin": "lower", "aspect": "auto"}
    values = np.clip(np.asarray(mark.data["image"], float), low, high)
    axes.imshow(values, cmap=colours, vmin=low, vmax=high, interpolation="nearest", zorder=order, **placed)


def _line(axes: Any, mark: Mark, order: float) -> None:
    style = mark.style
    dashes = {"dashed": [6, 4], "dotted": [2, 4], "solid": []}.get(str(style["line_dash"]), style["line_dash"])
    pattern = (0, [length / style["line_width"] for length in np.resize(dashes, 4)]) if len(dashes) else "-"
    look = {"color": _ink(style["line_color"]), "alpha": style["line_alpha"], "linestyle": pattern}
    axes.plot(mark.data["x"], mark.data["y"], linewidth=_POINTS * style["line_width"], zorder=order, **look)


def _area(axes: Any, mark: Mark, order: float) -> None:
    axes.fill(
        mark.data["x"], mark.data["y"], color=mark.style["fill_color"], alpha=mark.style["fill_alpha"], zorder=order
    )


def _points(axes: Any, mark: Mark, order: float) -> None:
    style, (x, y) = mark.style, (np.asarray(mark.data[name], float) for name in "xy")
    markers = np.broadcast_to(style["marker"], x.shape)
    fills = np.broadcast_to(to_rgba_array(_ink(style["fill_color"])), (x.size, 4)).copy()
    fills[:, 3] = style["fill_alpha"]
    look = {"s": (_POINTS * style["size"]) ** 2, "linewidths": _POINTS * style["line_width"], "zorder": order}
    edge = _ink(style["line_color"])
    for marker in np.unique(markers):
        on = markers == marker
        axes.scatter(
            x[on], y[on], marker=_MARKERS[marker], c=fills[on], edgecolors=edge, rasterized=on.sum() > 3000, **look
        )
        if marker in _OVERLAYS:
            axes.scatter(x[on], y[on], marker=_OVERLAYS[marker], color=edge, **look | {"s": look["s"] / 2.5})


def _text(axes: Any, mark: Mark, order: float) -> None:
    style = mark.style
    box = style["background_fill_color"] and {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
    look = {"ha": style["text_align"], "va": style["text_baseline"].replace("middle", "center"), "bbox": box}
    alphas = np.broadcast_to(style["text_alpha"], len(mark.data["x"]))
    for x, y, words, alpha in zip(mark.data["x"], mark.data["y"], mark.data["text"], alphas, strict=True):
        axes.text(
            x, y, words, alpha=alpha, color=_ink(style["text_color"]), fontsize=8, clip_on=True, zorder=order, **look
        )
