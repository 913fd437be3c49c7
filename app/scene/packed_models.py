"""Pack the text of a typed model into a link, and unpack it."""

import base64
import zlib
from contextlib import suppress
from functools import lru_cache

from herbivory.models.declarations import MAX_BYTES
from herbivory.models.errors import InputError


@lru_cache(maxsize=64)
def pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def unpack(packed: str) -> str:
    unpacker = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        text = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), MAX_BYTES).decode()
        if unpacker.eof:
            return text
    raise InputError("The model in this link is damaged or cut short. Copy the whole link.")
