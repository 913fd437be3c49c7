"""The equations that hold where an equilibrium or a cycle bifurcates, and Newton's method on them.

A point is the coordinates of the dimensions that are present, then the varied parameters. Points are columns.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import Axis
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.stability.batches import TRACE_BATCH, batches
from herbivory.models.stability.conditions import (
    BRANCH,
    CROSSING,
    FOLD,
    NEIMARK_SACKER,
    Condition,
    determinant,
    less_identity,
    pair_sum,
)
from herbivory.models.stability.periodic_points import is_least, mean_coordinates
from herbivory.models.stability.smoothness import monodromies_from_other_directions
from herbivory.models.work import CancellationToken

Extra = Callable[[Floats, Floats, Ints], list[Floats]]
"""Further equations, from the points, the monodromy matrix at each, and their places in the batch."""
FAR = 9.0
"""The coordinate past which a density has as good as run into a boundary subspace, or off to infinity."""
ON_EDGE = 1e-11
"""A point that is within this share of an axis from its end is on that end, but for rounding."""
LEAST_SIZE = 1e-3
"""A parameter's size is at least this share of its axis, so that relative changes mean something near 0."""
_DIFFERENCE = 1e-5
"""The step of the central differences over one generation. It is about the cube root of the rounding error."""
_LEAST_FORCING = 1e-300
"""Any forcing above 0 keeps every state present."""
_STILL_STATE, _STILL_PARAMETER, _STILL_SHARE = 1e-7, 2e-10, 1e-4
"""Newton's method has converged once its step is below the first in the states, and the second in the parameters.

The third keeps the parameters' step to a small share of a very narrow axis.
"""
_ROUGH_SLACK, _ROUGH_SLACK_OF_STATES = 5e3, 10
"""A rough solution may end on a step this much longer, since the error that a step leaves is about its square."""
_CROSSING_TRIES, _CROSSING_TRIES_OF_CYCLE = 40, 12
"""Newton's steps from a fold toward a crossing of branches, where convergence is slow."""
_KINK_FACTOR = 10
"""Slopes that bend by more than this many times the distance, relative to their size, have a kink."""
_MET_EXACTLY, _MET = 1e-12, 1e-8
"""What least squares may leave of the equations of the orbit itself, and of the others."""
_NEAR_CIRCLE = 1e-3
"""At a bifurcation, the logarithm of some multiplier's size must be less than this."""
_TEST_HOLDS = 1e-6
"""A test function below this is zero. Newton's method leaves it near 1e-10."""
_KINK_DISTANCE = 2e-5
"""A solution this near a kink is an artefact, since the differences in `derivatives` reach half as far."""
_SOLVED = 1e-4
"""A point whose orbit misses it by more than this is no solution, however short Newton's last step."""
_MOST_CURVATURE = 100.0
"""How much more sharply than its slopes a smooth map may bend, over one period. A sharper bend is a jump."""
_FULL_RANK = 2e-10
"""A singular value of the differenced equations must exceed this, to be more than their rounding."""
_SAME_STATE, _SAME_PARAMETER = 1e-3, 1e-6
"""A fold this near a crossing of branches is that crossing. A fold fixes its state to only half the digits."""


class Problem:
    """One condition on cycles of one period, with one or two parameters free. `base` is a cell with the scales.

    Every evaluation of the equations checks for cancellation.
    """

    state_weight = 0.03
    """Lengths along a line are in shares of the axes, and a change of 1 in a coordinate counts this much."""

    def __init__(
        self, base: Cells, period: int, condition: Condition, axes: Sequence[Axis], cancellation: CancellationToken
    ) -> None:
        self.cancellation = cancellation
        self.base, self.period, self.condition, self.axes = base, period, condition, axes
        self._rows = np.flatnonzero(~np.array(condition.absent))
        self.free = self._rows.size
        self.signed: Bools = base.signed[self._rows, 0]
        """Whether each of the free coordinates is of a signed state."""
        self.lows = np.array([axis.low for axis in axes])
        self.widths = np.array([axis.high - axis.low for axis in axes])
        size = self.free + len(axes)
        self._stencil = np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])[..., np.newaxis]
        self._step = _DIFFERENCE / period

    def under(self, condition: Condition) -> "Problem":
        """Return the same problem with another condition."""
        return Problem(self.base, self.period, condition, self.axes, self.cancellation)

    def periodic_orbits(self, points: Floats) -> PeriodicOrbit:
        """Return one period of the orbit from each point."""
        cost = self.period * self.base.model.dimension
        parts = [
            PeriodicOrbit.polished(self.cells(points[:, batch]), self.period, 0)
            for batch in batches(points.shape[1], cost, TRACE_BATCH, self.cancellation)
        ]
        return parts[0] if len(parts) == 1 else PeriodicOrbit.joined(parts)

    def places(self, points: Floats) -> Floats:
        """Return the mean coordinates and the parameters, which are the same for each point of one cycle."""
        if self.period == 1:
            return points.copy()
        return np.vstack([mean_coordinates(self.cells(points), self.period)[self._rows], points[self.free :]])

    def points(self, cells: Cells) -> Floats:
        """Return the point of each cell."""
        coordinates = self.base.repeated(len(cells)).in_state(cells.state).coordinates
        return np.vstack([coordinates[self._rows], *(cells.values(axis.name) for axis in self.axes)])

    def cells(self, points: Floats) -> Cells:
        """Return the cell of each point."""
        coordinates = np.full((len(self.condition.absent), points.shape[1]), -np.inf)
        coordinates[self._rows] = points[: self.free]
        cells = self.base.repeated(points.shape[1]).at_coordinates(coordinates)
        for axis, values in zip(self.axes, points[self.free :], strict=True):
            # The year stays that of the base.
            cells.values(axis.name)[:] = np.maximum(values, _LEAST_FORCING) if axis.name == "forcing" else values
        return cells

    def shares(self, points: Floats) -> Floats:
        """Return the parameters, from 0 at the low end of each axis to 1 at the high end."""
        return np.asarray(((points[self.free :].T - self.lows) / self.widths).T)

    def _changes_and_monodromy(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the coordinates' changes over one period, and the monodromy matrix. `points` may have more axes."""
        orbits, shape = self.periodic_orbits(points.reshape(len(points), -1)), points.shape[1:]
        monodromy = orbits.monodromy
        changes = orbits.changes[self._rows].reshape(self.free, *shape)
        return changes, monodromy.reshape(monodromy.shape[:2] + shape)

    def derivatives(
        self, points: Floats, extra: Extra | None = None, places: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """Return the residuals as [point, equation], and their central differences as [point, equation, unknown].

        The unknowns are in units of their `sizes`.
        """
        stencil, size = self._around(points, self._step), len(points)
        changes, monodromy = self._changes_and_monodromy(stencil)
        rows = [*changes] if self.condition.kind == BRANCH else [*changes, self.condition.test(monodromy)]
        if self.condition.kind == CROSSING:
            rows += self._unfoldings(stencil, monodromy, self.sizes(points))
        if extra is not None:
            rows += extra(stencil, monodromy, np.arange(points.shape[1]) if places is None else places)
        residuals = np.array(rows).reshape(len(rows), *stencil.shape[1:])
        slopes = (residuals[:, 1 : size + 1] - residuals[:, size + 1 :]) / (2 * self._step)
        return residuals[:, 0].T, slopes.transpose(2, 0, 1)

    def solve(
        self, guesses: Floats, extra: Extra | None = None, reach: float = np.inf, tries: int = 25, rough: bool = False
    ) -> Floats:
        """Apply Newton's method to each guess, and give NaN where it fails or strays by more than `reach` of an axis.

        A `rough` solution does without the last step, which only confirms that the one before had converged.
        """
        solved = np.full_like(guesses, np.nan)
        points, places = guesses, np.arange(guesses.shape[1])
        for _ in range(tries):
            if not places.size:
                break
            sizes = self.sizes(points)
            residuals, slopes = self.derivatives(points, extra, places)
            shifts, sound, met = _corrections(residuals, slopes, self.free)
            if self.base.layout.jumps:
                # Across a jump the differences are huge, so the steps are tiny although nothing is solved.
                met = met & (np.abs(residuals[:, : self.free]) < _SOLVED).all(axis=1)
            # No coordinate moves by more than 1 in a step.
            points = points - shifts * sizes / np.abs(shifts[: self.free]).max(axis=0, initial=1)
            still = sound & self._have_converged(shifts, sizes, rough)
            solved[:, places[still & met]] = points[:, still & met]
            strayed = np.abs((points - guesses[:, places])[self.free :].T / self.widths).max(axis=1)
            going = sound & ~still & (strayed <= reach)
            points, places = points[:, going], places[going]
        return solved

    def _have_converged(self, shifts: Floats, sizes: Floats, rough: bool) -> Bools:
        """Return whether each of Newton's steps is short enough to be the last."""
        slack = 1.0
        if rough and self.condition.kind != CROSSING:
            slack += _ROUGH_SLACK / self.period**2
        tolerance = np.minimum(_STILL_PARAMETER, _STILL_SHARE * self.widths[:, np.newaxis] / sizes[self.free :])
        states_are_still = np.abs(shifts[: self.free]) < _STILL_STATE * min(slack, _ROUGH_SLACK_OF_STATES)
        parameters_are_still = np.abs(shifts[self.free :]) < tolerance * slack
        return np.asarray(states_are_still.all(axis=0) & parameters_are_still.all(axis=0))

    def genuine(self, points: Floats, extra: Callable[[Floats], Extra] | None = None) -> Floats:
        """Return the points inside the axes at which something happens. `extra` holds a second parameter still."""
        points = points[:, (np.abs(self.shares(points) - 0.5) <= 0.5 + ON_EDGE).all(axis=0)]
        if not points.size:
            return points
        condition, orbits = self.condition, self.periodic_orbits(points)
        monodromy = orbits.monodromy
        true = orbits.sound & is_least(orbits.cells, self.period)
        # In a very wide range the differences may reach a pole, beside which the steps are tiny as they are at a jump.
        true &= (np.abs(orbits.changes[self._rows]) < _SOLVED).all(axis=0)
        true &= ~self.at_kink(points, _KINK_DISTANCE)
        # Beside a huge multiplier, a test is all rounding.
        true &= np.abs(orbits.logs).min(axis=0) < _NEAR_CIRCLE
        if condition.kind == NEIMARK_SACKER:
            true &= np.abs(pair_sum(condition.block, monodromy)) < 2
        # Toward the boundary or infinity, or where a total is conserved, a condition can hold by rounding alone.
        spreads = np.linalg.svd(np.nan_to_num(self.derivatives(points)[1]), compute_uv=False)
        ordinary = (np.abs(points[: self.free]) < FAR).all(axis=0)
        true &= (spreads[:, self.free] > _FULL_RANK) | (ordinary & condition.is_repeated(monodromy))
        if condition.absent[condition.block[0]]:
            # Where rare states grow by their ratios, as in 0/0, their multipliers depend on the direction of approach.
            for other in monodromies_from_other_directions(orbits, self.cancellation):
                true &= np.abs(condition.test(other)) < _TEST_HOLDS
        if condition.kind == FOLD:
            crossing = self.under(replace(condition, kind=CROSSING))
            tries = _CROSSING_TRIES if self.period == 1 else _CROSSING_TRIES_OF_CYCLE
            crossings = crossing.solve(points, extra(points) if extra else None, tries=tries)
            gaps = np.abs(crossings - points) / self.sizes(points)
            true &= ~((gaps < _SAME_STATE).all(axis=0) & (gaps[self.free :] < _SAME_PARAMETER).all(axis=0))
        return points[:, true]

    def at_kink(self, points: Floats, within: float) -> Bools:
        """Return whether the slopes, or the map itself, jump so near each point."""
        if not self.base.layout.kinked:
            return np.zeros(points.shape[1], bool)
        changes, monodromy = self._changes_and_monodromy(self._around(points, within / self.period))
        allowed = _KINK_FACTOR * within * (1 + np.abs(monodromy).max(axis=(0, 1, 2)))
        smooth = _largest_bends(monodromy) < allowed
        if self.base.layout.jumps:
            smooth &= _largest_bends(changes) < _MOST_CURVATURE * within * allowed
        return np.asarray(~smooth)

    def sizes(self, points: Floats) -> Floats:
        """Return the unit in which a change of each unknown is measured."""
        sizes, signed = np.ones_like(points), np.flatnonzero(self.signed)
        sizes[signed] = np.maximum(np.abs(points[signed]), 1.0)
        sizes[self.free :] = np.maximum(np.abs(points[self.free :]).T, LEAST_SIZE * self.widths).T
        return sizes

    def _around(self, points: Floats, step: float) -> Floats:
        """Return the stencil around each point, as [unknown, place in the stencil, point]."""
        return points[:, np.newaxis] + self._stencil * (step * self.sizes(points))[:, np.newaxis]

    def _unfoldings(self, stencil: Floats, monodromy: Floats, sizes: Floats) -> list[Floats]:
        """Return, for each parameter, what would move a fold. Where two branches cross, that vanishes as well."""
        bordered = np.zeros((self.free + 1, self.free + 1, *stencil.shape[1:]))
        bordered[:-1, :-1] = less_identity(monodromy[np.ix_(self._rows, self._rows)])
        # Any row will do that is not at right angles to the null vector, and these numbers have no symmetry.
        bordered[-1, :-1] = np.sin(1.0 + 2.3 * np.arange(self.free) ** 1.5)[:, np.newaxis, np.newaxis]
        rows = []
        for row in range(self.free, len(stencil)):
            shift = np.zeros_like(stencil)
            shift[row] = self._step * sizes[row]
            above, _ = self._changes_and_monodromy(stencil + shift)
            below, _ = self._changes_and_monodromy(stencil - shift)
            bordered[:-1, -1] = (above - below) / (2 * self._step)
            rows.append(determinant(bordered))
        return rows


def _largest_bends(values: Floats) -> Floats:
    """Return each point's largest second difference, from values whose last axes are the stencil and the points."""
    middle, *others = np.moveaxis(values, -2, 0)
    above, below = np.split(np.array(others), 2)
    return np.asarray(np.abs(above + below - 2 * middle).reshape(-1, values.shape[-1]).max(axis=0, initial=0))


def _corrections(residuals: Floats, matrices: Floats, binding: int) -> tuple[Floats, Bools, Bools]:
    """Return Newton's steps, where they can be taken, and whether they would meet the equations.

    With more equations than unknowns they are least squares, and the first `binding` must hold to rounding.
    """
    sound = np.asarray(np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1))
    if matrices.shape[1] == matrices.shape[2]:
        sound &= np.linalg.det(matrices) != 0
        matrices[~sound] = np.eye(matrices.shape[1])
        return np.asarray(np.linalg.solve(matrices, residuals[..., np.newaxis])[..., 0].T, float), sound, sound
    matrices[~sound] = 0
    shifts = np.linalg.pinv(matrices) @ residuals[..., np.newaxis]
    left = np.abs(residuals - (matrices @ shifts)[..., 0]) / (1 + np.abs(matrices).max(axis=(1, 2)))[:, np.newaxis]
    return shifts[..., 0].T, sound, (left[:, :binding] < _MET_EXACTLY).all(axis=1) & (left < _MET).all(axis=1)
