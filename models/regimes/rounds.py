"""Run orbits through ever longer windows, until a rule settles each or the budget is spent.

Each round goes: run a window, summarise it, decide, make the measurements that were asked for, and describe the result.
"""

from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Ints
from herbivory.models.kernels import compiled
from herbivory.models.orbits import Cells, Window
from herbivory.models.regimes.boundary import Boundary
from herbivory.models.regimes.budgets import Budget
from herbivory.models.regimes.decisions import FIRST_REQUEST, FIRST_RULE, Decision
from herbivory.models.regimes.measurements import BoundaryArrays, WindowArrays
from herbivory.models.regimes.requests import Evidence, Round
from herbivory.models.regimes.results import Classifications, Regime, largest_first
from herbivory.models.regimes.rules import decide
from herbivory.models.regimes.statistics import CellStatistics, Records, record_type
from herbivory.models.regimes.summaries import summarise
from herbivory.models.work import CancellationToken

_FROM_THE_WINDOW = {
    Decision.LOOP: Regime.LOOP,
    Decision.NEUTRAL_LOOP: Regime.LOOP,
    Decision.CHAOS: Regime.CHAOS,
    Decision.INTERMITTENT_CHAOS: Regime.CHAOS,
    Decision.NOISY_OUTBREAKS: Regime.OUTBREAKS,
    Decision.NOISY_FLUCTUATION: Regime.FLUCTUATING,
}
_WITHOUT_ATTRACTOR = {
    Decision.WENT_NEGATIVE: Regime.NEGATIVE,
    Decision.OVERFLOWED: Regime.UNBOUNDED,
    Decision.RUNAWAY_SWINGS: Regime.UNBOUNDED,
    Decision.HETEROCLINIC_CYCLE: Regime.UNBOUNDED,
}


def classify_orbits(
    cells: Cells, budget: Budget, boundary: Boundary, cancellation: CancellationToken
) -> Classifications:
    """Classify the orbit from the state that each cell holds."""
    results = Classifications.undecided(cells.model.dimension, len(cells))
    if not len(cells):
        return results
    subspaces = BoundaryArrays.of(boundary, cells.model.dimension, len(cells))
    repeats = np.isfinite(cells.years)
    results.decision[~repeats] = Decision.NEVER_REPEATS
    pending, time = np.flatnonzero(repeats), 0
    if not repeats.all():
        cells = cells.take(pending)
    single = np.full(len(cells), budget.single)
    shallowest = np.zeros(len(cells))
    for number, (transient, length) in enumerate(budget.rounds, 1):
        if not pending.size:
            break
        cancellation.raise_if_cancelled()
        window = Window.observe(cells, time, transient, length, single)
        time += transient + length
        is_last = number == len(budget.rounds)

        statistics = np.zeros(pending.size, record_type(CellStatistics))
        statistics["is_last_window"] = is_last
        statistics["aperiodic_length"] = budget.aperiodic
        statistics["precarious_length"] = budget.precarious
        statistics["previous_shallowest"] = shallowest
        summarise(statistics, WindowArrays.of(window), subspaces, pending, budget.criteria)

        this_round = Round(window, time, statistics, budget, boundary, subspaces, pending)
        decisions = _decide_fully(this_round)
        finished = (decisions >= FIRST_RULE) | (decisions == Decision.NO_VALUE) | is_last
        _record(results, this_round, decisions, finished)

        going = np.flatnonzero(~finished)
        pending, cells = pending[going], window.cells.take(going)
        shallowest = statistics["shallowest"][going]
        single = single[going] & ~_repeats_in_single_precision(this_round, going)
    return results


@compiled
def _decide_cells(statistics: Records, chosen: Ints, criteria: Records, decisions: Ints) -> None:
    for cell in chosen:
        decisions[cell] = decide(statistics[cell], criteria[0]).value


def _decide_fully(this_round: Round) -> Ints:
    """Decide each cell, answering its requests until it makes no more."""
    statistics, criteria = this_round.statistics, this_round.budget.criteria.record
    decisions = np.zeros(len(statistics), np.int64)
    asking = np.arange(len(statistics))
    _decide_cells(statistics, asking, criteria, decisions)
    while (asking := asking[decisions[asking] >= FIRST_REQUEST]).size:
        # The earliest request goes first, so that the cells which ask for a later one are measured together.
        request = Decision(decisions[asking].min())
        chosen = asking[decisions[asking] == request]
        this_round.answer(request, chosen)
        _decide_cells(statistics, chosen, criteria, decisions)
    return decisions


def _record(results: Classifications, this_round: Round, decisions: Ints, finished: Bools) -> None:
    """Describe the finished cells, each from the newest evidence for its rule."""
    places = this_round.places
    rules_that_fired = np.bincount(decisions, minlength=len(Decision)) > 0
    remaining = finished.copy()
    for evidence in reversed([*_evidence_at_hand(this_round, decisions), *this_round.evidence]):
        if rules_that_fired[evidence.rule]:
            settled = np.flatnonzero(remaining[evidence.cells] & (decisions[evidence.cells] == evidence.rule))
            if settled.size:
                results.put(places[evidence.cells[settled]], evidence.describe(settled))
                remaining[evidence.cells[settled]] = False

    results.decision[places[finished]] = decisions[finished]
    if remaining.any():
        _record_without_attractor(results, this_round, decisions, np.flatnonzero(remaining))


def _record_without_attractor(results: Classifications, this_round: Round, decisions: Ints, rest: Ints) -> None:
    """Record the cells that left the model's range, swing without limit, or end undecided."""
    window, places = this_round.window, this_round.places
    results.state[:, places[rest]] = window.cells.state[:, rest]
    for rule, regime in _WITHOUT_ATTRACTOR.items():
        results.regime[places[rest[decisions[rest] == rule]]] = regime
    # An undecided orbit still has finite-time exponents, which say how near the case is. With a rare state it has none.
    undecided = rest[(decisions[rest] < FIRST_RULE) & (decisions[rest] != Decision.NO_VALUE)]
    undecided = undecided[~this_round.statistics["has_rare_state"][undecided]]
    results.lyapunov[:, places[undecided]] = largest_first(window.exponents[:, undecided])


def _evidence_at_hand(this_round: Round, decisions: Ints) -> list[Evidence]:
    """List the evidence that needed no request: the window itself, and the attractors of the boundary subspaces."""
    every_cell = np.arange(len(this_round.statistics))
    evidence = [
        Evidence(rule, every_cell, partial(this_round.describe_window, this_round.window, regime))
        for rule, regime in _FROM_THE_WINDOW.items()
    ]
    for rule in Decision.LOST_BESIDE_KNOWN_CHAOS, Decision.LOST_BESIDE_KNOWN_NOISE:
        lost = np.flatnonzero(decisions == rule)
        subspaces = this_round.statistics["resident"]["subspace"][lost]
        for subspace, resident in enumerate(this_round.boundary):
            cells = lost[subspaces == subspace]
            evidence.append(Evidence(rule, cells, partial(resident.results_of, this_round.places[cells])))
    return evidence


def _repeats_in_single_precision(this_round: Round, chosen: Ints) -> Bools:
    """Mark the unsettled orbits that repeat to within rounding, which only doubles can settle."""
    repeats = np.zeros(chosen.size, bool)
    for search in this_round.statistics["cycle"], this_round.statistics["boundary_cycle"]:
        is_close = search["return_gap"][chosen] < this_round.budget.criteria.single_precision_gap
        repeats |= is_close & (search["longest"][chosen] > 0)
    return repeats
