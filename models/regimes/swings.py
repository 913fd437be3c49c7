"""Recognise a heteroclinic cycle: each state takes over in turn, while the others dip ever deeper."""

import numpy as np

from herbivory.models.arrays import Bools
from herbivory.models.orbits import Window
from herbivory.models.regimes.boundary import Boundary
from herbivory.models.regimes.motions import RARE

_DEEP = -30.0


class Swings:
    """What the windows so far have shown of each orbit."""

    def __init__(self, dimension: int, count: int) -> None:
        self._shallowest = np.zeros(count)
        self._seen = np.zeros((dimension, count), bool)
        """The dimensions that have been common since all of them last were at once."""

    def keep(self, chosen: Bools) -> None:
        self._shallowest, self._seen = self._shallowest[chosen], self._seen[:, chosen]

    def deepen(self, window: Window, undecided: Bools, boundary: Boundary) -> Bools:
        """Add a window, and say which orbits close in on the boundary although no boundary subspace holds them.

        An attractor with deep dips is not among them, since all its states are common together at each outbreak.
        """
        deep, before = window.shallowest < _DEEP, self._shallowest
        self._shallowest, self._seen = window.shallowest, deep & (self._seen | (window.high > RARE))
        closing = undecided & (before < _DEEP) & (window.shallowest < 1.8 * before) & ~window.cells.driven
        # A state's turn may fall between two windows. It must come, though, if every boundary subspace can be invaded.
        repelled = np.all([resident.across > 0 for resident in boundary], axis=0) & bool(boundary)
        closing &= (self._seen | (window.high == -np.inf)).all(axis=0) | (repelled & (window.length >= 4096))
        closing &= not window.cells.model.signed
        if closing.any():
            cells = window.cells.take(closing)
            subspace = Window.observe(cells.without(cells.coordinates < _DEEP), 0, 256, 2048)
            closing[closing] = (subspace.across & (subspace.growth > 4 * subspace.growth_error)).any(axis=0)
        return closing
