"""The time between outbreaks on a cycle."""

import numpy as np

from herbivory.models.orbits import Cells, densities, trace
from herbivory.models.regimes.results import Classifications


def time_cycles(cells: Cells, results: Classifications) -> None:
    """Fill in the interval of each cycle: its period, over the outbreaks in one period."""
    model, level = cells.model, cells.setting.level
    swinging = (results.period > 1) & ~results.lost[model.outbreaker] & ~(results.lowest > np.log10(level / 5))
    lengths = np.where(swinging, 2 ** np.ceil(np.log2(results.period)), 0).astype(int)
    for length in np.unique(lengths[swinging]).tolist():
        chosen = np.flatnonzero(lengths == length)
        for part in np.array_split(chosen, 1 + chosen.size * length // 100_000):
            states = trace(cells.take(part).in_state(results.state[:, part]), 0, 2 * length)
            series, period, times = (
                densities(model, states)[model.outbreaker],
                results.period[part],
                np.arange(2 * length),
            )
            high = series > level
            low_last = np.maximum.accumulate((2 * times + 1) * (series < level / 5) + 2 * times * high, axis=1) % 2
            # The first period only says whether the second begins low.
            second = times[1:] // period[:, np.newaxis] == 1
            count = (high[:, 1:] & (low_last[:, :-1] == 1) & second).sum(axis=1)
            results.interval[part] = np.where(count, period / count, np.nan)
