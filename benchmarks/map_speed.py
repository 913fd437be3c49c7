"""The Ricker map against a plain numba loop and against pynamicalsys."""

import math
import os
from functools import partial

import numba
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem
from timing import describe_machine, race

from herbivory.models import region_map
from herbivory.models.declarations import make_setting
from herbivory.models.kernels import lanes, orbits

SIZE, GENERATIONS = 256, 2000
R, A = np.linspace(0.5, 4, SIZE), np.linspace(0.5, 3, SIZE)
OPERATIONS = 89
"""Arithmetic instructions for each cell in one Ricker step, counted in its machine code."""
SAMPLE = 16
"""pynamicalsys runs every 16th row and column, and its time is scaled up."""


@numba.njit(parallel=True)
def plain(rs: np.ndarray, attacks: np.ndarray, generations: int) -> np.ndarray:
    """What one would write first: doubles, one cell at a time, and the largest exponent and period."""
    out = np.empty((attacks.size, rs.size, 2))
    for cell in numba.prange(attacks.size * rs.size):
        row, column = cell // rs.size, cell % rs.size
        r, a = rs[column], attacks[row]
        x, y, u, v, total, period, x0, y0 = 0.57, 0.9, 0.6, 0.8, 0.0, 0, 0.0, 0.0
        for t in range(generations):
            growth, escape = math.exp(r * (1 - x)), math.exp(-a * y)
            grown = x * growth
            if t >= generations // 2:
                slope, eaten = growth * (1 - r * x) * u, a * grown * escape * v
                u, v = slope * escape - eaten, slope * (1 - escape) + eaten
                norm = math.sqrt(u * u + v * v) + 1e-300
                u, v, total = u / norm, v / norm, total + math.log(norm)
            x, y = grown * escape, grown * (1 - escape)
            if t == generations - 65:
                x0, y0 = x, y
            elif t > generations - 65 and period == 0 and abs(x - x0) + abs(y - y0) < 1e-6:
                period = t - generations + 65
        out[row, column, 0], out[row, column, 1] = total / (generations // 2), period
    return out


@numba.njit
def mapping(state: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    grown, escape = state[0] * math.exp(parameters[0] * (1 - state[0])), math.exp(-parameters[1] * state[1])
    return np.array([grown * escape, grown * (1 - escape)])


@numba.njit
def jacobian(state: np.ndarray, parameters: np.ndarray, *_: object) -> np.ndarray:
    growth, escape = math.exp(parameters[0] * (1 - state[0])), math.exp(-parameters[1] * state[1])
    slope, eaten = growth * (1 - parameters[0] * state[0]), parameters[1] * state[0] * growth * escape
    return np.array([[slope * escape, -eaten], [slope * (1 - escape), eaten]])


def library() -> None:
    system = DiscreteDynamicalSystem(mapping=mapping, jacobian=jacobian, system_dimension=2, number_of_parameters=2)
    for r in R[SAMPLE // 2 :: SAMPLE]:
        for a in A[SAMPLE // 2 :: SAMPLE]:
            system.lyapunov([0.57, 0.9], GENERATIONS, parameters=[r, a], transient_time=GENERATIONS // 2)


def ours(generations: int | None = GENERATIONS) -> object:
    return region_map("ricker", ("r", 0.5, 4), ("a", 0.5, 3), SIZE, generations=generations)


@numba.njit
def multiply_and_add(count: int) -> bool:
    """Three values of independent multiply-adds, which keep the arithmetic units as busy as they can be."""
    a, b, c = lanes.spread(0.1), lanes.spread(0.2), lanes.spread(0.3)
    for _ in range(count):
        a, b, c = a * 0.999 + 0.001, b * 0.999 + 0.001, c * 0.999 + 0.001
    return lanes.any_of(a + b + c > 3.5)


def near_the_limit() -> None:
    setting, steps = make_setting("ricker"), 200_000
    cells = setting.cells(lanes.WIDTH)
    step = partial(orbits.move, setting.model._system.step, cells, steps)
    times = race(25, step=step, limit=partial(multiply_and_add, steps * OPERATIONS // 3))
    each = 1e9 * times["step"] / steps / lanes.WIDTH
    print(f"one step: {each:.1f} ns a cell, {times['limit'] / times['step']:.0%} of the arithmetic limit")


def main() -> None:
    describe_machine()
    threads = numba.get_num_threads()
    os.environ["HERBIVORY_THREADS"] = str(threads)
    times = race(7, ours=ours, chosen=lambda: ours(None), plain=lambda: plain(R, A, GENERATIONS))
    print(f"{threads} threads: plain loop {times['plain']:.2f} s")
    for name, label in ("ours", f"{GENERATIONS} generations"), ("chosen", "run lengths chosen per cell"):
        print(f"  Herbivory, {label}: {times[name]:.2f} s, {times['plain'] / times[name]:.1f} times as fast")
    os.environ["HERBIVORY_THREADS"] = "1"
    near_the_limit()
    times = race(5, ours=ours, library=library)
    whole = times["library"] * SAMPLE**2
    print(f"1 thread: pynamicalsys {whole:.0f} s, Herbivory {times['ours']:.2f} s, {whole / times['ours']:.0f} times")


if __name__ == "__main__":
    main()
