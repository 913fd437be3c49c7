"""Newton's method, in log densities, for equilibria and cycles. A state that is zero stays out of it."""

import math

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.generation import (
    advance,
    elasticities,
    get,
    haunt,
    prepare,
    read_cells,
    write_cells,
)
from herbivory.models.kernels.jit import inline, kernel, routine
from herbivory.models.kernels.lanes import (
    WIDTH,
    Block,
    Lanes,
    Mask,
    any_of,
    load,
    maximum,
    minimum,
    new_block,
    spread,
    sqrt,
    store,
    where,
)

# Rows 0 to 3 of a result hold a state on the cycle. The rest describe one lap from there.
PERIOD, GAP = 4, 5
# The product of the elasticities, row by row, and its determinant, which would cancel if taken afterwards.
MONODROMY, DETERMINANT = 6, 10
# The wide growth factors of absent x and y, and the least `wide.height` of each.
GROWTH, LOW = 11, 15
RISES = 17
LAP = 18
# The orbit's best return before any correction: its period, gap and spectral radius. Then how far Newton moved it.
NEAR_PERIOD, NEAR_GAP, NEAR_RADIUS, MOVED = range(LAP, LAP + 4)
RESULTS = LAP + 4
# The ratios of x and y after the lap to before it.
_RATIO = RESULTS
# Which state's rises are counted, and through what height.
_WATCHED, _CENTRE = _RATIO + 2, _RATIO + 3

CLOSED = 1e-10
"""The relative gap below which a lap has closed."""
_SAME_POINT = 1e-7
_WORTH_POLISHING = 0.03


@inline
def _ratio(block: Block, lap: Block, row: int) -> Lanes:
    m, k = get(block, row)
    start_m, start_k = get(lap, row)
    return where((m == 0.0) & (start_m == 0.0), 1.0, wide.narrow(m / start_m, k - start_k))


@inline
def _clean(value: Lanes, present: Mask) -> Lanes:
    # What is left of 1 - 1 is rounding, and a superstable point's exponent should be minus infinity.
    return where(present & ~(abs(value) < 1e-15), value, 0.0)


@inline
def _keep(lap: Block, row: int, chosen: Mask, value: Lanes) -> None:
    store(lap, row, where(chosen, value, load(lap, row)))


@routine
def _run_lap(step: int, block: Block, lap: Block, flags: int, time: int, limit: Lanes, good: float, last: bool) -> None:
    """Go round from the state in `lap`, and record there the best return within `limit` generations.

    A return closer than `good` ends the search. With `last`, only the return at the limit counts.
    """
    for row in range(4):
        store(block, row, load(lap, row))
    flags = haunt(block, flags)
    has_x, has_y = ~(load(lap, at.X) == 0.0), ~(load(lap, at.Y) == 0.0)
    a, b, c, d, determinant = spread(1.0), spread(0.0), spread(0.0), spread(1.0), spread(1.0)
    low_x, low_y, rises, best = spread(math.inf), spread(math.inf), spread(0.0), spread(math.inf)
    # With seasons, only a return at the same time of year counts.
    season = where((load(block, at.FORCING) > 0.0) & (load(block, at.SEASON) > 2.0), load(block, at.SEASON), 1.0)
    due = season
    watched, centre = int(lap[_WATCHED * WIDTH]), load(lap, _CENTRE)
    before = wide.height(load(lap, 2 * watched), load(lap, 2 * watched + 1))
    t = 0
    while any_of((limit > t) & (best > good)):
        advance(step, block, at.DIFFERENTIATE, flags, 0, 0.0, time + t)
        t += 1
        xx, xy, yx, yy = elasticities(block)
        xx, yy = _clean(xx, has_x), _clean(yy, has_y)
        xy, yx = where(has_x & has_y, xy, 0.0), _clean(yx, has_x & has_y)
        a, b, c, d = xx * a + xy * c, xx * b + xy * d, yx * a + yy * c, yx * b + yy * d
        determinant *= xx * yy - xy * yx
        height_x = wide.height(load(block, at.X), load(block, at.X_EXPONENT))
        height_y = wide.height(load(block, at.Y), load(block, at.Y_EXPONENT))
        low_x, low_y = minimum(low_x, height_x), minimum(low_y, height_y)
        now = height_y if watched else height_x
        rises = where((before <= centre) & (now > centre), rises + 1.0, rises)
        before = now
        ratio_x, ratio_y = _ratio(block, lap, at.X), _ratio(block, lap, at.Y)
        gap = abs(ratio_x - 1.0) + abs(ratio_y - 1.0)
        # A longer lap must be clearly better, or every multiple of the period would compete.
        better = (limit == t) if last else (due == t) & (limit >= t) & (best > good) & (gap < 0.5 * best)
        due = where(due == t, due + season, due)
        if any_of(better):
            best = where(better, gap, best)
            for row, value in enumerate((spread(t), gap, a, b, c, d, determinant)):
                _keep(lap, PERIOD + row, better, value)
            for row in range(4):
                _keep(lap, GROWTH + row, better, load(block, at.GROWTH + row))
            _keep(lap, LOW, better, low_x)
            _keep(lap, LOW + 1, better, low_y)
            _keep(lap, RISES, better, rises)
            _keep(lap, _RATIO, better, ratio_x)
            _keep(lap, _RATIO + 1, better, ratio_y)


@routine
def _shortfall(lap: Block, state: int) -> Lanes:
    ratio = load(lap, _RATIO + state)
    return where(ratio > 0.0, -wide.log(ratio, spread(0.0)), 1.0 / ratio - 1.0)


@routine
def _correct(lap: Block, chosen: Mask) -> None:
    """One Newton step, of at most a factor e in each density."""
    a, b = load(lap, MONODROMY) - 1.0, load(lap, MONODROMY + 1)
    c, d = load(lap, MONODROMY + 2), load(lap, MONODROMY + 3) - 1.0
    short_x, short_y = _shortfall(lap, 0), _shortfall(lap, 1)
    inverse = 1.0 / (a * d - b * c)
    shifts = (d * short_x - b * short_y) * inverse, (a * short_y - c * short_x) * inverse
    size = maximum(abs(shifts[0]), abs(shifts[1]))
    for state in range(2):
        m, k = wide.exp(shifts[state] / maximum(size, 1.0))
        m, k = wide.normalise(m * load(lap, 2 * state), k + load(lap, 2 * state + 1))
        _keep(lap, 2 * state, chosen, m)
        _keep(lap, 2 * state + 1, chosen, k)
    _keep(lap, MOVED, chosen, load(lap, MOVED) + size)


@routine
def _radius(lap: Block) -> Lanes:
    half = 0.5 * (load(lap, MONODROMY) + load(lap, MONODROMY + 3))
    excess = half * half - load(lap, DETERMINANT)
    return where(excess < 0.0, sqrt(abs(load(lap, DETERMINANT))), abs(half) + sqrt(abs(excess)))


@routine
def _begin(step: int, block: Block, lap: Block, cells: Floats, first: int) -> int:
    read_cells(block, cells, first)
    for row in range(_CENTRE + 1):
        store(lap, row, load(block, row) if row < 4 else spread(0.0))
    store(lap, GAP, math.inf)
    return prepare(step, block)


@routine
def _polish(step: int, block: Block, lap: Block, flags: int, time: int, chosen: Mask, tries: int) -> None:
    for _ in range(tries):
        chosen = chosen & (load(lap, GAP) > 5e-16)
        if not any_of(chosen):
            return
        before = load(lap, MOVED)
        _correct(lap, chosen)
        _run_lap(step, block, lap, flags, time, where(chosen, load(lap, PERIOD), 0.0), 0.0, True)
        # A small gap is no sign of the end: at a double root it is the square of the error.
        chosen = chosen & (load(lap, MOVED) - before > 1e-8)


@kernel
def find_cycles(step: int, cells: Floats, time: int, longest: int, watched: int, centres: Floats) -> Floats:
    """Polish each orbit's best return into a cycle, and find its least period.

    The one row of `centres` holds the height through which the watched state's rises count.
    """
    out = np.empty((RESULTS, cells.shape[1]))
    block, lap, hint = new_block(), new_block(), new_block()
    for first in range(0, cells.shape[1], WIDTH):
        flags = _begin(step, block, lap, cells, first)
        read_cells(hint, centres, first)
        store(lap, _CENTRE, load(hint, 0))
        store(lap, _WATCHED, watched)
        _run_lap(step, block, lap, flags, time, spread(longest), CLOSED, False)
        store(lap, NEAR_PERIOD, load(lap, PERIOD))
        store(lap, NEAR_GAP, load(lap, GAP))
        store(lap, NEAR_RADIUS, _radius(lap))
        _polish(step, block, lap, flags, time, (load(lap, GAP) < _WORTH_POLISHING) & (_radius(lap) < 1.0), 6)
        closed = where(load(lap, GAP) < CLOSED, load(lap, PERIOD), 0.0)
        _run_lap(step, block, lap, flags, time, closed, _SAME_POINT, False)
        write_cells(lap, out, first, out.shape[0])
    return out


@kernel
def find_equilibria(step: int, cells: Floats, tries: int) -> Floats:
    """Newton's method from each cell's state. It has found an equilibrium where GAP is below CLOSED."""
    out = np.empty((LAP, cells.shape[1]))
    block, lap = new_block(), new_block()
    for first in range(0, cells.shape[1], WIDTH):
        flags = _begin(step, block, lap, cells, first)
        _run_lap(step, block, lap, flags, 0, spread(1.0), 0.0, True)
        _polish(step, block, lap, flags, 0, load(lap, PERIOD) > 0.0, tries)
        write_cells(lap, out, first, out.shape[0])
    return out
