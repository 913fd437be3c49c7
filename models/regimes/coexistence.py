"""Find the attractors that coexist in each cell, whatever species they keep.

Orbits are followed from many starts, and those that reach one attractor are joined. This is the sampling of Menck et
al. (2013, Nature Physics 9: 89), so an attractor with a small basin can be missed. Every doubt is settled toward fewer
attractors. docs/numerics.md, "Finding and counting attractors", gives the steps.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import NEUTRAL, Cells
from herbivory.models.regimes.boundary import Boundary, part_of
from herbivory.models.regimes.budgets import STANDARD, Budget
from herbivory.models.regimes.cells import alike_in_structure, classify_cells
from herbivory.models.regimes.criteria import CRITERIA
from herbivory.models.regimes.overlap import CAREFUL, QUICK, Sampling, lies_on
from herbivory.models.regimes.residents import find_boundary
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.rounds import classify_orbits
from herbivory.models.regimes.starts import nudge, spread_starts, with_clocks_of
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

if TYPE_CHECKING:
    from herbivory.models.equations import Structure

_STARTS_PER_TRY = 4
"""Starts with every state present, for each start that the budget allows the search for the main attractor."""
_COPIES = 8
"""How many orbits must all stay on a loop or on chaos before it counts as one attractor of several."""
_SHORTEST_CHECK, _LONGEST_CHECK = 1 << 14, 1 << 16
"""Each copy runs for twice the budget's longest window, held between these. The longer takes about 20 ms."""
_COPY_OFFSET = 1e-7
"""How far apart the copies start. It takes them off a saddle or a diagonal, and leaves them in the basin."""
_NEUTRAL_EXPONENT = 1e-4
"""On a loop or on chaos, an exponent this near to zero cannot be told from it in a window of 16,384 generations."""
_CELLS_AT_ONCE = 4096
"""With a dozen or more orbits for each, this many cells take tens of megabytes."""


@dataclass(frozen=True)
class Candidates:
    """Orbits that have settled, of any number of cells. Where two are on one attractor, the earlier stands for it."""

    owners: Ints
    """For each orbit, the place of its cell."""
    starts: Cells
    results: Classifications
    checked: Bools
    """Whether it has run for long enough not to be taken for a transient."""

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        return cls(
            np.concatenate([part.owners for part in parts]),
            Cells.joined([part.starts for part in parts]),
            Classifications.joined([part.results for part in parts]),
            np.concatenate([part.checked for part in parts]),
        )

    def take(self, chosen: Ints | Bools) -> "Candidates":
        return Candidates(
            self.owners[chosen], self.starts.take(chosen), self.results.take(chosen), self.checked[chosen]
        )

    def attracting(self) -> "Candidates":
        """Return the orbits that are surely on an attractor."""
        return self.take(is_attractor(self.results, self.starts))

    @property
    def ends(self) -> Cells:
        """The cells, each on its attractor."""
        return self.starts.in_state(self.results.state)


def count_attractors(cells: Cells, budget: Budget, cancellation: CancellationToken = NEVER_CANCELLED) -> Ints:
    """Count the distinct attractors that are found in each cell, whatever species they keep.

    Noise is left out, since it can carry an orbit from one attractor to another. Seasons stay, so two cycles that
    differ only in their timing within the year are two attractors. A continuous family counts once. The count is 0
    where no orbit was found to settle, as where all grow without limit.
    """
    counts = np.zeros(len(cells), np.int64)
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        chosen = np.arange(first, min(first + _CELLS_AT_ONCE, len(cells)))
        found = find_attractors(cells.take(chosen), budget, cancellation)
        counts[chosen] = np.bincount(found.owners, minlength=chosen.size)
    return counts


def find_attractors(
    cells: Cells, budget: Budget, cancellation: CancellationToken, known: Classifications | None = None
) -> Candidates:
    """Return one orbit on each attractor of each cell, without noise.

    `known` is what `classify_cells` says of these cells without noise, if that is at hand. Where it is an attractor,
    it comes first among those of its cell.
    """
    cells = cells.without_noise()
    if known is None:
        known = classify_cells(cells, budget, cancellation)
    main = Candidates(np.arange(len(cells)), cells, known, np.full(len(cells), budget.aperiodic > _LONGEST_CHECK))
    found = []
    with np.errstate(all="ignore"):
        for chosen, form in alike_in_structure(cells):
            first = replace(main.take(chosen), owners=np.arange(chosen.size))
            attractors = _find_in_structure(first, form, budget, cancellation)
            found.append(replace(attractors, owners=chosen[attractors.owners]))
    return Candidates.joined(found)


def _find_in_structure(
    main: Candidates, form: "Structure", budget: Budget, cancellation: CancellationToken
) -> Candidates:
    """Find the attractors of cells that all have this structure. `main` holds one orbit for each cell."""
    cells = main.starts
    main = main.attracting()
    # Each value of a conserved total has attractors of its own, and other starts would have other totals.
    if form.conserves_beyond_clocks:
        return main

    # The many starts get a map's run lengths. The few that seem to find something new are then run for longer.
    sampling = budget if budget.aperiodic <= STANDARD.aperiodic else STANDARD
    forced = cells.values("forcing")[0] > 0
    boundary = [] if forced else find_boundary(cells, form, sampling, cancellation)
    others = Candidates.joined(
        [*_residents(cells, boundary), _sampled(cells, boundary, budget, sampling, cancellation)]
    )
    others = others.attracting()
    # Cycles come first, so that a long transient around one does not stand for it.
    others = others.take(np.argsort(others.results.period == 0, kind="stable"))

    candidates = _distinct(Candidates.joined([main, others]), QUICK, cancellation)
    candidates = _without_transients(candidates, boundary, budget, cancellation)
    candidates = _distinct(candidates, CAREFUL, cancellation)
    # One orbit can be on another's cloud and not the other way about, if the first has yet to see all its attractor.
    candidates = _distinct(candidates, CAREFUL, cancellation, reverse=True)
    # Where the longer runs left nothing, the cell still has the attractor that its classification shows.
    return Candidates.joined([candidates, main.take(~np.isin(main.owners, candidates.owners))])


def _residents(cells: Cells, boundary: Boundary) -> list[Candidates]:
    """Return the main attractor of each boundary subspace, whose invasion rates have been measured with most care."""
    # Those ran with the clocks of the model's own start, which need not be the setting's.
    if structure(cells.model).clocks.any():
        return []
    owners, checked = np.arange(len(cells)), np.ones(len(cells), bool)
    outcomes = [resident.results for resident in boundary]
    return [Candidates(owners, cells.in_state(results.state), results, checked) for results in outcomes]


def _sampled(
    cells: Cells, boundary: Boundary, budget: Budget, sampling: Budget, cancellation: CancellationToken
) -> Candidates:
    """Follow as many starts as `budget` allows, for as long as `sampling` does."""
    subspaces = [resident.subspace for resident in boundary]
    starts, owners = spread_starts(cells, _STARTS_PER_TRY * budget.starts, subspaces)
    starts = with_clocks_of(starts, Cells.unscaled(cells.setting))
    results = classify_orbits(starts, sampling, part_of(boundary, owners), cancellation)
    return Candidates(owners, starts, results, np.zeros(owners.size, bool))


def is_attractor(results: Classifications, cells: Cells) -> Bools:
    """Mark the orbits that have surely settled on what draws in its neighbours, rare invaders included."""
    results = ignoring_clocks(results, cells)
    may_be_invaded = results.across + CRITERIA.standard_errors * results.error >= 0
    return np.asarray(results.attracting & ~may_be_invaded)


def ignoring_clocks(results: Classifications, cells: Cells) -> Classifications:
    """Return the classifications without the growth rates of clocks. One that stands at zero is no rare invader."""
    clocks = structure(cells.model).clocks[:, np.newaxis]
    return replace(results, rates=np.where(clocks, np.nan, results.rates))


def _distinct(
    candidates: Candidates, sampling: Sampling, cancellation: CancellationToken, reverse: bool = False
) -> Candidates:
    """Keep the first orbit on each attractor.

    In each pass, the first orbit that is left in each cell is kept, and the orbits that lie on its attractor are
    dropped. With `reverse`, those are dropped on whose attractors it lies.
    """
    results, ends = candidates.results, candidates.ends
    in_family, periods = in_families(results, ends), ends.in_whole_years(results.period)
    kept = np.zeros(len(ends), bool)
    pending = np.arange(len(ends))
    while pending.size:
        cancellation.raise_if_cancelled()
        _, firsts, places = np.unique(candidates.owners[pending], return_index=True, return_inverse=True)
        kept[pending[firsts]] = True
        leaders = pending[firsts][places]
        leaders, pending = leaders[leaders != pending], pending[leaders != pending]

        same = (results.lost[:, leaders] == results.lost[:, pending]).all(axis=0)
        compared = np.flatnonzero(same & ~in_family[leaders] & ~in_family[pending])
        if compared.size:
            orbits, attractors = (leaders, pending) if reverse else (pending, leaders)
            same[compared] = lies_on(ends.take(orbits[compared]), ends, periods, attractors[compared], sampling)
        pending = pending[~same]
    return candidates.take(kept)


def in_families(results: Classifications, cells: Cells) -> Bools:
    """Mark the orbits in a continuous family, which has a neutral direction that no loop or clock explains."""
    tolerance: Floats = np.where(results.period > 0, NEUTRAL / np.maximum(results.period, 1), _NEUTRAL_EXPONENT)
    neutral_directions = (np.abs(results.lyapunov) <= tolerance).sum(axis=0)
    # A clock that passes through zero has an exponent of minus infinity, and any other has an exponent of zero.
    through_zero = np.isneginf(results.lyapunov).sum(axis=0)
    from_clocks = np.maximum(structure(cells.model).clocks.sum() - through_zero, 0)
    explained = np.where(results.regime == Regime.LOOP, np.maximum(from_clocks, 1), from_clocks)
    return np.asarray(neutral_directions > explained)


def _without_transients(
    candidates: Candidates, boundary: Boundary, budget: Budget, cancellation: CancellationToken
) -> Candidates:
    """Where a cell seems to have several attractors, run its loops and its chaos on, in several copies.

    If any copy ends elsewhere, the orbit was a transient, and gives way to that copy. A cycle needs no such check,
    since its multipliers are known.
    """
    several = np.bincount(candidates.owners)[candidates.owners] > 1
    doubted = np.flatnonzero(several & (candidates.results.period == 0) & ~candidates.checked)
    if not doubted.size:
        return candidates
    originals = candidates.take(np.tile(doubted, _COPIES))
    ends = originals.ends
    offsets = _COPY_OFFSET * np.repeat(np.arange(1, _COPIES + 1), doubted.size) * nudge(ends)
    copies = with_clocks_of(ends.at_coordinates(ends.coordinates + offsets), ends)

    length = int(np.clip(budget.rounds[-1][1], _SHORTEST_CHECK, _LONGEST_CHECK))
    check = replace(budget, rounds=((length, length),), aperiodic=length, precarious=length)
    later = classify_orbits(copies, check, part_of(boundary, originals.owners), cancellation)

    decided = later.regime != Regime.UNDECIDED
    stayed = is_attractor(later, copies) & (later.period == 0) & (later.lost == originals.results.lost).all(axis=0)
    left = (decided & ~stayed).reshape(_COPIES, -1)
    stayed = stayed.reshape(_COPIES, -1)
    # If every copy is undecided, the first is chosen, and is then dropped as no attractor.
    deciding_copy = np.where(left.any(axis=0), left.argmax(axis=0), stayed.argmax(axis=0))
    candidates.results.put(doubted, later.take(deciding_copy * doubted.size + np.arange(doubted.size)))
    return candidates.attracting()
