"""Work that is too slow for the slider's path. The newest request wins, and nothing queues."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from typing import Generic, TypeVar

from herbivory.models.errors import Cancelled, InputError
from herbivory.models.work import CancellationToken, give_way

Result = TypeVar("Result")

# Apart, so that a first sketch never waits behind another visitor's refinement.
_SKETCHES = ThreadPoolExecutor(3, thread_name_prefix="herbivory-sketch")
_REFINEMENTS = ThreadPoolExecutor(5, thread_name_prefix="herbivory-refine", initializer=give_way)
# At full priority: a trial inherits its thread's, and would run out of time on a busy machine.
_TRIALS = ThreadPoolExecutor(5, thread_name_prefix="herbivory-trial")
TURNS = 2
"""How many refinements one visitor may run at once, so that some threads are always left for the others."""
_STILL = 0.7
"""Seconds without a request, after which a visitor is taken to be looking and not dragging."""

_BUSY = 0.6
"""The share of the event loop's time above which refinements wait."""

log = logging.getLogger("herbivory")


def on_the_loop() -> bool:
    try:
        return bool(asyncio.get_running_loop())
    except RuntimeError:
        return False


class _Load:
    """How busy the event loop has lately been. Only its own thread may ask."""

    def __init__(self) -> None:
        self._since, self._spent, self._share = 0.0, 0.0, 0.0

    async def eased(self, patience: float) -> None:
        """Other work slows the loop even on another core, where the two share a cache or a processor."""
        latest = time.monotonic() + patience
        while (now := time.monotonic()) < latest:
            if now > self._since + 0.5:
                self._share = (time.thread_time() - self._spent) / (now - self._since)
                self._since, self._spent = now, time.thread_time()
            if self._share < _BUSY:
                return
            await asyncio.sleep(0.2)


_load = _Load()


class Background(Generic[Result]):
    """Runs one request at a time, in stages of rising quality, and shows each stage's result on the page.

    The first stage always finishes, so that a picture keeps moving under a drag. A newer request cancels the rest.
    `rest` gives the seconds between sketches while requests keep coming. Refinement starts only once they have stopped.
    """

    def __init__(
        self,
        deliver: Callable[[Callable[[], None]], None],
        show: Callable[[Result], None],
        fail: Callable[[str], None],
        turns: asyncio.Semaphore,
        rest: Callable[[], float],
    ) -> None:
        self._deliver, self._show, self._fail, self._turns, self._rest = deliver, show, fail, turns, rest
        self._next: Sequence[Callable[[CancellationToken], Result]] | None = None
        self._task: asyncio.Task[None] | None = None
        self._sketching, self._trial = True, False
        self._closed = False
        self._epoch, self._asked = 0, 0.0
        self._requests = 0
        self.behind = False
        """Whether the page has yet to show anything for the newest request."""
        self.failure = ""
        """Why the newest request failed, if it did."""

    def request(self, *stages: Callable[[CancellationToken], Result], sketch: bool = True, trial: bool = False) -> None:
        """Without `sketch`, even the first stage is slow, and can be cancelled.

        A `trial` compiles a typed model, which takes seconds, so it leaves the threads for sketches free.
        """
        self._next, self._sketching, self._trial = stages, sketch, trial
        self._asked = time.monotonic()
        self._requests += 1
        self.behind, self.failure = True, ""
        if self._task is None or self._task.done():
            self._task = asyncio.get_running_loop().create_task(self._work())

    def discard(self) -> None:
        """Show nothing more of what has been requested so far."""
        self._next = ()
        self._epoch += 1
        self.behind, self.failure = False, ""

    def close(self) -> None:
        self._closed = True

    def _is_superseded(self) -> bool:
        return self._next is not None or self._closed

    def _is_closed(self) -> bool:
        return self._closed

    async def _work(self) -> None:
        while self._next is not None and not self._closed:
            stages, self._next = self._next, None
            sketch, trial, epoch, request = self._sketching, self._trial, self._epoch, self._requests
            if stages and not sketch:
                await self._pause()
            for stage in stages:
                try:
                    await _load.eased(0 if sketch else self._rest())
                    async with nullcontext() if sketch else self._turns:
                        result = await self._run(stage, sketch, trial)
                except Cancelled:
                    break
                except Exception as error:
                    self._deliver(partial(self._report, epoch, request, explain_failure(error)))
                    break
                self._deliver(partial(self._present, epoch, request, result))
                await (self._pause() if sketch else asyncio.sleep(0))
                sketch = False

    async def _pause(self) -> None:
        rest = self._rest()
        latest = time.monotonic() + rest
        await asyncio.sleep(min(rest, _STILL))
        # In a crowd the steps of a drag come further apart.
        while (left := min(latest, self._asked + _STILL + rest / 16) - time.monotonic()) > 0:
            await asyncio.sleep(left)

    async def _run(self, stage: Callable[[CancellationToken], Result], sketch: bool, trial: bool) -> Result:
        pool = _SKETCHES if sketch else _REFINEMENTS
        cancellation = CancellationToken(self._is_closed if sketch else self._is_superseded)

        def run() -> Result:
            # It may have waited long for a thread.
            cancellation.raise_if_cancelled()
            return stage(cancellation)

        cancellation.raise_if_cancelled()
        return await asyncio.get_running_loop().run_in_executor(_TRIALS if trial else pool, run)

    def _present(self, epoch: int, request: int, result: Result) -> None:
        if epoch == self._epoch and not self._closed:
            if request == self._requests:
                self.behind = False
            self._show(result)

    def _report(self, epoch: int, request: int, failure: str) -> None:
        # The failure of an earlier request says nothing of the setting that is now in force.
        if epoch == self._epoch and request == self._requests and not self._closed:
            self.failure = failure
            self._fail(failure)


def explain_failure(error: Exception) -> str:
    """Return what a visitor is told of an error. One that is not their own goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A computation failed.", exc_info=error)
    return "A computation failed, so part of the page may be out of date. The server's log has the details."
