"""A class beside one visitor whose model has six states, now and in the latest release.

Give the size of the class, which is 30 by default. The release needs about 7 GB. All traffic stays on loopback.
"""

import asyncio
import base64
import sys
import time
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from class_load import SETTLING, ReleaseClient, explore, gather_class, report, summary
from release import LATEST, release_environment
from timing import describe_machine
from wire import Client

MODEL = Path(__file__).parents[1] / "tests" / "models" / "awkward" / "six-states.toml"
MAP_IMAGE = r"\"data:cells\":{"
"""Every message that holds a picture of the map has these words."""
PATIENCE = 180.0
"""Seconds, after which a map is given up."""


def heavy_link(url: str) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(MODEL.read_bytes())).decode().rstrip("=")
    return f"{url}?model-file={packed}"


async def coarse_map(client: Client, strip: int) -> str:
    """Zoom to where nobody has been, and time the second picture. The first is only a sketch.

    The strips are thin and lie side by side, so they share no cells, and yet cost about the same.
    """
    bottom = 3.1 + 0.02 * strip
    begun = time.perf_counter()
    client.zoom(1.5, 2.5, bottom, bottom + 0.015)
    try:
        async with asyncio.timeout(PATIENCE):
            await client.expect(MAP_IMAGE)
            await client.expect(MAP_IMAGE)
    except TimeoutError:
        return f"over {PATIENCE:.0f} s"
    return f"{time.perf_counter() - begun:.1f} s"


async def watch_memory(server: psutil.Process, peaks: dict[str, int]) -> None:
    """Note the most megabytes that the server has had, and any one of its workers, until cancelled."""
    while True:
        with suppress(psutil.NoSuchProcess):
            for process in server, *server.children():
                name = "server" if process is server else "worker"
                peaks[name] = max(peaks[name], process.memory_info().rss // 10**6)
        await asyncio.sleep(0.25)


async def beside_heavy_visitor(kind: type[Client], count: int, url: str, server: psutil.Process) -> str:
    zoomer = await kind().open(url)
    await asyncio.wait_for(zoomer.expect("crisis"), PATIENCE)
    clients, _ = await gather_class(kind, url, count)
    before = await coarse_map(zoomer, 0)

    peaks = {"server": 0, "worker": 0}
    usual = max(worker.memory_info().rss for worker in server.children()) // 10**6
    watching = asyncio.create_task(watch_memory(server, peaks))
    heavy = kind()
    refusal = heavy.expect("seconds to compile")
    # This returns with the first plots, and so once the model is compiled.
    await heavy.open(heavy_link(url))
    waits: list[float] = []
    await asyncio.gather(*(explore(client, number, count, waits) for number, client in enumerate(clients)))
    if refusal.done():
        raise RuntimeError("The machine is too busy to compile the heavy visitor's model.")
    # The class's own refinements all begin when it stops, and would otherwise be timed too.
    await asyncio.sleep(SETTLING)
    during = await coarse_map(zoomer, 1)
    heavy.close()
    after = await coarse_map(zoomer, 2)
    watching.cancel()
    maps = f"{before} before that visitor, {during} beside them, and {after} just after they left"
    memory = f"the server reached {peaks['server']} MB, and a worker {peaks['worker']} MB, from {usual}"
    return f"{summary(waits)}; a coarse map took {maps}; {memory}"


def main(count: int) -> None:
    describe_machine()
    report(f"{count} visitors and a heavy one, now", partial(beside_heavy_visitor, Client, count))
    with release_environment(LATEST) as old:
        report(
            f"{count} visitors and a heavy one, release", partial(beside_heavy_visitor, ReleaseClient, count), env=old
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
