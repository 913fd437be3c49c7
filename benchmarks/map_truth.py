"""Wrong and undecided cells in the map of each built-in model, against long runs of separate code.

Both start from the model's own start. Chaos can carry two runs from there to different attractors, so a cell is wrong
only if it also differs from each of eight longer runs that start a rounding error away.
"""

import sys
from collections import Counter

import numpy as np
import xarray as xr
from long_runs import UNKNOWN, long_runs
from timing import describe_machine

from herbivory.models import REGIMES, Model, get_model, list_models, region_map

SIZE, RETRIES = 96, 8


def undecided_share(cells: xr.Dataset) -> float:
    """Leaving out the cells that are exactly neutral, in which a rare consumer neither grows nor shrinks."""
    return ((cells.regime == 0) & ~(abs(cells.invasion_rate) < 1e-12)).mean().item()


def compare(model: Model) -> tuple[float, float]:
    cells = region_map(model, size=SIZE, start=model.start).stack(cell=model.axes)
    ours = np.array([cells.regime, cells.period, cells.lost]).T
    names = list(model.parameters)
    values = np.array(
        [cells[n] if n in model.axes else np.full(len(ours), model.parameters[n].default) for n in names]
    ).T.copy()
    starts, run = (
        np.tile(np.resize(model.start, model.dimension), (len(ours), 1)),
        long_runs(model.id, model.dimension, names),
    )

    def outcomes(starts: np.ndarray, values: np.ndarray, windows: int) -> np.ndarray:
        found = run(starts, values, windows)
        found[:, 2] &= (1 << len(model.states)) - 1
        return found

    theirs = outcomes(starts, values, 4)
    known, decided = theirs[:, 0] != UNKNOWN, ours[:, 0] != 0
    suspects = np.flatnonzero(known & decided & (ours != theirs).any(axis=1))
    again = suspects.repeat(RETRIES)
    nudged = starts[again] * (1 + 1e-7 * np.random.default_rng(0).standard_normal(starts[again].shape))
    others = outcomes(nudged, values[again], 10).reshape(-1, RETRIES, 3)
    cleared = (others == ours[suspects, np.newaxis]).all(axis=2).any(axis=1) | (others[..., 0] == UNKNOWN).all(axis=1)
    wrong = suspects[~cleared]
    given, searched = undecided_share(cells), undecided_share(region_map(model, size=SIZE))
    kinds = Counter(
        f"{REGIMES[ours[n, 0]]} for {REGIMES[theirs[n, 0]]}" + " and other survivors" * int(ours[n, 2] != theirs[n, 2])
        for n in wrong
    )
    print(
        f"{model.id:21} checked {known.mean():6.1%}, wrong {wrong.size / known.sum():.2%}, undecided "
        f"{given:.2%} ({searched:.2%} with no start)",
        dict(kinds) or "",
    )
    return wrong.size / known.sum(), max(given, searched)


if __name__ == "__main__":
    describe_machine()
    shares = [compare(model) for model in [*map(get_model, sys.argv[1:])] or list_models()]
    print("at worst {:.2%} wrong and {:.2%} undecided".format(*np.max(shares, axis=0)))
