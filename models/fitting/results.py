"""What a fit gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Model
from herbivory.models.display import Summarised, html_table
from herbivory.models.errors import InputError, unknown
from herbivory.models.fitting.baselines import Baseline
from herbivory.models.fitting.predictions import Predictions
from herbivory.models.fitting.priors import Prior

if TYPE_CHECKING:
    import pandas as pd

_TABLES = "estimates", "forecast", "baselines", "cloud"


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
class Fit(Summarised):
    """A model that `fit` has fitted to counts. Read its `warnings` before its numbers.

    Attributes
    ----------
    verdict : str
        The result in one sentence.
    estimates : mapping
        The value of each free parameter where the likelihood is greatest.
    intervals : mapping
        The middle 95% of each parameter's posterior, as (low, high). It is widened, if needed, to hold the estimate.
    loglik, standard_error : float
        The log-likelihood at the estimates, and its Monte Carlo error.
    aic : float
        Akaike's information criterion. The lower, the better.
    regimes : mapping
        The posterior probability of each regime, the likeliest first. A regime is that of the model without its noise.
    lost : mapping
        For each state, the posterior probability that it dies out without the noise.
    baselines : tuple
        The `name`, `loglik`, `aic` and number of `parameters` of plain autoregressions, which the model ought to beat.
    warnings : tuple of str
        The reasons to doubt the fit, and notes on how the counts were read.
    counts : str
        The kind of counting error.
    scored : int
        How many counts the likelihood covers.
    priors : mapping
        The `low` and `high` bounds and the `shape` of each free parameter's prior.
    forecast : tuple
        The `time`, `median`, `low` and `high` (95%) of each future count of the first observed column.
    outbreak_risk, extinction_risk : object or None
        The `probability` that the expected count reaches a `level` within the forecast, and its running total
        `by_generation`. Both are None without a forecast.
    model : Model
        The model that was fitted.
    parameters : mapping
        All of the model's parameters at the estimate, with its noise, as `risk` or `classify` takes them.
    cloud : mapping
        A sample from the posterior, as an array for each free parameter.
    predictions : object
        Arrays over `times`: the `counts`, the bands of the `predicted` counts and `hidden` states, and the `residuals`.

    Examples
    --------
    >>> from herbivory.models import Series, fit
    >>> moths = Series("moth", range(5), [0.1, 0.26, 0.7, 1.7, 3.9])
    >>> known = {"K": 50, "env-noise": 0.1, "count-error": 0.1}
    >>> found = fit("ricker-delayed", moths, free={"r": (0.1, 1.5)}, parameters=known, start=[0.1])
    >>> low, high = found.intervals["r"]
    >>> round(low, 1), round(high, 1)
    (0.8, 1.0)
    """

    verdict: str
    estimates: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    loglik: float
    standard_error: float
    aic: float
    regimes: Mapping[str, float]
    lost: Mapping[str, float]
    baselines: tuple[Baseline, ...]
    warnings: tuple[str, ...]
    counts: str
    scored: int
    priors: Mapping[str, Prior] = field(repr=False)
    forecast: tuple[Forecast, ...] = field(repr=False)
    outbreak_risk: ForecastRisk | None
    extinction_risk: ForecastRisk | None
    model: Model = field(repr=False)
    parameters: Mapping[str, float] = field(repr=False)
    cloud: Mapping[str, Floats] = field(repr=False)
    predictions: Predictions = field(repr=False)

    def to_dataframe(self, table: str = "estimates") -> "pd.DataFrame":
        """Return one of the fit's tables as a pandas DataFrame.

        Parameters
        ----------
        table : {"estimates", "forecast", "baselines", "cloud"}, default "estimates"
            The estimates with their 95% intervals and priors, the forecast with its 95% band, the scores of the
            baselines, or the sample from the posterior.

        Returns
        -------
        pandas.DataFrame
            It has a row for each parameter, future time, baseline or member of the sample.

        Raises
        ------
        InputError
            If there is no such table, or the fit was made without a forecast.

        Examples
        --------
        >>> from herbivory.models import Series, fit
        >>> moths = Series("moth", range(5), [0.1, 0.26, 0.7, 1.7, 3.9])
        >>> known = {"K": 50, "env-noise": 0.1, "count-error": 0.1}
        >>> found = fit("ricker-delayed", moths, free={"r": (0.1, 1.5)}, parameters=known, start=[0.1], forecast=2)
        >>> found.to_dataframe("forecast").columns.tolist()
        ['median', 'low', 'high']
        """
        import pandas as pd

        if table == "estimates":
            columns = ["parameter", "estimate", "low", "high", "prior"]
            return pd.DataFrame(self._estimate_rows(), columns=columns).set_index("parameter")
        if table == "forecast":
            if not self.forecast:
                raise InputError("This fit has no forecast. Ask fit for one, as with forecast=10.")
            return pd.DataFrame(map(asdict, self.forecast)).set_index("time")
        if table == "baselines":
            return pd.DataFrame(map(asdict, self.baselines)).set_index("name")
        if table == "cloud":
            return pd.DataFrame(dict(self.cloud))
        raise unknown("table", table, _TABLES)

    def _estimate_rows(self) -> list[list[object]]:
        return [[name, value, *self.intervals[name], str(self.priors[name])] for name, value in self.estimates.items()]

    def _summary(self) -> Mapping[str, object]:
        return {
            "model": self.model.name,
            "verdict": self.verdict,
            "regimes": [f"{regime} {share:.1%}" for regime, share in self.regimes.items()],
            "counts": f"{self.scored} scored, with {self.counts} error",
            "outbreak risk": _risk_in_words(self.outbreak_risk, "or more"),
            "extinction risk": _risk_in_words(self.extinction_risk, "or less"),
        }

    def _details(self) -> str:
        tables = []
        if self.warnings:
            tables.append(html_table(["warnings"], [[warning] for warning in self.warnings]))
        heads = ["parameter", "estimate", "low", "high", "prior"]
        tables.append(html_table(heads, self._estimate_rows(), "Estimates, with 95% intervals"))

        scores: list[list[object]] = [[self.model.name, len(self.estimates), f"{self.loglik:.2f}", f"{self.aic:.2f}"]]
        for baseline in self.baselines:
            scores.append([baseline.name, baseline.parameters, f"{baseline.loglik:.2f}", f"{baseline.aic:.2f}"])
        heads = ["model", "parameters", "log-likelihood", "AIC"]
        tables.append(html_table(heads, scores, "The model and the baselines. A lower AIC is better."))

        if self.forecast:
            rows = [[f"{each.time:.7g}", each.median, each.low, each.high] for each in self.forecast]
            tables.append(html_table(["time", "median", "low", "high"], rows, "Forecast, with its 95% band"))
        return "".join(tables)


def _risk_in_words(risk: ForecastRisk | None, side: str) -> str | None:
    if risk is None:
        return None
    return f"{risk.probability:.1%} of the forecasts reach {risk.level:g} {side}"
