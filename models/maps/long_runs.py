"""The points that classified orbits visit in the long run, and the attractors that coexist with theirs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, densities, log10_densities, trace
from herbivory.models.regimes import (
    Budget,
    Classifications,
    Regime,
    abundant_starts,
    from_starts,
    nudge,
    own_start,
    with_clocks_of,
)
from herbivory.models.work import CancellationToken

_TRANSIENT = 200
"""Generations that are discarded. The noise starts again from its first generation, which the orbit must forget."""
_OTHER_STARTS = (1.0, 1.0), (0.93, 1e-9), (0.02, 0.02), (2.3, 0.3), (0.4, 2.1)
"""Multiples of the model's start, for the other states and for the consumer, from which other attractors are sought."""
_OFF_DIAGONAL = 1e-3
"""How far those starts are moved, since equal states would stay equal for ever."""
_SAME_CYCLE = 1e-4
"""Two cycles whose least and greatest coordinates are this near are one. Polishing leaves them within 1e-6."""


@dataclass(frozen=True)
class LongRuns:
    """Successive points of orbits that are past their transients. They are NaN where an orbit has no long run."""

    cells: Cells
    results: Classifications
    states: Floats
    """A kernel's states, as [row, orbit, generation]. The first generation is the first of a year."""
    owners: Ints
    """For each orbit, the place of its parameter's value."""

    def of(self, state: int, log: bool) -> Floats:
        """Return one state's densities or their log10, as [orbit, generation]."""
        convert = log10_densities if log else densities
        return convert(self.cells.model, self.states)[state, ...]

    def take(self, chosen: Ints | Bools) -> "LongRuns":
        """Return the chosen orbits."""
        return LongRuns(self.cells.take(chosen), self.results.take(chosen), self.states[:, chosen], self.owners[chosen])

    def ranges(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest coordinates, each as [dimension, orbit]."""
        coordinates = self.cells.coordinates_of(self.states)
        return coordinates.min(axis=2), coordinates.max(axis=2)


def trace_long_runs(cells: Cells, results: Classifications, count: int) -> LongRuns:
    """Follow each orbit for `count` generations, from where its classification ended."""
    repeats = np.isfinite(cells.years)
    has_long_run = repeats & (results.regime < Regime.UNBOUNDED)
    ends = cells.in_state(np.where(has_long_run, results.state, np.nan))
    time_of_year = np.nan_to_num(ends.state[-1])
    rest_of_year = np.mod(-(time_of_year + _TRANSIENT), np.where(repeats, cells.years, 1)).astype(int)

    states = np.empty((len(ends.state), len(ends), count))
    for extra in np.unique(rest_of_year).tolist():
        alike = rest_of_year == extra
        states[:, alike] = trace(ends.take(alike), _TRANSIENT + extra, count)
    # An orbit that leaves the model's range only now was a long transient.
    states[:, np.isnan(states[0, :, -1])] = np.nan
    return LongRuns(cells, results, states, np.arange(len(cells)))


def coexisting_runs(main: LongRuns, budget: Budget, count: int, cancellation: CancellationToken) -> LongRuns:
    """Return an orbit on each other attractor that a few other starts lead to, in the order of the values."""
    # In a continuous family, or with a conserved total, each start has an orbit of its own, which is no attractor.
    decided = np.flatnonzero((main.results.regime != Regime.UNDECIDED) & ~main.results.neutral)
    if not decided.size or structure(main.cells.model).conserves_beyond_clocks:
        return main.take(np.arange(0))
    repeated = np.repeat(decided, len(_OTHER_STARTS))
    # An upper equilibrium, as of grazed vegetation, can lie far above every multiple of the model's start.
    abundant, places = abundant_starts(main.cells.take(decided))
    owners = np.concatenate([repeated, decided[places]])
    order = np.argsort(owners, kind="stable")
    owners = owners[order]
    trials = Cells.joined([_at_other_starts(main.cells.take(repeated)), abundant]).take(order)
    ours = main.results.take(owners)
    outcomes = classify_in_tiles(from_starts, trials, budget, cancellation)

    # The ranges of two short runs cannot tell one loop or chaotic attractor from another.
    both_aperiodic = _same_kind(outcomes, ours) & (ours.period == 0)
    chosen = np.flatnonzero(outcomes.attracting & ~both_aperiodic)
    found = trace_long_runs(trials.take(chosen), outcomes.take(chosen), count)
    found = LongRuns(found.cells, found.results, found.states, owners[chosen])
    has_points = ~np.isnan(found.states[0, :, 0])
    return _distinct(found.take(has_points & ~_on_same_attractor(found, main.take(found.owners))))


def _at_other_starts(cells: Cells) -> Cells:
    """Put the cells, in which each setting is repeated once for each of the other starts, at those starts."""
    for_others, for_consumer = np.resize(_OTHER_STARTS, (len(cells), 2)).T
    is_consumer = np.arange(cells.model.dimension)[:, np.newaxis] == cells.model.consumer
    multiples = np.where(is_consumer, for_consumer, for_others)
    own = own_start(cells, None) + _OFF_DIAGONAL * nudge(cells)
    moved = cells.at_coordinates(np.where(cells.signed, own * multiples, own + np.log(multiples)))
    # A clock that started elsewhere would give another model, and not another attractor of this one.
    return with_clocks_of(moved, cells)


def _same_kind(theirs: Classifications, ours: Classifications) -> Bools:
    """Return where both orbits settle with the same period and the same states."""
    return np.asarray((theirs.period == ours.period) & (theirs.lost == ours.lost).all(axis=0) & ours.bounded)


def _on_same_attractor(theirs: LongRuns, ours: LongRuns) -> Bools:
    """Return, for each pair of orbits, whether the first adds nothing to the second."""
    (their_low, their_high), (our_low, our_high) = theirs.ranges(), ours.ranges()
    # A state that both have lost gives NaN, which counts as no difference.
    with np.errstate(invalid="ignore"):
        below, above = our_low - their_low, their_high - our_high
    ranges_differ = ((np.abs(below) > _SAME_CYCLE) | (np.abs(above) > _SAME_CYCLE)).any(axis=0)
    lie_apart = ((their_high < our_low) | (their_low > our_high)).any(axis=0)
    is_aperiodic = theirs.results.period == 0
    repeated = _same_kind(theirs.results, ours.results) & np.where(is_aperiodic, ~lie_apart, ~ranges_differ)

    # Aperiodic motion around a cycle of the same states is as often a transient on the way to that cycle.
    same_states = (theirs.results.lost == ours.results.lost).all(axis=0)
    surrounds = ~((below < 0) | (above < 0)).any(axis=0)
    return np.asarray(repeated | (is_aperiodic & same_states & surrounds & ours.results.bounded))


def _distinct(runs: LongRuns) -> LongRuns:
    """Keep the first orbit on each attractor of each value."""
    pairs: list[tuple[int, int]] = []
    for owner in np.unique(runs.owners):
        pairs += combinations(np.flatnonzero(runs.owners == owner).tolist(), 2)
    if not pairs:
        return runs
    earlier, later = np.transpose(pairs)
    kept = np.ones(runs.owners.size, bool)
    kept[later[_on_same_attractor(runs.take(later), runs.take(earlier))]] = False
    return runs.take(kept)
