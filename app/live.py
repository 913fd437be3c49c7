"""The short way from a slider to the screen.

HoloViews builds each plot once. After that, new arrays go straight into its Bokeh sources, because a refresh through
a DynamicMap costs tens of times more. Nothing outside this module reaches under HoloViews.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh import events, models
from numpy.typing import ArrayLike

from herbivory.app.palette import Theme
from herbivory.models.analysis.portraits import Box

hv.Store.set_current_backend("bokeh")

_MOST_PIXELS = 1_000_000


class LivePlot:
    """An overlay of named elements, whose data can be replaced."""

    def __init__(self, name: str, elements: Mapping[str, Any], *, zoom: bool = True) -> None:
        overlay = hv.Overlay([element.relabel(key) for key, element in elements.items()]).opts(
            responsive=True, show_legend=False, title="", default_tools=[], shared_axes=False, xlim=(0, 1), ylim=(0, 1)
        )
        plot = hv.renderer("bokeh").get_plot(overlay)
        self.figure = figure = plot.state
        self.handles = {key: sub.handles for key, sub in zip(elements, plot.subplots.values(), strict=True)}
        for key, handles in self.handles.items():
            # Named, so that tests and scripts in the browser can find the data.
            handles["source"].name = f"{name}.{key}"
            handles["glyph_renderer"].update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
            handles["source"].data = {column: [] for column in handles["source"].data}
        figure.update(
            name=f"{name}.plot", sizing_mode="stretch_both", min_border_left=54, min_border_right=12, min_border_top=6
        )
        # WebGL is far slower than a canvas where there is no GPU, and these plots are small.
        figure.update(toolbar_location="right" if zoom else None, tools=[], output_backend="canvas")
        figure.toolbar.logo = None
        if zoom:
            wheel, box = models.WheelZoomTool(visible=False), models.BoxZoomTool()
            figure.add_tools(box, models.PanTool(), wheel, models.ZoomOutTool(factor=0.5), models.ResetTool())
            figure.toolbar.update(active_scroll=wheel, active_drag=box)
        self._box: Box | None = None
        self.size = 440, 240
        """The plotting area in pixels, roughly. It is a guess until the browser has said."""
        self._measured = False
        self._resized: list[Callable[[], None]] = []
        self._reported = {"inner_width": 0, "inner_height": 0}
        for side in self._reported:
            figure.on_change(side, self._measure)
        self.pane = pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0)
        # Or it would not give way to a legend that grows.
        figure.styles = {"min-height": "0", "overflow": "hidden"}

    def set(self, key: str, **columns: ArrayLike) -> None:
        """Replace an element's data. Doubles become floats unless a zoom is too deep for them."""
        deep = self._box is not None and any(
            high - low < 1e-3 * abs(high) for low, high in (self._box[:2], self._box[2:])
        )
        data: dict[str, Any] = {}
        for name, column in columns.items():
            values = np.asarray(column)
            if values.dtype == np.float64 and not deep:
                values = np.clip(values, -1e35, 1e35).astype(np.float32)
            # BokehJS refuses an array of floats, even an empty one, where it expects words.
            data[name] = values if values.dtype.kind == "f" and values.size > 16 else values.tolist()
        source = self.handles[key]["source"]
        if any(name not in source.data or not np.array_equal(data[name], source.data[name]) for name in data):
            source.data = data

    def set_lines(self, key: str, lines: Iterable[ArrayLike]) -> None:
        """Replace a curve by several, each given as rows of (x, y)."""
        joined = np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [[np.nan] * 2]))])
        self.set(key, x=joined[:, 0], y=joined[:, 1])

    def hover(self, key: str, tooltip: str, formatters: Mapping[str, Any], **options: Any) -> None:
        renderers = [self.handles[key]["glyph_renderer"]]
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
        self.handles[key]["source"].data = {name: [value] if box else [] for name, value in data.items()}

    def colour(self, key: str, palette: list[str], low: float, high: float) -> None:
        self.handles[key]["color_mapper"].update(palette=palette, low=low, high=high)

    def style(self, key: str, **properties: Any) -> None:
        self.handles[key]["glyph"].update(**properties)

    def frame(self, box: Box, *, force: bool = False) -> None:
        """Set the axes' ranges. Unless forced, a zoom in progress is left alone while the box stays the same."""
        if box != self._box or force:
            self._box = box
            for axis, (low, high) in (self.figure.x_range, box[:2]), (self.figure.y_range, box[2:]):
                axis.update(start=low, end=high, reset_start=low, reset_end=high)

    def lie_under(self, other: "LivePlot", height: int) -> None:
        """Become a low strip whose horizontal axis lines up with that of a plot with a toolbar."""
        self.pane.param.update(sizing_mode="stretch_width", height=height)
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

    def paint(self, theme: Theme) -> None:
        figure = self.figure
        figure.update(background_fill_color=theme.paper, border_fill_color=theme.paper, outline_line_color=theme.rule)
        for axis in figure.axis:
            axis.update(axis_line_color=theme.rule, major_tick_line_color=theme.ink, minor_tick_line_color=None)
            axis.update(axis_label_text_color=theme.ink, major_label_text_color=theme.ink, axis_label_standoff=2)
            axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="13px")


def _rounded(value: float, width: float) -> float:
    """Without the digits that are finer than a pixel."""
    return round(value, 3 - int(np.floor(np.log10(width))))


def points(**options: Any) -> Any:
    return hv.Points(np.empty((0, 2))).opts(**options)


def curve(**options: Any) -> Any:
    return hv.Curve(np.empty((0, 2))).opts(**options)


def area(**options: Any) -> Any:
    return hv.Area(np.empty((0, 2))).opts(**options)


def labels(**options: Any) -> Any:
    return hv.Labels([], vdims="text").opts(**options)


def image(**options: Any) -> Any:
    return hv.Image(np.zeros((2, 2))).opts(clim=(0, 1), **options)
