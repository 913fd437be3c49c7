"""What a map says of a set of cells: the classification of each, whether another attracts too, and who can invade."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Ints
from herbivory.models.declarations import own_parameters, structure, system
from herbivory.models.orbits import Cells
from herbivory.models.regimes.boundary import Boundary, Resident
from herbivory.models.regimes.budgets import DRAFT, Budget
from herbivory.models.regimes.criteria import CRITERIA
from herbivory.models.regimes.intervals import time_cycles
from herbivory.models.regimes.residents import find_boundary
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.rounds import classify_orbits
from herbivory.models.regimes.search import note_rivals, search_from_starts
from herbivory.models.regimes.starts import with_all_present
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

if TYPE_CHECKING:
    from herbivory.models.equations import Structure


def classify_cells(cells: Cells, budget: Budget, cancellation: CancellationToken = NEVER_CANCELLED) -> Classifications:
    """Classify the setting's start in each cell, or with no start, the attractor that keeps the most states."""
    return _classify(cells, budget, cancellation, searching=cells.setting.start is None)


def find_main_attractors(
    cells: Cells, budget: Budget, cancellation: CancellationToken = NEVER_CANCELLED
) -> Classifications:
    """Classify, in each cell, the attractor that keeps the most states."""
    return _classify(cells, budget, cancellation, searching=True)


def from_starts(cells: Cells, budget: Budget, cancellation: CancellationToken = NEVER_CANCELLED) -> Classifications:
    """Classify the orbit from the state that each cell holds."""
    return _classify(cells, budget, cancellation, searching=False)


def without_consumer(cells: Cells, budget: Budget) -> Classifications:
    """Classify the other states of each cell without the consumer, and measure its invasion rate."""
    results = Classifications.undecided(cells.model.dimension, len(cells))
    with np.errstate(all="ignore"):
        for chosen, form in alike_in_structure(cells):
            part = cells.take(chosen)
            if resident := _consumer_free(part, form, find_boundary(part, form, budget, NEVER_CANCELLED)):
                results.put(chosen, resident.results)
                results.invasion_rate[chosen] = resident.rates[resident.subspace.absent].max(axis=0)
    return results


def alike_in_structure(cells: Cells) -> Iterator[tuple[Ints, "Structure"]]:
    """Group the cells by their boundary subspaces, which change where a term vanishes or seasons are on."""
    values, names = cells.own_values, own_parameters(cells.model)
    special = (values == 0) | ((values == 1) & np.array(system(cells.model).complemented, bool)[:, np.newaxis])
    marks = np.vstack([np.where(special, values + 1, 0), cells.values("forcing") > 0])
    pending = np.arange(len(cells))
    varying = marks[np.flatnonzero(np.ptp(marks, axis=1))] if pending.size else marks
    while pending.size:
        first = pending[0]
        alike = (varying[:, pending] == varying[:, [first]]).all(axis=0)
        pinned = {names[n]: float(values[n, first]) for n in np.flatnonzero(special[:, first])}
        yield pending[alike], structure(cells.model, pinned)
        pending = pending[~alike]


def _classify(cells: Cells, budget: Budget, cancellation: CancellationToken, searching: bool) -> Classifications:
    cells.noise.check_long_run()
    groups = list(alike_in_structure(cells))
    with np.errstate(all="ignore"):
        if len(groups) == 1:
            return _classify_alike(cells, groups[0][1], budget, cancellation, searching)
        results = Classifications.undecided(cells.model.dimension, len(cells))
        for chosen, form in groups:
            results.put(chosen, _classify_alike(cells.take(chosen), form, budget, cancellation, searching))
    return results


def _classify_alike(
    cells: Cells, form: "Structure", budget: Budget, cancellation: CancellationToken, searching: bool
) -> Classifications:
    """Classify cells that have the same boundary subspaces."""
    if form.conserved is not None:
        # Single precision's rounding would change a conserved total.
        budget = replace(budget, single=False)
    if cells.values("forcing")[0] > 0:
        # Seasons bring every state back.
        boundary = []
    else:
        # However short the run, a subspace gets one that is long enough to show chaos.
        on_boundary = DRAFT if budget.aperiodic < DRAFT.aperiodic else budget
        boundary = find_boundary(cells, form, on_boundary, cancellation)
    if searching:
        results = search_from_starts(with_all_present(cells), budget, form.conserved, boundary, cancellation)
    else:
        results = classify_orbits(cells, budget, boundary, cancellation)
    _compare_with_boundary(cells, results, boundary, searching)
    _add_invasion(cells, results, form, boundary)
    time_cycles(cells, results)
    return results


def _compare_with_boundary(cells: Cells, results: Classifications, boundary: Boundary, searching: bool) -> None:
    """Note each attractor of a boundary subspace as a rival, or in a search, take it if it keeps more states."""
    states, unsupplied = len(cells.model.states), ~cells.supplied
    taken_from_boundary = np.zeros(len(cells), bool)
    for resident in boundary:
        # The largest exponent may be the invader's, to which a shift applies.
        unstable = (resident.get("period") > 0) & (resident.get("lyapunov")[0] > CRITERIA.neutral)
        may_attract = unsupplied & (resident.across < -CRITERIA.zero_rate) & (~unstable | (resident.shifts != 0))
        if not may_attract.any():
            continue
        same_losses = resident.shared.lost_bits(states)[resident.owners] == results.lost_bits(states)
        found_already = may_attract & same_losses & results.attracting
        taken_from_boundary |= found_already
        chosen = np.flatnonzero(may_attract & ~found_already)
        ours, theirs = results.take(chosen), resident.take(chosen).results
        if searching:
            kept, offered = (_states_kept(each, states) for each in (ours, theirs))
            surely_attracts = theirs.attracting & (theirs.across + CRITERIA.standard_errors * theirs.error < 0)
            usable = surely_attracts & (ours.regime != Regime.UNDECIDED)
            # Among equals the order of the subspaces decides, since that owes nothing to the start.
            tied = (offered == kept) & (theirs.lost != ours.lost).any(axis=0) & ~ours.neutral
            better = usable & ((offered > kept) | (tied & ~taken_from_boundary[chosen]))
            taken_from_boundary[chosen] |= usable & (offered >= kept)
            theirs.rival[:] = np.where(theirs.lost_bits(states) == ours.rival, -1, ours.rival)
            results.put(chosen[better], theirs.take(better))
            note_rivals(results, chosen, ours, states)
        note_rivals(results, chosen, theirs, states)


def _states_kept(results: Classifications, states: int) -> Ints:
    """Count the states on each attractor, or give -1 where there is none."""
    return np.where(results.attracting, (~results.lost[:states]).sum(axis=0), -1)


def _consumer_free(cells: Cells, form: "Structure", boundary: Boundary) -> Resident | None:
    """Return the boundary subspace that lacks the consumer, if there is one."""
    subspace = form.subspace_without(cells.model.consumer)
    return next((resident for resident in boundary if resident.subspace is subspace), None)


def _add_invasion(cells: Cells, results: Classifications, form: "Structure", boundary: Boundary) -> None:
    """Fill in the consumer's invasion rate."""
    if resident := _consumer_free(cells, form, boundary):
        absent = resident.subspace.absent
        ours, theirs = (rates[absent].max(axis=0) for rates in (results.rates, resident.rates))
        # An orbit that is in that boundary subspace has measured the rate beside the very attractor that it reached.
        on_boundary = (absent == results.lost.T).all(axis=1) | (np.isnan(theirs) & results.lost[absent].all(axis=0))
        results.invasion_rate[:] = np.where(on_boundary, ours, theirs)
