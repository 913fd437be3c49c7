"""Compile generated source, through the cache where there is one."""

import hashlib
import os
import sys
import threading
import types
from pathlib import Path
from typing import Any

import numba

from herbivory.models.kernels.jit import cache_folder, caching, in_written_order
from herbivory.models.kernels.lanes import BLOCK

MOST_FILES = 200
"""Steps kept in the cache folder. The oldest go first."""

_compiled: dict[str, Any] = {}
_compiling = threading.Lock()


def step_address(source: str) -> int:
    """The address of the compiled `step`, which kernels call through a pointer and so compile only once."""
    if source not in _compiled:
        with _compiling:
            if source not in _compiled:
                _compiled[source] = _compile(source)
    return int(_compiled[source].address)


def _compile(source: str) -> Any:
    module = types.ModuleType("herbivory_step_" + hashlib.sha256(source.encode()).hexdigest()[:20])
    path = _save(module.__name__, source)
    exec(compile(source, path or "<model>", "exec"), module.__dict__)
    # numba's cache finds a function's globals by importing its module.
    sys.modules[module.__name__] = module
    with caching() as cached, in_written_order():
        signature = numba.void(BLOCK, numba.intp)
        return numba.cfunc(signature, cache=cached and path is not None, error_model="numpy")(module.step)


def _save(name: str, source: str) -> str | None:
    """numba caches only what comes from a file."""
    folder = cache_folder()
    if folder is None:
        return None
    path = folder / f"{name}.py"
    try:
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_text(source)
            draft.replace(path)
            _prune(folder)
    except OSError:
        return None
    return str(path)


def _prune(folder: Path) -> None:
    for old in sorted(folder.glob("herbivory_step_*.py"), key=os.path.getmtime)[:-MOST_FILES]:
        for path in old, *folder.glob(f"*/{old.stem}.*"):
            path.unlink(missing_ok=True)
