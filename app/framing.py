"""A websocket that sends each of Bokeh's messages in one write."""

import asyncio
import json
import struct
from contextlib import suppress
from typing import Any

from panel.io.server import WSHandler
from tornado.iostream import StreamClosedError


class BatchingSocket(WSHandler):  # type: ignore[misc]
    _unsent = b""
    _timer: asyncio.TimerHandle | None = None

    async def send_message(self, message: Any) -> None:
        # Bokeh would write each part on its own, and each would be a packet and a turn of the event loop.
        parts = [message.header_json, message.metadata_json, message.content_json]
        parts += [part for buffer in message.buffers for part in (json.dumps(buffer.ref), buffer.to_bytes())]
        self._unsent += b"".join(map(_frame, parts))
        if message.msgtype == "OK":
            # Nothing waits for it, so it can travel with the answer that follows.
            self._timer = self._timer or asyncio.get_running_loop().call_later(0.1, self._flush)
        elif written := self._flush():
            with suppress(StreamClosedError):
                await written

    def _flush(self) -> Any:
        if self._timer:
            self._timer.cancel()
        frames, self._unsent, self._timer = self._unsent, b"", None
        # A picture may be on its way to a tab that has just closed.
        return self.ws_connection and not self.ws_connection.is_closing() and self.ws_connection.stream.write(frames)


def _frame(part: str | bytes) -> bytes:
    """A whole websocket message from a server (RFC 6455, section 5.2)."""
    kind, payload = (0x81, part.encode()) if isinstance(part, str) else (0x82, part)
    if (size := len(payload)) < 126:
        return struct.pack("!BB", kind, size) + payload
    return (struct.pack("!BBH", kind, 126, size) if size < 65536 else struct.pack("!BBQ", kind, 127, size)) + payload
