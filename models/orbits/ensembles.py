"""Many runs from one start, which differ only in their noise."""

from herbivory.models import kernels
from herbivory.models.arrays import Floats
from herbivory.models.orbits.cells import Cells

_STEPS_IN_A_BATCH = 1 << 17
"""Runs times generations. Their draws and states take a few megabytes, and a batch a few milliseconds."""


def batches_of_runs(runs: int, generations: int) -> list[range]:
    """Divide the runs into batches of bounded memory. A run's numbers do not depend on its batch."""
    # Kernels move whole vectors of runs, so runs that are too long for one go singly.
    vectors = _STEPS_IN_A_BATCH // (max(generations, 1) * kernels.DOUBLE.width)
    size = max(vectors * kernels.DOUBLE.width, 1)
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


def trace_runs(cells: Cells, generations: int, time: int = 0, first_run: int = 0) -> tuple[Floats, Floats]:
    """Advance each cell under the draws of a run of its own, from generation `time` of that run on.

    Returns
    -------
    states
        A kernel's states as [row, cell, generation]. The first is the one that the cell holds.
    faults
        For each cell, how its run ended.
    """
    draws = cells.draws(time, generations, range(first_run, first_run + len(cells)), run_for_each_cell=True)
    return kernels.trace(cells.stepper, cells.rows, 0, generations + 1, draws)
