"""The draws that a run's noise needs, laid out for the kernels."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels.draws import half_normal, normal, uniform_pairs
from herbivory.models.kernels.jit import NoiseTables
from herbivory.models.kernels.precisions import DOUBLE

_Distribution = Callable[[int, int, range, range], Floats]

_FORGOTTEN = 80 * math.log(2)
"""An autocorrelated series that begins this many factors of e back agrees with the whole series in every bit."""
_MOST_CACHED = 1 << 15
"""Single runs of up to this many draws are cached, so that a full cache holds at most 32 MB."""


def noise_tables(
    strengths: Floats, states: int, seed: int, generations: range, runs: range, run_for_each_cell: bool = False
) -> NoiseTables:
    """Draw what is needed for some generations of some runs.

    Parameters
    ----------
    strengths
        The rows that `layout` names, with a column for each cell or one for them all.
    states
        How many of the dimensions are states.
    run_for_each_cell
        Whether the n-th cell follows the n-th run. Otherwise all the cells share each run's draws.
    """
    run_for_each_cell = run_for_each_cell and len(runs) > 1
    if run_for_each_cell:
        # Kernels read whole vectors.
        runs = range(runs.start, runs.start + math.ceil(len(runs) / DOUBLE.width) * DOUBLE.width)
    lead = 1 + min(generations.start, _memory(strengths[at.AUTOCORRELATION]))
    drawn = range(generations.start - lead, generations.stop)

    # The channels of a kind that is off are never touched, and so take no memory.
    draws = np.zeros((at.channel_count(states), len(drawn), len(runs)))
    if strengths[at.ADDITIVE].any():
        draws[at.ADDITIVE_CHANNEL] = _stream(half_normal, seed, at.ADDITIVE_CHANNEL, drawn, runs)
    demographic = bool(strengths[at.POPULATION_SIZE].any())
    for state in range(states):
        environment, uniform, quantile = at.channels_of(state)
        if strengths[at.ENVIRONMENTAL + state].any():
            draws[environment] = _stream(normal, seed, environment, drawn, runs)
        if demographic:
            # SciPy takes a fifth of a second to import, which other kinds of noise need not wait for.
            from scipy.special import ndtri

            draws[uniform] = uniform_pairs(seed, uniform, drawn, runs)[0]
            ndtri(draws[uniform], out=draws[quantile])
    return NoiseTables(strengths, draws.reshape(-1, len(runs)), len(drawn), lead, demographic, run_for_each_cell)


def _memory(autocorrelations: Floats) -> int:
    """Return how many earlier generations still have a say in the environment of any cell."""
    strongest = float(np.abs(autocorrelations).max())
    if strongest == 0:
        return 0
    return math.ceil(_FORGOTTEN / -math.log(strongest))


def _stream(distribution: _Distribution, seed: int, stream: int, generations: range, runs: range) -> Floats:
    if len(runs) == 1 and len(generations) <= _MOST_CACHED:
        return _cached_stream(distribution, seed, stream, generations, runs)
    return distribution(seed, stream, generations, runs)


@lru_cache(maxsize=128)
def _cached_stream(distribution: _Distribution, seed: int, stream: int, generations: range, runs: range) -> Floats:
    return distribution(seed, stream, generations, runs)
