"""Maps against a plain numba loop and against pynamicalsys: Ricker's, a noisy, a deep-dipping and a three-state one."""

import os
from functools import partial

import numba
import numpy as np
from plain_loops import CASES, Case
from pynamicalsys import DiscreteDynamicalSystem
from timing import describe_machine, race

from herbivory.models import get_model, region_map

SIZE, GENERATIONS = 256, 2000
SAMPLE = 16
"""pynamicalsys runs every 16th row and column, and its time is scaled up."""


def library(case: Case, xs: np.ndarray, ys: np.ndarray) -> None:
    start = list(get_model(case.model).start)
    system = DiscreteDynamicalSystem(
        mapping=case.mapping, jacobian=case.jacobian, system_dimension=len(start), number_of_parameters=2
    )
    for x in xs[SAMPLE // 2 :: SAMPLE]:
        for y in ys[SAMPLE // 2 :: SAMPLE]:
            system.lyapunov(start, GENERATIONS, parameters=[x, y], transient_time=GENERATIONS // 2)


def compare(name: str, case: Case) -> None:
    model = get_model(case.model)
    xs, ys = (np.linspace(*model.parameters[axis].slider, SIZE) for axis in model.axes)
    noise = case.noise * np.abs(np.random.default_rng(0).standard_normal(GENERATIONS))
    ours = partial(region_map, model, size=SIZE, parameters={"noise": case.noise})
    sides = {
        "2,000 generations, from a start": partial(ours, generations=GENERATIONS, start=model.start),
        "2,000 generations, no start": partial(ours, generations=GENERATIONS),
        "lengths chosen, from a start": partial(ours, start=model.start),
        "lengths chosen, no start": ours,
    }
    os.environ["HERBIVORY_THREADS"] = str(numba.get_num_threads())
    times = race(3, plain=partial(case.loop, xs, ys, noise), **sides)
    print(f"{name}: the plain loop takes {times['plain']:.2f} s on {numba.get_num_threads()} threads")
    for label in sides:
        print(f"  {label}: {times[label]:.2f} s, {times['plain'] / times[label]:.1f} times as fast")
    # Virtual cores may share one set of vector units, which slows only the side that keeps them busy.
    os.environ["HERBIVORY_THREADS"], threads = "1", numba.get_num_threads()
    numba.set_num_threads(1)
    times = race(3, plain=partial(case.loop, xs, ys, noise), **sides)
    numba.set_num_threads(threads)
    print("  on one thread each:", ", ".join(f"{times['plain'] / times[label]:.1f}" for label in sides))
    if case.mapping:
        times = race(3, ours=partial(ours, generations=GENERATIONS), library=partial(library, case, xs, ys))
        print(f"  against pynamicalsys, on one thread each: {times['library'] * SAMPLE**2 / times['ours']:.0f} times")


if __name__ == "__main__":
    describe_machine()
    for name, case in CASES.items():
        compare(name, case)
