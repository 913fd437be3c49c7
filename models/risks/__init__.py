"""What may happen in the next generations under noise: ensembles of runs, and the risk of an event."""

from herbivory.models.risks.ensembles import BAND_QUANTILES, Ensemble, run_ensemble, simulate
from herbivory.models.risks.estimates import MAX_HORIZON, Risk, measure_risk
from herbivory.models.risks.evaluators import RiskEvaluator
from herbivory.models.risks.events import Event, make_event
from herbivory.models.risks.requests import risk

__all__ = [
    "BAND_QUANTILES",
    "MAX_HORIZON",
    "Ensemble",
    "Event",
    "Risk",
    "RiskEvaluator",
    "make_event",
    "measure_risk",
    "risk",
    "run_ensemble",
    "simulate",
]
