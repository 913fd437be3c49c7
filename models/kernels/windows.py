"""The sweep: discard a transient, then gather statistics over a window of generations.

Everything is measured on the logarithms of the densities, where a deep dip is no harder than a shallow one.
"""

import math

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.generation import (
    advance,
    elasticities,
    fault,
    get,
    haunt,
    log_density,
    multiply,
    prepare,
    put,
    read_cells,
    write_cells,
)
from herbivory.models.kernels.jit import inline, kernel, routine
from herbivory.models.kernels.lanes import (
    WIDTH,
    Block,
    Lanes,
    load,
    maximum,
    minimum,
    never_inline,
    new_block,
    spread,
    store,
    unit_scale,
    where,
)

BATCHES = 8

FAULT = 0
# The least and greatest `wide.height` of x and y, in the window's first half and then in its second.
LOW, HIGH = 1, 5
# Log growth of a tangent vector by the middle of the window, by three quarters and by the end.
STRETCH = 9
# The same along the axis of the commoner species, which is 0 for x and 1 for y.
AXIS_STRETCH, COMMONER = 12, 15
# The tangent's log growth per generation under a smooth weight, which converges fast on a loop, and log |det|.
SMOOTH_STRETCH, AREA = 16, 17
# For x and y: log growth over the window (a ghost's, if absent), and the sum of its squares over the batches.
GROWTH, GROWTH_SQUARES = 18, 20
# Rises of the watched state from below one height to above another: how many, and when first and last.
RISES, FIRST_RISE, LAST_RISE, UPPER = range(22, 26)
STATISTICS = 26

_LOWER, _ARMED, _U, _V, _NORM, _STRETCH = range(26, 32)
_AREA, _AXIS, _AXES, _LAST_LOG = 32, 34, 36, 38
# Generations between rescalings. No elasticity is below 2**-250 unless it is zero, so four cannot underflow.
_STRIDE = 4


@inline
def _height(block: Block, state: int) -> Lanes:
    return wide.height(load(block, 2 * state), load(block, 2 * state + 1))


@inline
def _accumulate(tally: Block, row: int, value: Lanes) -> None:
    store(tally, row, load(tally, row) + value)


@routine
def _open(block: Block, tally: Block, centre: Lanes, lower: float, upper: float) -> None:
    for row in range(_LAST_LOG):
        store(tally, row, 0.0)
    for row in range(4):
        store(tally, LOW + row, math.inf)
        store(tally, HIGH + row, -math.inf)
    # With noise the rises are outbreaks. Without, a rise through the mean is one turn about the attractor.
    noisy = load(block, at.NOISE) > 0.0
    store(tally, _LOWER, where(noisy, lower, centre))
    store(tally, UPPER, where(noisy, upper, centre))
    store(tally, COMMONER, where(_height(block, 1) > _height(block, 0), 1.0, 0.0))
    # Off both axes, since a tangent that starts along one can stay there.
    store(tally, _U, 0.618)
    store(tally, _V, 0.382)
    for row in _NORM, _AREA, _AXIS, _AXES, _AXES + 1:
        store(tally, row, 1.0)
    for state in range(2):
        store(tally, _LAST_LOG + state, log_density(block, 2 * state))


@routine
def _record(block: Block, tally: Block, half: int, watched: int, time: float) -> None:
    never_inline()
    xx, xy, yx, yy = elasticities(block)
    u, v = load(tally, _U), load(tally, _V)
    store(tally, _U, xx * u + xy * v)
    store(tally, _V, yx * u + yy * v)
    store(tally, _AREA, load(tally, _AREA) * (xx * yy - xy * yx))
    for state in range(2):
        store(tally, _AXES + state, load(tally, _AXES + state) * load(block, at.ELASTICITIES + 3 * state))
        row, height = 2 * half + state, _height(block, state)
        store(tally, LOW + row, minimum(load(tally, LOW + row), height))
        store(tally, HIGH + row, maximum(load(tally, HIGH + row), height))
    height, armed = _height(block, watched), load(tally, _ARMED)
    # As 0 or 1, since processors without mask registers are slow to combine truth values.
    risen = where(height > load(tally, UPPER), armed, 0.0)
    store(tally, _ARMED, where(height < load(tally, _LOWER), 1.0, armed - risen))
    store(tally, LAST_RISE, maximum(load(tally, LAST_RISE), risen * time))
    rises = load(tally, RISES)
    store(tally, RISES, rises + risen)
    store(tally, FIRST_RISE, where(rises == 0.0, time, load(tally, FIRST_RISE)))


@routine
def _rescale(tally: Block, weight: float) -> None:
    """Move the growth of the products into their exponents."""
    never_inline()
    size = abs(load(tally, _U)) + abs(load(tally, _V))
    for row in _U, _V:
        store(tally, row, load(tally, row) * unit_scale(size))
    norm, k = wide.split(size)
    _accumulate(tally, _STRETCH, k)
    _accumulate(tally, SMOOTH_STRETCH, weight * (k + norm - load(tally, _NORM)))
    store(tally, _NORM, norm)
    multiply(tally, _AREA, spread(1.0), spread(0.0))
    multiply(tally, _AXIS, where(load(tally, COMMONER) > 0.0, load(tally, _AXES + 1), load(tally, _AXES)), spread(0.0))
    put(tally, _AXES, (spread(1.0), spread(1.0)))


@routine
def _close_batch(block: Block, tally: Block, batch: int) -> None:
    for state in range(2):
        now = log_density(block, 2 * state)
        ghost = log_density(block, at.GROWTH + 2 * state)
        growth = where(get(block, 2 * state)[0] == 0.0, ghost, now - load(tally, _LAST_LOG + state))
        _accumulate(tally, GROWTH + state, growth)
        _accumulate(tally, GROWTH_SQUARES + state, growth * growth)
        store(tally, _LAST_LOG + state, now)
        put(block, at.GROWTH + 2 * state, (spread(1.0), spread(0.0)))
    mark = 0 if 2 * batch < BATCHES else 1 if 4 * batch < 3 * BATCHES else 2
    store(tally, STRETCH + mark, log_density(tally, _NORM))
    store(tally, AXIS_STRETCH + mark, log_density(tally, _AXIS))


@kernel
def observe(
    step: int,
    cells: Floats,
    consumer: int,
    draws: Floats,
    time: int,
    transient: int,
    length: int,
    watched: int,
    lower: float,
    upper: float,
) -> Floats:
    """Advance `cells` in place by `transient + length` generations, and return STATISTICS rows on the last `length`."""
    out = np.empty((STATISTICS, cells.shape[1]))
    block, tally = new_block(), new_block()
    for first in range(0, cells.shape[1], WIDTH):
        read_cells(block, cells, first)
        flags = prepare(step, block)
        centre = spread(0.0)
        for t in range(transient):
            advance(step, block, at.MOVE, flags, consumer, draws[t % draws.size], time + t)
            if 2 * t >= transient:
                centre += _height(block, watched)
        _open(block, tally, centre / max(transient // 2, 1), lower, upper)
        flags = haunt(block, flags)
        weights = 0.0
        for batch in range(BATCHES):
            end = (batch + 1) * length // BATCHES
            for begun in range(batch * length // BATCHES, end, _STRIDE):
                ended = min(begun + _STRIDE, end)
                for t in range(transient + begun, transient + ended):
                    advance(step, block, at.DIFFERENTIATE, flags, consumer, draws[t % draws.size], time + t)
                    _record(block, tally, 2 * batch // BATCHES, watched, float(t - transient))
                middle = (begun + ended) / 2
                weight = (middle * (length - middle)) ** 2
                weights += weight * (ended - begun)
                _rescale(tally, weight)
            _close_batch(block, tally, batch)
        store(tally, SMOOTH_STRETCH, load(tally, SMOOTH_STRETCH) * (math.log(2) / weights))
        store(tally, AREA, log_density(tally, _AREA))
        store(tally, FAULT, fault(block))
        write_cells(block, cells, first, 4)
        write_cells(tally, out, first, out.shape[0])
    return out
