"""What one would write first: doubles, one cell at a time, and the largest exponent and the period."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

inlined = numba.njit(forceinline=True, error_model="numpy")


@inlined
def ricker(x, y, z, r, a):
    """The next state, and the rows of the Jacobian. A model of two states leaves the third at zero."""
    growth, escape = math.exp(r * (1 - x)), math.exp(-a * y)
    return _grazed(x * growth, growth * (1 - r * x), escape, a)


@inlined
def beverton_holt(x, y, z, r, a):
    return _grazed(r * x / (1 + x), r / (1 + x) ** 2, math.exp(-a * y), a)


@inlined
def _grazed(grown, slope, escape, a):
    eaten = a * grown * escape
    rows = (slope * escape, -eaten, 0.0), (slope * (1 - escape), eaten, 0.0), (0.0, 0.0, 0.0)
    return (grown * escape, grown * (1 - escape), 0.0), rows


@inlined
def budmoth(quality, moth, share, lam, delta):
    growth, attack = lam * math.exp(-0.08 * moth - delta * (1 - quality)), 1.7 * share * moth
    escape, grown = math.exp(-attack / (1 + 0.15 * attack)), moth * (1 - share) * growth
    slope = 1.7 * escape / (1 + 0.15 * attack) ** 2
    rows = (
        (0.5, -25 / (50 + moth) ** 2, 0.0),
        (delta * grown, (1 - share) * growth * (1 - 0.08 * moth), -moth * growth),
        (0.0, slope * share, slope * moth),
    )
    return (25 / (50 + moth) + 0.5 * quality, grown, 1 - escape), rows


def loop_of(step: Callable, start: tuple[float, float, float]) -> Callable:
    three = start[2] > 0

    @numba.njit(parallel=True)
    def loop(xs, ys, noise):
        out, generations = np.empty((ys.size * xs.size, 2)), noise.size
        for cell in numba.prange(len(out)):
            p, q, (x, y, z) = xs[cell % xs.size], ys[cell // xs.size], start
            u, v, w, total, period, x0, y0 = 0.6, 0.8, 0.0, 0.0, 0, 0.0, 0.0
            for t in range(generations):
                (x, y, z), (one, two, last) = step(x, y, z, p, q)
                y += noise[t]
                if t >= generations // 2:
                    if three:
                        u, v, w = (
                            one[0] * u + one[1] * v,
                            two[0] * u + two[1] * v + two[2] * w,
                            last[1] * v + last[2] * w,
                        )
                    else:
                        u, v = one[0] * u + one[1] * v, two[0] * u + two[1] * v
                    norm = math.sqrt(u * u + v * v + (w * w if three else 0.0)) + 1e-300
                    u, v, w, total = u / norm, v / norm, w / norm if three else 0.0, total + math.log(norm)
                if t == generations - 65:
                    x0, y0 = x, y
                elif t > generations - 65 and period == 0 and abs(x - x0) + abs(y - y0) < 1e-6:
                    period = t - generations + 65
            out[cell, 0], out[cell, 1] = total / (generations // 2), period
        return out

    return loop


def for_library(step: Callable, size: int) -> tuple[Callable, Callable]:
    @numba.njit
    def mapping(state, parameters):
        return np.array(step(state[0], state[1], state[-1], parameters[0], parameters[1])[0])[:size]

    @numba.njit
    def jacobian(state, parameters, *_):
        return np.array(step(state[0], state[1], state[-1], parameters[0], parameters[1])[1])[:size, :size].copy()

    return mapping, jacobian


@dataclass(frozen=True)
class Case:
    model: str
    loop: Callable
    mapping: Callable | None = None
    """pynamicalsys has no noise."""
    jacobian: Callable | None = None
    noise: float = 0.0


CASES = {
    "Ricker": Case("ricker", loop_of(ricker, (0.57, 0.9, 0.0)), *for_library(ricker, 2)),
    "Ricker with noise": Case("ricker", loop_of(ricker, (0.57, 0.9, 0.0)), noise=0.01),
    "Beverton-Holt": Case("beverton-holt", loop_of(beverton_holt, (1.0, 0.5, 0.0)), *for_library(beverton_holt, 2)),
    "three states": Case("budmoth-tritrophic", loop_of(budmoth, (0.96, 0.02, 0.22)), *for_library(budmoth, 3)),
}
