"""Where compiled code is kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
import platformdirs

from herbivory.models.atomic_files import replacing
from herbivory.models.errors import InputError
from herbivory.models.kernels.precisions import processor_features

MOST_STEPS = 200
"""Models' steps kept in the folder. The oldest go first."""
_DRAFT_SECONDS = 600
"""A file is written in a moment, so a draft that is older than this belongs to no process."""


@cache
def cache_folder() -> Path | None:
    """Return the folder for compiled code, or None where nothing can be written.

    It is named after the processor, whose machine code would not be safe on another, and after the source that
    writes the kernels, in which numba would not notice a change.
    """
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name(), numba.config.CPU_FEATURES, processor_features()
    digest = hashlib.sha256(repr([numba.__version__, processor]).encode())
    for source in sorted([*(here := Path(__file__).parent).glob("*.py"), here.parent / "equations" / "translation.py"]):
        digest.update(source.read_bytes())
    root = os.environ.get("HERBIVORY_CACHE") or platformdirs.user_cache_dir("herbivory")
    folder = Path(root) / digest.hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    # numba will not even read a cache that it cannot write, as in a read-only image.
    with suppress(OSError):
        scratch = Path(tempfile.mkdtemp(prefix="herbivory-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        with suppress(OSError):
            for source in folder.glob("*/*"):
                (scratch / source.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(source, scratch / source.relative_to(folder))
        return scratch
    return None


def _delete_damaged_files(folder: Path) -> None:
    """Delete the files that were cut short, as by a full disk. A whole one is a pickle, and ends in a full stop."""
    for path in folder.glob("*/*.nb[ic]"):
        with suppress(OSError):
            with path.open("rb") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                whole = file.read() == b"."
            if not whole:
                path.unlink()


def _delete_abandoned_drafts(folder: Path) -> None:
    """Delete the drafts, ours and numba's, of a process that was stopped while it wrote them."""
    for path in [*folder.glob(".*.draft"), *folder.glob("*/*.nb[ic].tmp.*")]:
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _DRAFT_SECONDS:
                path.unlink()


def save_source(name: str, source: str) -> Path | None:
    """Write a kernel's source to the cache, and return its path or None. numba caches only code from a file."""
    folder = cache_folder()
    if folder is None:
        return None
    path = folder / f"{name}.py"
    try:
        if not path.exists():
            with replacing(path) as draft:
                draft.write_text(source)
            _delete_abandoned_drafts(folder)
            for old in sorted(folder.glob("herbivory_step_*.py"), key=os.path.getmtime)[:-MOST_STEPS]:
                forget(old)
                old.unlink(missing_ok=True)
    except (InputError, OSError):
        return None
    return path


def forget(source: Path) -> None:
    """Remove what was compiled from this file."""
    for path in source.parent.glob(f"*/{source.stem}.*"):
        path.unlink(missing_ok=True)


def share_cache() -> None:
    """Give other libraries our folder too. Datashader cannot even be imported where numba finds none to write to."""
    if (folder := cache_folder()) and not numba.config.CACHE_DIR:
        # Our own kernels are compiled again if they fail to load, but another library would fail with them.
        _delete_damaged_files(folder)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(folder)


def is_warm() -> bool:
    """Return whether an earlier run has left compiled kernels."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("*/herbivory_trace_*.nbi"))
