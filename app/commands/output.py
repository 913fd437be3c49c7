"""How commands print and save."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from herbivory.models.errors import InputError


def print_json(value: object) -> None:
    print(json.dumps(_strict(value), allow_nan=False))


def _strict(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return _strict([value.real, value.imag])
    if isinstance(value, Mapping):
        return {key: _strict(entry) for key, entry in value.items()}
    return [_strict(entry) for entry in value] if isinstance(value, list | tuple) else value


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]], if_empty: str = "") -> None:
    if not rows:
        print(if_empty)
        return
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    for row in heads, *rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def warn(message: str) -> None:
    print(f"herbivory: {message}", file=sys.stderr, flush=True)


def announce_compiling() -> None:
    from herbivory.models.kernels import is_warm

    if not is_warm():
        warn("compiling the kernels for this processor; later runs start at once.")


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, which appears only once the work has taken a second."""
    with tqdm(unit=f" {unit}", unit_scale=True, delay=1, mininterval=0.1 if sys.stderr.isatty() else 2) as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that becomes `path` only if all goes well. A bad path fails before the work is done."""
    draft = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        draft.touch()
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
