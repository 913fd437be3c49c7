"""The elasticities of the means over a stable equilibrium or cycle, by the implicit function theorem.

In coordinates, a change v of one generation and a change of a parameter's logarithm change the next generation by
A v + b. Over one period that gives M v + c, where M is the monodromy matrix. The cycle stays closed if v = M v + c.
See Caswell (2019), Sensitivity Analysis: Matrix Methods in Demography and Ecology, Springer.
"""

from collections.abc import Sequence

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import system
from herbivory.models.orbits import Cells, PeriodicOrbit, advanced, densities, trace
from herbivory.models.stability.elasticities import ZERO_MEAN, Elasticities, may_change, note_on
from herbivory.models.work import CancellationToken

_STEP = 1e-5
"""Of the differences that give one generation's slopes. Their error is then that of rounding, about 1e-11."""
_OFFSETS = _STEP * np.arange(-2.0, 3.0)
_BACKWARD, _FORWARD = np.array([[1, -4, 3, 0, 0], [0, 0, -3, 4, -1]]) / (2 * _STEP)
_CENTRAL = np.array([1, -8, 0, 8, -1]) / (12 * _STEP)
_SAME_SLOPE = 1e-4
"""Slopes on the two sides that differ by more than this, relative to their size, show a kink or a jump."""
_DECIMALS = 9
"""Later decimals are rounding, and would turn 0 into 3e-12."""
_USUAL_CHANGE = 0.01
"""An elasticity is read as the response to a change of 1%, so a bifurcation within that needs a warning."""
_TRIES = 20
"""Newton's steps toward the cycle after such a change."""


def exact_elasticities(
    cycle: PeriodicOrbit, names: Sequence[str], cancellation: CancellationToken
) -> Elasticities | None:
    """Return the elasticities of one stable cycle's means to these parameters, or None if it is on a kink or a jump."""
    cell, period = cycle.cells, int(cycle.period[0])
    points = cell.repeated(period).in_state(trace(cell, 0, period)[:, 0])
    # Both are [generation, dimension of the next generation, what changes].
    jacobians = np.empty((period, cell.model.dimension, cell.model.dimension))
    forcings = np.empty((period, cell.model.dimension, len(names)))
    for dimension in range(cell.model.dimension):
        cancellation.raise_if_cancelled()
        jacobians[..., dimension] = _slopes_along_dimension(points, dimension)
    for column, name in enumerate(names):
        cancellation.raise_if_cancelled()
        forcings[..., column] = _slopes_along_parameter(points, name)

    if np.isnan(jacobians).any():
        return None

    states = densities(cell.model, points.state)
    mean = _mean_of(points, states)
    is_kinked = np.isnan(forcings).any(axis=(0, 1))
    responses = _responses(jacobians, np.nan_to_num(forcings))
    changes = np.einsum("st,tsp->sp", _state_slopes(points, states), responses[:, : mean.size]) / period
    values = np.where(is_kinked, np.nan, changes / mean[:, np.newaxis]).round(_DECIMALS)

    is_near = _bifurcates_nearby(cycle, names, responses[0]) & ~is_kinked
    notes = note_on(names, is_kinked, "There is no elasticity to {}, since a rise and a fall act differently.")
    notes += note_on(names, is_near, "A change of 1% in {} may pass a bifurcation, so trust only smaller changes.")
    return Elasticities(values, np.zeros_like(values), mean, notes)


def _mean_of(points: Cells, states: Floats) -> Floats:
    mean = states.mean(axis=1)
    sizes = np.maximum(np.abs(states).max(axis=1), np.exp2(points.scales[: mean.size, 0]))
    return np.where(points.signed[: mean.size, 0] & (np.abs(mean) < ZERO_MEAN * sizes), 0.0, mean)


def _slopes_along_dimension(points: Cells, dimension: int) -> Floats:
    stencil = points.repeated(_OFFSETS.size)
    coordinates = stencil.coordinates
    coordinates[dimension] += _OFFSETS.repeat(len(points))
    return _slopes(stencil.at_coordinates(coordinates))


def _slopes_along_parameter(points: Cells, name: str) -> Floats:
    stencil = points.repeated(_OFFSETS.size)
    stencil.values(name)[:] *= np.exp(_OFFSETS.repeat(len(points)))
    # At an end of the parameter's range, only one side means anything.
    if not may_change(points.setting, name, _OFFSETS[-1]):
        return _slopes(stencil, only=_BACKWARD)
    if not may_change(points.setting, name, _OFFSETS[0]):
        return _slopes(stencil, only=_FORWARD)
    return _slopes(stencil)


def _slopes(stencil: Cells, only: Floats | None = None) -> Floats:
    """Return the slopes of the next coordinates, as [generation, dimension]. They are NaN at a kink or a jump."""
    after = advanced(stencil, 1)[0].coordinates.T.reshape(_OFFSETS.size, -1, stencil.model.dimension)
    middle = after[_OFFSETS.size // 2]
    # A density that is zero, and stays so, does not change.
    changes = np.where(after == middle, 0.0, after - middle)

    def slope(weights: Floats) -> Floats:
        used = weights != 0
        return np.tensordot(weights[used], changes[used], axes=1)

    if only is not None:
        return np.where(np.isfinite(slope(only)), slope(only), np.nan)
    central = slope(_CENTRAL)
    is_smooth = np.abs(slope(_FORWARD) - slope(_BACKWARD)) < _SAME_SLOPE * (1 + np.abs(central))
    return np.where(is_smooth, central, np.nan)


def _responses(jacobians: Floats, forcings: Floats) -> Floats:
    """Return how the cycle's coordinates follow each parameter's logarithm, as [generation, dimension, parameter]."""
    identity = np.eye(jacobians.shape[1])
    monodromy, forced = identity, np.zeros_like(forcings[0])
    for jacobian, forcing in zip(jacobians, forcings, strict=True):
        monodromy, forced = jacobian @ monodromy, jacobian @ forced + forcing
    responses = [np.linalg.solve(identity - monodromy, forced)]
    for jacobian, forcing in zip(jacobians[:-1], forcings[:-1], strict=True):
        responses.append(jacobian @ responses[-1] + forcing)
    return np.array(responses)


def _state_slopes(points: Cells, states: Floats) -> Floats:
    """Return the derivative of each plain state by its own coordinate, as [state, generation]."""
    count = len(states)
    slopes = np.where(points.signed[:count], np.exp2(points.scales[:count]), states)
    # The coordinate of a share is the logarithm of its odds.
    for state, whole in system(points.model).wholes.items():
        slopes[state] *= 1 - states[state] / whole
    return slopes


def _bifurcates_nearby(cycle: PeriodicOrbit, names: Sequence[str], responses: Floats) -> Bools:
    """Return, for each parameter, whether the cycle is lost or turns unstable after a usual change up or down."""
    is_near = np.zeros(len(names), bool)
    is_uninvadable = (cycle.logs < 0).all()
    for change in -_USUAL_CHANGE, _USUAL_CHANGE:
        cells = cycle.cells.repeated(len(names))
        cells = cells.at_coordinates(cells.coordinates + change * responses)
        for column, name in enumerate(names):
            cells.values(name)[column] *= np.exp(change)
        moved = PeriodicOrbit.polished(cells, cycle.period[0], _TRIES)
        largest = moved.logs.max(axis=0) if is_uninvadable else moved.along
        persists = moved.closed & (largest < 0) & (moved.least_period == cycle.least_period)
        is_near |= ~persists & np.array([may_change(cells.setting, name, change) for name in names], bool)
    return is_near
