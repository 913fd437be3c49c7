"""Results that all visitors share, so that equal requests are computed once. They hold science, and no scene."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from herbivory.app.jobs.worker import worker
from herbivory.models.work import CancellationToken

Result = TypeVar("Result")


class Results:
    """The least recently used go first, once all of them pass `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self.limit, self.size = limit, 0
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
        """`compute(*arguments, cancellation)`. If another thread is at it, wait; if that one gives up, take over.

        Unless it must be done `here`, everything involved must be fit to send to another process. There, what is
        `quick` never waits behind what is not.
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
            while not running.wait(0.1):
                cancellation.raise_if_cancelled()
        try:
            result: Result = (
                compute(*arguments, cancellation) if here else worker.run(compute, arguments, cancellation, quick)
            )
            self._keep(key, result)
            return result
        finally:
            with self._lock:
                self._running.pop(key).set()

    def _keep(self, key: Hashable, result: object) -> None:
        size = _weight(result) + 2000
        with self._lock:
            self._kept[key] = result, size
            self.size += size
            while self.size > self.limit:
                self.size -= self._kept.popitem(last=False)[1][1]


def _weight(value: Any) -> int:
    if dataclasses.is_dataclass(value):
        return _weight(list(vars(value).values()))
    if isinstance(value, list | tuple):
        return sum(map(_weight, value)) + 60
    return int(getattr(value, "nbytes", 60))


shared = Results(64_000_000)
