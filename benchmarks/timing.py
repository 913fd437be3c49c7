"""Shared by the benchmarks."""

import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

# The browser benchmarks drive the page as the tests do.
sys.path.append(str(Path(__file__).parents[1] / "tests"))


def race(rounds: int, **sides: Callable[[], object]) -> dict[str, float]:
    """Median seconds for each side. They take turns, so that a busy machine slows all alike."""
    times: dict[str, list[float]] = {name: [] for name in sides}
    for _ in range(rounds + 1):
        for name, side in sides.items():
            begun = time.perf_counter()
            side()
            times[name].append(time.perf_counter() - begun)
    return {name: median(taken[1:]) for name, taken in times.items()}


def describe_machine() -> None:
    from llvmlite.binding import get_host_cpu_name

    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}")
