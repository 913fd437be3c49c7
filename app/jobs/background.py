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

_POOL_SIZE = 5
"""The threads in each pool. There are more than one visitor may take, so some are always left for the others."""
SKETCH_TURNS = 3
"""How many sketches one visitor may run at once."""
REFINEMENT_TURNS = 2
"""How many refinements one visitor may run at once."""

# The pools are separate, so that a first sketch never waits behind another visitor's refinement.
_SKETCHES = ThreadPoolExecutor(_POOL_SIZE, thread_name_prefix="herbivory-sketch")
_REFINEMENTS = ThreadPoolExecutor(_POOL_SIZE, thread_name_prefix="herbivory-refine", initializer=give_way)
# These keep full priority. A trial inherits its thread's, and would otherwise run out of time on a busy machine.
_TRIALS = ThreadPoolExecutor(_POOL_SIZE, thread_name_prefix="herbivory-trial")

_LONGEST_OLD_SKETCH = 5.0
"""Seconds after which a sketch gives way to a newer request. One so slow would not keep a picture moving."""
_STILL = 0.7
"""Seconds without a request, after which a visitor is taken to be looking and not dragging."""
_STILL_PER_REST = 1 / 16
"""The share of the rest between sketches that is added to `_STILL`. In a crowd a drag's steps come further apart."""
_BUSY = 0.6
"""The share of the event loop's time above which refinements wait."""
_LOAD_WINDOW = 0.5
"""The least seconds over which that share is measured, so that one slow step does not count as a busy loop."""
_LOAD_CHECK_INTERVAL = 0.2
"""Seconds between the checks of a refinement that waits for the loop."""

log = logging.getLogger("herbivory")


def on_the_loop() -> bool:
    """Say whether this thread is running an event loop."""
    try:
        return bool(asyncio.get_running_loop())
    except RuntimeError:
        return False


class _Load:
    """A measure of how busy the event loop has lately been. Only the loop's own thread may use it."""

    def __init__(self) -> None:
        self._measured_at = 0.0
        self._thread_time = 0.0
        self._busy_share = 0.0

    async def wait_until_low(self, patience: float) -> None:
        """Wait until the loop is not busy, but for no more than `patience` seconds.

        Other work slows the loop even on another core, where the two share a cache or a processor.
        """
        deadline = time.monotonic() + patience
        while (now := time.monotonic()) < deadline:
            if now > self._measured_at + _LOAD_WINDOW:
                self._busy_share = (time.thread_time() - self._thread_time) / (now - self._measured_at)
                self._measured_at = now
                self._thread_time = time.thread_time()
            if self._busy_share < _BUSY:
                return
            await asyncio.sleep(_LOAD_CHECK_INTERVAL)


_load = _Load()


class Turns:
    """One visitor's share of the threads."""

    def __init__(self) -> None:
        self.sketches = asyncio.Semaphore(SKETCH_TURNS)
        self.refinements = asyncio.Semaphore(REFINEMENT_TURNS)


class Background(Generic[Result]):
    """Runs one request at a time, in stages of rising quality, and shows each stage's result on the page.

    The first stage finishes unless it is very slow, so that a picture keeps moving under a drag. A newer request
    cancels the rest, and discarding or closing cancels every stage. Refinement starts only once requests have stopped.

    Parameters
    ----------
    deliver
        Runs an action as one step of the page.
    show
        Is given each stage's result.
    fail
        Is given the message of a failure.
    turns
        The visitor's share of the threads.
    rest
        Returns the seconds between sketches while requests keep coming.
    """

    def __init__(
        self,
        deliver: Callable[[Callable[[], None]], None],
        show: Callable[[Result], None],
        fail: Callable[[str], None],
        turns: Turns,
        rest: Callable[[], float],
    ) -> None:
        self._deliver = deliver
        self._show = show
        self._fail = fail
        self._turns = turns
        self._rest = rest
        self._next: Sequence[Callable[[CancellationToken], Result]] | None = None
        self._task: asyncio.Task[None] | None = None
        self._sketching = True
        self._trial = False
        self._closed = False
        self._epoch = 0
        """The number of discards so far. A result that was requested before the last one is not shown."""
        self._requested_at = 0.0
        self._requests = 0
        self.behind = False
        """Whether the page has yet to show anything for the newest request."""
        self.failure = ""
        """Why the newest request failed, if it did."""

    def request(self, *stages: Callable[[CancellationToken], Result], sketch: bool = True, trial: bool = False) -> None:
        """Ask for these stages to be run, in place of any request that is still waiting.

        Without `sketch`, even the first stage counts as slow, and can be cancelled. A `trial` compiles a typed model,
        which takes seconds, so it leaves the threads for sketches free. A newer request cancels it.
        """
        self._next = stages
        self._sketching = sketch
        self._trial = trial
        self._requested_at = time.monotonic()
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
        """Cancel all work, and accept no more."""
        self._closed = True

    def _is_superseded(self) -> bool:
        return self._next is not None or self._closed

    async def _work(self) -> None:
        """Run the waiting request, and then any that has come meanwhile."""
        while self._next is not None and not self._closed:
            stages, self._next = self._next, None
            sketch, trial = self._sketching, self._trial
            epoch, request = self._epoch, self._requests
            if stages and not sketch:
                await self._pause()
            for stage in stages:
                try:
                    await _load.wait_until_low(0 if sketch else self._rest())
                    result = await self._run(stage, sketch, trial, epoch)
                except Cancelled:
                    break
                except Exception as error:
                    self._deliver(partial(self._report, epoch, request, explain_failure(error)))
                    break
                self._deliver(partial(self._present, epoch, request, result))
                if sketch:
                    await self._pause()
                else:
                    await asyncio.sleep(0)
                sketch = False

    async def _pause(self) -> None:
        """Wait until the visitor has stopped dragging, but for no longer than the rest between sketches."""
        rest = self._rest()
        deadline = time.monotonic() + rest
        stillness = _STILL + _STILL_PER_REST * rest
        await asyncio.sleep(min(rest, _STILL))
        while (remaining := min(deadline, self._requested_at + stillness) - time.monotonic()) > 0:
            await asyncio.sleep(remaining)

    async def _run(self, stage: Callable[[CancellationToken], Result], sketch: bool, trial: bool, epoch: int) -> Result:
        """Run one stage in the pool for its kind, with that kind's rule for cancellation."""
        if trial:
            return await _run_on(_TRIALS, stage, CancellationToken(self._is_superseded))
        if not sketch:
            async with self._turns.refinements:
                return await _run_on(_REFINEMENTS, stage, CancellationToken(self._is_superseded))
        deadline = math.inf

        def is_unwanted() -> bool:
            if self._closed or epoch != self._epoch:
                return True
            return self._is_superseded() and time.monotonic() > deadline

        def timed(cancellation: CancellationToken) -> Result:
            nonlocal deadline
            # The wait for a thread does not count, or in a crowd a dragging visitor might never reach one.
            deadline = time.monotonic() + _LONGEST_OLD_SKETCH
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
