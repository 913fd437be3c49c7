"""Derive and compile a typed model in a process of its own, which can be stopped if it takes too long.

What is compiled is left in the cache. What the trial has finished is then safe to repeat in the server.
"""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from weakref import WeakSet

from herbivory.models.declarations import Model, make_setting, read_model, system
from herbivory.models.errors import InputError
from herbivory.models.orbits import orbit
from herbivory.models.regimes import classify_setting
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

TIME_LIMIT = 30.0
"""Seconds for a trial. An ordinary model takes a few, and every other visitor's trial waits meanwhile."""
_CHECK_INTERVAL = 0.1
"""Seconds between checks for cancellation."""
_one_at_a_time = threading.Lock()
_ready: "WeakSet[object]" = WeakSet()


def try_model(model: Model, time_limit: float = TIME_LIMIT, cancellation: CancellationToken = NEVER_CANCELLED) -> None:
    """Compile a model in another process, or raise an InputError. Cancellation ends that process."""
    latest = time.monotonic() + time_limit
    while not _one_at_a_time.acquire(timeout=_CHECK_INTERVAL):
        cancellation.raise_if_cancelled()
        if time.monotonic() > latest:
            raise InputError("The server is busy compiling other models. Try again in a minute.")
    try:
        cancellation.raise_if_cancelled()
        _run_trial(model, time_limit, cancellation)
    finally:
        _one_at_a_time.release()


def _run_trial(model: Model, time_limit: float, cancellation: CancellationToken) -> None:
    """Run `_attempt` in a new process, and raise its refusal here."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import _attempt; _attempt()"]
    latest = time.monotonic() + time_limit
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as trial,
        ThreadPoolExecutor(1) as thread,
    ):
        # On a thread, since after a timeout `communicate` would not send the rest of a long text.
        exchange = thread.submit(trial.communicate, model.text.encode())
        try:
            while not wait([exchange], _CHECK_INTERVAL).done:
                cancellation.raise_if_cancelled()
                if time.monotonic() > latest:
                    advice = "Simplify them, or try again when the server is less busy."
                    raise InputError(f"These equations took over {time_limit:g} seconds to compile. {advice}")
        finally:
            trial.kill()
        refusal, _ = exchange.result()
    if trial.returncode:
        raise InputError(refusal.decode(errors="replace") or "These equations could not be compiled.")


def is_compiled(model: Model) -> bool:
    """Return whether `compile_model` has prepared this model's equations in this process."""
    return system(model) in _ready


def compile_model(model: Model) -> None:
    """Compile the kernels that a model's first picture needs."""
    orbit(model, 1)
    classify_setting(make_setting(model), "draft", NEVER_CANCELLED)
    _ready.add(system(model))


def _attempt() -> None:
    """Compile the model on standard input, and write any refusal to standard output. This is the trial's process."""
    try:
        model = read_model(sys.stdin.buffer.read())
        compile_model(model)
        _ = system(model).precise, system(model).plain
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(2)
