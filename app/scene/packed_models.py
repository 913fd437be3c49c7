"""Pack the text of a typed model into a link, and unpack it."""

import base64
import zlib
from contextlib import suppress
from functools import lru_cache

from herbivory.models.declarations import MAX_BYTES
from herbivory.models.errors import InputError


@lru_cache(maxsize=64)
def pack(text: str) -> str:
    """Compress a text, and write it in letters that need no escaping in a URL."""
    compressed = zlib.compress(text.encode(), zlib.Z_BEST_COMPRESSION)
    return base64.urlsafe_b64encode(compressed).decode().rstrip("=")


def unpack(packed: str) -> str:
    """Return the text that `pack` was given. No more than the largest model file is ever unpacked."""
    unpacker = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        text = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), MAX_BYTES).decode()
        if unpacker.eof:
            return text
    raise InputError("The model in this link is damaged or cut short. Copy the whole link.")
