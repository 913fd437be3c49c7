"""A class of 30 on one server, and then 200 visits that come and go. All traffic stays on loopback."""

import asyncio
import random
import sys
import tempfile
import time

import numpy as np
import psutil
from timing import describe_machine

VISITORS, ZOOMERS, ARRIVAL, TOGETHER, VISITS = 30, 3, 30.0, 30.0, 200


async def visitor(url: str, number: int, ends: float, steps: list[tuple[float, float]], loads: list[float]) -> object:
    """A third of the class moves a, which also redraws the orbit diagram. The rest move r."""
    from wire import Client

    await asyncio.sleep(ARRIVAL * number / VISITORS)
    chance, begun = random.Random(number), time.perf_counter()
    client = await Client().open(url)
    loads.append(time.perf_counter() - begun)
    name, low, high = ("a", 0.5, 3) if number % 3 == 1 else ("r", 0.5, 4)
    for turn in range(int(2 * (ARRIVAL + TOGETHER))):
        if (begun := time.perf_counter()) > ends:
            break
        # The shared cache seldom has the answer, and the last digit makes each step a change.
        value = round(round(chance.uniform(low, high - 0.001), 3) + 0.0001 * (1 + turn % 2), 4)
        answer = client.expect(f"&{name}={value:g}&")
        client.set(f"slider.{name}", "value", value)
        await asyncio.wait([answer], timeout=20)
        steps.append((begun - ends, time.perf_counter() - begun))
        if number % (VISITORS // ZOOMERS) == 0 and turn % 4 == 0:
            left, bottom = chance.uniform(0.5, 3), chance.uniform(0.5, 2)
            client.zoom(left, left + 1, bottom, bottom + 1)
        await asyncio.sleep(begun + 0.5 - time.perf_counter())
    return client


async def measure(url: str, process: psutil.Process) -> None:
    from wire import Client

    def megabytes() -> float:
        return sum(one.memory_info().rss for one in (process, *process.children())) / 1e6

    first = await Client().open(url)
    await asyncio.wait_for(first.expect("crisis"), 120)
    await asyncio.sleep(8)
    alone, steps, loads = megabytes(), [], []
    ends = time.perf_counter() + ARRIVAL + TOGETHER
    clients = await asyncio.gather(*(visitor(url, n, ends, steps, loads) for n in range(VISITORS)))
    when, waits = np.array(steps).T
    for name, part in ("all steps", waits), ("once all have arrived", waits[when > -TOGETHER]):
        middle, slow = 1000 * np.quantile(part, [0.5, 0.95])
        print(f"{name}: {part.size}, median {middle:.0f} ms, 95% within {slow:.0f} ms")
    print(f"unanswered: {(waits >= 20).sum()}; a page takes {np.median(loads):.2f} s, at worst {max(loads):.2f} s")
    print(f"{(megabytes() - alone) / VISITORS:.1f} MB a visitor, with the worker process")
    print(f"{np.median([client.received for client in clients]) / (waits.size / VISITORS) / 1e3:.0f} kB a step")
    for client in first, *clients:
        client.close()
    for visit in range(1, 1 + VISITS * ("--class-only" not in sys.argv)):
        client = await Client().open(f"{url}?r={1 + visit / 100}")
        await asyncio.sleep(0.2)
        client.close()
        if visit % 50 == 0:
            print(f"after {visit} visits: {megabytes():.0f} MB")


def main() -> None:
    from browser.driving import serving

    describe_machine()
    with tempfile.TemporaryFile("w+") as log:
        with serving(stderr=log) as server:
            asyncio.run(measure(server.url, psutil.Process(server.pid)))
        log.seek(0)
        print(f"the server's errors: {log.read() or 'none'}")


if __name__ == "__main__":
    main()
