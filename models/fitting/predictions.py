"""What a cloud of parameter sets says of each generation: the count it expected, the hidden states, and the future."""

import warnings
from dataclasses import dataclass, field

import numpy as np
import scipy

from herbivory.models.arrays import Floats, Ints
from herbivory.models.fitting.count_errors import draw_counts
from herbivory.models.fitting.filters import PARTICLES_IN_A_BATCH, Filters, Settings, batches_of_filters, count_rows
from herbivory.models.fitting.problems import Problem, Varied
from herbivory.models.kernels import layout as at
from herbivory.models.orbits import densities
from herbivory.models.work import CancellationToken, run_tiles

QUANTILES = 0.025, 0.5, 0.975
"""The ends of a 95% band, and the median."""
_PATHS_FROM_A_FILTER = 8
"""The paths of one filter share their ancestors, so more would add little."""
_MOST_KEPT_IN_A_BATCH = 1 << 21
"""The most particles times generations in a batch. Every one is kept until the paths have been traced back."""
_EXTINCTION_SHARE = 0.1
"""By default, extinction is a count below this share of the least one that was not zero."""
_UNBOUNDED = 1e100
"""In a forecast, a state stays at this value once it has passed it."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """The counts beside the model. The first axis of a band holds its low end, its median and its high end, at 95%."""

    times: Floats = field(repr=False)
    """The time of every generation from the first count to the end of the forecast."""
    columns: tuple[str, ...]
    states: tuple[int, ...]
    """The state that each column counts."""
    counts: Floats = field(repr=False)
    """[generation, column], up to the last count, with NaN in the gaps."""
    predicted: Floats = field(repr=False)
    """[3, generation, column]: each count as the earlier ones predict it. After the last, this is the forecast."""
    hidden: Floats = field(repr=False)
    """[3, generation, state]: every state in the model's own units, given all the counts."""
    residuals: Floats = field(repr=False)
    """[generation, column]: where each count lies in its prediction, as a normal score (Dunn and Smyth 1996)."""
    future: Floats = field(repr=False)
    """[generation of the forecast, path]: the expected count of the first column, along each path."""
    failed_share: float
    """The share of the paths that went negative or unbounded in the forecast. They stay at 0, or at 1e100."""

    @property
    def extinction_level(self) -> float:
        """The count of the first column at which, by default, the population is taken to be gone."""
        counts = self.counts[:, 0]
        return float(f"{_EXTINCTION_SHARE * counts[counts > 0].min():.2g}")


def predict(
    problem: Problem,
    varied: Varied,
    count: int,
    particles: int,
    forecast: int,
    random: np.random.Generator,
    cancellation: CancellationToken,
) -> Predictions:
    """Filter the counts at each of `count` settings, and pool what the filters say."""
    settings, observations = Settings(problem, varied, count), problem.observations
    past = len(observations.counts)
    batches = batches_of_filters(count, particles, min(PARTICLES_IN_A_BATCH, _MOST_KEPT_IN_A_BATCH // past))

    def work(task: tuple[Ints, np.random.Generator]) -> tuple[Floats, Floats]:
        chosen, own_random = task
        with np.errstate(all="ignore"):
            return _sample(problem, settings.take(chosen), particles, forecast, own_random, cancellation)

    parts = list(run_tiles(work, zip(batches, random.spawn(len(batches)), strict=True)))
    # Each is [generation, state, setting, path].
    ahead, paths = (np.concatenate(each, axis=2) for each in zip(*parts, strict=True))
    states = np.concatenate([ahead, paths[past:]])[:, list(observations.states)]
    expected = np.maximum(states, 0.0) * settings.scales[..., np.newaxis]
    with np.errstate(all="ignore"):
        drawn = draw_counts(problem.kind, expected, settings.spreads[..., np.newaxis], random)
    drawn, paths = (each.reshape(*each.shape[:2], -1) for each in (drawn, paths))
    ended = paths[-1, :] if forecast else np.zeros((len(problem.model.states), 1))
    return Predictions(
        times=observations.times(forecast),
        columns=observations.columns,
        states=observations.states,
        counts=observations.counts,
        predicted=_band(drawn),
        hidden=_band(paths),
        residuals=_residuals(problem.scored_counts, drawn[:past], random),
        future=expected[past:, 0].reshape(forecast, count * _PATHS_FROM_A_FILTER),
        failed_share=float(_has_failed(ended, problem.model.signed_states).mean()),
    )


def _sample(
    problem: Problem,
    settings: Settings,
    particles: int,
    forecast: int,
    random: np.random.Generator,
    cancellation: CancellationToken,
) -> tuple[Floats, Floats]:
    """Return states as the earlier counts predict them, and whole paths given all the counts."""
    model, rows, past = problem.model, count_rows(problem), len(problem.observations.counts)
    filters, nothing, burn_in = Filters(problem, settings, particles, random), rows[-1], len(rows) - 1 - past
    # After resampling, copies stand side by side, so evenly spaced particles are the most varied.
    stride = particles // _PATHS_FROM_A_FILTER
    picked = np.arange(_PATHS_FROM_A_FILTER) * stride + random.integers(stride)

    def states_of(each: Filters) -> Floats:
        states, faults = each.drawn()
        return np.where(faults == at.SOUND, densities(model, states), np.nan)

    ahead = np.full((past, len(model.states), len(settings), picked.size), np.nan)
    history, ancestors = [], []
    for step in range(len(rows) - 1):
        cancellation.raise_if_cancelled()
        generation = step - burn_in
        if -1 <= generation < past - 1:
            blind = filters.clone()
            blind.advance(rows[step], nothing)
            blind.resample()
            blind.advance(nothing, nothing, records=True)
            ahead[generation + 1] = states_of(blind)[..., picked]
        filters.advance(rows[step], rows[step + 1], records=True)
        drawn = states_of(filters)
        filters.resample()
        if generation >= 0:
            history.append(drawn)
            ancestors.append(filters.ancestors.copy())
    if problem.setting.start is not None:
        ahead[0] = history[0][..., picked]

    paths = np.empty((past + forecast, *ahead.shape[1:]))
    places = np.broadcast_to(picked, (len(settings), picked.size))
    for generation in reversed(range(past)):
        places = np.take_along_axis(ancestors[generation], places, axis=1)
        paths[generation] = np.take_along_axis(history[generation], places[np.newaxis], axis=2)

    # Nothing is resampled from here on, or the paths that fail would be dropped without a word.
    first_faults = np.full(places.shape, float(at.SOUND))
    for generation in range(past, past + forecast):
        cancellation.raise_if_cancelled()
        filters.advance(nothing, nothing, records=True)
        first_faults = np.where(first_faults == at.SOUND, filters.drawn()[1][:, picked], first_faults)
        outcomes = [first_faults == at.SOUND, first_faults == at.WENT_NEGATIVE, first_faults == at.OVERFLOWED]
        paths[generation] = np.select(outcomes, [states_of(filters)[..., picked], -0.0, _UNBOUNDED], np.nan)
    return ahead, paths


def _has_failed(states: Floats, signed: tuple[bool, ...]) -> Floats:
    """Mark the paths that ended unbounded, undefined or negative. The last are held as a zero with a minus sign."""
    failed = ~(np.abs(states) < _UNBOUNDED)
    failed |= np.signbit(states) & ~np.array(signed)[:, np.newaxis]
    return np.asarray(failed.any(axis=0))


def _band(samples: Floats) -> Floats:
    """Return the QUANTILES over the last axis, as the first."""
    with warnings.catch_warnings():
        # The first count has no prediction.
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.asarray(np.nanquantile(samples, QUANTILES, axis=-1, method="inverted_cdf") + 0.0)


def _residuals(counts: Floats, drawn: Floats, random: np.random.Generator) -> Floats:
    """Rank each count among its predictions. Ties are broken at random, so whole numbers give normal scores too."""
    below = (drawn < counts[..., np.newaxis]).sum(axis=-1)
    equal = (drawn == counts[..., np.newaxis]).sum(axis=-1)
    ranks = below + 0.5 + equal * random.random(counts.shape)
    return np.where(np.isnan(counts), np.nan, scipy.special.ndtri(ranks / ((~np.isnan(drawn)).sum(axis=-1) + 1)))
