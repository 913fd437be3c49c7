"""The time between outbreaks on a cycle."""

import numpy as np

from herbivory.models.orbits import Cells, densities, outbreak_begins, trace, trough_level
from herbivory.models.regimes.results import Classifications

_GENERATIONS_AT_ONCE = 100_000
"""The cells times periods that are traced together, which bounds the memory."""


def time_cycles(cells: Cells, results: Classifications) -> None:
    """Fill in the interval of each cycle: its period, over the outbreaks in one period."""
    model, level = cells.model, cells.setting.level
    stays_high = (results.lowest > np.log10(trough_level(level))) & (not model.signed_states[model.outbreaker])
    swinging = (results.period > 1) & ~results.lost[model.outbreaker] & ~stays_high
    # Periods are rounded up to powers of two, so that a few batches serve them all.
    lengths = np.where(swinging, 2 ** np.ceil(np.log2(results.period)), 0).astype(int)
    for length in np.unique(lengths[swinging]).tolist():
        chosen = np.flatnonzero(lengths == length)
        for part in np.array_split(chosen, 1 + chosen.size * length // _GENERATIONS_AT_ONCE):
            states = trace(cells.take(part).in_state(results.state[:, part]), 0, 2 * length)
            begins = outbreak_begins(densities(model, states)[model.outbreaker], level)
            # The first period only says whether the second begins low.
            period = results.period[part]
            in_second_period = np.arange(2 * length) // period[:, np.newaxis] == 1
            count = np.count_nonzero(begins & in_second_period, axis=1)
            results.interval[part] = np.where(count > 0, period / count, np.nan)
