"""Jobs for the tests of the workers, in a module that a worker can import quickly."""

import os
import time


def nothing():
    pass


def wait_for_word(folder, cancellation):
    """Say in one file that the job has begun, and where. Then wait for another file."""
    (folder / "begun").write_text(str(os.getpid()))
    while not (folder / "word").exists():
        cancellation.raise_if_cancelled()
        time.sleep(0.02)
    return os.getpid()


def divide_by_zero(cancellation):
    return 1 / 0


def end_process(server, cancellation):
    assert os.getpid() != server
    os._exit(1)
