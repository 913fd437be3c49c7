"""The kernel that returns orbits themselves."""

import math

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels.flow import Rows, any_of, steps, when
from herbivory.models.kernels.generation import Generation
from herbivory.models.kernels.jit import NO_NOISE, Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import where
from herbivory.models.kernels.low_bits import is_losing_bits, refill_low_bits


def trace(
    stepper: Stepper, cells: Floats, skip: int, count: int, noise: NoiseTables = NO_NOISE
) -> tuple[Floats, Floats]:
    """Return the states of `count` generations after `skip`, as [row, cell, generation], and each cell's fault.

    An orbit that leaves the model's range ends there, and NaN follows.
    """
    rows = stepper.layout.scales
    out = np.empty((count * rows + 1, cells.shape[1]))
    run(_trace, stepper, cells, out, skip, count, noise=noise)
    return out[:-1].reshape(count, rows, cells.shape[1]).transpose(1, 2, 0), out[-1]


def _trace(call: Call) -> None:
    cells, (skip, count), fault = Generation(call, on_boundary=True), call.counts, Rows(1)
    losing_bits = Rows(1)
    with cells.blocks() as first:
        fault[0], losing_bits[0] = at.SOUND, 0.0
        with steps(0, skip + count) as time:
            with when(time >= skip):
                call.out.write(cells.state, first, (time - skip) * cells.state.count)
            with when(time < skip + count - 1):
                ended = fault[0] > at.SOUND
                cells.advance(at.MOVE, time)
                if cells.layout.kinked:
                    # Any other orbit is left exactly as it was computed.
                    losing_bits[0] = where(is_losing_bits(cells.layout, cells.state), 1.0, losing_bits[0])
                    refill_low_bits(cells.layout, cells.state, only=losing_bits[0] > 0.0)
                with when(any_of(ended)):
                    for state in range(cells.size):
                        cells.state[2 * state] = where(ended, math.nan, cells.state[2 * state])
                fault[0] = where(ended, fault[0], cells.fault)
        call.out.write(fault, first, count * cells.state.count)
