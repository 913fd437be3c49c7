"""The one bounded pool of threads that all heavy work shares, and the way to call work off."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from herbivory.models.errors import Cancelled, InputError, quoted

Tile = TypeVar("Tile")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Told how many cells or runs are done, and how many there are."""
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


@dataclass(frozen=True)
class CancellationToken:
    """Tells a computation, between its pieces of work, whether its result is still needed."""

    is_cancelled: Callable[[], bool]

    def raise_if_cancelled(self) -> None:
        if self.is_cancelled():
            raise Cancelled


NEVER_CANCELLED = CancellationToken(lambda: False)


def thread_count() -> int:
    """HERBIVORY_THREADS, or else the number of cores that this process may use."""
    given = os.environ.get("HERBIVORY_THREADS")
    if not given:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min([cores, *map(math.ceil, _quotas(_GROUPS, _OWN_GROUPS))])
    if not (given.isdecimal() and len(given) < 5 and int(given) > 0):
        raise InputError(f"HERBIVORY_THREADS must be a whole number from 1 to 9999; got {quoted(given)}.")
    return int(given)


@cache
def _quotas(root: Path, listing: Path) -> list[float]:
    """The limits, in cores, of this process's control groups and those above them. A container sets one."""
    groups, quotas = {Path()}, []
    with suppress(OSError):
        own = [Path(line.rpartition(":")[2].lstrip("/")) for line in listing.read_text().splitlines()]
        groups |= {group for path in own for group in (path, *path.parents)}
    for group in groups:
        for files in (
            [root / group / "cpu.max"],
            [root / "cpu" / group / f"cpu.cfs_{n}_us" for n in ("quota", "period")],
        ):
            # No limit is written as max, or as -1.
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                quotas += [quota / period] * (quota > 0)
    return quotas


def give_way() -> None:
    """Lower this thread's priority, so that the event loop gets a core first. Only Linux can, for one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because threads do not survive a fork.
    return ThreadPoolExecutor(threads, thread_name_prefix="herbivory-kernel", initializer=give_way)


def run_tiles(work: Callable[[Tile], Result], tiles: Iterable[Tile]) -> Iterator[Result]:
    """Yield `work(tile)` in order. Only a few tiles wait at a time, so that concurrent jobs take turns."""
    threads, tiles = thread_count(), list(tiles)
    if len(tiles) == 1:
        # A small job does not wait behind the tiles of large ones.
        yield work(tiles[0])
        return
    pool = _pool(threads, os.getpid())
    waiting: deque[Future[Result]] = deque()
    try:
        for tile in tiles:
            waiting.append(pool.submit(work, tile))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
