"""An attractor, with a neighbourhood by which an orbit is known to have reached it."""

from functools import cached_property

import numpy as np
import scipy

from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import LN10, Cells
from herbivory.models.regimes import Classification, scattered

RING_POINTS = 32
"""How many starts test a neighbourhood, in different directions."""
_ABSENT, _NOWHERE = -1e6, 1e9
"""Finite stand-ins, which a k-d tree needs: for an absent state, and for one that is infinite or has no value."""
_USUAL_SPAN = 2 * LN10
"""A wider cloud is shrunk to this span. One of hundreds of decades is too sparse to be met at the usual distance."""
_DECIMALS = 5
"""Points that agree to these decimals are one. That is finer than any neighbourhood."""
_SPACING_STRIDE, _SPACING_QUANTILE = 16, 0.85
"""The spacing is measured at every 16th point, and leaves out the widest gaps, which lie in rarely visited parts."""
_LEAST_LENGTH = 1e-9
"""Keeps a direction from being divided by zero, where every state is lost."""


class Trap:
    """A cloud of points on an attractor, and the `radius` of a trapping region about it.

    The `cells` stand on the attractor. Points are columns of coordinates.
    """

    def __init__(self, result: Classification, cells: Cells, rebound: float) -> None:
        self.result = result
        self.cells = cells
        self.cloud = cells.coordinates
        self.radius = 0.0
        self.rebound = rebound
        """The most that a lost state was seen to climb back."""
        absent = self.cloud == -np.inf
        self._ever_absent = absent.any(axis=1, keepdims=True)
        self.lost = absent.all(axis=1)
        self.lows = np.where(absent, np.inf, self.cloud).min(axis=1)
        spans = self.cloud.max(axis=1) - self.lows
        self._shrink = np.maximum(spans / _USUAL_SPAN, 1)[:, np.newaxis]
        distinct = np.unique(self._scaled(self.cloud).round(_DECIMALS), axis=1)
        self._tree = scipy.spatial.KDTree(distinct.T)

    @cached_property
    def spacing(self) -> float:
        """How far most of its points are from the next. In many dimensions a cloud is sparse."""
        gaps = self._tree.query(self._tree.data[::_SPACING_STRIDE], k=2)[0][:, 1]
        return float(np.quantile(np.nan_to_num(gaps, posinf=0), _SPACING_QUANTILE))

    def is_gone(self, points: Floats, floor: Floats) -> Bools:
        """Mark the coordinates that lie so far below each dimension's `floor` that no rebound would reach it."""
        return np.asarray(points < (floor - 2 * self.rebound)[:, np.newaxis])

    def distances(self, points: Floats, within: float, floor: Floats | None = None) -> Floats:
        """Return each point's distance from the cloud, or infinity if that is not `within` reach.

        Well below `floor`, a state that the attractor lacks counts as absent.
        """
        if floor is not None:
            points = np.where(self._ever_absent & self.is_gone(points, floor), -np.inf, points)
        return np.asarray(self._tree.query(self._scaled(points).T, distance_upper_bound=within)[0])

    def ring(self, radius: float) -> Cells:
        """Return starts at this distance from the attractor, in many directions."""
        cells = self.cells.take(np.arange(RING_POINTS) % len(self.cells))
        directions = scattered(self.cells, RING_POINTS)
        lengths = np.linalg.norm(directions[~self.lost], axis=0).clip(_LEAST_LENGTH)
        directions *= radius * self._shrink / lengths
        return cells.at_coordinates(cells.coordinates + directions)

    def _scaled(self, points: Floats) -> Floats:
        return np.asarray(np.nan_to_num(points / self._shrink, nan=_NOWHERE, posinf=_NOWHERE, neginf=_ABSENT))
