"""`risk`, which checks a question and answers it at one setting or over a map."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from herbivory.models.declarations import ModelLike, as_whole, make_plane, make_setting
from herbivory.models.errors import InputError
from herbivory.models.maps import check_size, sweep_anywhere
from herbivory.models.risks.estimates import MAX_HORIZON, measure_risk
from herbivory.models.risks.evaluators import RiskEvaluator
from herbivory.models.risks.events import make_event
from herbivory.models.work import Progress

_USUAL_RUNS = 10_000
"""The standard error is then at most half a percent."""
_USUAL_RUNS_IN_A_MAP = 1000
_USUAL_SIZE = 128
_MAX_RUNS = 100_000_000
_MAX_STEPS = 10**10
"""Runs times generations, at one setting. One core takes some ten minutes for so many."""
_MAX_STEPS_IN_A_MAP = 10**12
"""Cells times runs times generations, without a cluster. One core takes about an hour."""


def risk(
    model: ModelLike,
    generations: int = 10,
    *,
    below: Mapping[str, float] | None = None,
    above: Mapping[str, float] | None = None,
    together: bool = False,
    runs: int | None = None,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    x: tuple[str, float, float] | None = None,
    y: tuple[str, float, float] | None = None,
    size: int | tuple[int, int] | None = None,
    progress: Progress | None = None,
    scheduler: Any = None,
    store: str | os.PathLike[str] | None = None,
) -> Any:
    """Measure the chance that a state falls or rises to a level within some generations.

    The runs are those of `simulate`. A seed gives the same result however the work is divided.

    Parameters
    ----------
    model, parameters, start, seed
        As for `orbit`. The noise is among the parameters.
    generations
        The event counts in any of generations 1 to this. The start itself does not.
    below, above
        A level for a state, by its symbol or its name, such as `{"N": 20}`. The event is that the state is at the level
        or beyond it, so `below={"N": 0}` is extinction. With several levels, reaching any of them counts.
    together
        Whether all the levels must be reached at once, as by the life stages of a species that dies out.
    runs
        By default 10,000, or 1,000 for each cell of a map.
    x, y, size, scheduler, store
        Any of these asks for a map, as for `region_map`. By default it has 128 cells along each side.
    progress
        Called with (runs or cells done, all of them).

    Returns
    -------
    Risk or xarray.Dataset
        A map has the variables `probability`, `standard_error` and `failed_share`.

    Examples
    --------
    >>> found = risk("ricker", 10, above={"y": 1}, parameters={"r": 1.5, "a": 1.8, "env-noise": 0.2}, start=(0.5, 0.4))
    >>> round(found.probability, 2), len(found.by_generation)
    (0.14, 10)
    """
    setting = make_setting(model, parameters, start, seed)
    event = make_event(setting.model, below, above, together)
    is_map = any(option is not None for option in (x, y, size, scheduler, store))
    if runs is None:
        runs = _USUAL_RUNS_IN_A_MAP if is_map else _USUAL_RUNS
    runs = as_whole("runs", runs, 1, _MAX_RUNS)
    generations = as_whole("generations", generations, 1, MAX_HORIZON)
    if runs * generations > _MAX_STEPS:
        raise InputError(f"runs times generations must be at most {_MAX_STEPS:,}; got {runs * generations:,}.")
    if not is_map:
        return measure_risk(setting, event, generations, runs, progress=progress)

    across, up = make_plane(setting, x, y)
    columns, rows = check_size(_USUAL_SIZE if size is None else size, is_stored=store is not None)
    steps = columns * rows * runs * generations
    if steps > _MAX_STEPS_IN_A_MAP and scheduler is None:
        raise InputError(
            f"Cells times runs times generations must be at most {_MAX_STEPS_IN_A_MAP:,} on one machine; "
            f"got {steps:,}. Take fewer, or give a Dask scheduler."
        )
    grid = {across.name: across.grid(columns), up.name: up.grid(rows)}
    return sweep_anywhere(RiskEvaluator(event, generations, runs), setting, grid, scheduler, store, progress)
