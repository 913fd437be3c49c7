"""Outbreaks, and what spraying or fertilising does about them."""

from herbivory.models.pests.control import (
    Thresholds,
    Treatment,
    established,
    growth_parameter,
    thresholds,
    treated_fate,
    treated_orbit,
    treated_setting,
)
from herbivory.models.pests.ensembles import (
    SKIP,
    THRESHOLD,
    Outbreaks,
    ensemble,
    onsets,
    outbreaks,
    spectrum,
    telling_level,
)

__all__ = [
    "SKIP", "THRESHOLD", "Outbreaks", "Thresholds", "Treatment", "ensemble", "established", "growth_parameter",
    "onsets", "outbreaks", "spectrum", "telling_level", "thresholds", "treated_fate", "treated_orbit",
    "treated_setting",
]  # fmt: skip
