"""The evaluators of the long run: the regime, the abundances on its attractor, and the number of attractors."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools
from herbivory.models.declarations import EXPONENT_COLUMNS, Model
from herbivory.models.maps.evaluators import Evaluator, Values, Variable, variable_name
from herbivory.models.maps.grids import Grid
from herbivory.models.orbits import Cells
from herbivory.models.regimes import (
    BUDGETS,
    REGIMES,
    STANDARD,
    Budget,
    Classifications,
    Regime,
    abundances,
    classify_cells,
    count_attractors,
)
from herbivory.models.work import CancellationToken

STATISTICS = {"mean": "mean", "minimum": "minimum", "maximum": "maximum", "cv": "coefficient of variation"}
"""What a map can hold of each state's abundance, with its name in words."""
_SHARE_FOR_LONG_RUNS = 8
"""Tiles are this many times smaller if orbits run longer than usual, since a kernel cannot be cancelled midway."""


@dataclass(frozen=True)
class _WithBudget(Evaluator):
    """An evaluator whose runs are as long as an iteration budget allows."""

    budget: Budget = STANDARD

    def options(self) -> dict[str, Any]:
        return {"generations": sum(self.budget.rounds[0])} if self.budget.fixed else {}

    def along(self, grid: Grid) -> Self:
        return replace(self, budget=self.budget.along(*grid.values()))

    def most_cells(self, usual: int) -> int:
        if sum(self.budget.rounds[-1]) > sum(STANDARD.rounds[-1]):
            return max(usual // _SHARE_FOR_LONG_RUNS, 1)
        return usual

    def draft(self) -> Self:
        return replace(self, budget=BUDGETS["draft"])

    def patient(self) -> Self:
        return replace(self, budget=BUDGETS["patient"])


@dataclass(frozen=True)
class RegimeEvaluator(_WithBudget):
    """Classifies each cell. It also measures the `statistics` of each state, which are keys of STATISTICS."""

    statistics: tuple[str, ...] = ()

    def variables(self, model: Model) -> dict[str, Variable]:
        codes = np.arange(len(REGIMES), dtype=np.int8)
        states = " ".join(name.replace(" ", "_") for name in model.states)
        flags = {
            "regime": {"flag_values": codes, "flag_meanings": " ".join(REGIMES)},
            "lost": {"flag_masks": 1 << codes[: len(model.states)], "flag_meanings": states},
        }
        undecided = _described(model, Classifications.undecided(model.dimension, 1))
        declared = {name: Variable(words, blank[0], flags.get(name, {})) for name, (words, blank) in undecided.items()}
        for name, words, _, _ in self._measures(model):
            declared[name] = Variable(words, np.float64(np.nan))
        return declared

    def evaluate(self, cells: Cells, cancellation: CancellationToken) -> Values:
        results = classify_cells(cells, self.budget, cancellation)
        found = {name: values for name, (_, values) in _described(cells.model, results).items()}
        if self.statistics:
            # They are measured over the least window in which a loop or chaos is believed.
            measured = abundances(cells, results, self.budget.aperiodic, cancellation)
            for name, _, field, state in self._measures(cells.model):
                found[name] = getattr(measured, field)[state]
        return found

    def unsettled(self, values: Values) -> Bools:
        return np.asarray(values["regime"] == Regime.UNDECIDED)

    def _measures(self, model: Model) -> list[tuple[str, str, str, int]]:
        """List each variable of abundance: its name, its words, its field of `Abundances`, and its state."""
        measures = []
        for statistic in self.statistics:
            for state, name in enumerate(model.states):
                words = f"{STATISTICS[statistic]} of {name}"
                measures.append((variable_name(model, statistic, name), words, statistic, state))
                if statistic == "minimum" and not model.signed_states[state]:
                    logarithm = variable_name(model, "log10_minimum", name)
                    measures.append((logarithm, f"log10 of the {words}", "minimum_log10", state))
        return measures


@dataclass(frozen=True)
class AttractorCountEvaluator(_WithBudget):
    """Counts the distinct attractors that a search finds in each cell."""

    @staticmethod
    def name_in(model: Model) -> str:
        """Return the name of the variable that holds the count, in a map of this model."""
        return variable_name(model, "attractor", "count")

    def variables(self, model: Model) -> dict[str, Variable]:
        return {self.name_in(model): Variable("number of attractors found", np.int16(0))}

    def evaluate(self, cells: Cells, cancellation: CancellationToken) -> Values:
        return {self.name_in(cells.model): count_attractors(cells, self.budget, cancellation)}

    def unsettled(self, values: Values) -> Bools:
        (counts,) = values.values()
        return np.asarray(counts == 0)


def _described(model: Model, results: Classifications) -> dict[str, tuple[str, NDArray[Any]]]:
    """Name the fields that a map keeps, and say in words what each is."""
    names = EXPONENT_COLUMNS[: model.dimension]
    exponents = {
        name: (f"{name.partition('_')[2] or 'largest'} Lyapunov exponent", values)
        for name, values in zip(names, results.lyapunov, strict=True)
    }
    return {
        "regime": ("how the survivors move", results.regime),
        "period": ("least period, or 0", results.period),
        "lost": ("states that die out", results.lost_bits(len(model.states))),
        **exponents,
        "rotation_number": ("turns per generation", results.rotation),
        "invasion_rate": ("mean log growth of a rare consumer", results.invasion_rate),
        "bistable": ("another attractor has other survivors", results.bistable),
        "lowest_log10": ("log10 of the least density of a survivor", results.lowest),
        "outbreak_interval": ("generations between outbreaks", results.interval),
    }
