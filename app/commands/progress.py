"""The line of progress that a long command shows on a terminal."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from herbivory.models.work import UNNAMED, Progress, Stage, stage, watching_stages

_STARTED = time.monotonic()
_DELAY = 1.5
"""Seconds from the start before the line appears. A quick command shows none, but a series of short stages does."""
_INTERVAL = 0.2
"""Seconds between two drawings of the line."""
_WIDEST = 100
"""Columns. A longer bar would be no easier to read."""
_BAR = "{desc}: {percentage:3.0f}%|{bar}| "


class _Line:
    """The last line of the terminal, which one thread draws and any may erase."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._length = 0

    def draw(self, text: str) -> None:
        with self._lock, suppress(OSError):
            print("\r" + text.ljust(self._length), end="", file=sys.stderr, flush=True)
            self._length = len(text)

    @contextmanager
    def erased(self) -> Iterator[None]:
        """Erase the line, and keep it from being drawn during this block."""
        with self._lock:
            if self._length:
                with suppress(OSError):
                    print("\r" + " " * self._length + "\r", end="", file=sys.stderr, flush=True)
                self._length = 0
            yield


LINE = _Line()


@contextmanager
def showing_progress(name: str) -> Iterator[Progress]:
    """Show the work of this block on standard error, if that is a terminal, and erase it afterwards.

    The line names the stage and gives the time taken. It gives the share that is done too, if the block reports one
    to the function that is yielded, or if a stage inside it does.
    """
    with watching_stages() as stages, stage(name) as report:
        if sys.stderr is None or not sys.stderr.isatty():
            yield report
        else:
            with _redrawing(stages):
                yield report


@contextmanager
def _redrawing(stages: Sequence[Stage]) -> Iterator[None]:
    """Keep the line up to date from another thread, since one kernel or one compilation may take many seconds."""
    finished = threading.Event()

    def redraw() -> None:
        pause = max(_STARTED + _DELAY - time.monotonic(), _INTERVAL)
        while not finished.wait(pause):
            # A line that reached the last column would wrap, and could then not be erased.
            width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
            LINE.draw(describe(list(stages), is_compiling(), time.monotonic(), width))
            pause = _INTERVAL

    thread = threading.Thread(target=redraw, name="herbivory-progress", daemon=True)
    with _watching_compiler() as is_compiling:
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()
            with LINE.erased():
                pass


@contextmanager
def _watching_compiler() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether numba is compiling. Loading from its cache does not count."""
    from numba.core import event

    class Passes(event.Listener):  # type: ignore[misc]
        running = 0

        def on_start(self, _: object) -> None:
            self.running += 1

        def on_end(self, _: object) -> None:
            self.running -= 1

    passes = Passes()
    with event.install_listener("numba:run_pass", passes):
        yield lambda: passes.running > 0


def describe(stages: Sequence[Stage], is_compiling: bool, now: float, width: int) -> str:
    """Return the line for the stages that are under way.

    It shows the outermost stage that knows its total, since that moves most steadily, or else the innermost.

    Examples
    --------
    >>> describe([Stage("Classifying", begun=0)], is_compiling=False, now=65, width=60)
    'Classifying: 01:05'
    >>> describe([Stage("Mapping", done=1, total=4, begun=0)], is_compiling=False, now=10, width=60)
    'Mapping:  25%|######6                    | 00:10, 00:30 left'
    """
    from tqdm import tqdm

    shown = next((each for each in stages if each.total), stages[-1])
    times = tqdm.format_interval(now - stages[0].begun)
    if is_compiling:
        return f"Compiling, which is needed only once: {times}"[:width]
    if shown.name == UNNAMED:
        # An analysis may go through its batches several times, so a bar would promise too much.
        outer = stages[: stages.index(shown)]
        name = next(each.name for each in reversed(outer) if each.name != UNNAMED)
        return f"{name}: batch {shown.done + 1} of {shown.total}, {times}"[:width]
    if not shown.total:
        return f"{shown.name}: {times}"[:width]
    # A stage inside another is only a part of the work, so its own end would promise too much.
    if shown is stages[0] and shown.done:
        left = (now - shown.begun) * (shown.total - shown.done) / shown.done
        times += f", {tqdm.format_interval(left)} left"
    done = min(shown.done, shown.total)
    return str(tqdm.format_meter(done, shown.total, 0, width, shown.name, ascii=True, bar_format=_BAR + times))
