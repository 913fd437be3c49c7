"""Look for the attractor that keeps the most states, among those that a cell has."""

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import Cells, densities
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import Effort
from herbivory.models.regimes.motions import cycle_fates
from herbivory.models.regimes.results import Fates, Regime
from herbivory.models.regimes.rounds import follow
from herbivory.models.regimes.starts import Centres, find_centres, moved_to, own_start, scattered
from herbivory.models.work import CancellationToken

_GUESSES_TO_A_START = 4


def seek(
    cells: Cells, effort: Effort, conserved: Floats | None, boundary: Boundary, cancellation: CancellationToken
) -> Fates:
    """A stable equilibrium needs no run. Otherwise start beside an unstable one, and if a state is lost, elsewhere."""
    fates, own = Fates.undecided(cells.model.dimension, len(cells)), own_start(cells, conserved)
    centres = find_centres(cells) if conserved is None else Centres.none(cells)
    known = _record_stable(fates, centres, cells)
    rest = np.flatnonzero(~known)
    started = moved_to(cells.take(rest), centres.beside(cells, own).take(rest, axis=1))
    fates.put(rest, follow(started, effort, part_of(boundary, rest), cancellation))
    if effort.starts == 1 or conserved is not None:
        return fates

    wanting = (_survivors(fates, cells) < (~cells.absent).sum(axis=0)) & ~fates.neutral
    more = Centres(centres.found.copy(), np.zeros(len(cells), bool), centres.coordinates.copy(), [])
    guesses = 4 * scattered(cells, _GUESSES_TO_A_START * effort.starts)
    more.seek(cells, guesses, wanting, only_stable=True)
    first = fates.take(wanting)
    steady = _record_stable(fates, more, cells)
    note_rivals(fates, np.flatnonzero(wanting), first, len(cells.model.states))

    # Without an equilibrium to circle there is seldom anything to find, unless noise or seasons have moved it.
    hopeful = more.found | cells.driven | (fates.bounded & ~fates.attracting & (fates.period > 0)) | (effort.starts > 3)
    failed = np.flatnonzero(wanting & ~steady & hopeful & (fates.regime != Regime.UNDECIDED))
    if failed.size:
        count = effort.starts - 1
        offsets = scattered(cells, count) * np.where(np.arange(count) < 7, 0.5, 3.0)
        coordinates = np.where(more.found, more.coordinates, own)[:, np.newaxis, failed] + offsets[..., np.newaxis]
        coordinates[:, 0] = np.where(centres.found[failed], own[:, failed], coordinates[:, 0])
        owners = np.tile(failed, count)
        trials = moved_to(cells.take(owners), coordinates.reshape(len(own), -1))
        outcomes = follow(trials, effort, part_of(boundary, owners), cancellation)
        outcomes.retry[: len(cells.model.states)] = densities(cells.model, trials.state)
        for part in np.split(np.arange(owners.size), count):
            ours, theirs = fates.take(failed), outcomes.take(part)
            better = _survivors(theirs, trials.take(part)) > _survivors(ours, trials.take(part))
            fates.put(failed[better], theirs.take(better))
            for other in ours, theirs:
                note_rivals(fates, failed, other, len(cells.model.states))
    return fates


def note_rivals(fates: Fates, chosen: np.ndarray, others: Fates, states: int) -> None:
    """Remember, for the `chosen` cells, the first other attractor that has other survivors."""
    theirs = others.lost_bits(states)
    new = (
        others.attracting
        & fates.bounded[chosen]
        & ~fates.bistable[chosen]
        & (theirs != fates.lost_bits(states)[chosen])
    )
    fates.rival[chosen[new]] = theirs[new]


def _survivors(fates: Fates, cells: Cells) -> np.ndarray:
    """How many dimensions are kept: less than none if the orbit found no attractor among the cell's states."""
    inside = np.where(cells.absent, np.nan, fates.rates)
    repels = (np.fmax.reduce(inside, axis=0) > 0) | (fates.bounded & ~fates.attracting & ~cells.absent.any(axis=0))
    return np.where(fates.bounded & ~repels, (~fates.lost).sum(axis=0), -1)


def _record_stable(fates: Fates, centres: Centres, cells: Cells) -> Bools:
    quiet = ~cells.driven
    for chosen, periodic_orbit in centres.periodic_orbits:
        fates.put(chosen[quiet[chosen]], cycle_fates(periodic_orbit.take(quiet[chosen])))
    return centres.stable & quiet
