"""The worker processes: no job holds up another, and none is lost in silence."""

import logging
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import remote_jobs
from browser.driving import eventually, process_of

from herbivory.app.jobs.background import explain_failure
from herbivory.app.jobs.worker import Worker, WorkerLost
from herbivory.models.errors import Cancelled
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

pytestmark = pytest.mark.slow


@pytest.fixture
def start():
    """Starts a worker, and gives some threads from which to ask it."""
    workers = []

    def started(**options):
        workers.append(Worker(remote_jobs.nothing, **options))
        eventually(lambda: not workers[-1].starting, 120)
        return workers[-1], threads

    with ThreadPoolExecutor(4) as threads:
        yield started
        for worker in workers:
            worker.stop()


def test_a_long_job_holds_up_neither_another_job_nor_a_cancelled_one(start, tmp_path):
    worker, threads = start()
    cancelled = threading.Event()
    long = threads.submit(worker.run, remote_jobs.wait_for_word, [tmp_path], CancellationToken(cancelled.is_set))
    eventually((tmp_path / "begun").exists)
    withdrawn = threads.submit(worker.run, process_of, [], CancellationToken(lambda: True))
    other = threads.submit(worker.run, process_of, [], NEVER_CANCELLED)
    assert isinstance(withdrawn.exception(60), Cancelled)
    assert other.result(60) == int((tmp_path / "begun").read_text())
    assert not long.done()
    cancelled.set()
    assert isinstance(long.exception(60), Cancelled)
    with pytest.raises(ZeroDivisionError, match="in divide_by_zero"):
        worker.run(remote_jobs.divide_by_zero, [], NEVER_CANCELLED)


def test_a_worker_that_ends_is_replaced_and_its_jobs_run_again(start, tmp_path):
    worker, threads = start()
    first = worker.run(process_of, [], NEVER_CANCELLED)
    jobs = [threads.submit(worker.run, remote_jobs.wait_for_word, [tmp_path], NEVER_CANCELLED) for _ in range(3)]
    eventually((tmp_path / "begun").exists)
    os.kill(first, signal.SIGKILL)
    (tmp_path / "word").touch()
    (second,) = {job.result(120) for job in jobs}
    assert second not in (first, os.getpid())


def test_a_job_that_ends_its_workers_fails_with_a_message_and_restarts_are_bounded(start, caplog):
    worker, _ = start(most_restarts=1)
    with caplog.at_level(logging.WARNING), pytest.raises(WorkerLost) as lost:
        worker.run(remote_jobs.end_process, [os.getpid()], NEVER_CANCELLED)
    assert "lack of memory" in explain_failure(lost.value)
    assert "is not replaced" in caplog.text
    assert worker.run(process_of, [], NEVER_CANCELLED) == os.getpid()
