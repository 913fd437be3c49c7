"""Derive and compile a typed model in a process of its own, which can be stopped if it takes too long.

What is compiled is left in the cache. What the trial has finished is then safe to repeat in the server.
"""

import subprocess
import sys
import threading
from weakref import WeakSet

from herbivory.models.declarations import Model, make_setting, read_model, system
from herbivory.models.errors import InputError
from herbivory.models.orbits import orbit
from herbivory.models.regimes.classification import classify_setting
from herbivory.models.work import NEVER_CANCELLED

TIME_LIMIT = 30.0
_one_at_a_time = threading.Lock()
_ready: "WeakSet[object]" = WeakSet()


def try_model(model: Model, time_limit: float = TIME_LIMIT) -> None:
    command = [sys.executable, "-P", "-c", f"from {__name__} import _attempt; _attempt()"]
    if not _one_at_a_time.acquire(timeout=time_limit):
        raise InputError("The server is busy compiling other models. Try again in a minute.")
    try:
        result = subprocess.run(command, input=model.text.encode(), capture_output=True, timeout=time_limit)
    except subprocess.TimeoutExpired:
        advice = "Simplify them, or try again when the server is less busy."
        raise InputError(f"These equations took over {time_limit:g} seconds to compile. {advice}") from None
    finally:
        _one_at_a_time.release()
    if result.returncode:
        raise InputError(result.stdout.decode(errors="replace") or "These equations could not be compiled.")


def is_compiled(model: Model) -> bool:
    return system(model) in _ready


def compile_model(model: Model) -> None:
    """Do now what the first picture would do."""
    orbit(model, 1)
    classify_setting(make_setting(model), "draft", NEVER_CANCELLED)
    _ready.add(system(model))


def _attempt() -> None:
    try:
        model = read_model(sys.stdin.buffer.read())
        compile_model(model)
        _ = system(model).precise, system(model).plain
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(2)
