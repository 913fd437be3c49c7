"""Classes on one server, beside the latest release; a class that follows its lecturer; and visits that come and go.

Name the parts to run, such as `60 followers`. All traffic stays on loopback.
"""

import asyncio
import random
import re
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from functools import partial

import numpy as np
import psutil
from release import LATEST, release_environment
from timing import describe_machine
from wire import Client

ZOOMERS, ARRIVAL, SETTLING, TOGETHER, VISITS, FOLLOWERS = 3, 0.4, 20.0, 25.0, 1000, 100


class ReleaseClient(Client):
    """In the release a slider sends its own change. Outside a crowd, a second message cuts Panel's wait short."""

    eager = False

    def heard(self, message: str) -> None:
        if told := re.search(r'"eager",\s*(\w+)', message):
            self.eager = told[1] == "true"

    def slide(self, name: str, value: float) -> None:
        self.set(f"slider-{name}", "value", value)
        if self.eager:
            self.post("hurry")


def megabytes(process: psutil.Process) -> float:
    return sum(one.memory_info().rss for one in (process, *process.children())) / 1e6


def next_value(chance: random.Random, low: float, high: float, turn: int) -> float:
    """The shared cache seldom has the answer, and the last digit makes each step a change."""
    return round(round(chance.uniform(low, high - 0.001), 3) + 0.0001 * (1 + turn % 2), 4)


def summary(waits: list[float]) -> str:
    middle, slow = 1000 * np.quantile(waits, [0.5, 0.95])
    return f"median {middle:.0f} ms, 95% within {slow:.0f} ms, of {len(waits)} steps"


async def gather_class(kind: type[Client], url: str, count: int) -> tuple[list[Client], list[float]]:
    clients, loads = [], []
    for _ in range(count):
        begun = time.perf_counter()
        clients.append(await kind().open(url))
        loads.append(time.perf_counter() - begun)
        await asyncio.sleep(ARRIVAL - loads[-1])
    await asyncio.sleep(SETTLING)
    return clients, loads


async def explore(client: Client, number: int, count: int, waits: list[float]) -> None:
    """A third of the class moves a, which also redraws the orbit diagram. The rest move r."""
    chance, (name, low, high) = random.Random(number), ("a", 0.5, 3) if number % 3 == 1 else ("r", 0.5, 4)
    await asyncio.sleep(0.5 * chance.random())
    ends, turn = time.perf_counter() + TOGETHER, 0
    while (begun := time.perf_counter()) < ends:
        value, turn = next_value(chance, low, high, turn), turn + 1
        answer = client.expect(f"&{name}={value:g}&")
        client.slide(name, value)
        await asyncio.wait([answer], timeout=20)
        waits.append(time.perf_counter() - begun)
        if number % -(-count // ZOOMERS) == 0 and turn % 4 == 0:
            left, bottom = chance.uniform(0.5, 3), chance.uniform(0.5, 2)
            client.zoom(left, left + 1, bottom, bottom + 1)
        await asyncio.sleep(begun + 0.5 - time.perf_counter())


async def independent(kind: type[Client], count: int, url: str, process: psutil.Process) -> str:
    first = await kind().open(url)
    await asyncio.wait_for(first.expect("crisis"), 120)
    await asyncio.sleep(8)
    alone, waits = megabytes(process), []
    clients, loads = await gather_class(kind, url, count)
    await asyncio.gather(*(explore(client, n, count, waits) for n, client in enumerate(clients)))
    each = (megabytes(process) - alone) / count
    return f"{summary(waits)}; a page in {np.median(loads):.2f} s; {each:.1f} MB a visitor, with the workers"


async def following(url: str, process: psutil.Process) -> str:
    """From the lecturer's slider until each follower has that step's plots."""
    lecturer, chance, waits = await Client().open(url), random.Random(0), []
    code = await lecturer.start_class()
    students, _ = await gather_class(Client, f"{url}?class-code={code}", FOLLOWERS)
    for turn in range(int(2 * TOGETHER)):
        name, low, high = ("a", 0.5, 3) if turn // 8 % 3 == 1 else ("r", 0.5, 4)
        value, begun = next_value(chance, low, high, turn), time.perf_counter()
        answers = [student.expect(rf'"{"xy"[name == "a"]}\":[{value!r}]') for student in students]
        for answer in answers:
            answer.add_done_callback(lambda _, begun=begun: waits.append(time.perf_counter() - begun))
        lecturer.slide(name, value)
        await asyncio.wait_for(asyncio.gather(*answers), 20)
        await asyncio.sleep(begun + 0.5 - time.perf_counter())
    return summary(waits)


async def visits(url: str, process: psutil.Process) -> str:
    """Closed pages are swept up now and then, so it is the peaks that must stay level."""
    sizes = []
    for visit in range(VISITS):
        client = await Client().open(f"{url}?r={1 + visit % 50 / 25}")
        await asyncio.sleep(0.1)
        client.close()
        sizes.append(megabytes(process))
    return f"the most MB in each quarter of {VISITS}: {np.reshape(sizes, (4, -1)).max(axis=1).round()}"


def report(title: str, measure: Callable[[str, psutil.Process], Awaitable[str]], **options: object) -> None:
    from browser.driving import serving

    with tempfile.TemporaryFile("w+") as log:
        with serving("--max-visitors", "200", stderr=log, **options) as server:
            print(f"{title}: {asyncio.run(measure(server.url, psutil.Process(server.pid)))}", flush=True)
        log.seek(0)
        print(log.read()[-3000:], end="")


def main(parts: list[str]) -> None:
    describe_machine()
    with release_environment(LATEST) as old:
        for part in parts or ["30", "followers", "60", "100", "visits"]:
            if part.isdecimal():
                report(f"{part} visitors, now", partial(independent, Client, int(part)))
                report(f"{part} visitors, release", partial(independent, ReleaseClient, int(part)), env=old)
            else:
                report(part, {"followers": following, "visits": visits}[part])


if __name__ == "__main__":
    main(sys.argv[1:])
