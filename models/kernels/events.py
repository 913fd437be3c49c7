"""The kernel behind risk: count the runs in which a state reaches a level."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Rows, Whole, any_of, rounds, steps, when
from herbivory.models.kernels.generation import Generation, pairs
from herbivory.models.kernels.jit import Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import where
from herbivory.models.kernels.noise import TableDraws

_OPEN, _REACHED, _FAILED = 0.0, 1.0, 2.0
"""How a run stands. It fails if it leaves the model's range before the event."""


def count_events(
    stepper: Stepper,
    cells: Floats,
    noise: NoiseTables,
    generations: int,
    below: dict[int, Floats],
    above: dict[int, Floats],
    on_boundary: bool,
) -> Floats:
    """Follow every run of the `noise` in each cell, until a state is at or beyond its level.

    `below` and `above` hold, for some states, the mantissa and the exponent of a level.

    Returns
    -------
    numpy.ndarray
        Three rows: how many runs reached a level, how many failed first, and the generation in which the last run that
        reached one did so.
    """
    size = stepper.layout.dimension
    levels = np.zeros((2, size, 2, cells.shape[1]))
    watched = 0
    for side, given in enumerate((below, above)):
        for state, level in given.items():
            levels[side, state] = level[:, np.newaxis]
            watched |= 1 << (side * size + state)
    runs = 1 if noise.run_for_each_cell else noise.draws.shape[1]
    out = np.empty((3, cells.shape[1]))
    given_rows = levels.reshape(4 * size, -1)
    run(
        _count_events,
        stepper,
        cells,
        out,
        runs,
        generations,
        watched,
        given=given_rows,
        noise=noise,
        variant=(on_boundary,),
    )
    return out


def _count_events(call: Call, on_boundary: bool) -> None:
    cells, (runs, generations, watched) = Generation(call, on_boundary), call.counts
    start, levels = Rows(cells.state.count), Rows(4 * cells.size)
    status, results = Rows(1), Rows(3)
    with cells.blocks() as first:
        call.given.read(levels, first)
        start.set(cells.state)
        results.fill(0.0)
        with steps(0, runs) as run_number:
            cells.state.set(start)
            cells.clear_faults()
            cells.noise.begin_run(TableDraws(call, first, run_number))
            status[0] = _OPEN
            with rounds() as (time, continue_if):
                is_open = status[0] == _OPEN
                continue_if((time < generations) & any_of(is_open))
                cells.advance(at.MOVE, time)
                now = Rows.of([where(cells.fault == at.SOUND, _OPEN, _FAILED)])
                _note_levels(cells, levels, watched, now)
                status[0] = where(is_open, now[0], status[0])
                results[2] = where(is_open & (now[0] == _REACHED), (time + 1).lanes, results[2])
            results[0] += where(status[0] == _REACHED, 1.0, 0.0)
            results[1] += where(status[0] == _FAILED, 1.0, 0.0)
        call.out.write(results, first)


def _note_levels(cells: Generation, levels: Rows, watched: Whole, status: Rows) -> None:
    """Mark the cells in which a watched state is at or beyond its level. The comparison is exact at any depth."""
    for side in range(2):
        for state, (m, k) in enumerate(pairs(cells.state)):
            place = side * cells.size + state
            with when(watched & (1 << place)):
                level_m, level_k = levels.part(2 * place, 2)
                difference, _ = wide.add(m, k, -level_m, level_k)
                reached = difference >= 0.0 if side else difference <= 0.0
                status[0] = where(reached, _REACHED, status[0])
