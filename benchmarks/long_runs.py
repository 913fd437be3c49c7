"""What happens to one orbit, from a long run in plain doubles of the equations in tests/reference.py."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from unittest import mock

import numba
import numpy as np
import sympy
from sympy.codegen.cfunctions import expm1

UNKNOWN, STEADY, CYCLE, LOOP, CHAOS, UNBOUNDED, NEGATIVE = 0, 1, 2, 3, 4, 7, 8
FLOOR = 1e-250
"""Densities are held here. An orbit that touches it and comes back is too deep for doubles, and stays unknown."""
WINDOW, LONGEST_PERIOD = 20_000, 1024


def long_runs(model: str, size: int, names: list[str]) -> Callable[[np.ndarray, np.ndarray, int], np.ndarray]:
    """A function from starts and parameters, a row for each cell, to rows of regime, period and lost states."""
    import reference

    states, symbols = sympy.symbols(f"x:{size}"), sympy.symbols(f"p:{len(names)}")
    with mock.patch.multiple(reference, exp=sympy.exp, expm1=expm1, mpmath=sympy):
        image = sympy.Matrix(reference.MAPS[model](*states, SimpleNamespace(**dict(zip(names, symbols, strict=True)))))
    shares, (results,) = sympy.cse(sympy.Matrix([*image, *image.jacobian(states)]))
    lines = [f"{symbol} = state[{n}]" for n, symbol in enumerate(states)]
    lines += [f"{symbol} = values[{n}]" for n, symbol in enumerate(symbols)]
    lines += [
        f"{left} = {sympy.pycode(right)}"
        for left, right in (*shares, *((f"out[{n}]", r) for n, r in enumerate(results)))
    ]
    space = {"math": math}
    exec("def step(state, values, out):\n    " + "\n    ".join(lines), space)
    step = numba.njit(space["step"], error_model="numpy")
    return lambda starts, values, windows: _all(step, starts, values, windows)


@numba.njit(parallel=True)
def _all(step: Callable, starts: np.ndarray, values: np.ndarray, windows: int) -> np.ndarray:
    outcomes = np.zeros((len(starts), 3), np.int64)
    for cell in numba.prange(len(starts)):
        outcomes[cell, 0], outcomes[cell, 1], outcomes[cell, 2] = _outcome(
            step, starts[cell].copy(), values[cell], windows
        )
    return outcomes


@numba.njit(error_model="numpy")
def _outcome(step: Callable, state: np.ndarray, values: np.ndarray, windows: int) -> tuple[int, int, int]:
    size = state.size
    bits = 1 << np.arange(size)
    out, tangent, image = np.empty(size + size * size), np.ones(size), np.empty(size)
    lost, deep, stretch, before = 0, False, 0.0, state
    for window in range(1, windows + 1):
        first, lows, highs, period, stretch = state.copy(), state.copy(), state.copy(), 0, 0.0
        tangent[:] = (lost & bits == 0) * bits * state
        for time in range(1, WINDOW + 1):
            step(state, values, out)
            gap = 0.0
            for n in range(size):
                if out[n] < 0:
                    return NEGATIVE, 0, 0
                if not out[n] < 1e100:
                    return UNKNOWN if deep else UNBOUNDED, 0, 0
                state[n] = max(out[n], FLOOR)
                lows[n], highs[n] = min(lows[n], state[n]), max(highs[n], state[n])
                gap += 0.0 if lost >> n & 1 else abs(state[n] / first[n] - 1)
            # A return to 1e-11 is a cycle, whose least period is the first return to 1e-6.
            period = time if not period and gap < 1e-6 else period
            if time <= LONGEST_PERIOD and gap < 1e-11 and time % period == 0 and window > 1 and not deep:
                gone = highs < 1e-100
                if (~gone & (lows == FLOOR)).any():
                    return UNKNOWN, 0, 0
                return STEADY if period == 1 else CYCLE, period, (gone * bits).sum()
            if window == windows:
                length = 0.0
                for n in range(size):
                    image[n] = 0.0
                    for m in range(size * (1 - (lost >> n & 1))):
                        image[n] += out[size + n * size + m] * tangent[m]
                    length += abs(image[n]) / state[n]
                for n in range(size):
                    tangent[n] = image[n] / length
                stretch += math.log(length)
        gone = ((highs < 1e-100) * bits).sum()
        deep = window > 1 and ((highs >= 1e-100) & ((lost & bits > 0) | (lows == FLOOR))).any()
        if window == windows and (deep or gone != lost or ((highs >= 1e-100) & (highs < 1e-12)).any()):
            return UNKNOWN, 0, 0
        lost = gone
        if window < windows:
            before = highs
    # A slow approach to a point is no loop.
    wide = (np.abs(highs - before) < 0.01 * (highs - lows))[lost & bits == 0].all()
    wide &= ((highs > 1.001 * lows) & (lost & bits == 0)).any()
    return CHAOS if stretch > 20 else LOOP if abs(stretch) < 6 and wide and not period else UNKNOWN, 0, lost
