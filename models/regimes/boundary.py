"""What is known of the boundary subspaces, where some states are absent, for each of a set of cells."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import Cells, indices
from herbivory.models.regimes.results import Classifications, largest_first

if TYPE_CHECKING:
    from herbivory.models.equations import BoundarySubspace


@dataclass(frozen=True)
class Resident:
    """What the states that are present in one boundary subspace do without the others. Many cells may share one run."""

    subspace: "BoundarySubspace"
    runs: Cells
    shared: Classifications
    """The classification of each of the `runs`."""
    owners: Ints
    """For each cell, its place in `shared`."""
    shifts: Floats
    """For each cell, how much faster the boundary subspace's invader grows than in the run that it shares."""

    def take(self, chosen: Ints | Bools) -> "Resident":
        kept = indices(chosen)
        return Resident(self.subspace, self.runs, self.shared, self.owners[kept], self.shifts[kept])

    def get(self, name: str) -> np.ndarray:
        """Return, for each cell, a field or property of the classifications that the shifts do not change."""
        return np.asarray(getattr(self.shared, name).take(self.owners, axis=-1))

    @property
    def rates(self) -> Floats:
        """The growth rate of each absent dimension, as [dimension, cell]."""
        rates = self.get("rates")
        if self.subspace.invader is not None:
            rates[self.subspace.invader] += self.shifts
        return rates

    @property
    def across(self) -> Floats:
        """The greatest of those rates in each cell."""
        return np.asarray(np.fmax.reduce(self.rates, axis=0))

    @property
    def results(self) -> Classifications:
        """The classification for each cell, with its invader's rate shifted."""
        results = self.shared.take(self.owners)
        if self.subspace.invader is not None:
            place = (results.lyapunov == results.rates[self.subspace.invader]).argmax(axis=0)
            results.lyapunov[place, np.arange(place.size)] += self.shifts
            results.lyapunov, results.rates = largest_first(results.lyapunov), self.rates
        return results

    def results_of(self, cells: Ints, places: Ints) -> Classifications:
        """Return the attractor of the subspace, for those of the `cells` that stand at these `places`."""
        return self.take(cells[places]).results


Boundary = list[Resident]


def part_of(boundary: Boundary, chosen: Ints | Bools) -> Boundary:
    """Return what is known of the boundary for some of the cells."""
    return [resident.take(chosen) for resident in boundary]
