"""Check a question about risk, and answer it at one setting or over a map."""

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
"""The standard error is then under two percent, which the colours of a map hardly show."""
_USUAL_SIZE = 128
_MAX_RUNS = 100_000_000
_MAX_STEPS = 10**10
"""The most runs times generations at one setting. One core takes some ten minutes for so many."""
_MAX_STEPS_IN_A_MAP = 10**12
"""The most cells times runs times generations without a cluster. One core takes about an hour."""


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
    """Estimate the chance that a state falls or rises to a level within some generations.

    The model is run many times with its noise, and the runs in which the event happens are counted. They are the runs
    of `simulate`, and a seed gives the same result however the work is divided. The parameters are taken as known. For
    a risk that includes the doubt about them, ask `fit` for a forecast.

    Parameters
    ----------
    model : str, path or Model
        A model, the id of a built-in one, or the path of a model file.
    generations : int, default 10
        The event counts in any generation from 1 to this one. The start itself does not count.
    below, above : mapping, optional
        A level for a state, by its symbol or its name, such as ``{"N": 20}``. The event is that the state is at the
        level or beyond it, so ``below={"N": 0}`` is extinction. With several levels, reaching any of them counts.
    together : bool, default False
        Whether all the levels must be reached at once, as by the life stages of a species that dies out.
    runs : int, optional
        The number of runs. By default it is 10,000, or 1,000 for each cell of a map.
    parameters : mapping, optional
        The values that differ from the defaults. The noise is among them, such as `env-noise` or `population-size`.
    start : sequence of float, optional
        The value of each state in generation 0. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise.
    x, y : tuple, optional
        The axes of a map of the risk, each as (parameter, low, high). Any of `x`, `y`, `size`, `scheduler` and `store`
        asks for a map.
    size : int or tuple of int, optional
        The number of cells along each side of the map, 128 by default.
    progress : callable, optional
        It is called with the number of runs or cells that are done, and the number in all.
    scheduler : optional
        A Dask client, a scheduler's address, or "local", on which to compute the map.
    store : str or path, optional
        A Zarr store into which the map is written block by block, as for `region_map`.

    Returns
    -------
    Risk or xarray.Dataset
        A map has the variables `probability`, `standard_error` and `failed_share`.

    Raises
    ------
    InputError
        If no level is given, or the runs would take too long.

    Notes
    -----
    Only demographic noise (`population-size`) brings a density to exactly 0. Without it, give a level above 0. If no
    run has the event, the verdict bounds its chance by the rule of three (Hanley and Lippman-Hand 1983).

    Examples
    --------
    >>> from herbivory.models import risk
    >>> values = {"r": 1.5, "a": 1.8, "env-noise": 0.2}
    >>> found = risk("ricker", 10, above={"y": 1}, parameters=values, start=(0.5, 0.4))
    >>> round(found.probability, 2)
    0.14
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
