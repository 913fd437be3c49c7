"""What happens in the long run, and the evidence for it."""

from herbivory.models.regimes.abundances import Abundances, abundances
from herbivory.models.regimes.budgets import BUDGETS, DRAFT, STANDARD, THOROUGH, Budget, BudgetName
from herbivory.models.regimes.cells import classify_cells, find_main_attractors, from_starts, without_consumer
from herbivory.models.regimes.classification import (
    Classification,
    classification_of,
    classify,
    classify_setting,
    losses,
    names_of,
)
from herbivory.models.regimes.coexistence import count_attractors, ignoring_clocks, in_families
from herbivory.models.regimes.decisions import REASONS, Decision
from herbivory.models.regimes.overlap import on_one_attractor
from herbivory.models.regimes.results import REGIMES, Classifications, Regime
from herbivory.models.regimes.starts import (
    abundant_starts,
    find_starting_equilibria,
    first_starts,
    nudge,
    own_start,
    scattered,
    with_clocks_of,
)
from herbivory.models.regimes.verdicts import NEVER_REPEATS_VERDICT, as_clause, stage_subject, verdict

__all__ = [
    "BUDGETS",
    "DRAFT",
    "NEVER_REPEATS_VERDICT",
    "REASONS",
    "REGIMES",
    "STANDARD",
    "THOROUGH",
    "Abundances",
    "Budget",
    "BudgetName",
    "Classification",
    "Classifications",
    "Decision",
    "Regime",
    "abundances",
    "abundant_starts",
    "as_clause",
    "classification_of",
    "classify",
    "classify_cells",
    "classify_setting",
    "count_attractors",
    "find_main_attractors",
    "find_starting_equilibria",
    "first_starts",
    "from_starts",
    "ignoring_clocks",
    "in_families",
    "losses",
    "names_of",
    "nudge",
    "on_one_attractor",
    "own_start",
    "scattered",
    "stage_subject",
    "verdict",
    "with_clocks_of",
    "without_consumer",
]  # fmt: skip
