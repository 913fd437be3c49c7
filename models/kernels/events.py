"""The kernel behind risk: count the runs in which a state reaches a level."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Rows, Whole, any_of, rounds, steps, when
from herbivory.models.kernels.generation import Generation, pairs
from herbivory.models.kernels.jit import Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import Lanes, where
from herbivory.models.kernels.noise import TableDraws


def count_events(
    stepper: Stepper,
    cells: Floats,
    noise: NoiseTables,
    generations: int,
    below: dict[int, Floats],
    above: dict[int, Floats],
    needed: int,
    on_boundary: bool,
) -> Floats:
    """Follow every run of the `noise` in each cell, until `needed` of the levels are reached at once.

    `below` and `above` hold, for some states, the mantissa and the exponent of a level.

    Returns
    -------
    numpy.ndarray
        Three rows: how many runs had the event, how many left the model's range before it or with it, and the
        generation of the event in the last run that had it.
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
        needed,
        given=given_rows,
        noise=noise,
        variant=(on_boundary,),
    )
    return out


def _count_events(call: Call, on_boundary: bool) -> None:
    cells, (runs, generations, watched, needed) = Generation(call, on_boundary), call.counts
    start, levels = Rows(cells.state.count), Rows(4 * cells.size)
    ended, results = Rows(1), Rows(3)
    with cells.blocks() as first:
        call.given.read(levels, first)
        start.set(cells.state)
        results.fill(0.0)
        with steps(0, runs) as run_number:
            cells.state.set(start)
            cells.clear_faults()
            cells.noise.begin_run(TableDraws(call, first, run_number))
            ended[0] = 0.0
            with rounds() as (time, continue_if):
                is_open = ended[0] == 0.0
                continue_if((time < generations) & any_of(is_open))
                cells.advance(at.MOVE, time)
                happens = is_open & (_levels_reached(cells, levels, watched) >= needed.lanes)
                fails = is_open & (cells.fault > at.SOUND)
                results[0] += where(happens, 1.0, 0.0)
                results[1] += where(fails, 1.0, 0.0)
                results[2] = where(happens, (time + 1).lanes, results[2])
                ended[0] = where(happens | fails, 1.0, ended[0])
        call.out.write(results, first)


def _levels_reached(cells: Generation, levels: Rows, watched: Whole) -> Lanes:
    """Count the watched states that are at or beyond their levels. The comparison is exact at any depth."""
    count = Rows.of([0.0])
    for side in range(2):
        for state, (m, k) in enumerate(pairs(cells.state)):
            place = side * cells.size + state
            with when(watched & (1 << place)):
                level_m, level_k = levels.part(2 * place, 2)
                difference, _ = wide.add(m, k, -level_m, level_k)
                count[0] += where(difference >= 0.0 if side else difference <= 0.0, 1.0, 0.0)
    return count[0]
