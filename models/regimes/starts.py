"""Where to start looking, in coordinates that owe nothing to the units or to the order of the states."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit, equilibria_from
from herbivory.models.regimes.criteria import CRITERIA

# Steps that are irrational in each direction, so that no point lies on a diagonal of symmetry.
_STEPS = np.sqrt([2, 3, 5, 7, 11, 13])
_NUDGES = np.array([1.0, -1.0, 0.61, -0.37, 0.23, -0.79])
_PLAUSIBLE = 7.0
"""How many factors of e a model's own start may be from the scale, and still be of use."""


def scattered(cells: Cells, count: int) -> Floats:
    """Evenly spread points between -1 and 1, as [dimension, point]."""
    return np.asarray(2 * (np.outer(_STEPS[structure(cells.model).ranks], np.arange(1, count + 1)) % 1) - 1)


def nudge(cells: Cells) -> Floats:
    """A direction, as a column, that leaves every diagonal."""
    return np.asarray(_NUDGES[structure(cells.model).ranks, np.newaxis])


def moved_to(cells: Cells, coordinates: Floats) -> Cells:
    """What is absent stays so."""
    return cells.at_coordinates(np.where(cells.absent, -np.inf, coordinates))


def own_start(cells: Cells, conserved: Floats | None) -> Floats:
    """The model's own start, where it is of the right size. If a total is conserved, it is the start that sets it."""
    own = cells.at(cells.model.start).coordinates
    if conserved is None:
        usual = 0.37 if cells.model.signed else -0.5
        plausible = np.abs(own) < (np.exp(_PLAUSIBLE) if cells.model.signed else _PLAUSIBLE)
        return np.where(plausible, own, usual) + 1e-9 * nudge(cells)
    if not cells.model.signed:
        own = np.maximum(own, own.max(axis=0) - 25)
        shares = conserved[:, np.newaxis] * np.exp2(cells.scales) * np.exp(own)
        own += np.nan_to_num(np.log(shares.sum(axis=0) / np.where(cells.absent, 0, shares).sum(axis=0)), posinf=0)
    return own + 1e-11 * nudge(cells)


@dataclass
class StartingEquilibria:
    """For each cell, an equilibrium with all the cell's states that is no saddle, as attractors form about those."""

    found: Bools
    stable: Bools
    coordinates: Floats
    periodic_orbits: list[tuple[Ints, PeriodicOrbit]]
    """The stable ones, with their cells."""

    @classmethod
    def none(cls, cells: Cells) -> "StartingEquilibria":
        nothing = np.zeros(len(cells), bool)
        return cls(nothing, nothing.copy(), np.full((cells.model.dimension, len(cells)), np.nan), [])

    def solve_from(self, cells: Cells, guesses: Floats, among: Bools, only_stable: bool = False) -> None:
        """Newton's method from each guess in turn. Unless only a stable one will do, each cell's state is the first."""
        chosen = np.flatnonzero(among)
        cells, found, stable = equilibria_from(cells.take(chosen).undriven(), guesses, only_stable)
        new = np.flatnonzero(stable | (found & ~self.found[chosen]))
        self.found[chosen[new]], self.coordinates[:, chosen[new]] = True, cells.take(new).coordinates
        chosen, periodic_orbit = (
            chosen[stable],
            PeriodicOrbit.polished(cells.take(stable), 1, 1, CRITERIA.newton_tolerance),
        )
        sure = periodic_orbit.closed & (periodic_orbit.along < -NEUTRAL)
        self.stable[chosen[sure]] = True
        self.periodic_orbits.append((chosen[sure], periodic_orbit.take(sure)))

    def beside(self, cells: Cells, otherwise: Floats) -> Floats:
        # A stable equilibrium's basin may be tiny, and an unstable one should be left soon.
        return np.where(self.found, self.coordinates + np.where(self.stable, 1e-6, 1e-2) * nudge(cells), otherwise)


def find_starting_equilibria(cells: Cells) -> StartingEquilibria:
    equilibria, turned = StartingEquilibria.none(cells), nudge(cells)
    guesses = np.hstack([0.01 * turned, -1.4 * turned, 2 + 0.01 * turned, 1.2 * turned - 1.2, -2.3 + 0 * turned])
    equilibria.solve_from(moved_to(cells, own_start(cells, None)), guesses, np.ones(len(cells), bool))
    return equilibria


def first_starts(cells: Cells) -> tuple[Cells, StartingEquilibria]:
    """The cells, each where the search for attractors first looks."""
    cells, conserved = cells.at_coordinates(np.ones((cells.model.dimension, 1))), structure(cells.model).conserved
    with np.errstate(all="ignore"):
        equilibria = find_starting_equilibria(cells) if conserved is None else StartingEquilibria.none(cells)
        return cells.at_coordinates(equilibria.beside(cells, own_start(cells, conserved))), equilibria
