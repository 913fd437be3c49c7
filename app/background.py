"""Work that is too slow for the slider's path. The newest request wins, and nothing queues."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Generic, TypeVar

from herbivory.models.analysis.follow import Wanted
from herbivory.models.errors import Cancelled, InputError

Result = TypeVar("Result")

# Apart, so that a first sketch never waits behind another visitor's refinement.
_SKETCHES = ThreadPoolExecutor(4, thread_name_prefix="herbivory-sketch")
_REFINEMENTS = ThreadPoolExecutor(4, thread_name_prefix="herbivory-refine")
_REST = 0.2
"""Seconds between stages. It limits the rate of sketches during a drag, and starts refinement only after one."""

log = logging.getLogger("herbivory")


class Background(Generic[Result]):
    """Runs one request at a time, in stages of rising quality, and shows each stage's result on the page.

    The first stage always finishes, so that a picture keeps moving under a drag. A newer request cancels the rest.
    """

    def __init__(self, document: Any, show: Callable[[Result], None], fail: Callable[[str], None]) -> None:
        self._document, self._show, self._fail = document, show, fail
        self._next: Sequence[Callable[[Wanted], Result]] | None = None
        self._task: asyncio.Task[None] | None = None
        self._sketching = True
        self._closed = False
        self._epoch = 0

    def request(self, *stages: Callable[[Wanted], Result], sketch: bool = True) -> None:
        """Without `sketch`, even the first stage is slow, and can be cancelled."""
        self._next, self._sketching = stages, sketch
        if self._task is None or self._task.done():
            self._task = asyncio.get_running_loop().create_task(self._work())

    def discard(self) -> None:
        """Show nothing more of what has been requested so far."""
        self._next = ()
        self._epoch += 1

    def close(self) -> None:
        self._closed = True

    def _wanted(self) -> bool:
        return self._next is None and not self._closed

    def _alive(self) -> bool:
        return not self._closed

    async def _work(self) -> None:
        loop = asyncio.get_running_loop()
        while self._next is not None and not self._closed:
            stages, sketch, epoch, self._next = self._next, self._sketching, self._epoch, None
            if not sketch:
                await asyncio.sleep(_REST)
            for stage in stages if sketch or self._wanted() else ():
                pool, wanted = (_SKETCHES, self._alive) if sketch else (_REFINEMENTS, self._wanted)
                try:
                    result = await loop.run_in_executor(pool, stage, wanted)
                except Cancelled:
                    break
                except Exception as error:
                    self._deliver(epoch, partial(self._fail, _explain(error)))
                    break
                self._deliver(epoch, partial(self._show, result))
                await asyncio.sleep(_REST)
                sketch = False
                if not self._wanted():
                    break

    def _deliver(self, epoch: int, action: Callable[[], None]) -> None:
        def deliver() -> None:
            if epoch == self._epoch:
                action()

        if not self._closed:
            self._document.add_next_tick_callback(deliver)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    log.error("A computation failed.", exc_info=error)
    return "A computation failed, so part of the page may be out of date. The server's log has the details."
