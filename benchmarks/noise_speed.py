"""Noise: maps of risk against plain threaded loops, regime maps under each kind, and the memory of many runs."""

import math
import os
import tracemalloc
from functools import partial

import numba
import numpy as np
from timing import describe_machine, race

from herbivory.models import region_map, risk
from herbivory.models.declarations import make_setting
from herbivory.models.pests import ensemble

SIZE, RUNS, GENERATIONS = 64, 500, 20
START, LEVEL = (0.5, 0.4), 1e-3
GROWTH_RATES, ATTACK_RATES = ("r", 0.5, 4.0), ("a", 0.5, 3.0)


@numba.njit(parallel=True)
def plain_risk(rs, attacks, deviation, individuals):
    """The chance that the Ricker model's herbivore falls to LEVEL. Each run draws its own noise, and ends there."""
    out = np.empty(attacks.size * rs.size)
    for cell in numba.prange(out.size):
        r, a, count = rs[cell % rs.size], attacks[cell // rs.size], 0
        for _ in range(RUNS):
            x, y = START
            for _ in range(GENERATIONS):
                grown, escape = x * math.exp(r * (1 - x)), math.exp(-a * y)
                x, y = grown * escape, grown * (1 - escape)
                if deviation:
                    x *= math.exp(deviation * np.random.standard_normal())
                    y *= math.exp(deviation * np.random.standard_normal())
                if individuals:
                    x = np.random.poisson(x * individuals) / individuals
                    y = np.random.poisson(y * individuals) / individuals
                if y <= LEVEL:
                    count += 1
                    break
        out[cell] = count / RUNS
    return out.reshape(attacks.size, rs.size)


def risk_maps() -> None:
    axes = [np.linspace(low, high, SIZE) for _, low, high in (GROWTH_RATES, ATTACK_RATES)]
    for deviation, individuals in (0.2, 0.0), (0.0, 20.0), (0.0, 1000.0):
        noise = {"env-noise": deviation, "population-size": individuals}
        question = {"below": {"y": LEVEL}, "runs": RUNS, "parameters": noise, "start": START}
        ours = partial(risk, "ricker", GENERATIONS, x=GROWTH_RATES, y=ATTACK_RATES, size=SIZE, **question)
        plain = partial(plain_risk, *axes, deviation, individuals)
        times = race(5, ours=ours, plain=plain)
        difference = np.abs(ours()["probability"].values - plain()).mean()
        print(
            f"risk map, {noise}: {times['plain'] / times['ours']:.1f} times as fast; mean difference {difference:.3f}"
        )


def regime_maps() -> None:
    for model in "ricker", "beverton-holt", "lpa", "ricker-enemy":
        draw = partial(region_map, model, size=192)
        additive, environmental = (partial(draw, parameters=noise) for noise in ({"noise": 0.01}, {"env-noise": 0.1}))
        times = race(3, additive=additive, environmental=environmental)
        print(f"{model}: environmental noise takes {times['environmental'] / times['additive']:.2f} of additive's time")


def memory() -> None:
    for name, options, counts in ("one setting", {}, (10**5, 10**7)), ("a map", {"size": 32}, (10**4, 10**5)):
        peaks = []
        # The kernels are loaded first, or they would be counted.
        risk("ricker", 10, above={"y": 1}, runs=100, parameters={"env-noise": 0.2}, **options)
        for runs in counts:
            tracemalloc.start()
            risk("ricker", 10, above={"y": 1}, runs=runs, parameters={"env-noise": 0.2}, **options)
            peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB for {runs:,} runs")
            tracemalloc.stop()
        print(f"peak of NumPy's and Python's memory, {name}: {', '.join(peaks)}")


def main() -> None:
    describe_machine()
    os.environ["HERBIVORY_THREADS"] = str(numba.get_num_threads())
    risk_maps()
    regime_maps()
    memory()
    setting = make_setting("beverton-holt", {"r": 4.55, "a": 3.95})
    times = race(7, ensemble=partial(ensemble, setting, {"noise": np.geomspace(1e-8, 0.1, 16)}, 50, 1000, 0.01))
    print(f"outbreaks in 50 runs of 1,000 generations at 16 amplitudes: {times['ensemble']:.3f} s")


if __name__ == "__main__":
    main()
