"""What a fit gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Model
from herbivory.models.fitting.baselines import Baseline
from herbivory.models.fitting.predictions import Predictions
from herbivory.models.fitting.priors import Prior


@dataclass(frozen=True)
class Forecast:
    """A future count of the first observed column: its median, and the ends of its 95% band."""

    time: float
    median: float
    low: float
    high: float


@dataclass(frozen=True)
class ForecastRisk:
    """The chance that the first column's expected count reaches a level, within the forecast."""

    level: float
    probability: float
    by_generation: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to counts. Read its `warnings` before its numbers."""

    verdict: str
    """The result in one sentence, for people."""
    estimates: Mapping[str, float]
    """The free parameters, where the likelihood is greatest."""
    intervals: Mapping[str, tuple[float, float]]
    """The middle 95% of the cloud, widened where need be to hold the estimate."""
    loglik: float
    standard_error: float
    """Of `loglik`, from the chance in the filters."""
    aic: float
    regimes: Mapping[str, float]
    """The share of the cloud in each regime, the commonest first. A regime is that of the model without its noise."""
    lost: Mapping[str, float]
    """For each state, the share of the cloud in which it dies out without the noise."""
    baselines: tuple[Baseline, ...]
    warnings: tuple[str, ...]
    counts: str
    """The kind of counting error."""
    scored: int
    """How many counts the likelihood covers."""
    priors: Mapping[str, Prior] = field(repr=False)
    forecast: tuple[Forecast, ...] = field(repr=False)
    outbreak_risk: ForecastRisk | None
    extinction_risk: ForecastRisk | None
    """This and the last are None without a forecast."""
    model: Model = field(repr=False)
    parameters: Mapping[str, float] = field(repr=False)
    """All of the model's parameters at the estimate, with its noise, as `risk` or `classify` takes them."""
    cloud: Mapping[str, Floats] = field(repr=False)
    """For each free parameter, its value in each of many plausible sets: a sample from the posterior."""
    predictions: Predictions = field(repr=False)
