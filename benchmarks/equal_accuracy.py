"""The Ricker map against a plain numba loop that is run for long enough to be as often right, on one thread.

Both start from the model's own start, and are judged by long runs of separate code. A cell counts as right only if its
regime agrees with those runs, so an undecided cell counts against us.
"""

import os
from functools import partial

import numba
import numpy as np
from long_runs import UNKNOWN, long_runs
from plain_loops import CASES
from timing import describe_machine, race

from herbivory.models import REGIMES, get_model, region_map

JUDGED_SIZE, TIMED_SIZE = 96, 256
SAMPLED_SIZE = 64
"""The plain loop takes a minute for a whole map, so it is timed on a coarser one and scaled up."""
REFERENCE_WINDOWS = 10
"""Of 20,000 generations each, which is several times the plain loop's longest run."""
LENGTHS = 2_000, 4_000, 8_000, 16_000, 32_000, 64_000
ZERO_EXPONENTS = np.geomspace(1e-5, 1e-2, 13)
"""The plain loop needs a threshold below which an exponent is zero. At each length it gets the best of these."""
STEADY, CYCLE, LOOP, CHAOS = (REGIMES.index(name) for name in ("steady", "cycle", "loop", "chaos"))
MODEL = get_model("ricker")


def axes(size: int) -> list[np.ndarray]:
    return [np.linspace(*MODEL.parameters[name].slider, size) for name in MODEL.axes]


def plain_loop(size: int, generations: int) -> np.ndarray:
    return CASES["Ricker"].loop(*axes(size), np.zeros(generations))


def plain_regimes(results: np.ndarray, zero_exponent: float) -> np.ndarray:
    exponents, periods = results.T
    # The exponent comes first, since chaos that dips near zero often returns to within the loop's tolerance.
    conditions = exponents > zero_exponent, periods == 1, periods > 1, exponents < -zero_exponent
    return np.select(conditions, (CHAOS, STEADY, CYCLE, CYCLE), LOOP)


def reference_regimes() -> np.ndarray:
    names = list(MODEL.parameters)
    grids = dict(zip(MODEL.axes, np.meshgrid(*axes(JUDGED_SIZE)), strict=True))
    values = np.tile([MODEL.parameters[name].default for name in names], (JUDGED_SIZE**2, 1))
    for name, grid in grids.items():
        values[:, names.index(name)] = grid.ravel()
    starts = np.tile(MODEL.start, (len(values), 1))
    return long_runs(MODEL.id, MODEL.dimension, names)(starts, values, REFERENCE_WINDOWS)[:, 0]


def main() -> None:
    reference = reference_regimes()
    known = reference != UNKNOWN

    def share_not_right(regimes: np.ndarray) -> float:
        return float((regimes != reference)[known].mean())

    cells = region_map(MODEL, size=JUDGED_SIZE, start=MODEL.start)
    ours = share_not_right(cells.regime.transpose(*reversed(MODEL.axes)).to_numpy().ravel())
    print(f"with run lengths chosen, {ours:.2%} of the cells are wrong or undecided")
    for generations in LENGTHS:
        results = plain_loop(JUDGED_SIZE, generations)
        theirs = min(share_not_right(plain_regimes(results, zero)) for zero in ZERO_EXPONENTS)
        print(f"the plain loop at {generations:,} generations: {theirs:.2%} wrong", flush=True)
        if theirs <= ours:
            break
    else:
        print("The plain loop is less often right even then, so the ratio below is a lower bound.")

    os.environ["HERBIVORY_THREADS"] = "1"
    numba.set_num_threads(1)
    our_map = partial(region_map, MODEL, size=TIMED_SIZE, start=MODEL.start)
    times = race(3, ours=our_map, plain=partial(plain_loop, SAMPLED_SIZE, generations))
    whole_map = times["plain"] * (TIMED_SIZE / SAMPLED_SIZE) ** 2
    print(f"against {generations:,} generations: {whole_map / times['ours']:.0f} times as fast")


if __name__ == "__main__":
    describe_machine()
    main()
