"""One generation for a block of cells: the model's own step, then noise and seasons."""

import math

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.jit import inline, routine
from herbivory.models.kernels.lanes import (
    WIDTH,
    Block,
    Lanes,
    Mask,
    any_of,
    call,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)

# An absent species is stepped as a ghost, too rare to matter, to learn how it would grow.
_GHOST = -1e9
_NOISY, _FORCED, _HAUNTED = 1, 2, 4


@inline
def get(block: Block, row: int) -> wide.Wide:
    return load(block, row), load(block, row + 1)


@inline
def put(block: Block, row: int, value: wide.Wide) -> None:
    store(block, row, value[0])
    store(block, row + 1, value[1])


@inline
def elasticities(block: Block) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    row = at.ELASTICITIES
    return load(block, row), load(block, row + 1), load(block, row + 2), load(block, row + 3)


@routine
def read_cells(block: Block, cells: Floats, first: int) -> None:
    """Fill a block from the columns that begin at `first`. Spare lanes repeat the last cell."""
    last = cells.shape[1] - 1
    for row in range(cells.shape[0]):
        for lane in range(WIDTH):
            block[row * WIDTH + lane] = cells[row, min(first + lane, last)]


@routine
def write_cells(block: Block, cells: Floats, first: int, rows: int) -> None:
    for row in range(rows):
        for lane in range(min(WIDTH, cells.shape[1] - first)):
            cells[row, first + lane] = block[row * WIDTH + lane]


@routine
def prepare(step: int, block: Block) -> int:
    """Ready a block that has just been read, and return the flags that `advance` needs."""
    call(step, block, at.PREPARE)
    store(block, at.PEAK, 0.0)
    store(block, at.NEGATIVE, 0.0)
    return int(_NOISY * any_of(load(block, at.NOISE) > 0.0) + _FORCED * any_of(load(block, at.FORCING) > 0.0))


@routine
def haunt(block: Block, flags: int) -> int:
    """Start to measure the growth of absent species, and return the new flags."""
    put(block, at.GROWTH, (spread(1.0), spread(0.0)))
    put(block, at.GROWTH + 2, (spread(1.0), spread(0.0)))
    return int(flags | _HAUNTED * any_of((load(block, at.X) == 0.0) | (load(block, at.Y) == 0.0)))


@routine
def log_density(block: Block, row: int) -> Lanes:
    return wide.log(load(block, row), load(block, row + 1))


@inline
def multiply(block: Block, row: int, factor: Lanes, exponent: Lanes) -> None:
    """Replace the wide number at `row` by the size of its product with another."""
    m, k = wide.split(abs(load(block, row) * factor))
    put(block, row, (m, load(block, row + 1) + k + exponent))


@inline
def _summon(block: Block, row: int) -> Mask:
    m, k = get(block, row)
    put(block, row, (where(m == 0.0, 1.0, m), where(m == 0.0, _GHOST, k)))
    return m == 0.0


@inline
def _dismiss(block: Block, row: int, absent: Mask, haunted: Mask, before: Lanes) -> None:
    m, k = get(block, row)
    multiply(block, at.GROWTH + row, where(absent, m, 1.0), where(absent, k - _GHOST, 0.0))
    # What descends from a ghost alone is still nothing.
    nothing = haunted & (k < 1e-3 * _GHOST) & (absent | (k - before < 0.5 * _GHOST) & (before > _GHOST))
    put(block, row, (where(nothing, 0.0, m), where(nothing, at.ZERO, k)))


@routine
def _step_with_ghosts(step: int, block: Block, task: int) -> None:
    no_x, no_y = _summon(block, at.X), _summon(block, at.Y)
    before_x, before_y = load(block, at.X_EXPONENT), load(block, at.Y_EXPONENT)
    call(step, block, task)
    _dismiss(block, at.X, no_x, no_x | no_y, before_x)
    _dismiss(block, at.Y, no_y, no_x | no_y, before_y)


@routine
def _supply(block: Block, row: int, task: int) -> None:
    """Add the spare row to a state."""
    m, k = get(block, row)
    extra_m, extra_k = wide.split(load(block, at.SPARE))
    total_m, total_k = wide.add(m, k, extra_m, extra_k)
    put(block, row, wide.normalise(total_m, total_k))
    if task == at.DIFFERENTIATE:
        share = where(extra_m == 0.0, 1.0, wide.narrow(m / total_m, k - total_k))
        for entry in range(at.ELASTICITIES + row, at.ELASTICITIES + row + 2):
            store(block, entry, where(share == 0.0, 0.0, share * load(block, entry)))


@routine
def _force(block: Block, time: int, task: int) -> None:
    season = share = 0.0
    for lane in range(WIDTH):
        if block[at.SEASON * WIDTH + lane] != season:
            season = block[at.SEASON * WIDTH + lane]
            share = 0.5 + 0.5 * math.sin(2 * math.pi * (time % int(season)) / season)
        block[at.SPARE * WIDTH + lane] = share * block[at.FORCING * WIDTH + lane]
    _supply(block, at.X, task)
    _supply(block, at.Y, task)


@routine
def advance(step: int, block: Block, task: int, flags: int, consumer: int, draw: float, time: int) -> None:
    """Step from generation `time` to the next. `consumer` is 0 for x and 1 for y."""
    if flags & _HAUNTED:
        _step_with_ghosts(step, block, task)
    else:
        call(step, block, task)
    if flags & _NOISY:
        store(block, at.SPARE, draw * load(block, at.NOISE))
        _supply(block, 2 * consumer, task)
    if flags & _FORCED:
        _force(block, time, task)
    peak = load(block, at.PEAK)
    deficit = where(peak < at.CEILING, -minimum(load(block, at.X), load(block, at.Y)), 0.0)
    # A sum, since a running maximum compiles to a masked store, which some processors emulate.
    store(block, at.NEGATIVE, load(block, at.NEGATIVE) + maximum(spread(0.0), deficit))
    store(block, at.PEAK, maximum(maximum(peak, load(block, at.X_EXPONENT)), load(block, at.Y_EXPONENT)))


@routine
def fault(block: Block) -> Lanes:
    """The first thing that went wrong in each lane, or SOUND."""
    total = load(block, at.X) + load(block, at.Y)
    status = where(total == total, at.SOUND, at.UNDEFINED)
    status = where(load(block, at.PEAK) >= at.CEILING, at.OVERFLOWED, status)
    return where(load(block, at.NEGATIVE) > 0.0, at.WENT_NEGATIVE, status)
