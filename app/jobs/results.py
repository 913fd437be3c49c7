"""Results that all visitors share, so that equal requests are computed once. They hold science, and no scene."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from herbivory.app.jobs.worker import CHECK_INTERVAL, worker
from herbivory.models.work import CancellationToken

Result = TypeVar("Result")

_SHARED_BYTES = 64_000_000
"""The memory that the server gives to shared results."""
_ENTRY_BYTES = 2000
"""An allowance for each result's key and bookkeeping, so that tiny results cannot pile up without limit."""
_OBJECT_BYTES = 60
"""The rough size of a small Python object."""


class Results:
    """A cache of results. Once they take more than `limit` bytes, the least recently used are dropped."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._running: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def __call__(
        self,
        compute: Callable[..., Result],
        *arguments: Hashable,
        cancellation: CancellationToken,
        quick: bool = False,
        here: bool = False,
    ) -> Result:
        """Return `compute(*arguments, cancellation)`, from the cache if it is there.

        If another thread is computing it, wait for that thread, and take over if it gives up. Unless the work must be
        done `here`, the function, its arguments and its result must be fit to send to another process. There, a job
        that is `quick` never waits behind one that is not.
        """
        key = compute, arguments
        while True:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return cast(Result, self._kept[key][0])
                if (running := self._running.get(key)) is None:
                    self._running[key] = threading.Event()
                    break
            while not running.wait(CHECK_INTERVAL):
                cancellation.raise_if_cancelled()
        try:
            result = compute(*arguments, cancellation) if here else worker.run(compute, arguments, cancellation, quick)
            self._keep(key, result)
            return result
        finally:
            with self._lock:
                self._running.pop(key).set()

    def _keep(self, key: Hashable, result: object) -> None:
        size = _size_of(result) + _ENTRY_BYTES
        with self._lock:
            self._kept[key] = result, size
            self.size += size
            while self.size > self.limit:
                _, (_, dropped_size) = self._kept.popitem(last=False)
                self.size -= dropped_size


def _size_of(value: Any) -> int:
    """Estimate the bytes that a result takes."""
    if dataclasses.is_dataclass(value):
        return _size_of(list(vars(value).values()))
    if isinstance(value, list | tuple):
        return sum(map(_size_of, value)) + _OBJECT_BYTES
    return int(getattr(value, "nbytes", _OBJECT_BYTES))


shared = Results(_SHARED_BYTES)
