"""The risk of an event in each cell of a map."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from herbivory.models.arrays import Bools
from herbivory.models.declarations import Model
from herbivory.models.maps import Evaluator, Values, Variable, variable_name
from herbivory.models.orbits import Cells
from herbivory.models.risks.estimates import standard_error
from herbivory.models.risks.events import Event
from herbivory.models.work import CancellationToken

_STEPS_IN_A_TILE = 1 << 27
"""A tile has at most so many cells times runs times generations. That takes under a second, so progress is seen."""
_FEWEST_CELLS_IN_A_TILE = 256
"""Each tile makes the draws afresh, which costs about as much as stepping 20 cells."""
_STEPS_BETWEEN_CHECKS = 1 << 23
"""A tile checks for cancellation after so many steps, which take a few hundredths of a second."""
_MOST_DRAWN_AT_ONCE = 1 << 14
"""The most runs times generations that are drawn at once. The draws then stay in the processor's cache."""
_DRAFT_RUNS = 32
"""A first sketch is good to about a tenth."""
_VISIBLE_DIFFERENCE = 0.02
"""Neighbours whose risks differ by less look alike, so a preview need not look between them."""


@dataclass(frozen=True)
class RiskEvaluator(Evaluator):
    """Measures the risk in each cell, from the setting's start.

    The cells share the draws of each run, so the map is smooth, and each cell has the value that `risk` gives there.
    Their errors are alike too, so averaging neighbours does not remove them.
    """

    event: Event
    generations: int
    runs: int

    @staticmethod
    def names_in(model: Model) -> tuple[str, str, str]:
        """Return the names of the probability, its standard error, and the share of runs that failed."""
        probability = (
            variable_name(model, "risk", "probability") if "probability" in model.parameters else "probability"
        )
        return probability, variable_name(model, "standard", "error"), variable_name(model, "failed", "share")

    def variables(self, model: Model) -> dict[str, Variable]:
        probability, error, failed = self.names_in(model)
        words = f"chance that {self.event.words(model)} within {self.generations:,} generations"
        return {
            probability: Variable(words, np.float64(np.nan), {"event": self.event.formula(model)}),
            error: Variable("standard error of that chance", np.float64(np.nan)),
            failed: Variable("share of runs that left the model's range", np.float64(np.nan)),
        }

    def evaluate(self, cells: Cells, cancellation: CancellationToken) -> Values:
        # Without noise, one run stands for them all.
        runs = self.runs if cells.noise.is_on else 1
        steps_at_once = min(_MOST_DRAWN_AT_ONCE, _STEPS_BETWEEN_CHECKS // len(cells))
        runs_at_once = max(steps_at_once // self.generations, 1)
        counts = np.zeros((2, len(cells)))
        for first in range(0, runs, runs_at_once):
            cancellation.raise_if_cancelled()
            noise = cells.draws(0, self.generations, range(first, min(first + runs_at_once, runs)))
            counts += self.event.count(cells, noise, self.generations)[:2]
        probability, failed = counts / runs
        values = probability, standard_error(probability, self.runs), failed
        return dict(zip(self.names_in(cells.model), values, strict=True))

    def options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"risk_generations": self.generations, "risk_runs": self.runs}
        if self.event.together:
            options["risk_together"] = 1
        for side, levels in ("below", self.event.below), ("above", self.event.above):
            for state, level in levels:
                options[f"risk_{side}_state_{state + 1}"] = level
        return options

    def most_cells(self, usual: int) -> int:
        return min(usual, max(_STEPS_IN_A_TILE // (self.runs * self.generations), _FEWEST_CELLS_IN_A_TILE))

    def draft(self) -> Self:
        return replace(self, runs=min(self.runs, _DRAFT_RUNS))

    def disagree(self, ours: Values, theirs: Values) -> Bools:
        differences = [np.abs(ours[name] - theirs[name]) for name in ours]
        return np.asarray(np.max(differences, axis=0) > _VISIBLE_DIFFERENCE)
