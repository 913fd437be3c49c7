"""Derive and compile a typed model in a process of its own, which can be stopped if it takes too long.

The compiled step is left in the cache. What the trial has finished is then safe to repeat in the server.
"""

import subprocess
import sys
import threading

from herbivory.models.declarations.model import Model
from herbivory.models.errors import InputError

TIME_LIMIT = 30.0
_one_at_a_time = threading.Lock()


def try_model(model: Model, time_limit: float = TIME_LIMIT) -> None:
    command = [sys.executable, "-P", "-m", __name__]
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


if __name__ == "__main__":
    from herbivory.models.declarations.files import read_model

    try:
        system = read_model(sys.stdin.buffer.read())._system
        system.compile()
        _ = system.curvatures, system.plain
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(2)
