"""The time of year in a block of cells, and what seasonal forcing supplies at that time."""

import math

from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Rows, any_of
from herbivory.models.kernels.lanes import Lanes, floor, maximum, where
from herbivory.models.kernels.layout import Layout


class BlockSeasons:
    """The seasons of a block of cells. It changes the time of year in the `block` that it is given."""

    def __init__(self, layout: Layout, block: Rows) -> None:
        self._layout, self._block = layout, block
        self._forcing, self._season = block.part(layout.seasons, 2)
        self._year = block[layout.year]
        self.force = any_of(self._forcing > 0.0)
        self.are_on = any_of((self._forcing > 0.0) | (self._year > 1.0))

    def supply(self) -> Lanes:
        """Return the supply of `equations/seasons.py`."""
        time = self._block[self._layout.phase]
        # The year holds several seasons if the equations have a period of their own.
        phase = time - self._season * floor(time / self._season)
        angle = (2 * math.pi) * phase / self._season
        extra = self._forcing * maximum(0.5 + 0.5 * wide.narrow(*wide.sin(angle, angle, 0.0)), 0.0)
        # The sine must reach -1 exactly, or what should be nothing would be a density of 1e-17.
        return where(4.0 * phase == 3.0 * self._season, 0.0, extra)

    def advance(self) -> None:
        """Go to the next time of year."""
        following = self._block[self._layout.phase] + 1.0
        self._block[self._layout.phase] = where(following < self._year, following, 0.0)
