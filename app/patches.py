"""Send many changes to the browser as one small message.

Left alone, Bokeh sends a message for each change and two websocket frames for each array, and it indexes the whole
document for every message. On a slider step that costs more than all the science. It uses Bokeh's private names, so
Bokeh's minor version is pinned.
"""

import base64
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from bokeh.core.property.validation import validate
from bokeh.core.serialization import Serializer
from bokeh.document.events import DocumentPatchedEvent
from bokeh.model import Model
from bokeh.protocol.messages.patch_doc import patch_doc
from bokeh.settings import settings
from numpy.typing import NDArray
from panel.io.state import set_curdoc

# Inline arrays are compressed. The lowest level already shrinks a map tenfold.
settings.compression_level.set_value(1)

Columns = dict[str, NDArray[np.floating[Any]] | list[Any]]

_replaced: dict[Any, dict[Any, Columns]] = {}
"""For each document in a batch, its sources that have new columns."""


@contextmanager
def batched(document: Any) -> Iterator[None]:
    """Hold the changes made in the block, then send them together. The document must be locked."""
    if document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    _replaced[document] = {}
    try:
        # Validation would check every element of every array.
        with set_curdoc(document), validate(False):
            yield
    finally:
        held = document.callbacks._held_events
        patches = [event for event in held if isinstance(event, DocumentPatchedEvent)]
        held[:] = [event for event in held if not isinstance(event, DocumentPatchedEvent)]
        _send(document, patches, _replaced.pop(document))
        document.unhold()


def replace_columns(source: Any, columns: Columns) -> None:
    """`source.data = columns`, without the comparisons and events that only a listener on the server would need."""
    if source.document in _replaced:
        source._property_values["data"] = _replaced[source.document][source] = columns
    else:
        source.data = columns


def _send(document: Any, patches: list[Any], replaced: dict[Any, Columns]) -> None:
    session = document.session_context and document.session_context.session
    if not ((patches or replaced) and session and session._subscribed_connections):
        return
    serializer = _Serializer(document.models)
    # Columns go last, since a patch may introduce their source.
    events = serializer.encode(patches)
    for source, columns in replaced.items():
        entries = [[name, serializer.column(values)] for name, values in columns.items()]
        data = {"type": "map", "entries": entries}
        events.append({"kind": "ColumnDataChanged", "model": source.ref, "attr": "data", "data": data})
    document.models.flush_synced(lambda model: not serializer.has_ref(model))
    for connection in session._subscribed_connections:
        message = patch_doc(patch_doc.create_header(), {}, {"events": events})
        session._pending_writes.append(connection._socket.send_message(message))


class _Serializer(Serializer):  # type: ignore[misc]
    """Writes arrays inline, and looks up only the models that it meets."""

    def __init__(self, models: Any) -> None:
        super().__init__(deferred=False)
        self._models = models

    def get_ref(self, obj: Any) -> Any:
        known = isinstance(obj, Model) and obj.id in self._models and obj not in self._models._new_models
        return obj.ref if known else super().get_ref(obj)

    def column(self, values: NDArray[np.floating[Any]] | list[Any]) -> Any:
        if isinstance(values, list):
            return self.encode(values)
        # gzip with the smallest window, since setting up the usual one takes longer than a short array does.
        packer = zlib.compressobj(1, wbits=16 + 9, memLevel=3)
        packed = base64.b64encode(packer.compress(values.tobytes()) + packer.flush()).decode()
        return {
            "type": "ndarray",
            "array": {"type": "bytes", "data": packed},
            "shape": values.shape,
            "dtype": f"float{8 * values.itemsize}",
            "order": sys.byteorder,
        }
