"""Work that is too slow for the slider's path. The newest request wins, and nothing queues."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Generic, TypeVar

from herbivory.app.jobs.worker import WorkerLost
from herbivory.models.errors import Cancelled, InputError
from herbivory.models.work import CancellationToken, give_way

Result = TypeVar("Result")

# Apart, so that a first sketch never waits behind another visitor's refinement.
_SKETCHES = ThreadPoolExecutor(5, thread_name_prefix="herbivory-sketch")
_REFINEMENTS = ThreadPoolExecutor(5, thread_name_prefix="herbivory-refine", initializer=give_way)
# At full priority: a trial inherits its thread's, and would run out of time on a busy machine.
_TRIALS = ThreadPoolExecutor(5, thread_name_prefix="herbivory-trial")
SKETCH_TURNS, REFINEMENT_TURNS = 3, 2
"""How many of each one visitor may run at once, so that some threads are always left for the others."""
_LONGEST_OLD_SKETCH = 5.0
"""Seconds after which a sketch gives way to a newer request. One so slow would not keep a picture moving."""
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


class Turns:
    """One visitor's share of the threads."""

    def __init__(self) -> None:
        self.sketches = asyncio.Semaphore(SKETCH_TURNS)
        self.refinements = asyncio.Semaphore(REFINEMENT_TURNS)


class Background(Generic[Result]):
    """Runs one request at a time, in stages of rising quality, and shows each stage's result on the page.

    The first stage finishes unless it is very slow, so that a picture keeps moving under a drag. A newer request
    cancels the rest, and discarding or closing cancels every stage.
    `rest` gives the seconds between sketches while requests keep coming. Refinement starts only once they have stopped.
    """

    def __init__(
        self,
        deliver: Callable[[Callable[[], None]], None],
        show: Callable[[Result], None],
        fail: Callable[[str], None],
        turns: Turns,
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

        A `trial` compiles a typed model, which takes seconds, so it leaves the threads for sketches free. A newer
        request cancels it.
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

    async def _work(self) -> None:
        while self._next is not None and not self._closed:
            stages, self._next = self._next, None
            sketch, trial, epoch, request = self._sketching, self._trial, self._epoch, self._requests
            if stages and not sketch:
                await self._pause()
            for stage in stages:
                try:
                    await _load.eased(0 if sketch else self._rest())
                    result = await self._run(stage, sketch, trial, epoch)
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

    async def _run(self, stage: Callable[[CancellationToken], Result], sketch: bool, trial: bool, epoch: int) -> Result:
        if trial:
            return await _run_on(_TRIALS, stage, CancellationToken(self._is_superseded))
        if not sketch:
            async with self._turns.refinements:
                return await _run_on(_REFINEMENTS, stage, CancellationToken(self._is_superseded))
        latest = math.inf

        def is_unwanted() -> bool:
            if self._closed or epoch != self._epoch:
                return True
            return self._is_superseded() and time.monotonic() > latest

        def timed(cancellation: CancellationToken) -> Result:
            nonlocal latest
            # The wait for a thread does not count, or in a crowd a dragging visitor might never reach one.
            latest = time.monotonic() + _LONGEST_OLD_SKETCH
            return stage(cancellation)

        async with self._turns.sketches:
            return await _run_on(_SKETCHES, timed, CancellationToken(is_unwanted))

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


async def _run_on(
    pool: ThreadPoolExecutor, stage: Callable[[CancellationToken], Result], cancellation: CancellationToken
) -> Result:
    def run() -> Result:
        # It may have waited long for a thread.
        cancellation.raise_if_cancelled()
        return stage(cancellation)

    cancellation.raise_if_cancelled()
    return await asyncio.get_running_loop().run_in_executor(pool, run)


def explain_failure(error: Exception) -> str:
    """Return what a visitor is told of an error. One that is not their own goes to the log."""
    if isinstance(error, InputError | WorkerLost):
        return str(error)
    log.error("A computation failed.", exc_info=error)
    return "A computation failed, so part of the page may be out of date. The server's log has the details."
