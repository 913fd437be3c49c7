"""What one visitor's plot holds: plain data for the named elements of an overlay. No Bokeh model is made for it."""

import zlib
from base64 import b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from herbivory.app.plots.elements import Overlay
from herbivory.app.plots.labels import Label
from herbivory.app.plots.legend import Entry
from herbivory.app.plots.ticks import tick_choices
from herbivory.app.scene.scene import Scene
from herbivory.models.basins import Box

Size = tuple[int, int]
_MOST_PIXELS = 900_000
"""An image for a larger plot is made at a lower resolution, which bounds its time and its message."""
_RESIZE_SHARE = 0.12
"""A smaller change of size is ignored. If a legend's new line restarted the picture, that might take the line away."""
_SHORT = 16
"""A column with at most so many finite numbers is sent as a plain list."""
_DEEP_ZOOM = 1e-3
"""An axis whose range is a smaller share of its values needs double precision, or its lines would look stepped."""
_LARGEST_SINGLE = 1e35
"""Values are clipped to this size, so that they stay finite in single precision."""
_FASTEST_COMPRESSION = 1
_MOST_WIDENING = 6
"""A plot with equal scales has ticks for so many times its box, which covers the longest and lowest of cards."""


@dataclass(eq=False)
class Column:
    """An array that is sent to the browser as bytes."""

    values: NDArray[Any]

    @cached_property
    def packed(self) -> dict[str, Any]:
        """The array in a form that JSON can hold. An image is compressed, which shrinks it tenfold."""
        content = self.values.tobytes()
        if self.values.ndim != 1:
            content = zlib.compress(content, _FASTEST_COMPRESSION)
        return {"base64": b64encode(content).decode(), "dtype": self.values.dtype.name, "shape": self.values.shape}

    def __eq__(self, other: object) -> bool:
        """Compare two columns by their bytes. An image never counts as equal, so it is not packed just for this."""
        return isinstance(other, Column) and self.values.ndim == 1 and self.packed == other.packed


class Plot:
    """One visitor's data for one overlay, with a record of the parts that have changed since they were last sent."""

    def __init__(self, overlay: Overlay, measured: dict[str, Size]) -> None:
        self.overlay = overlay
        self._measured = measured
        self.parts: dict[str, Any] = {"legend": (), "note": "", "status": ""}
        """All that the browser needs, by name. assets/scripts/figures.js reads each kind."""
        self.parts |= {f"data:{key}": None for key in overlay.elements}
        self.parts["equal-scales"] = overlay.equal_scales
        self.changed = set(self.parts)
        self.box: Box = (0, 1, 0, 1)
        self.size: Size = 440, 240
        """The plotting area in pixels, roughly. It is a guess until the browser has said.

        It sets the resolution of images, and nothing else: a follower's screen and an export have sizes of their own.
        """
        self.on_resize: list[Callable[[], None]] = []
        self.tapped: Callable[[Scene, float, float], Scene] | None = None
        self.zoomed: Callable[[Scene, Box | None], Scene] | None = None
        """The edits that a click and a zoom stand for. A reset is a zoom to None."""
        self.sharper: Callable[[], Callable[..., dict[str, Any]]] | None = None
        """Gives a function that makes some parts again, at a resolution fit for print."""
        self._size_is_a_guess = True
        self.frame(self.box)
        self.label(" ", " ")
        self.measure()

    def put(self, part: str, value: object) -> None:
        """Set one part, and mark it as changed if it differs from what it was."""
        if value != self.parts.get(part):
            self.parts[part] = value
            self.changed.add(part)

    def set(self, key: str, **columns: ArrayLike) -> None:
        """Replace an element's data. It is sent in single precision, unless a zoom is too deep for that."""
        is_deep = any(high - low < _DEEP_ZOOM * abs(high) for low, high in (self.box[:2], self.box[2:]))
        data: dict[str, Any] = {}
        for name, column in columns.items():
            values = np.asarray(column)
            if values.dtype.kind != "f" or (values.size <= _SHORT and np.isfinite(values).all()):
                data[name] = values.tolist()
            elif is_deep:
                data[name] = Column(values)
            else:
                # On short arrays this is quicker than `np.clip`.
                clipped = np.minimum(np.maximum(values, -_LARGEST_SINGLE), _LARGEST_SINGLE)
                data[name] = Column(clipped.astype(np.float32))
        self.put(f"data:{key}", data if len(values) else None)

    def set_lines(self, key: str, lines: Iterable[ArrayLike]) -> None:
        """Replace a curve by several, each given as rows of (x, y)."""
        gap = [[np.nan, np.nan]]
        pieces: list[ArrayLike] = [np.empty((0, 2))]
        for line in lines:
            pieces += [line, gap]
        joined = np.vstack(pieces)
        self.set(key, x=joined[:, 0], y=joined[:, 1])

    def set_labels(self, key: str, labels: Iterable[Label], avoiding: tuple[str, ...] = ()) -> None:
        """Offer an element's labels, most important first. They will keep clear of the elements in `avoiding`."""
        self.put(f"places:{key}", {"labels": list(labels), "avoiding": avoiding})

    def clear(self, *keys: str) -> None:
        """Empty these elements, or all of them if none is named."""
        for key in keys or self.overlay.elements:
            self.put(f"data:{key}", None)
            if f"places:{key}" in self.parts:
                self.set_labels(key, [])

    def set_image(self, key: str, box: Box, **images: NDArray[Any]) -> None:
        """Replace an element's image, and any others that its hover reads."""
        self.put(f"data:{key}", image_data(box, **images))

    def colour(self, key: str, palette: list[str], low: float, high: float) -> None:
        """Set the colours of an image, and the values at the two ends of its palette."""
        self.put(f"colours:{key}", {"palette": palette, "low": low, "high": high})

    def style(self, key: str, **properties: Any) -> None:
        """Change some properties of an element's glyph. The others stay as they are."""
        self.put(f"style:{key}", self.parts.get(f"style:{key}", {}) | properties)

    def frame(self, box: Box, log_x: bool = False, log_y: bool = False) -> None:
        """Set the axes' ranges. A zoom in progress is left alone while they stay the same."""
        left, right, bottom, top = map(float, box)
        self.box = left, right, bottom, top
        self.put("box", self.box)
        widening = _MOST_WIDENING if self.overlay.equal_scales else 1
        self.put("ticks", [tick_choices(left, right, log_x, widening), tick_choices(bottom, top, log_y, widening)])

    def restore(self, _: object = None) -> None:
        """Undo a zoom that was refused."""
        self.changed |= {"box"}

    def label(self, x: str, y: str) -> None:
        """Set the titles of the two axes."""
        self.put("labels", (x, y))

    def set_legend(self, *entries: Entry, section: str = "") -> None:
        """Replace the legend's entries. A layer of the plot keeps its own in a named section, after the plot's."""
        self.put(f"legend:{section}" if section else "legend", entries)

    def explain(self, note: str) -> None:
        """Say, in place of the plot, why there is nothing to draw; or with no words, show the plot."""
        self.put("note", note)
        if note:
            self.clear()

    def measure(self) -> None:
        """Adopt the size that the browser has reported, and call `on_resize`, unless it has hardly changed."""
        pixels = self._measured.get(self.overlay.name)
        if pixels is None:
            return
        reduction = max(1.0, (np.prod(pixels) / _MOST_PIXELS) ** 0.5)
        size = np.array(pixels) / reduction
        if self._size_is_a_guess or np.abs(size / self.size - 1).max() > _RESIZE_SHARE:
            self.size = int(size[0]), int(size[1])
            self._size_is_a_guess = False
            for action in self.on_resize:
                action()


def image_data(box: Box, **images: NDArray[Any]) -> dict[str, Any]:
    """Return the columns of an image element that fills this box."""
    left, right, bottom, top = box
    place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
    return place | {name: Column(image) for name, image in images.items()}
