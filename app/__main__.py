"""The process of the `herbivory` command, and of `python -m herbivory.app`: how it starts, is stopped, and ends.

A program that runs a command inside its own process calls `cli.main`, which does none of this.
"""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_STOP_SIGNALS = "SIGINT", "SIGTERM", "SIGHUP"
_SIGNAL_STATUS = 128
"""By the shells' convention, a process that a signal stops exits with this plus the signal's number."""
_CLEANUP_SECONDS = 1.0
"""A second signal ends the process at once, but only after this long, since `timeout` and others send theirs twice."""
_THREAD_SECONDS = 2.0
"""A stopped command waits this long for its threads: enough to finish writing a block, but not for a long kernel."""
_RETRY_SECONDS = 0.05
"""The wait before an interruption that Python had to drop is raised again."""
_UNCOLLECTED_SECONDS = 3.0
"""The garbage collector is paused for this long. A quick command is over by then, and a long one needs it back."""


class _Stopper:
    """Turns each signal that asks the process to stop into a KeyboardInterrupt, so that drafts are deleted."""

    def __init__(self) -> None:
        self.received: int | None = None
        self.is_working = True
        self._raised_at: float | None = None

    def install(self) -> None:
        for name in _STOP_SIGNALS:
            # Windows has no SIGHUP, and `nohup` asks that it be ignored.
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._on_signal)
        sys.unraisablehook = self._on_dropped_error

    def _on_signal(self, number: int, frame: object) -> None:
        self.received = number
        if self._raised_at is None:
            self._raised_at = time.monotonic()
            if self.is_working:
                raise KeyboardInterrupt
        elif time.monotonic() > self._raised_at + _CLEANUP_SECONDS:
            os._exit(_SIGNAL_STATUS + number)

    def _on_dropped_error(self, dropped: Any) -> None:
        """Raise again an interruption that Python had to drop.

        Python prints and drops what is raised in a finalizer, or in a callback from C, of which LLVM makes many.
        """
        number = self.received
        if number is None:
            sys.__unraisablehook__(dropped)
        elif isinstance(dropped.exc_value, KeyboardInterrupt):
            self._raised_at = None
            _call_later(_RETRY_SECONDS, lambda: signal.raise_signal(number))


def run() -> None:
    """Run the command that the arguments name, and end the process."""
    stopper = _Stopper()
    status: int | None = None

    def leave() -> None:
        if status is not None:
            _exit_without_teardown(status)

    # The first to be registered is called last: after the threads have ended, and temporary folders are deleted.
    atexit.register(leave)
    try:
        stopper.install()
        status = _run_command()
    except BaseException:
        # An import, or a library in C, may have turned the interruption into another error.
        if stopper.received is None:
            raise
    finally:
        stopper.is_working = False
    if stopper.received is not None and status != 0:
        status = _SIGNAL_STATUS + stopper.received
        _call_later(_THREAD_SECONDS, atexit._run_exitfuncs)
    raise SystemExit(status)


def _run_command() -> int:
    # Imports make many objects and no garbage, so the collector would search them again and again in vain.
    gc.disable()
    from herbivory.app import cli

    # The server turns the collector on itself, once it has loaded.
    if not cli.is_serving(sys.argv[1:]):
        _call_later(_UNCOLLECTED_SECONDS, gc.enable)
    return cli.main()


def _call_later(seconds: float, function: Callable[[], None]) -> None:
    timer = threading.Timer(seconds, function)
    timer.daemon = True
    timer.start()


def _exit_without_teardown(status: int) -> None:
    """End the process before Python frees its modules one object at a time, which takes tenths of a second."""
    for stream in sys.stdout, sys.stderr:
        # `cli.main` has already reported any failure to write.
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(status)


if __name__ == "__main__":
    run()
