"""How kernels are compiled, and where the compiled code is kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_redirecting = threading.RLock()


@cache
def cache_folder() -> Path | None:
    """The folder for compiled code, or None where nothing can be written.

    It is named after the processor, whose machine code would not be safe on another, and after all the kernels, since
    numba notices a change only in a kernel's own file.
    """
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name(), numba.config.CPU_FEATURES, processor_features()
    digest = hashlib.sha256(repr([numba.__version__, processor]).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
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


def processor_features() -> str:
    with suppress(RuntimeError):
        return str(llvm.get_host_cpu_features().flatten())
    return ""


@contextmanager
def caching() -> Iterator[bool]:
    """Point numba at our cache while a function is decorated, and yield whether there is one."""
    with _redirecting:
        folder, before = cache_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or before)
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = before


@contextmanager
def in_written_order() -> Iterator[None]:
    """Keep LLVM from reordering the machine code that it makes meanwhile.

    To save registers it would finish one register's chain of operations before it starts the next, and the processor
    would then wait on each result. The switch is global, so numba's lock keeps other compilations out.
    """
    with global_compiler_lock:
        llvm.set_option("herbivory", "-enable-misched=false")
        try:
            yield
        finally:
            llvm.set_option("herbivory", "-enable-misched=true")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock."""
    with caching() as cached:
        dispatcher = numba.njit(nogil=True, cache=cached, error_model="numpy")(function)
    dispatcher.compile = in_written_order()(dispatcher.compile)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _internal(function, forceinline=False)


def inline(function: Function) -> Function:
    """Like `routine`, but always inlined, so that lanes stay in registers."""
    return _internal(function, forceinline=True)


def _internal(function: Function, forceinline: bool) -> Function:
    # Unlike njit, this does not compile the function anew for each constant argument.
    options = {"forceinline": forceinline, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


def share_cache() -> None:
    """Give other libraries our folder too. Datashader cannot even be imported where numba finds none to write to."""
    if (folder := cache_folder()) and not numba.config.CACHE_DIR:
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(folder)


def is_warm() -> bool:
    """Whether an earlier run has left compiled kernels."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("kernels_*/*.nbi"))
