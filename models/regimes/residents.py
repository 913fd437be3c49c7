"""What the other states do in each boundary subspace, and how the absent ones would grow beside them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import ordinary, own_parameters
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.regimes.boundary import Boundary, Resident
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.results import Classifications
from herbivory.models.regimes.rounds import classify_orbits
from herbivory.models.regimes.search import search_from_starts
from herbivory.models.work import CancellationToken

if TYPE_CHECKING:
    from herbivory.models.equations import BoundarySubspace, Structure

_MOST_STARTS = 3
"""In each subspace. It has fewer states than the model, and so fewer attractors, and every cell pays for the search."""
_START = -0.7
"""The coordinate at which the present states start: about half of their scale."""
_TRANSIENT_DIVISOR = 8
"""A run that is measured again is already on its attractor, so it needs a transient of only this part of its window."""
_MOST_REMEMBERED = 64
"""How many searches are remembered, and how many runs one may have. A map's searches are larger, and never repeat."""

_recent: dict[object, Classifications] = {}


def find_boundary(cells: Cells, form: "Structure", budget: Budget, cancellation: CancellationToken) -> Boundary:
    """Classify each boundary subspace of each cell, without the noise and the forcing that would add to it."""
    if not form.subspaces:
        return []
    cells = cells.with_noise(cells.noise.on_boundary()).with_values({"forcing": 0, "season": 1})
    runs, places, shifts = zip(*(_shared(cells, subspace) for subspace in form.subspaces), strict=True)
    shared, firsts = Cells.joined(runs), np.cumsum([0, *map(len, runs)])
    budget = replace(budget, starts=min(budget.starts, _MOST_STARTS))
    results = _search_or_recall(shared, budget, form, cancellation)
    boundary = [
        Resident(subspace, shared, results, owners + first, shift)
        for subspace, owners, first, shift in zip(form.subspaces, places, firsts, shifts, strict=False)
    ]
    if budget.precarious > budget.aperiodic:
        return _measured_again(shared, boundary, budget, cancellation)
    return boundary


def _search_or_recall(
    shared: Cells, budget: Budget, form: "Structure", cancellation: CancellationToken
) -> Classifications:
    """Search the subspaces, or recall the result. A search for attractors asks for one setting's again and again."""
    if len(shared) >= _MOST_REMEMBERED:
        return search_from_starts(shared, budget, form.conserved, [], cancellation)
    seed = shared.setting.seed if shared.noise.is_on else None
    key = shared.model, shared.rows.tobytes(), shared.noise.rows.tobytes(), seed, shared.setting.level, budget
    if (results := _recent.get(key)) is None:
        results = search_from_starts(shared, budget, form.conserved, [], cancellation)
        if len(_recent) > _MOST_REMEMBERED:
            _recent.clear()
        _recent[key] = results
    return results


def _measured_again(shared: Cells, boundary: Boundary, budget: Budget, cancellation: CancellationToken) -> Boundary:
    """Run loops and chaos for longer where the absent states may fail to invade, since their rate then decides a loss.

    A state that lives alone is always run again. Many cells share its few runs, so that costs little.
    """
    results, doubts = boundary[0].shared, []
    for resident in boundary:
        doubt = resident.get("bounded") & (resident.get("period") == 0)
        if (~resident.subspace.absent).sum() > 1:
            doubt &= ~(resident.across > budget.criteria.clear_invasion_errors * resident.get("error"))
        doubts.append(doubt)
    again = np.unique(np.concatenate([each.owners[doubt] for each, doubt in zip(boundary, doubts, strict=True)]))
    if not again.size:
        return boundary
    rounds = tuple((length // _TRANSIENT_DIVISOR, length) for _, length in budget.rounds if length >= budget.precarious)
    if shared.noise.is_on:
        # Noise blurs a rate more than chaos does, and a motion under it is believed at once, so the longest is used.
        rounds = rounds[-1:]
    longer = classify_orbits(
        shared.take(again).in_state(results.state[:, again]), replace(budget, rounds=rounds), [], cancellation
    )
    runs = Cells.joined([shared, shared.take(again)])
    both, places = Classifications.joined([results, longer]), np.zeros(len(shared), int)
    places[again] = len(shared) + np.arange(again.size)
    return [
        replace(resident, runs=runs, shared=both, owners=np.where(doubt, places[resident.owners], resident.owners))
        for resident, doubt in zip(boundary, doubts, strict=True)
    ]


def _shared(cells: Cells, subspace: "BoundarySubspace") -> tuple[Cells, Ints, Floats]:
    """Return the distinct runs that a subspace needs, each cell's run, and the shift of its invader's growth rate.

    A parameter that only scales an invader's growth, as an attack rate does, needs no run for each of its values.
    """
    names = own_parameters(cells.model)
    standing_in = cells.with_values({names[n]: ordinary(cells.model, names[n]) for n in subspace.idle})
    varying = [row for row in (*standing_in.own_values, *cells.noise.rows) if np.ptp(row)]
    if not varying:
        key = np.zeros(len(cells))
    elif len(varying) == 1:
        key = varying[0]
    else:
        # Where two parameters matter, the cells of a map all differ.
        key = np.arange(len(cells), dtype=float)
    _, first, owners = np.unique(key, return_index=True, return_inverse=True)
    shared = standing_in.take(first).rescaled().rescaled(subspace.absent)
    shared = shared.at_coordinates(np.where(subspace.absent, -np.inf, _START)[:, np.newaxis])
    shared.state[-1] = 0
    if subspace.invader is None or not subspace.idle:
        return shared, owners, np.zeros(len(cells))
    ours = shared.take(owners)
    ours.own_values[:] = cells.own_values
    growth, usual = (PeriodicOrbit.polished(part, 1, 0).growth_of(subspace.invader) for part in (ours, shared))
    return shared, owners, np.nan_to_num(growth - usual[owners], neginf=-np.inf)
