"""Send many changes to the browser as one small message.

Left alone, Bokeh sends a message for each change and two websocket frames for each array, and it indexes the whole
document for every message. On a slider step that costs more than all the science. It uses Bokeh's private names, so
Bokeh's minor version is pinned.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bokeh.core.property.validation import validate
from bokeh.core.serialization import Serializer
from bokeh.document.events import DocumentPatchedEvent
from bokeh.model import Model
from bokeh.protocol.messages.patch_doc import patch_doc
from bokeh.settings import settings
from panel.io.state import set_curdoc

# Inline arrays are compressed. The lowest level already shrinks a map tenfold.
settings.compression_level.set_value(1)


@contextmanager
def batched(document: Any) -> Iterator[None]:
    """Hold the changes made in the block, then send them together. The document must be locked."""
    if document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    try:
        # Validation would check every element of every array.
        with set_curdoc(document), validate(False):
            yield
    finally:
        held = document.callbacks._held_events
        patches = [event for event in held if isinstance(event, DocumentPatchedEvent)]
        held[:] = [event for event in held if not isinstance(event, DocumentPatchedEvent)]
        _send(document, patches)
        document.unhold()


def _send(document: Any, patches: list[Any]) -> None:
    session = document.session_context and document.session_context.session
    if not (patches and session and session._subscribed_connections):
        return
    serializer = _Serializer(document.models)
    content = {"events": serializer.encode(patches)}
    document.models.flush_synced(lambda model: not serializer.has_ref(model))
    for connection in session._subscribed_connections:
        message = patch_doc(patch_doc.create_header(), {}, content)
        session._pending_writes.append(connection._socket.send_message(message))


class _Serializer(Serializer):  # type: ignore[misc]
    """Writes arrays inline, and looks up only the models that it meets."""

    def __init__(self, models: Any) -> None:
        super().__init__(deferred=False)
        self._models = models

    def get_ref(self, obj: Any) -> Any:
        known = isinstance(obj, Model) and obj.id in self._models and obj not in self._models._new_models
        return obj.ref if known else super().get_ref(obj)
