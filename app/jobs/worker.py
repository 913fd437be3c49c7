"""Two more processes for background work, started when the server grows crowded.

Kernels release the interpreter lock, but the analysis between them does not. With a class on the sliders, the event
loop would spend most of its time waiting for that lock. One process takes quick jobs, and the other slow ones.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from herbivory.models.errors import Cancelled
from herbivory.models.work import CancellationToken, give_way

CROWD = 6
"""The number of visitors at which they start. Each takes some 400 MB, which a few visitors do not need."""
_SLOTS = 32
_cancelled: Any = None


class Worker:
    def __init__(self) -> None:
        self._pools: dict[bool, tuple[ProcessPoolExecutor, Future[int]]] = {}
        self._started = False
        self._free = list(range(_SLOTS))

    @property
    def starting(self) -> bool:
        return any(not ready.done() for _, ready in self._pools.values())

    def start(self, warm_up: Callable[[], None]) -> None:
        if self._started:
            return
        self._started, context = True, multiprocessing.get_context("spawn")
        self._flags = context.RawArray("b", _SLOTS)
        for quick in True, False:
            pool = ProcessPoolExecutor(1, context, _begin, (self._flags, warm_up))
            with _deaf():
                self._pools[quick] = pool, pool.submit(os.getpid)

    def stop(self) -> None:
        """At once, and even while they start."""
        self._started, pools, self._pools = True, self._pools, {}
        for child in multiprocessing.active_children():
            child.kill()
        for pool, _ in pools.values():
            pool.shutdown()

    def run(
        self,
        compute: Callable[..., Any],
        arguments: Sequence[Any],
        cancellation: CancellationToken,
        quick: bool = False,
    ) -> Any:
        """`compute(*arguments, wanted)`: there if the process is ready, and otherwise here."""
        pool, ready = self._pools.get(quick, (None, None))
        if pool and ready and ready.done():
            slot = self._free.pop()
            self._flags[slot] = False
            try:
                job = pool.submit(_run, slot, compute, arguments)
                while not wait([job], 0.1).done:
                    self._flags[slot] |= cancellation.is_cancelled()
                return job.result()
            except BrokenExecutor:
                if self._pools.pop(quick, None):
                    logging.getLogger("herbivory").warning("A worker has ended. The server does its work now.")
                elif not self._pools:
                    raise Cancelled from None
            finally:
                self._free.append(slot)
        return compute(*arguments, cancellation)


@contextmanager
def _deaf() -> Iterator[None]:
    """Ctrl+C reaches the workers too, and they cannot ignore it until they have imported us. They inherit a mask."""
    if sys.platform == "win32":
        yield
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run(slot: int, compute: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    if _cancelled[slot]:
        raise Cancelled
    return compute(*arguments, CancellationToken(lambda: bool(_cancelled[slot])))


def _begin(flags: Any, warm_up: Callable[[], None]) -> None:
    global _cancelled
    _cancelled = flags
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    warm_up()
    # Only now, since until it is ready the server does its work.
    give_way()


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


worker = Worker()
