"""Render an overlay of empty HoloViews elements to Bokeh's JSON."""

import json
import re
from typing import TYPE_CHECKING, Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh import models
from bokeh.embed import json_item

if TYPE_CHECKING:
    from herbivory.app.plots.elements import Element, Overlay

_NOT_STYLE = {
    "x", "y", "dw", "dh", "image", "text", "name", "tags", "js_event_callbacks", "js_property_callbacks",
    "subscribed_events", "syncable",
}  # fmt: skip
"""The properties of a glyph that hold its data, or serve Bokeh itself."""
_TOOLTIP = '<div style="max-width:260px;color:#222">{}</div>'
# What a hover says of a value depends on the picture, so the words travel with it, as the plot's tags.
_WORDS = {
    "@code": "return plot.tags[0].sentences[value]",
    "@image": "const {layer} = plot.tags[0]\n"
    "return layer && !isNaN(value) ? `; ${layer}: ${+value.toPrecision(4)}` : ''",
    **dict.fromkeys(["$x", "$y"], "return plot.tags[0][format] + ' = ' + +value.toPrecision(plot.tags[0].digits)"),
}


def render(overlay: "Overlay") -> str:
    """Return the fields of `Rendered`, as JSON."""
    figure = _figure_of(overlay)
    styles, customised = {}, {}
    for (key, element), renderer in zip(overlay.elements.items(), figure.renderers, strict=True):
        _set_up_renderer(renderer, overlay, key)
        styles[key] = _style_of(renderer.glyph)
        defaults = _style_of(type(renderer.glyph)())
        customised[key] = [name for name, value in styles[key].items() if value != defaults[name]]
        if element.hover:
            figure.add_tools(_hover(figure, renderer, element.hover))
    for axis in figure.axis:
        axis.update(
            ticker=models.FixedTicker(ticks=[]),
            major_label_policy=models.NoOverlap(min_distance=4),
            axis_label_standoff=2,
            axis_label_text_font_style="normal",
            major_tick_in=0,
            major_tick_out=4,
            major_label_standoff=3,
        )
    if overlay.zoom:
        _add_zoom_tools(figure)
    item = _with_own_ids(json_item(figure), overlay.name)
    return json.dumps({"item": item, "styles": styles, "customised": customised})


def _figure_of(overlay: "Overlay") -> Any:
    """Render an overlay's empty elements to a Bokeh figure that has no tools, and fills its card."""
    layers = hv.Overlay([_empty(element).relabel(key) for key, element in overlay.elements.items()])
    options = {"responsive": True, "show_legend": False, "default_tools": [], "xlim": (0, 1), "ylim": (0, 1)}
    figure = hv.render(layers.opts(backend="bokeh", **options), backend="bokeh")
    figure.update(
        name=f"{overlay.name}.plot",
        tools=[],
        # WebGL is far slower than a canvas where there is no GPU, and these plots are small.
        output_backend="canvas",
        center=[],
        title=None,
        margin=0,
        sizing_mode="stretch_both",
        toolbar_location=None,
        reset_policy="event_only",
        min_border_left=48,
        min_border_right=12,
        min_border_top=7,
    )
    figure.update(**overlay.figure)
    return figure


def _set_up_renderer(renderer: Any, overlay: "Overlay", key: str) -> None:
    """Give an element's glyph its own properties, and its source a name and every column that the glyph reads."""
    renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    if key in overlay.moving:
        renderer.level = "overlay"
    properties = overlay.glyphs.get(key, {})
    renderer.glyph.update(tags=[], **properties)
    fields = [value["field"] for value in properties.values() if isinstance(value, dict)]
    source = renderer.data_source
    source.update(name=f"{overlay.name}.{key}", data={column: [] for column in (*source.data, *fields)})


def _add_zoom_tools(figure: Any) -> None:
    wheel, box = models.WheelZoomTool(visible=False), models.BoxZoomTool()
    figure.add_tools(models.ResetTool(), box, models.PanTool(), wheel, models.ZoomOutTool(factor=0.5))
    figure.toolbar.update(active_scroll=wheel, active_drag=box, logo=None)
    figure.toolbar_location = "right"


def _empty(element: "Element") -> Any:
    """Make the HoloViews element, with its options and no data."""
    if element.kind == "Image":
        return hv.Image(np.zeros((2, 2))).opts(clim=(0, 1), cmap=["#ffffff"] * 2, backend="bokeh", **element.options)
    empty = hv.Labels([], vdims="text") if element.kind == "Labels" else getattr(hv, element.kind)(np.empty((0, 2)))
    return empty.opts(backend="bokeh", **element.options)


def _with_own_ids(item: Any, name: str) -> str:
    """Write an item with the plot's name in every id. Bokeh's own ids are unique only within one process."""
    return re.sub(r'("(?:root_)?id": ")', rf"\g<1>{name}-", json.dumps(item))


def _hover(figure: Any, renderer: Any, tooltip: str) -> Any:
    """Make the tool that shows a tooltip over one element."""
    words = {key: models.CustomJSHover(args={"plot": figure}, code=code) for key, code in _WORDS.items()}
    formatters = {"@x": "printf", "@y": "printf"} | {key: words[key] for key in words if key in tooltip}
    options = {"renderers": [renderer], "visible": False, "point_policy": "follow_mouse"}
    return models.HoverTool(tooltips=_TOOLTIP.format(tooltip), formatters=formatters, **options)


def _style_of(glyph: Any) -> dict[str, Any]:
    """Return every property of a glyph that bears on its looks."""
    style = {name: _plain(value) for name, value in glyph.properties_with_values().items() if name not in _NOT_STYLE}
    if mapper := style.pop("color_mapper", None):
        style |= {name: getattr(mapper, name) for name in ("nan_color", "low_color", "high_color")}
    return style


def _plain(value: Any) -> Any:
    """Return a Bokeh property as plain data: either its value, or a table that names a column."""
    if isinstance(value, dict):
        return value.get("value", value)
    return {"field": value.field} if hasattr(value, "field") else getattr(value, "value", value)
