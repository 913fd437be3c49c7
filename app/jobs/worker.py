"""Two more processes for background work, started when the server grows crowded.

Kernels release the interpreter lock, but the analysis between them does not. With a class on the sliders, the event
loop would spend most of its time waiting for that lock. One process takes quick jobs, and the other slow ones.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any

from herbivory.app.jobs.processes import JobProcess, ProcessEnded, RemoteJob
from herbivory.models.errors import Cancelled
from herbivory.models.work import CancellationToken

CROWD = 6
"""The number of visitors at which they start. Each takes some 400 MB, which a few visitors do not need."""
MOST_RESTARTS = 5
"""The most restarts of a worker in an hour. One that ends more often would go on ending, and a start takes seconds."""
_HOUR = 3600.0
_HEAD_START = 0.5
"""Seconds for which a job has its worker to itself. Most end in that time, and so leave a core to the sliders."""
CHECK_INTERVAL = 0.1
"""Seconds between the checks for cancellation of a thread that waits."""
_ATTEMPTS = 2
"""How often a job is tried. Another job may have ended its worker once, but after twice it is the likely cause."""

log = logging.getLogger("herbivory")


class WorkerLost(Exception):
    """A job's worker ended each time that it was tried. The message is fit to show to a visitor."""


class Worker:
    """One process, which is replaced when it ends. Jobs start in turn, and a long one goes on beside the next."""

    def __init__(self, warm_up: Callable[[], None], most_restarts: int = MOST_RESTARTS) -> None:
        self._warm_up = warm_up
        self._most_restarts = most_restarts
        self._restarted_at: list[float] = []
        self._stopped = False
        self._turn = threading.Lock()
        self._replacing = threading.Lock()
        with self._replacing:
            self._process: JobProcess | None = JobProcess(warm_up, self._replace)

    @property
    def starting(self) -> bool:
        """Whether a process has been started, and is not yet ready for jobs."""
        process = self._process
        return process is not None and not process.ready

    def stop(self) -> None:
        """End the process at once, even while it starts."""
        with self._replacing:
            self._stopped = True
            if self._process is not None:
                self._process.kill()

    def run(self, compute: Callable[..., Any], arguments: Sequence[Any], cancellation: CancellationToken) -> Any:
        """Return `compute(*arguments, cancellation)`.

        It runs here until the first process is ready, and once no more are started. In between it waits for a
        replacement, since whatever ended a worker might end the server.
        """
        for attempt in range(_ATTEMPTS):
            process = self._ready_process(cancellation)
            if process is None and attempt == 0:
                return compute(*arguments, cancellation)
            if process is None:
                break
            try:
                return self._run_in(process, compute, arguments, cancellation)
            except ProcessEnded:
                cancellation.raise_if_cancelled()
        raise WorkerLost(
            "A computation was lost, since the process that ran it ended, perhaps for lack of memory. "
            "Part of the page may be out of date."
        )

    def _ready_process(self, cancellation: CancellationToken) -> JobProcess | None:
        """Return the process once it is ready, or None if it is the first and still starting, or there is none."""
        while not self._stopped:
            process = self._process
            if process is not None and process.ready:
                return process
            is_first_start = process is not None and not process.ended and not self._restarted_at
            if process is None or is_first_start:
                return None
            cancellation.raise_if_cancelled()
            time.sleep(CHECK_INTERVAL)
        raise Cancelled

    def _run_in(
        self,
        process: JobProcess,
        compute: Callable[..., Any],
        arguments: Sequence[Any],
        cancellation: CancellationToken,
    ) -> Any:
        # A job waits here and not in the process, so that it can leave at once if it is cancelled.
        while not self._turn.acquire(timeout=CHECK_INTERVAL):
            cancellation.raise_if_cancelled()
        try:
            cancellation.raise_if_cancelled()
            job = process.submit(compute, arguments)
            _wait_for(job, process, cancellation, _HEAD_START)
        finally:
            self._turn.release()
        _wait_for(job, process, cancellation, float("inf"))
        return job.result()

    def _replace(self) -> None:
        """Start a process in place of one that has ended, unless that has happened too often."""
        with self._replacing:
            if self._stopped:
                return
            now = time.monotonic()
            self._restarted_at = [moment for moment in self._restarted_at if now - moment < _HOUR]
            self._restarted_at.append(now)
            replacement = None
            if len(self._restarted_at) > self._most_restarts:
                log.warning("A worker process keeps ending, and is not replaced. The server does its work now.")
            else:
                log.warning("A worker process has ended, perhaps for lack of memory. Another is starting.")
                try:
                    replacement = JobProcess(self._warm_up, self._replace)
                except OSError as error:
                    log.warning("It could not start (%s). The server does its work now.", error)
            self._process = replacement


def _wait_for(job: RemoteJob, process: JobProcess, cancellation: CancellationToken, seconds: float) -> None:
    """Wait until a job has ended or the time is up, and pass on its cancellation."""
    deadline = time.monotonic() + seconds
    while not wait([job.answer], CHECK_INTERVAL).done and time.monotonic() < deadline:
        if cancellation.is_cancelled():
            process.cancel(job)


class Workers:
    """The worker for quick jobs and the one for slow jobs. Until they are started, jobs run where they are asked."""

    def __init__(self) -> None:
        self._by_quickness: dict[bool, Worker] = {}
        self._may_start = True

    @property
    def starting(self) -> bool:
        """Whether either worker is not yet ready for jobs."""
        return any(each.starting for each in self._by_quickness.values())

    def start(self, warm_up: Callable[[], None]) -> None:
        """Start both workers, unless they have been started or stopped before."""
        if self._may_start:
            self._may_start = False
            self._by_quickness = {quick: Worker(warm_up) for quick in (True, False)}

    def stop(self) -> None:
        """End both workers for good."""
        self._may_start = False
        for each in self._by_quickness.values():
            each.stop()

    def run(
        self,
        compute: Callable[..., Any],
        arguments: Sequence[Any],
        cancellation: CancellationToken,
        quick: bool = False,
    ) -> Any:
        """Return `compute(*arguments, cancellation)`."""
        if quick in self._by_quickness:
            return self._by_quickness[quick].run(compute, arguments, cancellation)
        return compute(*arguments, cancellation)


worker = Workers()
