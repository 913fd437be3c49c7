"""Compute tasks, such as the blocks of a map, on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

import xarray as xr

from herbivory.models.declarations import Setting, installed_version, provenance, setting_of
from herbivory.models.errors import InputError, quoted
from herbivory.models.maps.evaluators import Evaluator
from herbivory.models.maps.grids import Grid, Patch, part_of
from herbivory.models.maps.sweeps import sweep
from herbivory.models.work import thread_count

Key = TypeVar("Key")
Result = TypeVar("Result")
EXTRA = 'needs an extra: pip install "herbivory[cluster]".'
"""The end of a message about a missing dependency."""
_PATIENCE = 15
"""Seconds to wait for a scheduler to answer."""
_QUIET, _IDLE = 3, 30
"""Seconds without any worker before that is reported, and before the work is given up."""
_POLL = 0.1
"""Seconds between two looks at the tasks that are running."""


def computed(
    scheduler: Any, evaluator: Evaluator, setting: Setting, grid: Grid, blocks: Iterable[Patch], stored: bool
) -> Generator[tuple[Patch, xr.Dataset], None, None]:
    """Yield each block with its cells. With no `scheduler`, they are computed on this machine."""
    if scheduler is None:
        yield from ((block, sweep(evaluator, setting, part_of(grid, block))) for block in blocks)
        return
    if stored:
        again = "Run the same command again to resume."
    else:
        again = "Run the same command again. With a .zarr store it would resume."
    recorded = provenance(setting)
    tasks = ((block, (evaluator, recorded, part_of(grid, block))) for block in blocks)
    yield from on_cluster(scheduler, _sweep_block, tasks, again)


def on_cluster(
    scheduler: Any, work: Callable[..., Result], tasks: Iterable[tuple[Key, tuple[Any, ...]]], again: str
) -> Iterator[tuple[Key, Result]]:
    """Call `work` with the arguments of each task, and yield the task's key with the result, as each is finished.

    `again` is the advice that ends a message, if the cluster fails.
    """
    with _client(scheduler) as client:
        try:
            # A client of the caller's own may be that of a cluster which grows on demand.
            yield from _on_cluster(client, work, tasks, again, isinstance(scheduler, str))
        except Exception as error:
            if not (isinstance(error, OSError | CancelledError) or client.status != "running"):
                raise
            raise InputError(f"The connection to the Dask scheduler was lost. {again}") from None


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    """Yield a client for an address or for "local". A client of the caller's own is yielded, and stays open."""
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
    client: Any, work: Callable[..., Result], tasks: Iterable[tuple[Key, tuple[Any, ...]]], again: str, gives_up: bool
) -> Iterator[tuple[Key, Result]]:
    """Submit the tasks, and yield their results. If it `gives_up`, a long time without workers is an error."""
    waiting = iter(tasks)
    running: dict[Any, Key] = {}
    last_had_workers, warned = time.monotonic(), False
    while True:
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        # Only a few tasks are out at a time, so that memory does not grow with the grid.
        for key, arguments in islice(waiting, max(2 * threads + 1 - len(running), 0)):
            running[client.submit(work, *arguments, pure=False, retries=2)] = key
        if not running:
            return
        if threads:
            last_had_workers, warned = time.monotonic(), False
        elif gives_up and time.monotonic() > last_had_workers + _IDLE:
            raise InputError(f"The Dask scheduler has had no workers for {_IDLE} seconds. Start some. {again}")
        elif not warned and time.monotonic() > last_had_workers + _QUIET:
            warned = True
            logging.getLogger("herbivory").warning("The Dask scheduler has no workers. Waiting for one.")
        time.sleep(_POLL)
        for future in [future for future in running if future.done()]:
            result = _result_of(future)
            yield running.pop(future), result
            future.release()


def _result_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, ImportError) as error:
        raise InputError(
            f"The cluster could not compute a task: {error} Is Herbivory installed on each worker?"
        ) from None


def _sweep_block(evaluator: Evaluator, recorded: dict[str, Any], grid: Grid) -> xr.Dataset:
    return sweep(evaluator, setting_on_worker(recorded), grid)


def setting_on_worker(recorded: dict[str, Any]) -> Setting:
    """Rebuild a setting from its `provenance`, if this worker has the same version as the sender."""
    if recorded["herbivory_version"] != installed_version():
        raise InputError(
            f"A worker has Herbivory {installed_version()}. Install {recorded['herbivory_version']} there."
        )
    return setting_of(recorded)
