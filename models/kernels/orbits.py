"""Kernels that return orbits themselves."""

import math

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels.generation import advance, fault, haunt, prepare, read_cells, write_cells
from herbivory.models.kernels.jit import kernel
from herbivory.models.kernels.lanes import WIDTH, new_block, store


@kernel
def trace(step: int, cells: Floats, consumer: int, draws: Floats, time: int, skip: int, out: Floats) -> None:
    """Run each cell for `skip` generations, then record its wide state in out[row, cell, generation].

    `cells` is left at the last recorded state. An orbit that leaves the model's range ends there, and NaN follows.
    """
    block = new_block()
    for first in range(0, cells.shape[1], WIDTH):
        read_cells(block, cells, first)
        flags = prepare(step, block)
        lanes = min(WIDTH, cells.shape[1] - first)
        for t in range(skip + out.shape[2]):
            if t >= skip:
                for lane in range(lanes):
                    ended = block[at.NEGATIVE * WIDTH + lane] > 0 or block[at.PEAK * WIDTH + lane] >= at.CEILING
                    for row in range(4):
                        out[row, first + lane, t - skip] = block[row * WIDTH + lane]
                    if ended:
                        if t == skip and skip > 0:
                            out[at.X, first + lane, 0] = out[at.Y, first + lane, 0] = math.nan
                        block[at.X * WIDTH + lane] = block[at.Y * WIDTH + lane] = math.nan
            if t < skip + out.shape[2] - 1:
                advance(step, block, at.MOVE, flags, consumer, draws[t % draws.size], time + t)
        write_cells(block, cells, first, 4)


@kernel
def move(step: int, cells: Floats, generations: int) -> Floats:
    """Advance `cells` in place, without noise, and return the fault of each."""
    faults = np.empty(cells.shape[1])
    block = new_block()
    for first in range(0, cells.shape[1], WIDTH):
        read_cells(block, cells, first)
        flags = prepare(step, block)
        for t in range(generations):
            advance(step, block, at.MOVE, flags, 0, 0.0, t)
        write_cells(block, cells, first, 4)
        store(block, at.SPARE, fault(block))
        for lane in range(min(WIDTH, cells.shape[1] - first)):
            faults[first + lane] = block[at.SPARE * WIDTH + lane]
    return faults


@kernel
def linearise(step: int, cells: Floats) -> Floats:
    """One step from each cell. Returns its whole block: the new state, the elasticities and any ghost's growth."""
    out = np.empty((at.PEAK, cells.shape[1]))
    block = new_block()
    for first in range(0, cells.shape[1], WIDTH):
        read_cells(block, cells, first)
        advance(step, block, at.DIFFERENTIATE, haunt(block, prepare(step, block)), 0, 0.0, 0)
        write_cells(block, out, first, out.shape[0])
    return out
