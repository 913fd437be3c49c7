"""Newton's method for equilibria and cycles. An absent state stays absent."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import matrices, wide
from herbivory.models.kernels.flow import Rows, any_of, rounds, steps, when
from herbivory.models.kernels.generation import Generation, Pairs, pairs
from herbivory.models.kernels.jit import Call, Stepper, run
from herbivory.models.kernels.lanes import Lanes, Mask, maximum, where

NONE, NON_SADDLE, SINK = range(3)
"""What was found: nothing, an equilibrium with det(I - J) > 0, or a stable one."""
_TRIES = 20
"""Newton steps from each guess. Each moves a density by at most a factor of e."""
_CONVERGED = 1e-7
"""The length of a last step. Convergence is quadratic, so the error that it leaves is rounding."""
_LONG_STEP, _MAX_GROWING_STEPS = 3.0, 2.0
"""A guess is given up once more than this many steps in a row have been long, and each longer than the last."""
_SQUARINGS = 26
"""The Jacobian is raised to the power 2**26, which tells a multiplier of 1 - 1e-7 from 1."""
_NEGLIGIBLE = 1e-100
"""Smaller entries of that power are set to zero, so that their products are never slow denormals."""


def present_part(cells: Generation, start: Pairs, matrix: matrices.Matrix) -> list[list[Lanes]]:
    """Return the matrix with zeros in the rows of the states that are absent from `start`."""
    if not cells.on_boundary:
        return [list(row) for row in matrix]
    return [
        [where(absent, 0.0, entry) for entry in row] for absent, row in zip(cells.absent_in(start), matrix, strict=True)
    ]


def newton_step(
    cells: Generation, start: Pairs, matrix: matrices.Matrix, changes: Sequence[Lanes]
) -> tuple[list[Lanes], Lanes]:
    """Return the state after a step of at most a factor e in each density, and the length of the whole step."""
    shifts = matrices.solve(_from_identity(present_part(cells, start, matrix)), changes)
    length = reduce(maximum, map(abs, shifts))
    reach: Lanes | float = 1.0
    for n, pair in enumerate(start):
        if cells.layout.signed[n]:
            reach = maximum(reach, abs(cells.coordinate(n, wide.narrow(*pair))))
    damping = reach / maximum(length, reach)
    return cells.shifted(start, [shift * damping for shift in shifts]), length


def find_starting_equilibria(stepper: Stepper, cells: Floats, guesses: Floats, enough: int, own_first: bool) -> Floats:
    """Return the best equilibrium of each cell, as the rows of a state and then its kind.

    The search stops at one of the kind `enough`. `guesses` are coordinates, as [dimension, guess]. With `own_first`,
    the state of each cell is tried before them.
    """
    out = np.empty((stepper.layout.scales + 1, cells.shape[1]))
    on_boundary = stepper.layout.kinked or not cells[: stepper.layout.phase : 2].all()
    # The cell's own state has the number -1.
    first_guess = -1 if own_first else 0
    run(
        _find_starting_equilibria,
        stepper,
        cells,
        out,
        enough,
        first_guess,
        given=guesses.T.flatten().reshape(-1, 1),
        variant=(on_boundary,),
    )
    return out


def _from_identity(matrix: matrices.Matrix) -> list[list[Lanes]]:
    """Return the identity minus the matrix."""
    return [[float(i == j) - entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)]


def _find_starting_equilibria(call: Call, on_boundary: bool) -> None:
    cells, (enough, first_guess), size = Generation(call, on_boundary), call.counts, call.layout.dimension
    best, own, point, progress = Rows(2 * size + 2), Rows(2 * size + 1), Rows(2 * size + 1), Rows(3)
    kind = best.count - 1
    with cells.blocks() as first:
        own.set(cells.state)
        best.set([*own, NONE])
        with steps(first_guess, call.given.height // size) as guess, when(any_of(best[kind] < enough.lanes)):
            point.set(own)
            with when(guess >= 0):
                coordinates = [call.given.entry(guess * size + n, 0) for n in range(size)]
                point.part(0, 2 * size).set(cells.placed(pairs(own), coordinates))
            # The last step's length, how many in a row have been long and longer, and whether the lane is done.
            progress.set([math.inf, 0.0, where(best[kind] < enough.lanes, 0.0, 1.0)])
            with rounds() as (number, continue_if):
                continue_if((number < _TRIES) & any_of(progress[2] == 0.0))
                (before, growing_steps, done), start = progress, pairs(point)
                cells.state.set(point)
                cells.clear_faults()
                cells.advance(at.DIFFERENTIATE)
                slopes = present_part(cells, start, cells.jacobian)
                moved, length = newton_step(cells, start, slopes, cells.changes_from(start))
                point.part(0, 2 * size).set(moved, done == 0.0)
                arrived = (done == 0.0) & (length < _CONVERGED)
                with when(any_of(arrived)):
                    non_saddle = (matrices.determinant(_from_identity(slopes)) > 0.0) & (cells.fault == at.SOUND)
                    found = where(arrived & non_saddle, where(_contracts(slopes), SINK, NON_SADDLE), NONE)
                    best.set([*point, found], found > best[kind])
                # Toward a boundary subspace or toward infinity, the steps grow and grow.
                growing_steps = where((length > before) & (length > _LONG_STEP), growing_steps + 1.0, 0.0)
                ended = arrived | (growing_steps > _MAX_GROWING_STEPS) | ~(length < math.inf)
                progress.set([length, growing_steps, where(ended, 1.0, done)])
        call.out.write(best, first)


def _contracts(matrix: matrices.Matrix) -> Mask:
    """Return whether all eigenvalues are inside the unit circle, by whether a high power of the matrix is small."""
    rows = [Rows.of(row) for row in matrix]
    with steps(0, _SQUARINGS):
        power = [list(row) for row in rows]
        for row, entries in zip(rows, power, strict=True):
            products = (matrices.dot(entries, column) for column in zip(*power, strict=True))
            row.set(where(abs(product) < _NEGLIGIBLE, 0.0, product) for product in products)
    return matrices.total(abs(entry) for row in rows for entry in row) < 1.0
