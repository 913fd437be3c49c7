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
from herbivory.models.pests.extinction import EXTINCTION_LEVEL, extinction_level, life_stages
from herbivory.models.pests.ladders import NoiseLadder, noise_ladder
from herbivory.models.pests.success import Share, TreatmentSuccess, measure_success, treatment_success

__all__ = [
    "EXTINCTION_LEVEL",
    "SKIP",
    "THRESHOLD",
    "NoiseLadder",
    "Outbreaks",
    "Share",
    "Thresholds",
    "Treatment",
    "TreatmentSuccess",
    "classify_treated",
    "ensemble",
    "established",
    "extinction_level",
    "growth_parameter",
    "life_stages",
    "measure_success",
    "noise_ladder",
    "onsets",
    "outbreaks",
    "run_treated",
    "spectrum",
    "suitable_level",
    "thresholds",
    "treated_orbit",
    "treated_setting",
    "treatment_success",
]  # fmt: skip
