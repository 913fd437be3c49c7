"""Write a file or a folder whole or not at all, and say why if it cannot be written."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from herbivory.models.errors import InputError

_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
"""A full disk, a full quota, and a file that is larger than the system allows."""
_LETTERS_KEPT = 40
"""How much of a name its draft keeps. That must fit the usual limit of 255 bytes, even if the name barely does."""


def is_out_of_room(error: OSError) -> bool:
    """Return whether a write failed for want of space."""
    return error.errno in _NO_ROOM


def cannot_write(place: Path | str, error: OSError) -> InputError:
    """Return the error to show for a write that failed."""
    remedy = "Free some space, or choose another place." if is_out_of_room(error) else "Choose another place."
    return InputError(f"Cannot write {place}: {error.strerror or error}. {remedy}")


def check_writable(path: Path) -> None:
    """Refuse a place where no file can be written, before the work that would fill it is done."""
    with _draft_for(path) as draft:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        # An empty file would fit even on a full disk.
        draft.write_bytes(b"\0")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft, which becomes the file `path` only if the block ends without an error.

    Otherwise the draft is deleted, and an earlier file stays as it was. An OSError is raised as an InputError.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with replacing(Path(folder, "counts.csv")) as draft:
    ...         _ = draft.write_text("1,2")
    ...     os.listdir(folder)
    ['counts.csv']
    """
    with _draft_for(path) as draft:
        yield draft
        # A network disk may report that it is full only now. Windows flushes only a file that is open for writing.
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        os.replace(draft, path)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Yield a new folder, which becomes `path` as the draft of `replacing` does. `path` must be absent or empty."""
    with _draft_for(path) as draft:
        draft.mkdir()
        yield draft
        # Windows renames nothing onto a folder, even an empty one.
        existed = path.is_dir()
        try:
            if existed:
                path.rmdir()
            os.replace(draft, path)
        finally:
            if existed:
                path.mkdir(exist_ok=True)


@contextmanager
def _draft_for(path: Path) -> Iterator[Path]:
    """Yield an unused hidden path beside `path`, and afterwards delete whatever is left there."""
    draft = path.parent / f".{path.name[:_LETTERS_KEPT]}.{secrets.token_hex(4)}.draft"
    try:
        yield draft
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()
