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
_SHORT = 16
_MOST_WIDENING = 6
"""A plot with equal scales has ticks for so many times its box, which covers the longest and lowest of cards."""


@dataclass(eq=False)
class Column:
    values: NDArray[Any]

    @cached_property
    def packed(self) -> dict[str, Any]:
        """An image shrinks tenfold."""
        content = self.values.tobytes() if self.values.ndim == 1 else zlib.compress(self.values.tobytes(), 1)
        return {"base64": b64encode(content).decode(), "dtype": self.values.dtype.name, "shape": self.values.shape}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and self.values.ndim == 1 and self.packed == other.packed


class Plot:
    def __init__(self, overlay: Overlay, measured: dict[str, Size]) -> None:
        self.overlay, self._measured = overlay, measured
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
        self._guessing = True
        self.frame(self.box)
        self.label(" ", " ")
        self.measure()

    def put(self, part: str, value: object) -> None:
        if value != self.parts.get(part):
            self.parts[part] = value
            self.changed.add(part)

    def set(self, key: str, **columns: ArrayLike) -> None:
        """Replace an element's data. Doubles become floats unless a zoom is too deep for them."""
        deep = any(high - low < 1e-3 * abs(high) for low, high in (self.box[:2], self.box[2:]))
        data: dict[str, Any] = {}
        for name, column in columns.items():
            values = np.asarray(column)
            if values.dtype.kind != "f" or (values.size <= _SHORT and np.isfinite(values).all()):
                data[name] = values.tolist()
            else:
                data[name] = Column(values if deep else np.minimum(np.maximum(values, -1e35), 1e35).astype(np.float32))
        self.put(f"data:{key}", data if len(values) else None)

    def set_lines(self, key: str, lines: Iterable[ArrayLike]) -> None:
        """Replace a curve by several, each given as rows of (x, y)."""
        joined = np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [[np.nan] * 2]))])
        self.set(key, x=joined[:, 0], y=joined[:, 1])

    def set_labels(self, key: str, labels: Iterable[Label], avoiding: tuple[str, ...] = ()) -> None:
        """Offer an element's labels, most important first. They will keep clear of the elements in `avoiding`."""
        self.put(f"places:{key}", {"labels": list(labels), "avoiding": avoiding})

    def clear(self, *keys: str) -> None:
        for key in keys or self.overlay.elements:
            self.put(f"data:{key}", None)
            if f"places:{key}" in self.parts:
                self.set_labels(key, [])

    def set_image(self, key: str, box: Box, **images: NDArray[Any]) -> None:
        """Replace an element's image, and any others that its hover reads."""
        self.put(f"data:{key}", image_data(box, **images))

    def colour(self, key: str, palette: list[str], low: float, high: float) -> None:
        self.put(f"colours:{key}", {"palette": palette, "low": low, "high": high})

    def style(self, key: str, **properties: Any) -> None:
        self.put(f"style:{key}", self.parts.get(f"style:{key}", {}) | properties)

    def frame(self, box: Box, log_x: bool = False, log_y: bool = False) -> None:
        """Set the axes' ranges. A zoom in progress is left alone while they stay the same."""
        left, right, bottom, top = self.box = (float(box[0]), float(box[1]), float(box[2]), float(box[3]))
        self.put("box", self.box)
        widening = _MOST_WIDENING if self.overlay.equal_scales else 1
        self.put("ticks", [tick_choices(left, right, log_x, widening), tick_choices(bottom, top, log_y, widening)])

    def restore(self, _: object = None) -> None:
        """Undo a zoom that was refused."""
        self.changed |= self.parts.keys() & {"box"}

    def label(self, x: str, y: str) -> None:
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
        if (pixels := self._measured.get(self.overlay.name)) is None:
            return
        size = np.array(pixels) / max(1.0, (np.prod(pixels) / _MOST_PIXELS) ** 0.5)
        # A legend that gains a line must not start the picture afresh, since the new one might take the line away.
        if self._guessing or np.abs(size / self.size - 1).max() > 0.12:
            self.size, self._guessing = (int(size[0]), int(size[1])), False
            for action in self.on_resize:
                action()


def image_data(box: Box, **images: NDArray[Any]) -> dict[str, Any]:
    place = {"x": [box[0]], "y": [box[2]], "dw": [box[1] - box[0]], "dh": [box[3] - box[2]]}
    return place | {name: Column(image) for name, image in images.items()}
