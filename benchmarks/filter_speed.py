"""A particle's step against those of pypomp and particles, on one core, and the time of a whole fit on all of them.

Give the Python of an environment that has pypomp, and then of one that has particles, which needs an older NumPy.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import poisson
from timing import describe_machine, race

from herbivory.models import Series, likelihood, read_model
from herbivory.models.fitting import FitOptions, prepare_fit, run_fit
from herbivory.models.fitting.likelihoods import REPEATS

MODEL = read_model('format = 2\n[equations]\nN = "r*N*exp(-N)"\n[parameters]\nr = 44.7')
R, NOISE, SCALE, START, STEPS = 44.7, 0.3, 10.0, 7.0, 50
"""The example of King, Nguyen and Ionides (2016), with counts of our own."""


def simulated(steps: int) -> list[float]:
    random, densities = np.random.default_rng(0), [START]
    for _ in range(steps):
        densities.append(R * densities[-1] * np.exp(-densities[-1] + NOISE * random.standard_normal()))
    return random.poisson(SCALE * np.array(densities)).astype(float).tolist()


def ours(counts: list[float], particles: int) -> Callable:
    series = Series("count", np.arange(len(counts), dtype=float), np.array(counts))
    parameters = {"r": R, "env-noise": NOISE, "count-scale": SCALE}
    return partial(likelihood, MODEL, series, parameters=parameters, start=[START], particles=particles)


@contextmanager
def theirs(name: str, python: str, counts: list[float], particles: int) -> Iterator[Callable[[], float]]:
    command = [python, str(Path(__file__).with_name("other_filters.py")), name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        given = {"counts": counts, "particles": particles, "r": R, "noise": NOISE, "scale": SCALE, "start": START}
        print(json.dumps(given), file=process.stdin)

        def run() -> float:
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline()) + poisson.logpmf(counts[0], SCALE * START)

        yield run


def against_others(pythons: dict[str, str]) -> None:
    counts = simulated(STEPS)
    for particles in 1024, 8192, 65536:
        with ExitStack() as stack:
            others = {
                name: stack.enter_context(theirs(name, path, counts, particles)) for name, path in pythons.items()
            }
            times = race(7, ours=ours(counts, particles), **others)
            times["ours"] /= REPEATS
            found = ours(counts, particles)()
            errors = {"ours": (found.loglik, found.standard_error * REPEATS**0.5)}
            for name, run in others.items():
                logs = [run() for _ in range(REPEATS)]
                errors[name] = np.mean(logs), np.std(logs, ddof=1)
        print(f"{particles:,} particles: {min(times[name] for name in others) / times['ours']:.1f} times as fast")
        for name, seconds in times.items():
            step = seconds / (particles * STEPS) * 1e9
            print(f"    {name}: {step:.1f} ns a step; {errors[name][0]:.2f}; sd of one filter {errors[name][1]:.3f}")


def growth() -> None:
    sides = {"usual": ours(simulated(STEPS), 4096), "particles": ours(simulated(STEPS), 40_960)}
    times = race(5, counts=ours(simulated(10 * STEPS), 4096), **sides)
    for name in "particles", "counts":
        print(f"ten times the {name} take {times[name] / times['usual']:.1f} times as long")


def whole_fit() -> None:
    for attempt in range(4):
        begun, sketches = time.perf_counter(), []
        problem, priors = prepare_fit("ricker", "budmoth", None, seed=attempt)
        run_fit(problem, priors, FitOptions(), report=lambda _, seen=sketches: seen.append(time.perf_counter()))
        # The first attempt loads the kernels.
        if attempt:
            print(f"the budmoth: {time.perf_counter() - begun:.1f} s; first cloud at {sketches[0] - begun:.1f} s")


def main() -> None:
    describe_machine()
    whole_fit()
    # Child processes inherit the one core.
    os.environ["HERBIVORY_THREADS"] = "1"
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    against_others(dict(zip(("pypomp", "particles"), sys.argv[1:], strict=True)))
    growth()


if __name__ == "__main__":
    main()
