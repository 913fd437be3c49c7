"""Mark the generations in which an outbreak begins, and those spent at a low density."""

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels.crossings import detect_rise
from herbivory.models.kernels.flow import Rows, steps, when
from herbivory.models.kernels.generation import Generation, pick
from herbivory.models.kernels.jit import Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import where

ONSET, RESIDENT, FAULTY = 1, 2, 4


def mark(
    stepper: Stepper, cells: Floats, noise: NoiseTables, skip: int, count: int, watched: int, heights: Floats
) -> NDArray[np.uint8]:
    """Return flags as [generation, cell]. `heights` are an outbreak's lower and upper levels, and the threshold."""
    out, given = np.empty((count, cells.shape[1])), heights[:, np.newaxis].repeat(cells.shape[1], axis=1)
    run(_mark, stepper, cells, out, skip, watched, given=given, noise=noise)
    return out.astype(np.uint8)


def _mark(call: Call) -> None:
    cells, (skip, watched) = Generation(call, on_boundary=True), call.counts
    levels, armed = Rows(3), Rows(1)
    with cells.blocks() as first:
        call.given.read(levels, first)
        armed[0] = 0.0
        with steps(0, skip + call.out.height) as time:
            cells.advance(at.MOVE, time)
            height, (lower, upper, threshold) = pick(watched.lanes, cells.heights), levels
            risen, armed[0] = detect_rise(height, lower, upper, armed[0])
            with when(time >= skip):
                marks = where(risen > 0.0, ONSET, 0.0) + where(height < threshold, RESIDENT, 0.0)
                call.out.write(Rows.of([where(cells.fault == at.SOUND, marks, FAULTY)]), first, time - skip)
