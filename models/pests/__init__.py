"""Outbreaks, and what spraying or fertilising does about them."""

from herbivory.models.pests.control import (
    Treatment,
    classify_treated,
    established,
    growth_parameter,
    run_treated,
    treated_orbit,
    treated_setting,
)
from herbivory.models.pests.doses import Thresholds, thresholds
from herbivory.models.pests.ensembles import (
    SKIP,
    THRESHOLD,
    Outbreaks,
    ensemble,
    onsets,
    outbreaks,
    spectrum,
    suitable_level,
)

__all__ = [
    "SKIP",
    "THRESHOLD",
    "Outbreaks",
    "Thresholds",
    "Treatment",
    "classify_treated",
    "ensemble",
    "established",
    "growth_parameter",
    "onsets",
    "outbreaks",
    "run_treated",
    "spectrum",
    "suitable_level",
    "thresholds",
    "treated_orbit",
    "treated_setting",
]  # fmt: skip
