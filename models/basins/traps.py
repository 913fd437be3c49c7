"""An attractor, with a neighbourhood by which an orbit is known to have reached it."""

from functools import cached_property

import numpy as np
import scipy

from herbivory.models.arrays import Floats
from herbivory.models.orbits import LN10, Cells
from herbivory.models.regimes import Classification, scattered

_ABSENT = -1e6


class Trap:
    """`cells` stand on the attractor. Points are columns of coordinates."""

    def __init__(self, result: Classification, cells: Cells, rebound: float) -> None:
        self.result, self.cells, self.cloud, self.radius = result, cells, cells.coordinates, 0.0
        self.rebound = rebound
        """The most that a lost state was seen to climb back."""
        absent = self.cloud == -np.inf
        self._fades = absent.any(axis=1, keepdims=True)
        self.lost = absent.all(axis=1)
        self.lows = np.where(absent, np.inf, self.cloud).min(axis=1)
        # A cloud that spans hundreds of decades is too sparse to be met at the usual distance.
        self._shrink = np.maximum((self.cloud.max(axis=1) - self.lows) / (2 * LN10), 1)[:, np.newaxis]
        self._tree = scipy.spatial.KDTree(np.unique(self._scaled(self.cloud).round(5), axis=1).T)

    @cached_property
    def spacing(self) -> float:
        """How far most of its points are from the next. In many dimensions a cloud is sparse."""
        gaps = self._tree.query(self._tree.data[::16], k=2)[0][:, 1]
        return float(np.quantile(np.nan_to_num(gaps, posinf=0), 0.85))

    def distances(self, points: Floats, within: float, floor: Floats | None = None) -> Floats:
        """Below `floor`, a state that the attractor lacks is as good as absent."""
        if floor is not None:
            points = np.where(self._fades & (floor - 2 * self.rebound > points.T).T, -np.inf, points)
        return np.asarray(self._tree.query(self._scaled(points).T, distance_upper_bound=within)[0])

    def ring(self, radius: float) -> Cells:
        """32 points about the attractor."""
        cells, directions = self.cells.take(np.arange(32) % len(self.cells)), scattered(self.cells, 32)
        directions *= radius * self._shrink / np.linalg.norm(directions[~self.lost], axis=0).clip(1e-9)
        return cells.at_coordinates(cells.coordinates + directions)

    def _scaled(self, points: Floats) -> Floats:
        return np.asarray(np.nan_to_num(points / self._shrink, nan=1e9, posinf=1e9, neginf=_ABSENT))
