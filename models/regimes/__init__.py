"""What happens in the long run, and the evidence for it."""

from herbivory.models.regimes.budgets import DRAFT, EFFORTS, STANDARD, THOROUGH, Depth, Effort
from herbivory.models.regimes.cells import from_starts, search, survey, without_consumer
from herbivory.models.regimes.classification import (
    Classification,
    classification_of,
    classify,
    classify_setting,
    losses,
    names_of,
)
from herbivory.models.regimes.results import REGIMES, Fates, Regime
from herbivory.models.regimes.starts import find_centres, first_starts, nudge, own_start, scattered
from herbivory.models.regimes.trial import compile_model, is_compiled, try_model
from herbivory.models.regimes.verdicts import verdict

__all__ = [
    "DRAFT", "EFFORTS", "REGIMES", "STANDARD", "THOROUGH", "Classification", "Depth", "Effort", "Fates", "Regime",
    "classification_of", "classify", "classify_setting", "compile_model", "find_centres", "first_starts", "from_starts",
    "is_compiled", "losses", "names_of", "nudge", "own_start", "scattered", "search", "survey", "try_model", "verdict",
    "without_consumer",
]  # fmt: skip
