"""Compute the blocks of a map on a Dask cluster."""

import logging
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

import xarray as xr

from herbivory.models.declarations import Setting, installed_version, provenance, setting_of
from herbivory.models.errors import InputError, quoted
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid, Patch, part_of
from herbivory.models.maps.sweeps import sweep
from herbivory.models.work import thread_count

EXTRA = 'needs an extra: pip install "herbivory[cluster]".'
# Seconds to wait for a scheduler; and without any worker, before saying so and before giving up.
_PATIENCE, _QUIET, _IDLE = 15, 3, 30


def computed(
    scheduler: Any, evaluator: Evaluator, setting: Setting, grid: Grid, blocks: Iterable[Patch], stored: bool
) -> Generator[tuple[Patch, xr.Dataset], None, None]:
    """Yield each block with its cells. With no `scheduler`, they are computed on this machine."""
    if scheduler is None:
        yield from ((block, sweep(evaluator, setting, part_of(grid, block))) for block in blocks)
        return
    again = "Run the same command again" + (" to resume." if stored else ". With a .zarr store it would resume.")
    with _client(scheduler) as client:
        try:
            # A client of the caller's own may be that of a cluster which grows on demand.
            yield from _on_cluster(client, evaluator, setting, grid, blocks, again, isinstance(scheduler, str))
        except Exception as error:
            if not (isinstance(error, OSError | CancelledError) or client.status != "running"):
                raise
            raise InputError(f"The connection to the Dask scheduler was lost. {again}") from None


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"A cluster {EXTRA}") from None
    try:
        if scheduler == "local":
            # Each worker is a process with one thread, and nothing listens beyond loopback.
            alone = {"n_workers": thread_count(), "threads_per_worker": 1, "env": {"HERBIVORY_THREADS": "1"}}
            quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
            client = Client(host="127.0.0.1", set_as_default=False, **alone, **quiet)
        else:
            client = Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(scheduler)}. Give one such as tcp://host:8786, or local."
        ) from None
    with client:
        yield client


def _on_cluster(
    client: Any, evaluator: Evaluator, setting: Setting, grid: Grid, blocks: Iterable[Patch], again: str, gives_up: bool
) -> Iterator[tuple[Patch, xr.Dataset]]:
    from distributed import KilledWorker

    waiting, recorded, running = iter(blocks), provenance(setting), dict[Any, Patch]()
    staffed, told = time.monotonic(), False
    while True:
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        # Only a few blocks are out at a time, so that memory does not grow with the grid.
        for block in islice(waiting, max(2 * threads + 1 - len(running), 0)):
            running[client.submit(_work, evaluator, recorded, part_of(grid, block), pure=False, retries=2)] = block
        if not running:
            return
        if threads:
            staffed, told = time.monotonic(), False
        elif gives_up and time.monotonic() > staffed + _IDLE:
            raise InputError(f"The Dask scheduler has had no workers for {_IDLE} seconds. Start some. {again}")
        elif not told and (told := time.monotonic() > staffed + _QUIET):
            logging.getLogger("herbivory").warning("The Dask scheduler has no workers. Waiting for one.")
        time.sleep(0.1)
        for future in [future for future in running if future.done()]:
            try:
                cells = future.result()
            except (KilledWorker, ImportError) as error:
                raise InputError(
                    f"The cluster could not compute a block: {error} Is Herbivory installed on each worker?"
                ) from None
            yield running.pop(future), cells
            future.release()


def _work(evaluator: Evaluator, recorded: dict[str, Any], grid: Grid) -> xr.Dataset:
    if recorded["herbivory_version"] != installed_version():
        raise InputError(
            f"A worker has Herbivory {installed_version()}. Install {recorded['herbivory_version']} there."
        )
    return sweep(evaluator, setting_of(recorded), grid)
