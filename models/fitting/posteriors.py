"""Several independent clouds, computed here in turns or side by side on a Dask cluster."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import provenance
from herbivory.models.errors import InputError
from herbivory.models.fitting.filters import Likelihoods
from herbivory.models.fitting.likelihoods import impossible_count
from herbivory.models.fitting.priors import Prior, values_at, values_at_scores
from herbivory.models.fitting.problems import Problem
from herbivory.models.fitting.tempering import FEWEST_PARTICLES, MEMBERS, Cloud, NothingFits, temper
from herbivory.models.maps import on_cluster, setting_on_worker
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SHARE_OF_TEMPERING = 0.7
"""The rough share of a run's time that tempering takes. The rest goes to the moves at the last temperature."""


@dataclass(frozen=True, eq=False)
class Sketch:
    """A fit that is under way. Its cloud is still too wide, and is only to be looked at."""

    done: float
    """About what share of the work is done."""
    cloud: dict[str, Floats]
    best: dict[str, float]
    """The member that seems best so far."""


def sample_posterior(
    problem: Problem,
    priors: Sequence[Prior],
    generators: Sequence[np.random.Generator],
    scheduler: Any,
    cancellation: CancellationToken,
    report: Callable[[Sketch], None],
) -> list[Cloud]:
    """Return a finished cloud for each generator. A cluster gives the same ones."""
    try:
        if scheduler is None:
            return _in_turns(Likelihoods(problem, cancellation), priors, generators, report)
        return _on_cluster(problem, priors, generators, scheduler, report)
    except NothingFits:
        raise _nothing_fits(problem, priors, cancellation) from None


def sketch_of(priors: Sequence[Prior], clouds: Sequence[Cloud], done: float) -> Sketch:
    """Pool the clouds of a fit that is under way, of whose work this share is `done`."""
    cloud = dict(values_at_scores(priors, np.vstack([each.scores for each in clouds])))
    best = np.concatenate([each.log_likelihoods for each in clouds]).argmax()
    return Sketch(done, cloud, {name: float(values[best]) for name, values in cloud.items()})


def _in_turns(
    likelihoods: Likelihoods,
    priors: Sequence[Prior],
    generators: Sequence[np.random.Generator],
    report: Callable[[Sketch], None],
) -> list[Cloud]:
    """Advance each run by one stage in turn, and report after each round."""
    runs = [temper(likelihoods, priors, random) for random in generators]
    clouds = [next(run) for run in runs]
    coldest = min(cloud.temperature for cloud in clouds)
    while True:
        report(sketch_of(priors, clouds, sum(_share_done(cloud, coldest) for cloud in clouds) / len(clouds)))
        if all(cloud.is_final for cloud in clouds):
            return clouds
        clouds = [next(run, cloud) for run, cloud in zip(runs, clouds, strict=True)]


def _share_done(cloud: Cloud, coldest: float) -> float:
    """Estimate the share of a run that is done. The temperature rises by about the same factor at each stage."""
    if cloud.is_final:
        return 1.0
    return _SHARE_OF_TEMPERING * (1 - math.log(cloud.temperature) / (math.log(coldest) - 1))


def _on_cluster(
    problem: Problem,
    priors: Sequence[Prior],
    generators: Sequence[np.random.Generator],
    scheduler: Any,
    report: Callable[[Sketch], None],
) -> list[Cloud]:
    # A model is sent as its declaration, since compiled code cannot be pickled.
    recorded = provenance(problem.setting)
    rest = {each.name: getattr(problem, each.name) for each in fields(problem) if each.name != "setting"}
    tasks = ((number, (recorded, rest, priors, random)) for number, random in enumerate(generators))
    clouds: dict[int, Cloud] = {}
    for number, cloud in on_cluster(scheduler, _one_cloud, tasks, "Run the same command again."):
        clouds[number] = cloud
        report(sketch_of(priors, list(clouds.values()), len(clouds) / len(generators)))
    return [clouds[number] for number in range(len(generators))]


def _one_cloud(
    recorded: dict[str, Any], rest: dict[str, Any], priors: Sequence[Prior], random: np.random.Generator
) -> Cloud:
    *_, last = temper(Likelihoods(Problem(setting_on_worker(recorded), **rest), NEVER_CANCELLED), priors, random)
    return last


def _nothing_fits(problem: Problem, priors: Sequence[Prior], cancellation: CancellationToken) -> InputError:
    """Return the error that names a count which no parameters within the bounds can give."""
    random = np.random.default_rng(problem.setting.seed)
    varied = values_at(priors, random.random((MEMBERS, len(priors))))
    increments = Likelihoods(problem, cancellation).increments(varied, MEMBERS, FEWEST_PARTICLES, random)
    failed = increments[:, np.isneginf(increments).any(axis=0)]
    return InputError(
        f"No parameters within the bounds explain these counts: {impossible_count(problem, failed)} "
        "Check the start, give other bounds with --free NAME=LOW:HIGH, or try another model."
    )
