"""A process that runs jobs side by side, each on a thread of its own, and is told when one is cancelled.

`ProcessPoolExecutor` would run one job at a time, so that a long one held up all the others, and it cannot withdraw a
job from its queue.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from multiprocessing import resource_tracker
from typing import Any

from herbivory.app.jobs.memory import keep_releasing_memory
from herbivory.models.work import CancellationToken, give_way


class ProcessEnded(Exception):
    """The process ended before it had finished a job."""


@dataclass(frozen=True)
class RemoteJob:
    """A job that has been sent to a process, with the future that will hold its pickled answer."""

    number: int
    answer: Future[bytes]

    def result(self) -> Any:
        """Wait for the job, and return its result or raise its error."""
        result, error = pickle.loads(self.answer.result())
        if error is not None:
            raise error
        return result


class JobProcess:
    """The server's end of one process. Any thread may use it.

    Parameters
    ----------
    warm_up
        What the process does before it is `ready`.
    on_end
        Called on another thread when the process has ended, for whatever reason.
    """

    def __init__(self, warm_up: Callable[[], None], on_end: Callable[[], None]) -> None:
        self.ready = False
        self.ended = False
        self._on_end = on_end
        self._numbers = count()
        self._answers: dict[int, Future[bytes]] = {}
        self._sending = threading.Lock()
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(other_end, warm_up, sys.getswitchinterval()), daemon=True)
        with _ctrl_c_blocked():
            self._process.start()
        other_end.close()
        threading.Thread(target=self._read_answers, name="herbivory-answers", daemon=True).start()

    def submit(self, compute: Callable[..., Any], arguments: Sequence[Any]) -> RemoteJob:
        """Start `compute(*arguments, cancellation)`."""
        request = pickle.dumps((compute, arguments))
        with self._sending:
            if self.ended:
                raise ProcessEnded
            job = RemoteJob(next(self._numbers), Future())
            self._answers[job.number] = job.answer
            self._send(job.number, request)
        return job

    def cancel(self, job: RemoteJob) -> None:
        """Set a job's cancellation token. The job still answers, usually with `Cancelled`."""
        with self._sending:
            self._send(job.number, None)

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()

    def _send(self, number: int, request: bytes | None) -> None:
        # If the process has ended, the thread that reads its answers fails the job.
        with suppress(OSError):
            self._pipe.send((number, request))

    def _read_answers(self) -> None:
        """Hand each answer to its job until the process ends, and then fail the jobs that are left."""
        with suppress(EOFError, OSError):
            self._pipe.recv()
            self.ready = True
            while True:
                number, answer = self._pipe.recv()
                self._answers.pop(number).set_result(answer)
        with self._sending:
            self.ended = True
            self.ready = False
            self._pipe.close()
        self._process.join()
        try:
            self._on_end()
        finally:
            for unanswered in self._answers.values():
                unanswered.set_exception(ProcessEnded())


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Block SIGINT in this thread, so that a process which is started meanwhile inherits the block.

    Ctrl+C reaches a new process too, which cannot choose to ignore it until it has imported this module.
    """
    if sys.platform == "win32":
        yield
    else:
        # Starting the tracker would lift the mask, and the first process to be spawned starts it.
        resource_tracker.ensure_running()
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, warm_up: Callable[[], None], switch_interval: float) -> None:
    """Run jobs in the new process until the pipe closes.

    Each message is a job's number, with its request, or else with None to cancel it.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(switch_interval)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    warm_up()
    # The warm-up keeps full priority, since the server must do this process's work until it is ready.
    give_way()
    keep_releasing_memory()
    sending = threading.Lock()
    running: dict[int, threading.Event] = {}

    def run(number: int, request: bytes) -> None:
        answer = _answer(request, CancellationToken(running[number].is_set))
        del running[number]
        with sending, suppress(OSError):
            pipe.send((number, answer))

    with suppress(EOFError, OSError):
        pipe.send("ready")
        while True:
            number, request = pipe.recv()
            if request is not None:
                running[number] = threading.Event()
                threading.Thread(target=run, args=(number, request), daemon=True).start()
            elif (cancelled := running.get(number)) is not None:
                cancelled.set()


def _answer(request: bytes, cancellation: CancellationToken) -> bytes:
    """Run a job, and return its result and its error, of which one is None."""
    try:
        compute, arguments = pickle.loads(request)
        return pickle.dumps((compute(*arguments, cancellation), None))
    except Exception as error:
        details = traceback.format_exc()
        error.add_note(f"In a worker process:\n{details}")
        try:
            return pickle.dumps((None, error))
        except Exception:
            return pickle.dumps((None, RuntimeError(details)))


def _end_with_the_server() -> None:
    """Wait for the parent process to end, and then end this one."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
