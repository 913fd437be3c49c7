"""Look for a cell's main attractor: the one that keeps the most states, and among those a stable equilibrium."""

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import Cells, PeriodicOrbit, densities
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import STANDARD, Budget
from herbivory.models.regimes.decisions import Decision
from herbivory.models.regimes.descriptions import describe_cycles
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.rounds import classify_orbits
from herbivory.models.regimes.starts import (
    StartingEquilibria,
    find_further_equilibria,
    find_starting_equilibria,
    hides_stable_equilibria,
    moved_to,
    own_start,
    scattered,
    seeks_equilibria,
)
from herbivory.models.work import CancellationToken

_NEAR_TRIES = 7
"""This many further starts stay near the equilibrium, since an attractor with a small basin usually surrounds it."""
_NEAR, _FAR = 0.5, 3.0
"""How many factors of e those starts reach, and how many the rest do."""
_NO_ATTRACTOR = -1
"""A count of survivors that any attractor beats, even one on which all die out."""


def search_from_starts(
    cells: Cells, budget: Budget, conserved: Floats | None, boundary: Boundary, cancellation: CancellationToken
) -> Classifications:
    """Classify the main attractor of each cell, among the states that are present in it.

    A stable equilibrium needs no run. Otherwise an orbit starts beside an unstable one. If the budget allows, a stable
    equilibrium is then sought further afield, and if a state is still lost, more orbits are tried. `conserved` holds
    the weights of a conserved total, if there is one.
    """
    results = Classifications.undecided(cells.model.dimension, len(cells))
    own = own_start(cells, conserved)
    guided = seeks_equilibria(cells.model, conserved)
    first = find_starting_equilibria(cells) if guided else StartingEquilibria.none(cells)
    rest = np.flatnonzero(~_record_stable(results, first, cells))
    started = moved_to(cells.take(rest), first.beside(cells, own).take(rest, axis=1))
    results.put(rest, classify_orbits(started, budget, part_of(boundary, rest), cancellation))
    # Any other start would have another total.
    if budget.starts == 1 or conserved is not None:
        return results

    incomplete = (_survivors(results, cells) < (~cells.absent).sum(axis=0)) & ~results.neutral
    further = first
    if guided:
        further = _prefer_stable_equilibria(results, cells, first, incomplete, budget)
        incomplete &= ~further.stable | cells.driven

    # A map tries more orbits only where they have a chance. Without an equilibrium to circle there is seldom anything
    # to find, unless a supply or a clock has moved it, or the first orbit was caught on a saddle.
    retried = incomplete & (results.regime != Regime.UNDECIDED)
    if not _is_exhaustive(budget) and not structure(cells.model).clocks.any():
        on_saddle = results.bounded & ~results.attracting & (results.period > 0)
        retried &= further.found | cells.supplied | on_saddle
    chosen = np.flatnonzero(retried)
    if chosen.size:
        centres = np.where(further.found & ~_is_spurious(further, cells, results), further.coordinates, own)
        starts = _further_starts(cells, budget.starts - 1, centres[:, chosen])
        # Where the first orbit started beside an equilibrium, the model's own start has not been tried yet.
        starts[:, 0] = np.where(first.found[chosen], own[:, chosen], starts[:, 0])
        _keep_best(results, cells, chosen, starts, budget, boundary, cancellation)
    return results


def note_rivals(results: Classifications, chosen: Ints, others: Classifications, states: int) -> None:
    """Remember, for the `chosen` cells, the first other attractor that has other survivors."""
    theirs = others.lost_bits(states)
    differs = others.attracting & (theirs != results.lost_bits(states)[chosen])
    new = differs & results.bounded[chosen] & ~results.bistable[chosen]
    results.rival[chosen[new]] = theirs[new]


def _is_spurious(equilibria: StartingEquilibria, cells: Cells, results: Classifications) -> Bools:
    """Return where an orbit went negative because it started beside a point that is no equilibrium.

    Newton's steps in the logarithm also become short where the next density is zero, as at 1 in the logistic map.
    """
    spurious = equilibria.found & (results.regime == Regime.NEGATIVE)
    chosen = np.flatnonzero(spurious)
    if chosen.size:
        points = cells.take(chosen).undriven().at_coordinates(equilibria.coordinates[:, chosen])
        spurious[chosen] = ~PeriodicOrbit.polished(points, 1, 1).closed
    return np.asarray(spurious)


def _is_exhaustive(budget: Budget) -> bool:
    """Return whether the budget is for one setting, where even a search that seldom pays costs little."""
    return budget.starts > STANDARD.starts


def _prefer_stable_equilibria(
    results: Classifications, cells: Cells, first: StartingEquilibria, incomplete: Bools, budget: Budget
) -> StartingEquilibria:
    """Seek a stable equilibrium from further guesses, and let it replace what the first orbit found.

    It is sought wherever a state was lost. It is also sought beside a cycle, a loop or chaos that keeps every state,
    though a map does so only for a model that can have one there.
    """
    among = incomplete
    if _is_exhaustive(budget) or hides_stable_equilibria(cells.model):
        among = incomplete | ((results.regime != Regime.STEADY) & ~results.neutral & ~cells.driven)
    further = find_further_equilibria(cells, first, among, budget.starts)
    chosen = np.flatnonzero(further.stable & ~cells.driven)
    if chosen.size:
        states = len(cells.model.states)
        replaced = results.take(chosen)
        _record_stable(results, further, cells)
        note_rivals(results, chosen, replaced, states)
        beside = cells.take(chosen).at_coordinates(further.beside(cells, further.coordinates)[:, chosen])
        results.retry[:states, chosen] = densities(cells.model, beside.state)
    return further


def _further_starts(cells: Cells, count: int, centres: Floats) -> Floats:
    """Return `count` starts about each centre, as [dimension, start, centre]."""
    reaches = np.where(np.arange(count) < _NEAR_TRIES, _NEAR, _FAR)
    offsets = scattered(cells, count) * reaches
    return np.asarray(centres[:, np.newaxis] + offsets[..., np.newaxis])


def _keep_best(
    results: Classifications,
    cells: Cells,
    chosen: Ints,
    starts: Floats,
    budget: Budget,
    boundary: Boundary,
    cancellation: CancellationToken,
) -> None:
    """Follow the `starts` of the `chosen` cells, and keep for each the first orbit that has the most survivors."""
    dimension, count, _ = starts.shape
    states = len(cells.model.states)
    owners = np.tile(chosen, count)
    trials = moved_to(cells.take(owners), starts.reshape(dimension, -1))
    outcomes = classify_orbits(trials, budget, part_of(boundary, owners), cancellation)
    outcomes.retry[:states] = densities(cells.model, trials.state)

    retried = cells.take(chosen)
    for one_start in np.split(np.arange(owners.size), count):
        ours, theirs = results.take(chosen), outcomes.take(one_start)
        better = _survivors(theirs, retried) > _survivors(ours, retried)
        results.put(chosen[better], theirs.take(better))
        note_rivals(results, chosen, ours, states)
        note_rivals(results, chosen, theirs, states)


def _survivors(results: Classifications, cells: Cells) -> Ints:
    """Count the dimensions that each orbit keeps, if it found an attractor among the states that its cell has."""
    rates_of_lost = np.where(cells.absent, np.nan, results.rates)
    invaded = np.fmax.reduce(rates_of_lost, axis=0) > 0
    # In a boundary subspace, `attracting` also asks about the absent states, which are no concern of this search.
    repels = ~results.attracting & ~cells.absent.any(axis=0)
    attractor = results.bounded & ~invaded & ~repels
    return np.where(attractor, (~results.lost).sum(axis=0), _NO_ATTRACTOR)


def _record_stable(results: Classifications, equilibria: StartingEquilibria, cells: Cells) -> Bools:
    """Record the stable equilibria as the answer, and return where. Under noise or seasons they are no answer."""
    quiet = ~cells.driven
    for chosen, periodic_orbit in equilibria.periodic_orbits:
        kept = quiet[chosen]
        results.put(chosen[kept], describe_cycles(periodic_orbit.take(kept)))
        results.decision[chosen[kept]] = Decision.STABLE_EQUILIBRIUM
    return equilibria.stable & quiet
