"""Every generation of many runs from one start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from herbivory.models.arrays import Floats
from herbivory.models.declarations import MAX_GENERATIONS, ModelLike, Setting, as_whole, make_setting, provenance
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells, batches_of_runs, densities, log10_densities, trace_runs
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress, run_tiles

BAND_QUANTILES = 0.025, 0.25, 0.5, 0.75, 0.975
"""The ends of the 95% and 50% bands, and the median."""
_MAX_VALUES = 50_000_000
"""The most values, as runs times generations times states. With their logarithms they take 800 MB."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Runs that differ only in their noise, as [run, generation, state]. Run 0 is the one that `orbit` gives."""

    densities: Floats = field(repr=False)
    """NaN follows where a run left the model's range."""
    log10: Floats = field(repr=False)
    failed_runs: int

    def band(self, state: int, log: bool) -> Floats:
        """Return the BAND_QUANTILES of one state, as [quantile, generation], among the runs that have a value."""
        ordered = np.sort((self.log10 if log else self.densities)[..., state], axis=0)
        # NaN is sorted last. Nothing is interpolated, since a logarithm may be minus infinity.
        counts = np.count_nonzero(~np.isnan(ordered), axis=0)
        ranks = np.ceil(np.outer(BAND_QUANTILES, counts)).astype(int) - 1
        return np.take_along_axis(ordered, np.maximum(ranks, 0), axis=0)


def run_ensemble(
    setting: Setting,
    runs: int,
    generations: int,
    cancellation: CancellationToken = NEVER_CANCELLED,
    progress: Progress | None = None,
) -> Ensemble:
    """Run the model so many times from the setting's start."""
    model, cell = setting.model, Cells.unscaled(setting)
    plain, logs = np.empty((2, runs, generations + 1, len(model.states)))

    def work(batch: range) -> tuple[int, int]:
        cancellation.raise_if_cancelled()
        states, faults = trace_runs(cell.repeated(len(batch)), generations, first_run=batch.start)
        plain[batch.start : batch.stop] = np.moveaxis(densities(model, states), 0, -1)
        logs[batch.start : batch.stop] = np.moveaxis(log10_densities(model, states), 0, -1)
        return int(np.count_nonzero(faults)), batch.stop

    failed_runs = 0
    for failed, done in run_tiles(work, batches_of_runs(runs, generations)):
        failed_runs += failed
        if progress:
            progress(done, runs)
    return Ensemble(plain, logs, failed_runs)


def simulate(
    model: ModelLike,
    runs: int = 100,
    generations: int = 200,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    log10: bool = False,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run a model many times from one start, each time with other draws of its noise.

    Run 0 is the one that `orbit` gives for the same seed, and no run depends on how many others there are. Without
    noise all the runs are the same. Every value is kept in memory, so for very many runs use `risk`.

    Parameters
    ----------
    model : str, path or Model
        A model, the id of a built-in one, or the path of a model file.
    runs : int, default 100
        The number of runs.
    generations : int, default 200
        The length of each run. Generation 0 is the start.
    parameters : mapping, optional
        The values that differ from the defaults. The noise is among them, such as `env-noise` or `population-size`.
    start : sequence of float, optional
        The value of each state in generation 0. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise.
    log10 : bool, default False
        Whether to give the logarithms of the densities, which are right below 1e-308 too.
    progress : callable, optional
        It is called with the number of runs that are done, and the number in all.

    Returns
    -------
    xarray.Dataset
        It has a variable for each state's symbol, over `run` and `generation`. NaN follows where a run went negative or
        unbounded, and the attribute `failed_runs` counts those. `underflowed_runs` counts the runs in which a density
        reads as 0 only because it is too small for a double.

    Raises
    ------
    InputError
        If runs times generations times states is above 50 million.

    Examples
    --------
    >>> from herbivory.models import simulate
    >>> found = simulate("ricker", 50, 20, parameters={"env-noise": 0.1})
    >>> dict(found["y"].sizes)
    {'run': 50, 'generation': 21}
    """
    setting = make_setting(model, parameters, start, seed)
    model = setting.model
    runs = as_whole("runs", runs, 1, _MAX_VALUES)
    generations = as_whole("generations", generations, 0, MAX_GENERATIONS)
    count = runs * (generations + 1) * len(model.states)
    if count > _MAX_VALUES:
        raise InputError(
            f"An ensemble may hold at most {_MAX_VALUES:,} values (runs times generations times states); this one has "
            f"{count:,}. Take fewer, or use risk, which keeps no runs."
        )

    ensemble = run_ensemble(setting, runs, generations, progress=progress)
    values = ensemble.log10 if log10 else ensemble.densities
    variables = {}
    for place, (symbol, name) in enumerate(zip(model.symbols, model.states, strict=True)):
        # A state may have the name of a dimension, but no state has a hyphen.
        key = f"state-{symbol}" if symbol in ("run", "generation") else symbol
        variables[key] = ("run", "generation"), values[..., place], {"long_name": f"log10 of {name}" if log10 else name}
    axes = {"run": np.arange(runs), "generation": np.arange(generations + 1)}
    underflowed = (values == 0) & np.isfinite(ensemble.log10)
    underflowed_runs = 0 if log10 else int(underflowed.any(axis=(1, 2)).sum())
    counts = {"failed_runs": ensemble.failed_runs, "underflowed_runs": underflowed_runs}
    return xr.Dataset(variables, axes, provenance(setting) | counts)
