"""Work that takes many seconds, as a fit does. Only a few run at once, and visitors who ask the same share one."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from herbivory.app.jobs.background import explain_failure
from herbivory.models.errors import Cancelled
from herbivory.models.work import CancellationToken, give_way

Result = TypeVar("Result")
Work = Callable[[CancellationToken, Callable[[Result], None]], Result]
"""A job's function. It is given a cancellation token, and a function by which to report rough results."""

AT_ONCE = 2
"""Each job can use every core, so more would only slow them all. With one, a long job would keep everyone waiting."""
_KEPT = 24
"""Finished jobs that visitors can share. A fit takes about a megabyte."""


class Job(Generic[Result]):
    """What is known of one job so far. Its thread writes here, and its watchers read."""

    def __init__(self, key: Hashable | None) -> None:
        self.key = key
        self.watchers = 0
        self.finished = False
        self.latest: Result | None = None
        self.failure = ""
        self.abandoned = False


class LongJobs(Generic[Result]):
    """Runs jobs in the order in which they were asked for, and stops those that nobody watches."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(AT_ONCE, thread_name_prefix="herbivory-long", initializer=give_way)
        self._shared: dict[Hashable, Job[Result]] = {}
        self._waiting: list[Job[Result]] = []
        self._lock = threading.Lock()

    def watch(self, work: Work[Result], key: Hashable | None) -> Job[Result]:
        """Join the job that has this key, or else start one. A job with no key is never shared or kept."""
        with self._lock:
            job = self._shared.pop(key, None)
            if job is None or job.abandoned or job.failure:
                job = Job(key)
                self._waiting.append(job)
                self._threads.submit(self._run, job, work)
            job.watchers += 1
            if key is not None:
                self._shared[key] = job
            unwatched = [each for each in self._shared.values() if not each.watchers]
            for old in unwatched[:-_KEPT]:
                del self._shared[old.key]
            return job

    def leave(self, job: Job[Result]) -> None:
        """Stop watching a job. If nobody else does, it is stopped."""
        with self._lock:
            job.watchers -= 1
            if not job.watchers and not job.finished:
                job.abandoned = True
                self._shared.pop(job.key, None)

    def place_in_line(self, job: Job[Result]) -> int:
        """Return 1 for the job that will start next, 2 for the one after it, and 0 for one that has started."""
        with self._lock:
            line = [each for each in self._waiting if not each.abandoned]
        return line.index(job) + 1 if job in line else 0

    def _run(self, job: Job[Result], work: Work[Result]) -> None:
        def report(rough: Result) -> None:
            job.latest = rough

        with self._lock:
            self._waiting.remove(job)
        cancellation = CancellationToken(lambda: job.abandoned)
        try:
            cancellation.raise_if_cancelled()
            job.latest = work(cancellation, report)
        except Cancelled:
            job.latest = None
        except Exception as error:
            job.failure = explain_failure(error)
        job.finished = True
