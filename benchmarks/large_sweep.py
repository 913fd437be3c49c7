"""Time and memory of a sweep into a Zarr store on a local cluster, at one size and at ten times as many cells."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from timing import describe_machine


def sweep(side: int) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command with its workers."""
    with tempfile.TemporaryDirectory() as folder:
        line = f"-m herbivory.app map ricker --size {side} --generations 500 --scheduler local --out {folder}/map.zarr"
        begun, process, peak = (
            time.perf_counter(),
            psutil.Popen([sys.executable, *line.split()], stderr=subprocess.DEVNULL),
            0,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
            time.sleep(0.25)
        assert process.returncode == 0
        return time.perf_counter() - begun, peak / 1e6


if __name__ == "__main__":
    describe_machine()
    start = sweep(8)[0]
    (small, small_memory), (large, large_memory) = sweep(1000), sweep(3162)
    print(f"starting the cluster: {start:.0f} s; 1,000² cells: {small:.0f} s, {small_memory:.0f} MB")
    ratio = (large - start) / (small - start)
    print(f"3,162² cells: {large:.0f} s, {large_memory:.0f} MB; {ratio:.1f} times as long after the start")
