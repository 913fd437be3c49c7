"""Look for the attractor that keeps the most states, among those that a cell has."""

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import Cells, densities
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.decisions import Decision
from herbivory.models.regimes.descriptions import describe_cycles
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.rounds import classify_orbits
from herbivory.models.regimes.starts import StartingEquilibria, find_starting_equilibria, moved_to, own_start, scattered
from herbivory.models.work import CancellationToken

_GUESSES_TO_A_START = 4


def search_from_starts(
    cells: Cells, budget: Budget, conserved: Floats | None, boundary: Boundary, cancellation: CancellationToken
) -> Classifications:
    """A stable equilibrium needs no run. Otherwise start beside an unstable one, and if a state is lost, elsewhere."""
    results, own = Classifications.undecided(cells.model.dimension, len(cells)), own_start(cells, conserved)
    equilibria = find_starting_equilibria(cells) if conserved is None else StartingEquilibria.none(cells)
    known = _record_stable(results, equilibria, cells)
    rest = np.flatnonzero(~known)
    started = moved_to(cells.take(rest), equilibria.beside(cells, own).take(rest, axis=1))
    results.put(rest, classify_orbits(started, budget, part_of(boundary, rest), cancellation))
    if budget.starts == 1 or conserved is not None:
        return results

    wanting = (_survivors(results, cells) < (~cells.absent).sum(axis=0)) & ~results.neutral
    more = StartingEquilibria(equilibria.found.copy(), np.zeros(len(cells), bool), equilibria.coordinates.copy(), [])
    guesses = 4 * scattered(cells, _GUESSES_TO_A_START * budget.starts)
    more.solve_from(cells, guesses, wanting, only_stable=True)
    first = results.take(wanting)
    steady = _record_stable(results, more, cells)
    note_rivals(results, np.flatnonzero(wanting), first, len(cells.model.states))

    # Without an equilibrium to circle there is seldom anything to find, unless noise or seasons have moved it.
    hopeful = (
        more.found | cells.driven | (results.bounded & ~results.attracting & (results.period > 0)) | (budget.starts > 3)
    )
    failed = np.flatnonzero(wanting & ~steady & hopeful & (results.regime != Regime.UNDECIDED))
    if failed.size:
        count = budget.starts - 1
        offsets = scattered(cells, count) * np.where(np.arange(count) < 7, 0.5, 3.0)
        coordinates = np.where(more.found, more.coordinates, own)[:, np.newaxis, failed] + offsets[..., np.newaxis]
        coordinates[:, 0] = np.where(equilibria.found[failed], own[:, failed], coordinates[:, 0])
        owners = np.tile(failed, count)
        trials = moved_to(cells.take(owners), coordinates.reshape(len(own), -1))
        outcomes = classify_orbits(trials, budget, part_of(boundary, owners), cancellation)
        outcomes.retry[: len(cells.model.states)] = densities(cells.model, trials.state)
        for part in np.split(np.arange(owners.size), count):
            ours, theirs = results.take(failed), outcomes.take(part)
            better = _survivors(theirs, trials.take(part)) > _survivors(ours, trials.take(part))
            results.put(failed[better], theirs.take(better))
            for other in ours, theirs:
                note_rivals(results, failed, other, len(cells.model.states))
    return results


def note_rivals(results: Classifications, chosen: np.ndarray, others: Classifications, states: int) -> None:
    """Remember, for the `chosen` cells, the first other attractor that has other survivors."""
    theirs = others.lost_bits(states)
    new = (
        others.attracting
        & results.bounded[chosen]
        & ~results.bistable[chosen]
        & (theirs != results.lost_bits(states)[chosen])
    )
    results.rival[chosen[new]] = theirs[new]


def _survivors(results: Classifications, cells: Cells) -> np.ndarray:
    """How many dimensions are kept: less than none if the orbit found no attractor among the cell's states."""
    inside = np.where(cells.absent, np.nan, results.rates)
    repels = (np.fmax.reduce(inside, axis=0) > 0) | (results.bounded & ~results.attracting & ~cells.absent.any(axis=0))
    return np.where(results.bounded & ~repels, (~results.lost).sum(axis=0), -1)


def _record_stable(results: Classifications, equilibria: StartingEquilibria, cells: Cells) -> Bools:
    quiet = ~cells.driven
    for chosen, periodic_orbit in equilibria.periodic_orbits:
        results.put(chosen[quiet[chosen]], describe_cycles(periodic_orbit.take(quiet[chosen])))
        results.decision[chosen[quiet[chosen]]] = Decision.STABLE_EQUILIBRIUM
    return equilibria.stable & quiet
