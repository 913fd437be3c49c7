"""The further measurements that `decide` can ask for. Each fills in some statistics of the cells that asked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.orbits import PeriodicOrbit, Window, best_returns
from herbivory.models.regimes.boundary import Boundary
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.decisions import Decision
from herbivory.models.regimes.descriptions import describe_cycles, describe_windows
from herbivory.models.regimes.intermittency import measure_invasion
from herbivory.models.regimes.measurements import BoundaryArrays, WindowArrays
from herbivory.models.regimes.results import Classifications, Regime
from herbivory.models.regimes.rules import clear_trends
from herbivory.models.regimes.statistics import Records
from herbivory.models.regimes.summaries import summarise

_MOTION_ON_BOUNDARY = {
    Decision.LOST_BESIDE_LOOP: Regime.LOOP,
    Decision.LOST_BESIDE_CHAOS: Regime.CHAOS,
    Decision.LOST_BESIDE_OUTBREAKS: Regime.OUTBREAKS,
    Decision.LOST_BESIDE_FLUCTUATION: Regime.FLUCTUATING,
}


@dataclass(frozen=True)
class Evidence:
    """A measurement from which some cells are to be described, if a certain rule settles them."""

    rule: Decision
    cells: Ints
    describe: Callable[[Ints], Classifications]
    """Describes the cells at some places in `cells`."""


@dataclass
class Round:
    """The cells that are still open, after one window. Methods take the indices of the cells that asked."""

    window: Window
    time: int
    """The generation at which the window ended."""
    statistics: Records
    budget: Budget
    boundary: Boundary
    subspaces: BoundaryArrays
    places: Ints
    """Each cell's place in `boundary` and `subspaces`."""
    evidence: list[Evidence] = field(default_factory=list)

    def answer(self, request: Decision, chosen: Ints) -> None:
        """Make the measurement that these cells have asked for."""
        criteria = self.budget.criteria
        long_period = min(criteria.longest_period, self.window.length)
        match request:
            case Decision.FIND_CYCLE:
                self._find_cycles(chosen, criteria.short_period, on_boundary=False)
            case Decision.FIND_LONG_CYCLE:
                self._find_cycles(chosen, long_period, on_boundary=False)
            case Decision.FIND_BOUNDARY_CYCLE:
                self._find_cycles(chosen, criteria.short_period, on_boundary=True)
            case Decision.FIND_LONG_BOUNDARY_CYCLE:
                self._find_cycles(chosen, long_period, on_boundary=True)
            case Decision.RUN_ON_BOUNDARY:
                self._run_on_boundary(chosen)
            case Decision.MEASURE_RECOVERY:
                self._measure_recovery(chosen)
            case Decision.MEASURE_INVASION:
                self._measure_invasion(chosen)
            case Decision.MEASURE_TAKEOVER:
                self._measure_takeover(chosen)
            case _:
                raise ValueError(f"{request.name} is no request.")

    def _fading(self, chosen: Ints) -> Bools:
        return _unpacked(self.statistics["fading"][chosen], self.window.cells.model.dimension)

    def _find_cycles(self, chosen: Ints, longest: int, on_boundary: bool) -> None:
        """Find each orbit's best return, and polish it into a cycle by Newton's method."""
        criteria, cells = self.budget.criteria, self.window.cells.take(chosen)
        search = self.statistics["boundary_cycle" if on_boundary else "cycle"]
        if on_boundary:
            cells = cells.without(self._fading(chosen))
        periods, gaps = best_returns(cells, longest)
        if longest == criteria.short_period:
            widths = self.window.high.take(chosen, axis=1) - self.window.low.take(chosen, axis=1)
            _note_returns(search, chosen, periods, gaps, np.where(cells.absent, 0, widths).max(axis=0))
        search["longest"][chosen] = longest
        search["closed"][chosen] = False

        near = np.flatnonzero(gaps < criteria.max_return_gap)
        if not near.size:
            return
        # A block of cells takes as long as its longest period.
        near = near[np.argsort(periods[near].astype(np.int16), kind="stable")]
        newton = criteria.newton_steps, criteria.newton_tolerance
        midlines = self.window.midline[chosen[near]]
        cycles = PeriodicOrbit.polished(cells.take(near), periods[near], *newton, midlines, criteria.max_cycle_distance)
        closed = np.flatnonzero(cycles.closed & (cycles.moved < criteria.max_cycle_distance))
        if closed.size < near.size:
            near, midlines, cycles = near[closed], midlines[closed], cycles.take(closed)
        chosen = chosen[near]

        multipliers = np.exp(cycles.along)
        at_orbit = multipliers.copy()
        far = np.flatnonzero((cycles.moved > criteria.on_the_cycle) & (multipliers < 1))
        if far.size:
            at_orbit[far] = np.exp(PeriodicOrbit.polished(cells.take(near[far]), cycles.period[far], 0).along)
        search["closed"][chosen] = True
        search["period"][chosen] = cycles.period
        search["distance"][chosen] = cycles.moved
        search["cycle_width"][chosen] = np.where(cycles.lost, 0, cycles.highs - cycles.lows).max(axis=0)
        search["multiplier"][chosen] = multipliers
        search["multiplier_at_orbit"][chosen] = at_orbit
        if on_boundary:
            search["invasion_rate"][chosen] = (
                np.where(self._fading(chosen), cycles.logs, -np.inf).max(axis=0) / cycles.period
            )

        def describe(places: Ints) -> Classifications:
            settled = cycles.take(places)
            results = describe_cycles(settled)
            # A dying oscillation polishes to the equilibrium, which is then a cycle of period 2 that goes round twice.
            shorter = np.flatnonzero(settled.least_period < settled.period)
            if shorter.size:
                again, periods = settled.cells.take(shorter), settled.least_period[shorter]
                least = PeriodicOrbit.polished(again, periods, 1, criteria.newton_tolerance, midlines[places[shorter]])
                results.put(shorter, describe_cycles(least))
            return results

        rule = Decision.LOST_BESIDE_CYCLE if on_boundary else Decision.ATTRACTING_CYCLE
        self.evidence.append(Evidence(rule, chosen, describe))

    def _run_on_boundary(self, chosen: Ints) -> None:
        """Remove the fading states, and measure a further window of what remains."""
        criteria, before = self.budget.criteria, self.window.cells.take(chosen)
        cells = before.without(self._fading(chosen))
        transient = 0 if self.statistics["noisy_without_fading"][chosen].all() else criteria.boundary_transient
        window = Window.observe(cells, self.time, transient, self.window.length, self.budget.single)
        summaries = np.zeros(chosen.size, self.statistics.dtype)
        summarise(summaries, WindowArrays.of(window), self.subspaces, self.places[chosen], criteria)

        run = self.statistics["boundary_run"]
        run["measured"][chosen] = True
        run["window"][chosen] = summaries["window"]
        # No cycle need have been sought in this subspace, and a slow approach to a neutral one passes for a loop.
        level = np.flatnonzero(summaries["window"]["smooth_stretch"] < criteria.max_torus_stretch)
        periods, gaps = best_returns(window.cells.take(level), criteria.short_period)
        _note_returns(run["search"], chosen[level], periods, gaps, summaries["window"]["width"][level])
        run["search"]["longest"][chosen[level]] = criteria.short_period

        stays = window.cells.absent.sum(axis=0) >= cells.absent.sum(axis=0)
        if structure(cells.model).rotating:
            stays |= window.across.any(axis=0)
        run["stays_in_subspace"][chosen] = stays
        provisional = describe_windows(window, np.full(chosen.size, Regime.CHAOS), criteria)
        removed = window.across & ~before.absent
        run["invasion_rate"][chosen] = np.where(removed, provisional.rates, -np.inf).max(axis=0)
        run["invasion_error"][chosen] = provisional.error
        for rule, regime in _MOTION_ON_BOUNDARY.items():
            self.evidence.append(Evidence(rule, chosen, partial(self.describe_window, window, regime)))

    def describe_window(self, window: Window, regime: Regime, places: Ints) -> Classifications:
        """Describe the cells at these places in a window, which all have one regime."""
        return describe_windows(window.take(places), np.full(places.size, regime), self.budget.criteria)

    def _measure_recovery(self, chosen: Ints) -> None:
        """Find whether a rare state grows as a power of itself below 1, by its infinite multiplier."""
        cells = self.window.cells.take(chosen)
        absent = _unpacked(self.subspaces.absent[self.statistics["unbounded_subspace"][chosen]], cells.model.dimension)
        logs = PeriodicOrbit.polished(cells.without(absent), 1, 0).logs
        self.statistics["recovery_measured"][chosen] = True
        self.statistics["recovers_at_once"][chosen] = (absent & (logs == np.inf)).any(axis=0)

    def _measure_invasion(self, chosen: Ints) -> None:
        """Try each boundary subspace in turn, until one gives an invasion rate of a certain sign."""
        criteria, ensemble = self.budget.criteria, self.statistics["ensemble"]
        ensemble["measured"][chosen] = True
        for whole in self.boundary:
            resident = whole.take(self.places[chosen])
            if not (resident.get("regime") == Regime.CHAOS).any():
                continue
            found = measure_invasion(self.window.take(chosen), resident, criteria)
            cells = chosen[found.cells]
            ensemble["applies"][cells] = True
            for name in "least_rate", "greatest_rate", "error", "stayed_rare":
                ensemble[name][cells] = getattr(found, name)
            self.evidence.append(Evidence(Decision.LOST_INTERMITTENTLY, cells, found.results.take))
            grows, dies_out = clear_trends(found, criteria)
            chosen = np.setdiff1d(chosen, cells[grows | dies_out])

    def _measure_takeover(self, chosen: Ints) -> None:
        """Remove the deepest states, and see whether one of them would grow beside the rest."""
        criteria, cells = self.budget.criteria, self.window.cells.take(chosen)
        cells = cells.without((cells.coordinates < criteria.heteroclinic_depth) & ~cells.signed)
        window = Window.observe(cells, 0, criteria.takeover_transient, criteria.takeover_window)
        invades = window.across & (window.growth > criteria.standard_errors * window.growth_error)
        self.statistics["takeover_measured"][chosen] = True
        self.statistics["takeover_follows"][chosen] = invades.any(axis=0)


def _note_returns(search: Records, chosen: Ints, periods: Floats, gaps: Floats, widths: Floats) -> None:
    search["return_period"][chosen] = periods
    search["return_gap"][chosen] = gaps
    search["width"][chosen] = widths


def _unpacked(bits: Ints, dimension: int) -> Bools:
    """Turn sets of dimensions into an array [dimension, cell]."""
    return np.asarray(bits >> np.arange(dimension)[:, np.newaxis] & 1, bool)
