"""Give freed memory back to the system.

The C library of most Linux systems, glibc, keeps a heap for each of many threads, and shrinks one only from its end.
The arrays of a large job are freed, but any small block after them keeps their pages. Over a few heavy visits each
thread's heap thus grows to the largest job that it has run.
"""

import ctypes
import platform
import threading
import time

_INTERVAL = 10.0
"""Seconds. A page that is given back must be cleared when it is next used, so this is not done after every job."""


def release_freed_memory() -> None:
    """Return the free pages of every heap. Other C libraries have no such call."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def keep_releasing_memory() -> None:
    """Release freed memory now and then, on a thread, for the rest of this process's life."""

    def repeat() -> None:
        while True:
            time.sleep(_INTERVAL)
            release_freed_memory()

    threading.Thread(target=repeat, name="herbivory-memory", daemon=True).start()
