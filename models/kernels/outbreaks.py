"""Mark the generations in which an outbreak begins, and those spent at a low density."""

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.generation import advance, fault, prepare, read_cells
from herbivory.models.kernels.jit import kernel
from herbivory.models.kernels.lanes import WIDTH, load, new_block, spread, store, where

ONSET, RESIDENT, FAULTY = 1, 2, 4


@kernel
def mark(
    step: int,
    cells: Floats,
    consumer: int,
    draws: Floats,
    skip: int,
    watched: int,
    heights: Floats,
    out: NDArray[np.uint8],
) -> None:
    """Fill out[generation, cell] with flags, for up to WIDTH cells. `heights` are lower, upper and the threshold."""
    block = new_block()
    read_cells(block, cells, 0)
    flags, armed = prepare(step, block), spread(0.0)
    for t in range(skip + out.shape[0]):
        advance(step, block, at.MOVE, flags, consumer, draws[t % draws.size], t)
        height = wide.height(load(block, 2 * watched), load(block, 2 * watched + 1))
        risen = (height > heights[1]) & (armed > 0.0)
        armed = where(height < heights[0], 1.0, where(risen, 0.0, armed))
        if t >= skip:
            marks = where(risen, ONSET, 0.0) + where(height < heights[2], RESIDENT, 0.0)
            store(block, at.SPARE, where(fault(block) == at.SOUND, marks, FAULTY))
            for lane in range(out.shape[1]):
                out[t - skip, lane] = block[at.SPARE * WIDTH + lane]
