"""The short way from a slider to the screen.

HoloViews builds each plot once, and each visitor gets a copy. New arrays then go straight into its Bokeh sources,
because a refresh through a DynamicMap costs tens of times more.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh import events, models
from numpy.typing import ArrayLike

from herbivory.app.copies import Pattern
from herbivory.app.patches import Columns, replace_columns
from herbivory.app.plots.palette import Theme
from herbivory.app.plots.snapshots import resolved
from herbivory.models.basins import Box

hv.Store.set_current_backend("bokeh")

Element = Callable[[], Any]
"""Makes a HoloViews element, if this is the first time that its plot is needed."""

_MOST_PIXELS = 600_000
_patterns: dict[str, Any] = {}
_copier = Pattern()


class LivePlot:
    """An overlay of named elements, whose data can be replaced."""

    def __init__(self, name: str, elements: Mapping[str, Element], *, zoom: bool = True) -> None:
        if name not in _patterns:
            _patterns[name] = _build(name, elements, zoom)
        self.figure = figure = _copier.copy(_patterns[name])
        self.renderers = dict(zip(elements, figure.renderers, strict=True))
        self._sources = {key: renderer.data_source for key, renderer in self.renderers.items()}
        self._weights: dict[tuple[str, str], float] = {}
        self._boldness = 1.0
        self._sent: dict[str, object] = {}
        self._box: Box | None = None
        self.size = 440, 240
        """The plotting area in pixels, roughly. It is a guess until the browser has said."""
        self._measured = False
        self._resized: list[Callable[[], None]] = []
        self._reported = {"inner_width": 0, "inner_height": 0}
        for side in self._reported:
            figure.on_change(side, self._measure)

    def set(self, key: str, **columns: ArrayLike) -> None:
        """Replace an element's data. Doubles become floats unless a zoom is too deep for them."""
        deep = self._box is not None and any(
            high - low < 1e-3 * abs(high) for low, high in (self._box[:2], self._box[2:])
        )
        data: Columns = {}
        for name, column in columns.items():
            values = np.asarray(column)
            # BokehJS refuses an array of floats, even an empty one, where it expects words.
            if values.dtype.kind != "f" or values.size <= 16:
                data[name] = values.tolist()
            else:
                data[name] = values if deep else np.minimum(np.maximum(values, -1e35), 1e35).astype(np.float32)
        # Unchanged data is not sent again.
        if (digest := [c if isinstance(c, list) else c.tobytes() for c in data.values()]) != self._sent.get(key):
            self._sent[key] = digest
            replace_columns(self._sources[key], data)

    def set_lines(self, key: str, lines: Iterable[ArrayLike]) -> None:
        """Replace a curve by several, each given as rows of (x, y)."""
        joined = np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [[np.nan] * 2]))])
        self.set(key, x=joined[:, 0], y=joined[:, 1])

    def hover(self, key: str, tooltip: str, formatters: Mapping[str, Any], **options: Any) -> None:
        renderers = [self.renderers[key]]
        self.figure.add_tools(
            models.HoverTool(
                tooltips=f'<div style="max-width:260px;color:#222">{tooltip}</div>',
                formatters=dict(formatters),
                renderers=renderers,
                visible=False,
                **options,
            )
        )

    def set_image(self, key: str, box: Box | None, **images: ArrayLike) -> None:
        """Replace an element's image, and any others that its hover reads. With no box, remove them."""
        left, right, bottom, top = box or (0, 1, 0, 1)
        data = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom, **images}
        self._sources[key].data = {name: [value] if box else [] for name, value in data.items()}

    def colour(self, key: str, palette: list[str], low: float, high: float) -> None:
        self.renderers[key].glyph.color_mapper.update(palette=palette, low=low, high=high)

    def style(self, key: str, **properties: Any) -> None:
        for name in properties.keys() & {"line_width", "size"}:
            self._weights[key, name] = properties[name]
            properties[name] *= self._boldness
        self.renderers[key].glyph.update(**properties)

    def frame(self, box: Box, *, force: bool = False) -> None:
        """Set the axes' ranges. Unless forced, a zoom in progress is left alone while the box stays the same."""
        if box != self._box or force:
            self._box = box
            for axis, (low, high) in (self.figure.x_range, box[:2]), (self.figure.y_range, box[2:]):
                if (axis.start, axis.end) != (low, high):
                    axis.update(start=low, end=high)

    def lie_under(self, other: "LivePlot", height: int) -> None:
        """Become a low strip whose horizontal axis lines up with that of a plot with a toolbar."""
        self.figure.update(sizing_mode="stretch_width", height=height, min_border_top=2)
        self.figure.yaxis[0].ticker.desired_num_ticks = 2
        for plot in self, other:
            plot.figure.update(min_border_left=66, min_border_right=32)

    def label(self, x: str, y: str) -> None:
        self.figure.xaxis[0].axis_label, self.figure.yaxis[0].axis_label = x, y

    def _measure(self, side: str, old: object, new: int) -> None:
        self._reported[side] = new
        size = np.clip(list(self._reported.values()), 0, 4000)
        if size.min() < 40:
            return
        size = size / max(1.0, (size.prod() / _MOST_PIXELS) ** 0.5)
        # A legend that gains a line must not start the picture afresh, since the new one might take the line away.
        if not self._measured or np.abs(size / self.size - 1).max() > 0.12:
            self.size, self._measured = (int(size[0]), int(size[1])), True
            for action in self._resized:
                action()

    def on_resize(self, action: Callable[[], None]) -> None:
        self._resized.append(action)

    def on_tap(self, action: Callable[[float, float], None]) -> None:
        def tapped(event: Any) -> None:
            left, right, bottom, top = self._box or (0, 0, 0, 0)
            if left <= event.x <= right and bottom <= event.y <= top:
                action(_rounded(event.x, right - left), _rounded(event.y, top - bottom))

        self.figure.on_event(events.Tap, tapped)

    def on_zoom(self, action: Callable[[Box | None], None]) -> None:
        """Call `action` with the new box after a zoom or a pan, or with None after a reset."""

        def zoomed(event: Any) -> None:
            box = event.x0, event.x1, event.y0, event.y1
            if box != self._box:
                action(box)

        self.figure.on_event(events.RangesUpdate, zoomed)
        self.figure.on_event(events.Reset, lambda event: action(None))
        self.figure.reset_policy = "event_only"

    def paint(self, theme: Theme, large: bool) -> None:
        """Set the colours, and the weight of type and lines."""
        figure, boldness = self.figure, 1.7 if large else 1.0
        figure.update(background_fill_color=theme.paper, border_fill_color=theme.paper, outline_line_color=theme.rule)
        for axis in *figure.below, *figure.left:
            axis.update(axis_line_color=theme.rule, major_tick_line_color=theme.ink)
            axis.update(axis_label_text_color=theme.ink, major_label_text_color=theme.ink)
            axis.update(
                axis_label_text_font_size=f"{13 + 5 * large}px", major_label_text_font_size=f"{11 + 5 * large}px"
            )
        if boldness == self._boldness:
            return
        self._boldness = boldness
        for key, renderer in self.renderers.items():
            for name in {"line_width", "size"} & set(renderer.glyph.properties()):
                usual = resolved(getattr(renderer.glyph, name), {})
                self.style(key, **{name: self._weights.get((key, name), usual)})


def _build(name: str, elements: Mapping[str, Element], zoom: bool) -> Any:
    overlay = hv.Overlay([element().relabel(key) for key, element in elements.items()]).opts(
        responsive=True, show_legend=False, title="", default_tools=[], shared_axes=False, xlim=(0, 1), ylim=(0, 1)
    )
    figure = hv.renderer("bokeh").get_plot(overlay).state
    for key, renderer in zip(elements, figure.renderers, strict=True):
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, view=figure.renderers[0].view)
        renderer.view = models.CDSView(filter=renderer.view.filter)
        renderer.glyph.tags = []
        # Named, so that tests and scripts in the browser can find the data.
        source, first = renderer.data_source, figure.renderers[0].data_source
        source.update(
            name=f"{name}.{key}", data={column: [] for column in source.data}, selection_policy=first.selection_policy
        )
    figure.update(
        name=f"{name}.plot", sizing_mode="stretch_both", min_border_left=54, min_border_right=12, min_border_top=6
    )
    # WebGL is far slower than a canvas where there is no GPU, and these plots are small.
    figure.update(toolbar_location="right" if zoom else None, tools=[], output_backend="canvas", center=[], title=None)
    figure.update(styles={"overflow": "hidden"}, margin=0)
    for axis in figure.axis:
        axis.update(minor_tick_line_color=None, axis_label_standoff=2, axis_label_text_font_style="normal")
    figure.toolbar.logo = None
    if zoom:
        wheel, box = models.WheelZoomTool(visible=False), models.BoxZoomTool()
        figure.add_tools(models.ResetTool(), box, models.PanTool(), wheel, models.ZoomOutTool(factor=0.5))
        figure.toolbar.update(active_scroll=wheel, active_drag=box)
    return figure


def _rounded(value: float, width: float) -> float:
    """Without the digits that are finer than a pixel."""
    return round(value, 3 - int(np.floor(np.log10(width))))


def points(**options: Any) -> Element:
    return lambda: hv.Points(np.empty((0, 2))).opts(**options)


def curve(**options: Any) -> Element:
    return lambda: hv.Curve(np.empty((0, 2))).opts(**options)


def area(**options: Any) -> Element:
    return lambda: hv.Area(np.empty((0, 2))).opts(**options)


def labels(**options: Any) -> Element:
    return lambda: hv.Labels([], vdims="text").opts(**options)


def image(**options: Any) -> Element:
    return lambda: hv.Image(np.zeros((2, 2))).opts(clim=(0, 1), cmap=["#ffffff", "#ffffff"], **options)
