"""The one bounded pool of threads that all heavy work shares, and the ways to call work off and to watch it."""

import math
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from herbivory.models.errors import Cancelled, InputError, quoted

Tile = TypeVar("Tile")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Told how many cells or runs are done, and how many there are."""
_LONGEST_WAIT = 0.1
"""Seconds that a job waits for a thread of the pool, before it works on its next tile by itself."""
_LOW_PRIORITY = 10
"""The niceness of heavy work. Linux then gives it about a tenth of a core that the event loop wants too."""
_MOST_DIGITS = 4
"""The longest value of HERBIVORY_THREADS. No machine has more cores."""
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


@dataclass(frozen=True)
class CancellationToken:
    """Tells a computation, between its pieces of work, whether its result is still needed."""

    is_cancelled: Callable[[], bool]

    def raise_if_cancelled(self) -> None:
        """Raise `Cancelled` if the result is not needed any more."""
        if self.is_cancelled():
            raise Cancelled


NEVER_CANCELLED = CancellationToken(lambda: False)


@dataclass(eq=False)
class Stage:
    """A named part of a computation, and how much of it is done. The total is 0 while it is unknown."""

    name: str
    done: int = 0
    total: int = 0
    begun: float = field(default_factory=time.monotonic)

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total


UNNAMED = ""
"""The name of a stage that only counts the batches of the stage around it."""
_watched_stages: ContextVar[list[Stage] | None] = ContextVar("watched_stages", default=None)


@contextmanager
def watching_stages() -> Iterator[list[Stage]]:
    """Yield a list that holds this thread's stages while they are under way, the outermost first."""
    stages: list[Stage] = []
    token = _watched_stages.set(stages)
    try:
        yield stages
    finally:
        _watched_stages.reset(token)


@contextmanager
def stage(name: str) -> Iterator[Progress]:
    """Name the work in this block for whoever watches, and yield a function that reports how much of it is done.

    Examples
    --------
    >>> with watching_stages() as stages, stage("Sorting") as report:
    ...     report(1, 4)
    ...     [(each.name, each.done, each.total) for each in stages]
    [('Sorting', 1, 4)]
    """
    stages = _watched_stages.get()
    if stages is None:
        stages = []
    own = Stage(name)
    stages.append(own)
    try:
        yield own.report
    finally:
        stages.remove(own)


def with_progress(name: str, batches: Sequence[Tile]) -> Iterator[Tile]:
    """Yield the batches of some work, as a stage that reports how many are done.

    Examples
    --------
    >>> with watching_stages() as stages:
    ...     [stages[0].done for batch in with_progress("Searching for cycles", "abc")]
    [0, 1, 2]
    """
    with stage(name) as report:
        for done, batch in enumerate(batches):
            report(done, len(batches))
            yield batch


def thread_count() -> int:
    """Return HERBIVORY_THREADS, or else the number of cores that this process may use."""
    given = os.environ.get("HERBIVORY_THREADS")
    if not given:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min([cores, *map(math.ceil, _quotas(_GROUPS, _OWN_GROUPS))])
    if not (given.isdecimal() and len(given) <= _MOST_DIGITS and int(given) > 0):
        raise InputError(f"HERBIVORY_THREADS must be a whole number from 1 to 9999; got {quoted(given)}.")
    return int(given)


@cache
def _quotas(root: Path, listing: Path) -> list[float]:
    """Return the limits, in cores, of this process's control groups and those above them. A container sets one."""
    groups = {Path()}
    quotas = []
    with suppress(OSError):
        own = [Path(line.rpartition(":")[2].lstrip("/")) for line in listing.read_text().splitlines()]
        groups |= {group for path in own for group in (path, *path.parents)}
    for group in groups:
        version_2 = [root / group / "cpu.max"]
        version_1 = [root / "cpu" / group / "cpu.cfs_quota_us", root / "cpu" / group / "cpu.cfs_period_us"]
        for files in version_2, version_1:
            # No limit is written as max, or as -1.
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    quotas.append(quota / period)
    return quotas


def give_way() -> None:
    """Lower this thread's priority, so that the event loop gets a core first. Only Linux can, for one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _LOW_PRIORITY)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because threads do not survive a fork.
    return ThreadPoolExecutor(threads, thread_name_prefix="herbivory-kernel", initializer=give_way)


def run_tiles(work: Callable[[Tile], Result], tiles: Iterable[Tile]) -> Iterator[Result]:
    """Yield `work(tile)` in order. Only a few tiles wait at a time, so that concurrent jobs take turns.

    While other jobs hold every thread of the pool, the caller's own thread does the work.
    """
    threads, tiles = thread_count(), list(tiles)
    if len(tiles) == 1:
        # A small job does not wait behind the tiles of large ones.
        yield work(tiles[0])
        return
    pool = _pool(threads, os.getpid())
    waiting: deque[tuple[Tile, Future[Result]]] = deque()

    def next_result() -> Result:
        tile, future = waiting[0]
        wait([future], _LONGEST_WAIT)
        waiting.popleft()
        # Only a tile that has not started can be cancelled.
        if future.cancel():
            return work(tile)
        return future.result()

    try:
        unsent = deque(tiles)
        for _ in with_progress(UNNAMED, tiles):
            while unsent and len(waiting) <= threads:
                tile = unsent.popleft()
                waiting.append((tile, pool.submit(work, tile)))
            yield next_result()
    finally:
        for _, future in waiting:
            future.cancel()
