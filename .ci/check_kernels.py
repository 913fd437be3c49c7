"""Check the kernels, as compiled for this processor, against code that shares nothing with them.

`without_fma` and `emulated_arm` run this. It exits with a message at the first wrong answer.
"""

import math
import platform
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import mpmath
import numba
import numpy as np
import xarray as xr

from herbivory.models import REGIMES, orbit, region_map

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import reference
from plain_attractors import declared

Step = Callable[[np.ndarray, int], np.ndarray]
"""From the states, as [state, row, column], and the generation, to the next states."""

SIZE = 24
TRANSIENT = 20_000
LONGEST_PERIOD = 32
CLOSED = 1e-9
"""The relative distance within which a plain orbit has returned. Rounding is far less, and a loop's near miss more."""
CLEAR_CHAOS = 0.1
"""A Lyapunov exponent above this is no accident of a finite run."""
MOST_GROWTH = 1e6
"""If no error grew more than this on the way to a cycle, then rounding did not choose the cycle."""
MOST_TRANSIENTS = 0.05
"""The share of chaotic cells in which the other run may, by chance, have left a long transient for a cycle."""
FEWEST_COMPARED = 25
"""Cells of each kind, so that the comparison is not empty."""
EXPONENT_TOLERANCE = 0.03
"""For the median difference of chaotic exponents. A map averages over a short run."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"Wrong on {platform.machine()}: {fault}")


def plain_run(step: Step, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's least period, and its largest Lyapunov exponent from a pair of nearby orbits.

    The period is 0 if there is none, or if it was reached through a chaotic transient.
    """
    gap = 1e-8
    nearby = states * (1 + gap)
    stretch = np.zeros(states.shape[1:])
    most_stretch = np.zeros_like(stretch)
    for time in range(TRANSIENT):
        states, nearby = step(states, time), step(nearby, time)
        distance = np.maximum(np.linalg.norm(nearby - states, axis=0), 1e-300)
        stretch += np.log(distance / gap)
        most_stretch = np.maximum(most_stretch, stretch)
        nearby = states + (nearby - states) * gap / distance
    periods = np.zeros(stretch.shape, int)
    later = states
    for period in range(1, LONGEST_PERIOD + 1):
        later = step(later, TRANSIENT + period - 1)
        returned = (np.abs(later - states) < CLOSED * states).all(axis=0)
        periods[returned & (periods == 0)] = period
    periods[most_stretch > np.log(MOST_GROWTH)] = 0
    return periods, stretch / TRANSIENT


def compare_map(name: str, cells: xr.Dataset, periods: np.ndarray, exponents: np.ndarray) -> None:
    """Compare the cells that the plain run leaves in no doubt."""
    cycling = periods > 0
    chaotic = ~cycling & (exponents > CLEAR_CHAOS)
    require(min(cycling.sum(), chaotic.sum()) >= FEWEST_COMPARED, f"the {name} map has too few cells to compare.")
    wrong_periods = np.count_nonzero(cells.period.values[cycling] != periods[cycling])
    require(wrong_periods == 0, f"{wrong_periods} cells of the {name} map have the wrong period.")
    agreed = cells.regime.values[chaotic] == REGIMES.index("chaos")
    require(agreed.mean() >= 1 - MOST_TRANSIENTS, f"only {agreed.mean():.0%} of the {name} map's chaos is found.")
    difference = np.median(np.abs(cells.lyapunov.values[chaotic] - exponents[chaotic]))
    require(difference < EXPONENT_TOLERANCE, f"the {name} map's exponents are off by {difference:.3f}.")
    print(f"The {name} map agrees in all {cycling.sum()} periodic cells, and {agreed.sum()} of {agreed.size} chaotic.")


def check_deep_orbit() -> None:
    """With a < 1 the herbivore falls far below the smallest double."""
    parameters, start, generations = {"r": 1.5, "a": 0.1, "K": 1}, (0.5, 0.4), 500
    exact = reference.iterate("ricker", start, parameters, generations)
    expected = np.array([[float(mpmath.log10(density)) for density in state] for state in exact])
    found = orbit("ricker", generations, parameters=parameters, start=start).log10
    require(np.allclose(found, expected, rtol=0, atol=1e-9), "the Ricker orbit differs from mpmath's.")
    print(f"The Ricker orbit is right down to 1e{expected.min():.0f}.")


def check_ricker_map() -> None:
    start = 0.5, 0.4
    cells = region_map("ricker", ("r", 1.0, 2.9), ("a", 1.2, 2.2), SIZE, start=start)
    r, a = np.meshgrid(cells.r, cells.a)

    def step(states: np.ndarray, time: int) -> np.ndarray:
        plant, herbivore = states
        grown = plant * np.exp(r * (1 - plant))
        return np.array([grown * np.exp(-a * herbivore), -grown * np.expm1(-a * herbivore)])

    compare_map("Ricker", cells, *plain_run(step, np.multiply.outer(start, np.ones_like(r))))


def check_seasonal_threshold_map() -> None:
    """A pest with good and bad years, of which a share q is sprayed whenever it is above a threshold."""
    formula = "N*exp(r*(1 + 0.1*cos(pi*t) - N))*ifelse(N > 0.8, 1 - q, 1)"
    model = declared({"N": formula}, {"r": 2, "q": 0.3}, [0.3])
    cells = region_map(model, ("r", 0.5, 3.5), ("q", 0.1, 0.6), SIZE, start=[0.3])
    r, q = np.meshgrid(cells.r, cells.q)

    def step(pest: np.ndarray, time: int) -> np.ndarray:
        return pest * np.exp(r * (1 + 0.1 * (-1) ** time - pest)) * np.where(pest > 0.8, 1 - q, 1)

    compare_map("seasonal threshold", cells, *plain_run(step, np.full((1, *r.shape), 0.3)))


def check_rounding() -> None:
    """Exact fractions say what to do with ties, such as 0.7*90 and the halves, which doubles can miss."""
    formula = "1 + mod(floor(s*N) + round(N/2) + ceil(N/10) + 7*mod(t, 12), 997)"
    generations, expected = 2000, [90]
    for time in range(generations):
        animals = Fraction(expected[-1])
        total = math.floor(animals * 7 / 10) + round(animals / 2) + math.ceil(animals / 10) + 7 * (time % 12)
        expected.append(1 + total % 997)
    found = orbit(declared({"N": formula}, {"s": 0.7}, [90]), generations).densities[:, 0]
    require(np.allclose(found, expected, rtol=1e-12, atol=0), "an orbit in whole animals differs from the exact one.")
    print(f"Rounding is right at {len(set(expected))} whole numbers.")


if __name__ == "__main__":
    print(f"numba {numba.__version__} on {numba.config.CPU_NAME or platform.machine()}")
    check_deep_orbit()
    check_ricker_map()
    check_seasonal_threshold_map()
    check_rounding()
