"""All that one visitor's views have drawn and written. Any number of pages can show it, as a class does."""

import json
import struct
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from herbivory.app.plots.elements import Overlay
from herbivory.app.plots.plot import Column, Plot, Size


@dataclass(frozen=True)
class Update:
    overlays: list[Overlay]
    """Those of the plots that have changed."""
    message: bytes
    """The length of a JSON table of their parts, the table, and then the arrays to which it points."""
    texts: Mapping[str, str]


class Board:
    def __init__(self) -> None:
        self.plots: dict[str, Plot] = {}
        self.texts: dict[str, str] = {}
        self.sizes: dict[str, Size] = {}
        self.viewers: list[Callable[[Update], None]] = []
        self._written: dict[str, str] = {}

    def plot(self, overlay: Overlay) -> Plot:
        self.plots[overlay.name] = plot = Plot(overlay, self.sizes)
        return plot

    def write(self, name: str, html: str) -> None:
        if html != self.texts.get(name):
            self.texts[name] = self._written[name] = html

    def publish(self) -> None:
        """Tell the viewers what has changed. It is packed once, however many they are."""
        changed = {plot: plot.changed for plot in self.plots.values() if plot.changed}
        if changed or self._written:
            update, self._written = _packed(changed, self._written), {}
            for plot in changed:
                plot.changed = set()
            for viewer in list(self.viewers):
                viewer(update)

    def everything(self) -> Update:
        return _packed({plot: plot.parts for plot in self.plots.values()}, dict(self.texts))


def _packed(changed: Mapping[Plot, Iterable[str]], texts: Mapping[str, str]) -> Update:
    arrays = bytearray()

    def pointer(column: Column) -> dict[str, Any]:
        start = len(arrays)
        arrays.extend(column.content)
        return {"bytes": [start, len(arrays)], "dtype": column.values.dtype.name, "shape": column.values.shape}

    table = {plot.overlay.name: {part: plot.parts[part] for part in parts} for plot, parts in changed.items()}
    head = json.dumps(table, default=pointer, separators=(",", ":")).encode()
    return Update([plot.overlay for plot in changed], struct.pack("<I", len(head)) + head + arrays, texts)
