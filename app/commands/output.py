"""How commands print."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

from herbivory.app.commands.progress import LINE


def print_json(value: object) -> None:
    """Print a value as strict JSON, on one line."""
    print(json.dumps(_strict(value), allow_nan=False))


def _strict(value: object) -> object:
    """Replace what JSON lacks: an infinity or a NaN by null, and a complex number by its two parts."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return _strict([value.real, value.imag])
    if isinstance(value, Mapping):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return value


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]], if_empty: str = "") -> None:
    """Print rows in aligned columns under their heads, or `if_empty` if there are none."""
    if not rows:
        print(if_empty)
        return
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    for row in heads, *rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def warn(message: str) -> None:
    """Print a message on standard error. If that cannot be written, only the exit status tells of a failure."""
    with LINE.erased(), suppress(OSError):
        print(f"herbivory: {message}", file=sys.stderr, flush=True)
