"""HoloViews defines each plot, which is rendered once. Every visitor's browser embeds the same empty plot."""

import hashlib
import json
import threading
from collections.abc import Callable, Mapping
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
    kind: str
    """The name of a HoloViews element."""
    options: Mapping[str, Any]
    hover: str = ""


def _maker(kind: str, **usual: Any) -> Callable[..., Element]:
    return lambda hover="", **options: Element(kind, usual | options, hover)


points, curve, area, image = map(_maker, ("Points", "Curve", "Area", "Image"))
labels = _maker("Labels", text_font_size="11px")


@dataclass(frozen=True)
class Rendered:
    item: str
    """As JSON, for Bokeh's `embed_item`."""
    styles: dict[str, dict[str, Any]]
    """Every property of each element's glyph that bears on its looks."""
    customised: dict[str, list[str]]
    """Those that are not at Bokeh's defaults. An export must honour them all."""


@dataclass(eq=False)
class Overlay:
    """Named elements, drawn in order."""

    name: str
    elements: Mapping[str, Element]
    zoom: bool = False
    glyphs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """What HoloViews has no option for."""
    figure: Mapping[str, Any] = field(default_factory=dict)
    moving: tuple[str, ...] = ()
    """Those that follow a slider over a still picture. They get a canvas of their own, so the rest is not repainted."""
    equal_scales: bool = False
    """Whether a unit must be as long across as it is up. Whatever shows the plot then widens one side of its box."""
    _rendered: Rendered | None = None

    def __post_init__(self) -> None:
        OVERLAYS.setdefault(self.name, self)

    @property
    def rendered(self) -> Rendered:
        if self._rendered is None:
            with _rendering:
                self._rendered = self._rendered or _load_or_render(self)
        return self._rendered


def _load_or_render(overlay: Overlay) -> Rendered:
    """Rendering needs HoloViews, whose import is a quarter of the server's start. So the result is kept on disk."""
    digest = hashlib.sha256(repr([replace(overlay, _rendered=None), _renderer()]).encode()).hexdigest()[:16]
    folder = cache_folder()
    path = folder and folder / "plots" / f"{overlay.name}-{digest}.json"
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
