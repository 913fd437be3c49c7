"""What a plot shows at one moment, as plain data that another thread may draw."""

from dataclasses import dataclass, replace
from typing import Any

from bokeh import models

from herbivory.models.basins import Box

_STYLE = (
    "line_color", "line_width", "line_dash", "line_alpha", "fill_color", "fill_alpha", "size", "marker", "text_color",
    "text_align", "text_baseline", "background_fill_color",
)  # fmt: skip


@dataclass(frozen=True)
class Mark:
    name: str
    kind: str
    """The name of its Bokeh glyph."""
    data: dict[str, Any]
    style: dict[str, Any]


@dataclass(frozen=True)
class Snapshot:
    box: Box
    labels: tuple[str, str]
    logarithmic: tuple[bool, bool]
    """Whether an axis holds logarithms, to be labelled as powers of ten."""
    marks: list[Mark]


@dataclass(frozen=True)
class Sheet:
    """A card's plots from the top down, and the HTML of its legends."""

    plots: list[Snapshot]
    legends: list[str]

    def with_image(self, name: str, image: Any, **style: Any) -> "Sheet":
        """Replace an image of the first plot by one that fills it."""
        left, right, bottom, top = self.plots[0].box
        data = {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        marks = [replace(m, data=data, style=m.style | style) if m.name == name else m for m in self.plots[0].marks]
        return replace(self, plots=[replace(self.plots[0], marks=marks), *self.plots[1:]])


def snapshot(figure: Any) -> Snapshot:
    marks = []
    for renderer in figure.renderers:
        glyph, data = renderer.glyph, dict(renderer.data_source.data)
        if len(data["x"]):
            style = {name: resolved(getattr(glyph, name), data) for name in _STYLE if name in glyph.properties()}
            if isinstance(glyph, models.Image):
                style |= {name: getattr(glyph.color_mapper, name) for name in ("palette", "low", "high")}
            marks.append(Mark(renderer.data_source.name.partition(".")[2], type(glyph).__name__, data, style))
    x, y = figure.xaxis[0], figure.yaxis[0]
    return Snapshot(
        (figure.x_range.start, figure.x_range.end, figure.y_range.start, figure.y_range.end),
        (x.axis_label, y.axis_label),
        (isinstance(x.formatter, models.CustomJSTickFormatter), isinstance(y.formatter, models.CustomJSTickFormatter)),
        marks,
    )


def resolved(value: Any, data: dict[str, Any]) -> Any:
    """A property is a value, or the name of a column."""
    given = (
        value
        if isinstance(value, dict)
        else {key: getattr(value, key) for key in ("field", "value") if hasattr(value, key)}
    )
    return list(data[given["field"]]) if "field" in given else given.get("value", value)
