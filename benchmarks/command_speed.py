"""`herbivory classify ricker` with a warm cache, from start to exit, beside the latest release."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from functools import partial
from statistics import median

from release import LATEST, release_environment
from timing import describe_machine, race

COMMAND = sys.executable, "-m", "herbivory.app", "classify", "ricker"
ROUNDS = 11
TARGET = 0.65


def classify(variables: Mapping[str, str], bytecode: str, cpu_seconds: list[float]) -> None:
    # An installed package has its bytecode, so neither side may be made to compile its source at each start.
    environment = {name: value for name, value in variables.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = bytecode
    before = os.times()
    ended = subprocess.run(COMMAND, env=environment, capture_output=True, text=True, check=True)
    after = os.times()
    assert "9-generation cycle" in ended.stdout, ended.stdout
    cpu_seconds.append(after.children_user + after.children_system - before.children_user - before.children_system)


def main() -> None:
    describe_machine()
    cpu: dict[str, list[float]] = {"now": [], "release": []}
    with tempfile.TemporaryDirectory() as bytecode, release_environment(LATEST) as old:
        # The first round fills the caches, and is not counted.
        seconds = race(
            ROUNDS,
            now=partial(classify, os.environ, bytecode, cpu["now"]),
            release=partial(classify, old, bytecode, cpu["release"]),
        )
    for side, taken in seconds.items():
        print(f"{side}: {taken:.2f} s, and {median(cpu[side][1:]):.2f} s of CPU time")
    print(f"{seconds['now'] / seconds['release']:.2f} of the time of {LATEST}; the target is {TARGET}")


if __name__ == "__main__":
    main()
