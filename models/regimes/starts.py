"""Where to start looking, in coordinates that owe nothing to the units or to the order of the states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING
from zlib import crc32

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import Model, make_setting, own_parameters, structure
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit, equilibria_from
from herbivory.models.regimes.criteria import CRITERIA

if TYPE_CHECKING:
    from herbivory.models.equations import BoundarySubspace

_STEPS = np.sqrt([2, 3, 5, 7, 11, 13])
"""Steps that are irrational in each direction, so that no scattered point lies on a diagonal of symmetry."""
_NUDGES = np.array([1.0, -1.0, 0.61, -0.37, 0.23, -0.79])
"""A direction whose parts all differ, so that it leaves every diagonal."""

_PLAUSIBLE = 7.0
"""How many factors of e a model's own start may be from the scale, and still be of use. It is about 1,000-fold."""
_STAND_IN, _SIGNED_STAND_IN = -0.5, 0.37
"""The coordinate that replaces an implausible one: a little below the scale, and no round number."""
_OFF_DIAGONAL = 1e-9
"""How far the model's own start is moved, since equal states would stay equal for ever."""
_OFF_DIAGONAL_CONSERVED = 1e-11
"""The same where a total is conserved. It changes the total by less than the 1e-10 to which a cycle is polished."""
_RAREST_IN_TOTAL = 25.0
"""A state that the start lacks is put this many factors of e below the commonest: present, but no part of the total."""

_BESIDE_STABLE, _BESIDE_UNSTABLE = 1e-6, 1e-2
"""How far from an equilibrium to start. A stable one's basin may be tiny, and an unstable one should be left soon."""
_FIRST_GUESSES = (0.0, 0.01), (0.0, -1.4), (2.0, 0.01), (-1.2, 1.2), (-2.3, 0.0)
"""Guesses for Newton's method, each a common coordinate and a multiple of the nudge.

They are: all states at their scales, some common and others rare, all abundant, the other way about, and all rare.
"""
_GUESSES_PER_START = 4
"""Further guesses, for each start that a budget allows. A guess costs far less than a run."""
_GUESS_REACH = 4.0
"""Further guesses lie within this many factors of e of the scale, which is about fiftyfold."""
_ABUNDANT_GUESSES = 6.0, 4.5, 3.0, 1.5
"""Common coordinates that fall from 400 times the scale, so that the most abundant equilibrium is met first."""
_SETTINGS_SURVEYED = 256
"""Settings at which a model is tried for a hidden stable equilibrium. They take a millisecond or two."""
_STARTS_SURVEYED = 3
"""They get the guesses of a map."""

_REACHES = np.array([1.0, 2.5, 2.5, 6.0])
"""How far spread starts reach, in turn, in factors of e. Most lie near the scale, and some where a state is rare."""
_TYPICAL = -0.7
"""The coordinate about which they lie. A population usually runs at about half its scale."""
_NEARLY_ALIKE = 0.01
"""How far one start is from the diagonal. Patches that swing in step often draw in only the starts that are near it."""
_STARTS_PER_SUBSPACE_START = 6
"""A boundary subspace has fewer dimensions, and gets one start for this many with every state present."""
_GUESSES_PER_EQUILIBRIUM = 8
"""Among spread starts, Newton's method keeps one equilibrium from each group of this many guesses."""
_STARTS_PER_EQUILIBRIUM = 4
"""There is one such group for this many spread starts."""


def scattered(cells: Cells, count: int) -> Floats:
    """Return evenly spread points between -1 and 1, as [dimension, point]. They are a Kronecker sequence."""
    steps = _STEPS[structure(cells.model).ranks]
    fractions = np.outer(steps, np.arange(1, count + 1)) % 1
    return np.asarray(2 * fractions - 1)


def nudge(cells: Cells) -> Floats:
    """Return a direction, as a column, that leaves every diagonal."""
    return np.asarray(_NUDGES[structure(cells.model).ranks, np.newaxis])


def with_all_present(cells: Cells) -> Cells:
    """Return the cells with every state present, at no particular density."""
    return cells.at_coordinates(np.ones((cells.model.dimension, 1)))


def moved_to(cells: Cells, coordinates: Floats) -> Cells:
    """Return the cells at these coordinates. What is absent stays so, and clocks are as in the model's own start."""
    moved = cells.at_coordinates(np.where(cells.absent, -np.inf, coordinates))
    if not structure(cells.model).clocks.any():
        return moved
    return with_clocks_of(moved, cells.at(cells.model.start)).without(cells.absent)


def with_clocks_of(cells: Cells, others: Cells) -> Cells:
    """Return the cells with their clocks (see `Structure.clocks`) exactly as in `others`, which may be one cell."""
    # Each dimension has two rows, and the time of year comes last.
    rows = np.append(np.repeat(structure(cells.model).clocks, 2), False)
    return cells.in_state(np.where(rows[:, np.newaxis], others.state, cells.state))


def own_start(cells: Cells, conserved: Floats | None) -> Floats:
    """Return the coordinates of the model's own start, where it is of the right size.

    `conserved` holds the weights of a conserved total, if there is one. The start then sets that total, so it is kept
    whatever its size.
    """
    own = cells.at(cells.model.start).coordinates
    if conserved is not None:
        if not cells.signed.any():
            own = _keeping_total(cells, own, conserved)
        return own + _OFF_DIAGONAL_CONSERVED * nudge(cells)
    as_signed = np.where(np.abs(own) < np.exp(_PLAUSIBLE), own, _SIGNED_STAND_IN)
    as_density = np.where(np.abs(own) < _PLAUSIBLE, own, _STAND_IN)
    own = np.where(cells.signed, as_signed, as_density)
    return own + _OFF_DIAGONAL * nudge(cells)


def _keeping_total(cells: Cells, coordinates: Floats, weights: Floats) -> Floats:
    """Make every state present, and hand the part of the total that the cells' absent states held to the others."""
    coordinates = np.maximum(coordinates, coordinates.max(axis=0) - _RAREST_IN_TOTAL)
    parts = weights[:, np.newaxis] * np.exp2(cells.scales) * np.exp(coordinates)
    total = parts.sum(axis=0)
    total_present = np.where(cells.absent, 0, parts).sum(axis=0)
    return np.asarray(coordinates + np.nan_to_num(np.log(total / total_present), posinf=0))


@dataclass
class StartingEquilibria:
    """An equilibrium to start beside in each cell. It has all the cell's states, and is no saddle.

    Attractors form about such equilibria.
    """

    found: Bools
    stable: Bools
    coordinates: Floats
    periodic_orbits: list[tuple[Ints, PeriodicOrbit]]
    """The stable ones, with their cells."""

    @classmethod
    def none(cls, cells: Cells) -> "StartingEquilibria":
        """Return the record for cells in which none has been found."""
        nothing = np.zeros(len(cells), bool)
        return cls(nothing, nothing.copy(), np.full((cells.model.dimension, len(cells)), np.nan), [])

    def solve_from(self, cells: Cells, guesses: Floats, among: Bools, only_stable: bool = False) -> None:
        """Add the equilibria that Newton's method reaches from each guess in turn, in the cells `among`.

        Unless only a stable one will do, each cell's own state is tried first. A stable one replaces any other.
        """
        chosen = np.flatnonzero(among)
        if not chosen.size:
            return
        solved, found, stable = equilibria_from(cells.take(chosen).undriven(), guesses, only_stable)
        new = np.flatnonzero(stable | (found & ~self.found[chosen]))
        self.found[chosen[new]] = True
        self.coordinates[:, chosen[new]] = solved.take(new).coordinates

        # The kernel's test of stability is rough, so the multipliers have the last word.
        periodic_orbit = PeriodicOrbit.polished(solved.take(stable), 1, 1, CRITERIA.newton_tolerance)
        sure = periodic_orbit.closed & (periodic_orbit.along < -NEUTRAL)
        surely_stable = chosen[stable][sure]
        self.stable[surely_stable] = True
        self.periodic_orbits.append((surely_stable, periodic_orbit.take(sure)))

    def beside(self, cells: Cells, otherwise: Floats) -> Floats:
        """Return coordinates beside each cell's equilibrium, or `otherwise` where it has none."""
        distances = np.where(self.stable, _BESIDE_STABLE, _BESIDE_UNSTABLE)
        return np.where(self.found, self.coordinates + distances * nudge(cells), otherwise)


def seeks_equilibria(model: Model, conserved: Floats | None) -> bool:
    """Return whether equilibria are a guide. With a conserved total or a clock, they belong to other starts."""
    return conserved is None and not structure(model).clocks.any()


def find_starting_equilibria(cells: Cells) -> StartingEquilibria:
    """Return the first equilibrium in each cell that is no saddle, from the model's own start and a few guesses."""
    direction = nudge(cells)
    guesses = np.hstack([common + multiple * direction for common, multiple in _FIRST_GUESSES])
    equilibria = StartingEquilibria.none(cells)
    equilibria.solve_from(moved_to(cells, own_start(cells, None)), guesses, np.ones(len(cells), bool))
    return equilibria


def find_further_equilibria(cells: Cells, first: StartingEquilibria, among: Bools, starts: int) -> StartingEquilibria:
    """Seek a stable equilibrium from more guesses, in the cells `among`. Where there is none, the `first` are kept."""
    further = StartingEquilibria(first.found.copy(), np.zeros(len(cells), bool), first.coordinates.copy(), [])
    guesses = _GUESS_REACH * scattered(cells, _GUESSES_PER_START * starts)
    further.solve_from(cells, guesses, among, only_stable=True)
    return further


def abundant_starts(cells: Cells) -> tuple[Cells, Ints]:
    """Return starts beside stable equilibria that are sought from far above the scale, and the places of their cells.

    A run from so high could overshoot to a negative density, whereas Newton's method does not.
    """
    cells = with_all_present(cells)
    equilibria = StartingEquilibria.none(cells)
    with np.errstate(all="ignore"):
        if seeks_equilibria(cells.model, structure(cells.model).conserved):
            guesses = np.add(_ABUNDANT_GUESSES, _NEARLY_ALIKE * nudge(cells))
            equilibria.solve_from(cells, guesses, np.ones(len(cells), bool), only_stable=True)
        places = np.flatnonzero(equilibria.stable)
        beside = equilibria.beside(cells, equilibria.coordinates)
        return cells.take(places).at_coordinates(beside.take(places, axis=1)), places


@lru_cache(maxsize=64)
def hides_stable_equilibria(model: Model) -> bool:
    """Return whether, somewhere on the sliders, the first equilibrium is unstable while another is stable.

    Most models have only one equilibrium that is no saddle, and their maps are spared the search for a second. The
    answer belongs to the model, so that a cell's result does not depend on which other cells are computed with it.
    """
    # The settings run from the defaults out to the ends of the sliders.
    reach = np.linspace(0, 1, _SETTINGS_SURVEYED)
    varied = {}
    for name in own_parameters(model):
        parameter = model.parameters[name]
        values = np.random.default_rng(crc32(name.encode())).uniform(*parameter.slider, _SETTINGS_SURVEYED)
        varied[name] = parameter.default + reach * (values - parameter.default)
    cells = with_all_present(Cells.of(make_setting(model), varied))
    with np.errstate(all="ignore"):
        first = find_starting_equilibria(cells)
        further = find_further_equilibria(cells, first, first.found & ~first.stable, _STARTS_SURVEYED)
    return bool(further.stable.any())


def first_starts(cells: Cells) -> tuple[Cells, StartingEquilibria]:
    """Return the cells, each where the search for attractors first looks, and the equilibria that guided it."""
    cells = with_all_present(cells)
    conserved = structure(cells.model).conserved
    with np.errstate(all="ignore"):
        if seeks_equilibria(cells.model, conserved):
            equilibria = find_starting_equilibria(cells)
        else:
            equilibria = StartingEquilibria.none(cells)
        return moved_to(cells, equilibria.beside(cells, own_start(cells, conserved))), equilibria


def spread_starts(cells: Cells, count: int, subspaces: Sequence["BoundarySubspace"]) -> tuple[Cells, Ints]:
    """Return starts that are spread over each cell's states, and for each start, the place of its cell.

    They are the model's own start, `count` with every state present, one with the states nearly alike, a few in each
    boundary subspace, and one beside each of the equilibria that Newton's method reaches and that are no saddles.
    """
    inside = with_all_present(cells)
    inside.state[-1] = 0
    points = _spread(cells, count)
    few = points[:, : max(count // _STARTS_PER_SUBSPACE_START, 1)]
    on_boundary = [np.where(subspace.absent[:, np.newaxis], -np.inf, few) for subspace in subspaces]
    nearly_alike = _TYPICAL + _NEARLY_ALIKE * nudge(cells)
    points = np.hstack([points, nearly_alike, *on_boundary])
    owners = [np.tile(np.arange(len(cells)), 1 + points.shape[1])]
    coordinates = [own_start(cells, None), np.repeat(points, len(cells), axis=1)]

    groups = max(count // _STARTS_PER_EQUILIBRIUM, 1)
    for guesses in np.split(_spread(cells, groups * _GUESSES_PER_EQUILIBRIUM), groups, axis=1):
        equilibria = StartingEquilibria.none(cells)
        equilibria.solve_from(inside, guesses, np.ones(len(cells), bool), only_stable=True)
        owners.append(np.flatnonzero(equilibria.found))
        coordinates.append(equilibria.beside(cells, equilibria.coordinates)[:, equilibria.found])
    all_owners = np.concatenate(owners)
    return inside.take(all_owners).at_coordinates(np.hstack(coordinates)), all_owners


def _spread(cells: Cells, count: int) -> Floats:
    """Return coordinates at several distances from the scale, as [dimension, point]."""
    points = scattered(cells, count) * np.resize(_REACHES, count)
    return np.where(cells.signed, points, points + _TYPICAL)
