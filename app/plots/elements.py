"""HoloViews defines each plot, which is rendered once. Every visitor's browser embeds the same empty plot."""

import hashlib
import json
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from herbivory.models.atomic_files import replacing
from herbivory.models.errors import InputError
from herbivory.models.kernels import cache_folder

OVERLAYS: dict[str, "Overlay"] = {}
"""The first overlay that was defined under each name."""
_rendering = threading.Lock()


@dataclass(frozen=True)
class Element:
    """One layer of a plot: its kind and its HoloViews options, without any data."""

    kind: str
    """The name of a HoloViews element."""
    options: Mapping[str, Any]
    hover: str = ""
    """The template of its tooltip, if it has one."""


def points(hover: str = "", **options: Any) -> Element:
    """Declare a set of markers."""
    return Element("Points", options, hover)


def curve(hover: str = "", **options: Any) -> Element:
    """Declare a line."""
    return Element("Curve", options, hover)


def area(hover: str = "", **options: Any) -> Element:
    """Declare a filled polygon."""
    return Element("Area", options, hover)


def image(hover: str = "", **options: Any) -> Element:
    """Declare an image, whose values the browser turns into colours."""
    return Element("Image", options, hover)


def labels(hover: str = "", **options: Any) -> Element:
    """Declare a set of words on the plot."""
    return Element("Labels", {"text_font_size": "11px", **options}, hover)


@dataclass(frozen=True)
class Rendered:
    """An overlay as Bokeh has rendered it, still without data."""

    item: str
    """The plot as JSON, for Bokeh's `embed_item`."""
    styles: dict[str, dict[str, Any]]
    """Every property of each element's glyph that bears on its looks."""
    customised: dict[str, list[str]]
    """The properties that are not at Bokeh's defaults. An export must honour them all."""


@dataclass(eq=False)
class Overlay:
    """The definition of a plot: its named elements, in the order in which they are drawn."""

    name: str
    elements: Mapping[str, Element]
    zoom: bool = False
    glyphs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """For each element, the properties of its Bokeh glyph for which HoloViews has no option."""
    figure: Mapping[str, Any] = field(default_factory=dict)
    """Further properties of the Bokeh figure."""
    moving: tuple[str, ...] = ()
    """The elements that follow a slider. They get a canvas of their own, so that the rest is not repainted."""
    equal_scales: bool = False
    """Whether a unit must be as long across as it is up. Whatever shows the plot then widens one side of its box."""
    _rendered: Rendered | None = None

    def __post_init__(self) -> None:
        OVERLAYS.setdefault(self.name, self)

    @property
    def rendered(self) -> Rendered:
        """The empty plot, which is rendered or loaded on first use."""
        if self._rendered is None:
            with _rendering:
                self._rendered = self._rendered or _load_or_render(self)
        return self._rendered


def _load_or_render(overlay: Overlay) -> Rendered:
    """Read an overlay's rendering from disk, or else render it and save it there.

    Rendering needs HoloViews, whose import is a quarter of the server's start.
    """
    definition = repr([replace(overlay, _rendered=None), _renderer()])
    digest = hashlib.sha256(definition.encode()).hexdigest()[:16]
    folder = cache_folder()
    path = folder / "plots" / f"{overlay.name}-{digest}.json" if folder else None
    if path:
        # The file may be missing, or cut short.
        with suppress(OSError, ValueError):
            return Rendered(**json.loads(path.read_text("utf-8")))

    from herbivory.app.plots.rendering import render

    text = render(overlay)
    if path:
        with suppress(OSError, InputError):
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as draft:
                draft.write_text(text, "utf-8")
    return Rendered(**json.loads(text))


@cache
def _renderer() -> tuple[str, ...]:
    """Return all that a rendering depends on, besides the overlay."""
    return version("holoviews"), version("bokeh"), Path(__file__).with_name("rendering.py").read_text("utf-8")
