import platform
import subprocess
import sys

import pytest

# In a process of its own, whose heaps no other test has shaped. Each kept block pins the freed ones before it.
HEAVY_VISIT = """
import threading, time, psutil
from herbivory.app.jobs import memory

def megabytes():
    return psutil.Process().memory_info().rss / 1e6

def work():
    blocks = [b"x" * 100_000 for _ in range(2000)]
    kept.extend(blocks[::100] + blocks[-1:])

kept, before = [], megabytes()
thread = threading.Thread(target=work)
thread.start()
thread.join()
print(megabytes() - before)
memory._INTERVAL = 0.01
memory.keep_releasing_memory()
for _ in range(2000):
    if megabytes() - before < 20:
        break
    time.sleep(0.01)
print(megabytes() - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The fault is in the heaps of glibc.")
def test_memory_that_a_thread_has_freed_goes_back_to_the_system():
    printed = subprocess.run([sys.executable, "-c", HEAVY_VISIT], capture_output=True, check=True).stdout
    held, left = map(float, printed.split())
    assert held > 150
    assert left < 20
