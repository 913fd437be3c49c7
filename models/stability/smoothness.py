"""Find the equilibria and cycles at which the map has no Jacobian, and which therefore have no multipliers.

The kernels give the slopes on one side of a point. They are a Jacobian only if every other side gives the same. That
fails on a kink or a jump, and where rare states grow by their ratios to each other, so that a formula is 0/0.
"""

from collections.abc import Iterator

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import PeriodicOrbit
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SKEWS = (2, 16)
"""The powers of two by which each rare state in turn outnumbers the rest: mildly, and enough to pass a `min`."""
_BESIDE = 1e-9
"""The distance in coordinates at which a kink is looked for. It is well above the error of an equilibrium."""
_SAME_SLOPE = 1e-6
"""The relative difference below which two slopes agree. Rounding at the larger skew is about 1e-11."""


def has_jacobian(orbits: PeriodicOrbit) -> Bools:
    """Return whether the map over one period has the same slopes on every side of each point."""
    with np.errstate(all="ignore"):
        usual = orbits.monodromy
        smooth = ~np.isnan(usual).any(axis=(0, 1))
        # Beside an infinite slope, as of a root at zero, the kernels cannot resolve those of the other absent states.
        smooth &= ~(np.isinf(orbits.multipliers).any(axis=0) & (orbits.cells.absent.sum(axis=0) > 1))
        for other in monodromies_from_other_directions(orbits):
            smooth &= np.isclose(other, usual, rtol=_SAME_SLOPE, atol=_SAME_SLOPE).all(axis=(0, 1))
        if orbits.cells.layout.kinked:
            smooth &= ~_is_equilibrium_on_kink(orbits)
    return np.asarray(smooth)


def monodromies_from_other_directions(
    orbits: PeriodicOrbit, cancellation: CancellationToken = NEVER_CANCELLED
) -> Iterator[Floats]:
    """Yield the monodromy matrices that result when the absent states are rare in other proportions.

    Each is in the units of `orbits.monodromy`, and so equals that where the map has a Jacobian.
    """
    cells = orbits.cells
    has_ratios = cells.absent.sum(axis=0) > 1
    if not has_ratios.any():
        return
    for dimension in np.flatnonzero(cells.absent.any(axis=1)):
        for skew in _SKEWS:
            cancellation.raise_if_cancelled()
            # The kernels step a rare invader at a fixed share of its scale, so the scales set the proportions.
            powers = np.zeros_like(cells.scales)
            powers[dimension] = np.where(cells.absent[dimension] & has_ratios, skew, 0)
            skewed = cells.copy()
            skewed.scales[:] += powers
            monodromy = PeriodicOrbit.polished(skewed, orbits.period, 0).monodromy
            yield monodromy * np.exp2(powers[:, np.newaxis] - powers)


def _is_equilibrium_on_kink(orbits: PeriodicOrbit) -> Bools:
    """Return whether the slopes or the map jump at each equilibrium. A cycle would magnify any offset."""
    cells, usual = orbits.cells, orbits.monodromy
    steepness = 1 + np.abs(usual).max(axis=(0, 1))
    # In logarithms, even a smooth slope changes at a rate of about its own square.
    allowed = _SAME_SLOPE * steepness + 10 * _BESIDE * steepness**2
    jumps = np.zeros(len(cells), bool)
    for direction in np.eye(cells.model.dimension):
        for offset in -_BESIDE, _BESIDE:
            moved = cells.at_coordinates(cells.coordinates + offset * direction[:, np.newaxis])
            beside = PeriodicOrbit.polished(moved, 1, 0)
            jumps |= np.abs(beside.monodromy - usual).max(axis=(0, 1)) > allowed
            if cells.layout.jumps:
                jumps |= np.abs(beside.changes - orbits.changes).max(axis=0) > allowed
    return np.asarray(jumps & (orbits.period == 1))
