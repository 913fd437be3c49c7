"""Guess the equilibria of a map that has kinks or a constant loss, by solving each smooth piece in plain densities.

The kernels use Newton's method on logarithms. That fails beside a density which the map sends to zero, as under a
constant harvest: the logarithm plunges there, and a step overshoots into the region where it does not exist.
"""

from collections.abc import Callable, Iterator

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import system
from herbivory.models.orbits import Cells, densities
from herbivory.models.work import CancellationToken

Piece = Callable[[Floats, Floats], Floats]
"""One step of a smooth map, from the dimensions and the parameters."""
_MAX_STEPS = 20
"""Guesses are many, so one that has not converged by now is not needed."""
_DIFFERENCE = 1e-7
"""The relative step of the forward differences: about the square root of the rounding error."""
_CONVERGED = 1e-9
"""The relative step below which a point is left for the kernels to polish."""
_MAX_FACTOR = 100.0
"""The most by which one step may multiply or divide a density. This also keeps densities positive."""


def roots_of_pieces(guesses: Cells, cancellation: CancellationToken) -> Iterator[tuple[Cells, Ints]]:
    """Yield the fixed points of each smooth piece, and for each the index of the guess that led to it.

    A piece is solved beyond the region in which it applies, so some of these are not equilibria of the map.
    """
    for piece in system(guesses.model).pieces:
        states = _newton(piece, guesses, cancellation)
        converged = np.flatnonzero(np.isfinite(states).all(axis=0))
        if not converged.size:
            continue
        found = guesses.take(converged).at(states[:, converged])
        # A guess may lack a lag whose state it has. Its root lies in another subspace, which has other scales.
        same_subspace = (found.absent == guesses.absent[:, converged]).all(axis=0)
        yield found.take(same_subspace), converged[same_subspace]


def _newton(piece: Piece, guesses: Cells, cancellation: CancellationToken) -> Floats:
    """Return the fixed point that each guess leads to, as [state, guess], or NaN. An absent state stays absent."""
    model = guesses.model
    count = len(model.states)
    signed = guesses.signed[:count]
    states = densities(model, guesses.state)
    roots = np.full_like(states, np.nan)
    pending = np.arange(len(guesses))
    for _ in range(_MAX_STEPS):
        cancellation.raise_if_cancelled()
        units = np.abs(states)
        units = np.where(signed, np.maximum(units, np.exp2(guesses.scales[:count, pending])), units)
        steps = _newton_steps(piece, states, units, guesses.own_values[:, pending], system(model).owners)
        moved = states + steps * units
        moved = np.where(signed, moved, np.clip(moved, states / _MAX_FACTOR, states * _MAX_FACTOR))
        lengths = np.abs(steps).max(axis=0)
        converged = lengths < _CONVERGED
        roots[:, pending[converged]] = moved[:, converged]
        going = np.isfinite(lengths) & ~converged
        states, pending = moved[:, going], pending[going]
        if not pending.size:
            break
    return roots


def _newton_steps(piece: Piece, states: Floats, units: Floats, parameters: Floats, owners: tuple[int, ...]) -> Floats:
    """Return Newton's steps in `units`, or NaN where there is none. A state whose unit is zero does not move."""
    count = len(states)
    identity = np.eye(count)

    def residuals(points: Floats) -> Floats:
        # At an equilibrium, each lag equals the state that owns it.
        changes = piece(points[list(owners)], parameters)[:count] - points
        return np.where(units > 0, changes / units, 0.0)

    here = residuals(states)
    columns = [residuals(states + _DIFFERENCE * units * axis[:, np.newaxis]) - here for axis in identity]
    matrices = np.transpose(columns) / _DIFFERENCE
    matrices += identity * (units == 0).T[:, np.newaxis]
    determinants = np.linalg.det(matrices)
    solvable = np.isfinite(determinants) & (determinants != 0)
    matrices[~solvable] = identity
    steps = np.linalg.solve(matrices, -here.T[..., np.newaxis])[..., 0].T
    return np.where(solvable, steps, np.nan)
