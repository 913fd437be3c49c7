"""A second process for background work, started when the server grows crowded.

Kernels release the interpreter lock, but the analysis between them does not. With a class on the sliders, the event
loop would spend most of its time waiting for that lock.
"""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from multiprocessing.managers import BaseManager
from typing import Any

from herbivory.models.work import Wanted, give_way

CROWD = 3
"""The number of visitors at which it starts. It takes some 500 MB, which one or two do not need."""
_SLOTS = 32
_cancelled: Any = None


class _Manager(BaseManager):
    """Serves each calling thread with a thread of its own."""


class _Runner:
    def run(self, slot: int, compute: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        return compute(*arguments, lambda: not _cancelled[slot])


_Manager.register("Runner", _Runner)


class Worker:
    def __init__(self) -> None:
        self._runner: Any = None
        self._started = self.starting = False
        self._free = list(range(_SLOTS))
        self._wanted: dict[int, Wanted] = {}

    def start(self) -> None:
        if not self._started:
            self._started = self.starting = True
            threading.Thread(target=self._serve, daemon=True).start()

    def stop(self) -> None:
        """Even while it starts. At exit, Python would wait for it, and it for the server."""
        self._started = True
        while True:
            starting, self._runner = self.starting, None
            for child in multiprocessing.active_children():
                child.kill()
            if not starting:
                return
            time.sleep(0.02)

    def run(self, compute: Callable[..., Any], arguments: Sequence[Any], wanted: Wanted) -> Any:
        """`compute(*arguments, wanted)`: there if the worker is ready, and otherwise here."""
        if (runner := self._runner) is not None:
            slot = self._free.pop()
            self._flags[slot], self._wanted[slot] = False, wanted
            try:
                return runner.run(slot, compute, arguments)
            except (EOFError, ConnectionError):
                if self._runner is not None:
                    logging.getLogger("herbivory").warning("The worker has ended. The server does its work now.")
                self._runner = None
            finally:
                del self._wanted[slot]
                self._free.append(slot)
        return compute(*arguments, wanted)

    def _serve(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._flags = context.RawArray("b", _SLOTS)
        manager: Any = _Manager(ctx=context)
        try:
            manager.start(_begin, [self._flags])
            self._runner = manager.Runner()
        except (EOFError, OSError):
            return
        finally:
            self.starting = False
        while self._runner is not None:
            for slot, wanted in list(self._wanted.items()):
                if not wanted() and self._wanted.get(slot) is wanted:
                    self._flags[slot] = True
            time.sleep(0.05)


def _begin(flags: Any) -> None:
    global _cancelled
    _cancelled = flags
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    import_module("herbivory.app.plots.computations")
    import_module("herbivory.app.jobs.compiling").prepare_all()
    threading.Thread(target=import_module("herbivory.app.plots.shading").warm_up, daemon=True).start()
    # Only now, since until it is ready the server does its work.
    give_way()


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


worker = Worker()
