"""The period, amplitude and autocorrelation of a series, measured on its detrended logarithm."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats, Ints
from herbivory.models.counts.bundled import is_bundled
from herbivory.models.counts.frames import is_frame
from herbivory.models.counts.periodograms import Peak, false_alarm, highest_peak
from herbivory.models.counts.sampling import FEWEST, Seasons, sampling_of, seasons_every
from herbivory.models.counts.series import Series, read_series
from herbivory.models.display import Summarised
from herbivory.models.errors import InputError

FLAT = 1e-6
"""An amplitude below this is rounding."""
_LEAST_CYCLES = 1.5
"""A swing that is seen fewer times than this may be a bend in the trend."""
_FEW_CYCLES = 3
"""With fewer cycles than this, the verdict warns that the series is short."""
_FEWEST_IN_A_CYCLE = 3
"""Fewer counts in a year show only a difference between its seasons, and no cycle."""
_NO_BETTER_THAN_NOISE, _WEAK, _SURE = 0.3, 0.05, 0.01
"""False-alarm probabilities above which there is no period or only a weak one, and below which it is sure."""
_USUAL_LAGS = 30
"""So many lags show three cycles of the usual length, about ten generations."""
_CYCLES_OF_LAGS = 2
"""The autocorrelation goes beyond its usual lags until it shows this many cycles."""
_MAX_LAGS = 300
"""Beyond this the lags are spaced more widely."""
_FEWEST_PAIRS = 3
"""A correlation from fewer pairs would be mostly chance."""
_LENGTHS_OF_A_YEAR = {"year": 1.0, "month": 12.0, "week": 365.25 / 7, "day": 365.25}
_SLOWER_THAN_SEASONS = 1.5
"""Good and bad years can mimic a period that is longer than this many years."""
_SEVERAL_IN_A_YEAR = 1.5
"""With fewer counts in an average year, the counts are nearly as independent as the years."""
_FEWEST_YEARS = 5
"""The years' means must outnumber the four parameters of a sine wave."""
_TURNS_OF_THE_YEAR = (np.arange(12) - 0.1) / 12
"""A population's year may begin in any month. Each is tried from a few days before its first."""


@dataclass(frozen=True, eq=False)
class Rhythm(Summarised):
    """The cycle in a series of counts, as `rhythm` measures it. Periods and lags are in the unit of its times.

    Attributes
    ----------
    period : float or None
        The peak of the Lomb-Scargle periodogram, or None if `verdict` says that there is no clear one.
    period_range : tuple of float or None
        An approximate 95% interval about that peak.
    amplitude : float or None
        The standard deviation of the detrended log10 counts. It is None if there are too few.
    verdict : str
        The result in words. It names any rival peak, and says if the cycle could be chance.
    lags, autocorrelation : numpy.ndarray
        The autocorrelation of the detrended log counts at each lag, with NaN where too few pairs are that far apart.

    Examples
    --------
    >>> from herbivory.models import rhythm
    >>> rhythm([1, 2, 3], [5, 9, 4]).verdict
    'Too short to have a period: 3 values, of 8 needed.'
    """

    period: float | None
    period_range: tuple[float, float] | None
    amplitude: float | None
    verdict: str
    lags: Floats = field(repr=False)
    autocorrelation: Floats = field(repr=False)

    def _summary(self) -> Mapping[str, object]:
        return {
            "verdict": self.verdict,
            "period": self.period,
            "95% interval": self.period_range,
            "amplitude (SD of log10)": self.amplitude,
        }


def rhythm(times: ArrayLike | Series | os.PathLike[str], values: ArrayLike | None = None, unit: str = "") -> Rhythm:
    """Measure the period and the amplitude of the cycle in a series of counts.

    The logarithms of the counts lose their linear trend, and the period is that of the sine wave which then fits best.
    At least 8 counts are needed. No period is given if random counts would often fit a wave as well.

    Parameters
    ----------
    times : array_like, Series, pandas.DataFrame, pandas.Series, str or path
        The time of each count, in any order and with any gaps. Without `values`, this is the whole series: a `Series`,
        or anything that `read_series` reads, such as "budmoth". To see how that is read, call `read_series` first.
    values : array_like, optional
        The counts, with NaN for a missing one. A zero is taken as half the least count above zero. A series with
        negative values is taken to be logarithms already.
    unit : str, optional
        The unit of the times, such as "year". By default it is that of the series.

    Returns
    -------
    Rhythm

    Notes
    -----
    The method is the Lomb-Scargle periodogram with a floating mean (Zechmeister and Kürster 2009), which allows gaps
    and uneven times. Where visits come in seasons, a cycle that is longer than a season is measured on their means.

    Examples
    --------
    >>> from herbivory.models import rhythm
    >>> round(rhythm(range(30), [1, 8, 60, 20, 3] * 6).period)
    5
    >>> round(rhythm("budmoth").period)
    9
    """
    if values is None:
        series = _as_series(times)
        return rhythm(series.times, series.values, unit or series.unit)
    try:
        times, values = np.asarray(times, float), np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError("The times and the values must be numbers. With a Series, give no values.") from None
    if times.shape != values.shape or times.ndim != 1 or not np.isfinite(times).all():
        raise InputError("The times and the values must be two lists of numbers of the same length.")
    known = np.flatnonzero(np.isfinite(values))
    order = known[np.argsort(times[known])]
    if (np.diff(times[order]) == 0).any():
        raise InputError("Each time must appear only once.")
    return rhythm_of_logs(times[order], logarithms(values[order]), unit)


def _as_series(data: object) -> Series:
    if isinstance(data, Series):
        return data
    if isinstance(data, str | os.PathLike) or is_frame(data):
        series = read_series(data)
        # A rhythm has no notes in which to say that the counts were one column of several.
        if series.reading and series.reading.names("other counts") and not is_bundled(data):
            raise InputError("There are several columns of counts. Pick one with rhythm(read_series(data, column)).")
        return series
    raise InputError("Give both the times and the values, or else one Series, DataFrame or file of counts.")


def logarithms(values: Floats) -> Floats:
    """Return log10 of some counts. A zero counts as half the least count that was seen."""
    if (values < 0).any() or not values.any():
        return values
    return np.log10(np.where(values > 0, values, values[values > 0].min() / 2))


def rhythm_of_logs(times: Floats, logs: Floats, unit: str = "") -> Rhythm:
    """Measure the cycle in logarithms whose times are distinct and in order."""
    if times.size < FEWEST:
        return _without_period(f"Too short to have a period: {times.size} values, of {FEWEST} needed.")
    sampling = sampling_of(times)
    detrended = _without_trend(times, logs)
    if detrended.std() < FLAT:
        return _without_period("Too flat to have a period.", amplitude=0.0)

    peak = highest_peak(times, detrended, sampling.step)
    if unit in _LENGTHS_OF_A_YEAR:
        year = _LENGTHS_OF_A_YEAR[unit]
        peak = replace(
            peak, chance=max(peak.chance, _chance_of_years(times / year, detrended, peak.period / year, peak))
        )
    of_visits = _rhythm_of_peak(times, detrended, peak, sampling.step, unit)
    if sampling.seasons is not None:
        return _seasonal_rhythm(times, detrended, sampling.seasons, peak, of_visits, unit)
    if unit == "year" and of_visits.period and _is_multiple(1 / peak.period, 1, peak):
        return _with_longer_cycle(of_visits, times, detrended, seasons_every(1, times), unit)
    return of_visits


def _without_period(verdict: str, amplitude: float | None = None) -> Rhythm:
    return Rhythm(None, None, amplitude, verdict, np.empty(0), np.empty(0))


def _without_trend(times: Floats, logs: Floats) -> Floats:
    return np.asarray(logs - np.polynomial.Polynomial.fit(times, logs, 1)(times))


def _chance_of_years(years: Floats, detrended: Floats, period: float, peak: Peak) -> float:
    """Return the chance that good and bad years alone would show as much of a slow wave, or 0 if it does not apply.

    The counts of one year share its weather, so only the years' means are independent.
    """
    if period < _SLOWER_THAN_SEASONS:
        return 0.0
    groupings = [np.unique(np.floor(years - turn), return_inverse=True)[1] for turn in _TURNS_OF_THE_YEAR]
    fewest = min(int(of_visit[-1]) + 1 for of_visit in groupings)
    if fewest < _FEWEST_YEARS or years.size < _SEVERAL_IN_A_YEAR * fewest:
        return 0.0

    def variance_of_means(of_visit: Ints, values: Floats) -> float:
        return float((np.bincount(of_visit, values) / np.bincount(of_visit))[of_visit].var())

    # The year turns where that makes the years differ most.
    of_visit = max(groupings, key=lambda grouping: variance_of_means(grouping, detrended))
    unexplained = variance_of_means(of_visit, peak.residuals) / variance_of_means(of_visit, detrended / detrended.std())
    return false_alarm(min(1.0, unexplained), fewest, fewest)


def _seasonal_rhythm(
    times: Floats, detrended: Floats, seasons: Seasons, peak: Peak, of_visits: Rhythm, unit: str
) -> Rhythm:
    """Choose between the highest peak of all the visits and the cycle from season to season.

    Each slow cycle has fast aliases that fit the seasons' means as well as it does. So a fast one is believed only if
    the visits within the seasons follow it.
    """
    is_followed = _is_followed_within_seasons(detrended, seasons, peak)
    is_seasonal_course = _is_multiple(1 / peak.period, 1 / seasons.step, peak)
    is_seen_whole = seasons.length(times) >= _LEAST_CYCLES * peak.period
    is_too_fast_for_means = peak.period < 2 * seasons.step or seasons.count < FEWEST
    if is_followed and (is_seen_whole or (is_too_fast_for_means and not is_seasonal_course)):
        return _with_longer_cycle(of_visits, times, detrended, seasons, unit)

    between, chance = _rhythm_between_seasons(times, detrended, seasons, unit)
    verdict = f"{between.verdict} This is from the means of {seasons.count} seasons of visits."
    if is_followed and is_seasonal_course:
        is_fundamental = round(seasons.step / peak.period) == 1
        if is_fundamental and chance > _WEAK:
            return of_visits
        verdict += " The counts also rise or fall within each season."
    return replace(between, amplitude=of_visits.amplitude, verdict=verdict)


def _is_multiple(frequency: float, base: float, peak: Peak) -> bool:
    """Say whether a frequency is a whole multiple of another, to within half the width of its peak."""
    multiple = round(frequency / base)
    return multiple > 0 and abs(frequency - multiple * base) < 0.5 * frequency / peak.cycles


def _is_followed_within_seasons(detrended: Floats, seasons: Seasons, peak: Peak) -> bool:
    """Say whether the wave explains more of the differences between the visits of a season than chance would."""
    variance = seasons.deviations(detrended / detrended.std()).var()
    if variance < FLAT**2:
        return False
    unexplained = min(1.0, float(seasons.deviations(peak.residuals).var() / variance))
    aliases = 2 * detrended.size / seasons.count
    return false_alarm(unexplained, max(3, detrended.size - seasons.count), aliases) < _SURE


def _rhythm_between_seasons(times: Floats, detrended: Floats, seasons: Seasons, unit: str) -> tuple[Rhythm, float]:
    """Return the rhythm of the seasons' means, and the chance that random means would show as much.

    The visits of a season share its weather, so only the means count as independent.
    """
    if seasons.count < FEWEST:
        return _without_period(f"Too short to have a period: {FEWEST} seasons are needed."), 1.0
    middles = seasons.means(times)
    levels = _without_trend(middles, seasons.levels(times, detrended))
    if levels.std() < FLAT:
        return _without_period("Too flat to have a period."), 1.0
    peak = highest_peak(middles, levels, seasons.step)
    found = _rhythm_of_peak(middles, levels, peak, seasons.step, unit)
    return found, peak.chance if found.period else 1.0


def _with_longer_cycle(found: Rhythm, times: Floats, detrended: Floats, seasons: Seasons | None, unit: str) -> Rhythm:
    """Name the cycle from season to season too, if a fast one that repeats in each season hides it.

    Two counts a year, such as spring's and autumn's, show a difference and no cycle, so the longer one is the answer.
    """
    if seasons is None or found.period is None:
        return found
    cycles_in_a_step = seasons.step / found.period
    # Any other fast cycle has an alias in the means, which is no second cycle.
    if cycles_in_a_step < 0.5 or abs(cycles_in_a_step - round(cycles_in_a_step)) > 0.5 / seasons.count:
        return found
    longer, chance = _rhythm_between_seasons(times, detrended, seasons, unit)
    if longer.period is None or chance > _SURE:
        return found
    if times.size < _FEWEST_IN_A_CYCLE * seasons.count:
        verdict = f"{longer.verdict} This is from the means of {seasons.count} years, whose seasons also differ."
        return replace(longer, amplitude=found.amplitude, verdict=verdict)
    words = f" Beneath it is a longer cycle, of about {_in_units(f'{longer.period:.2g}', unit)}."
    return replace(found, verdict=found.verdict + words)


def _rhythm_of_peak(times: Floats, detrended: Floats, peak: Peak, step: float, unit: str) -> Rhythm:
    amplitude = float(detrended.std())
    if peak.cycles < _LEAST_CYCLES:
        refusal = "Too short to have a period: its main swing is nearly as long as the series itself."
    elif peak.chance > _NO_BETTER_THAN_NOISE:
        refusal = "No clear period: random counts would often show as much rhythm as these."
    else:
        lags, correlations = _autocorrelation(times, detrended / amplitude, step, peak.period)
        return Rhythm(peak.period, peak.interval, amplitude, _verdict(peak, unit), lags, correlations)
    return Rhythm(None, None, amplitude, refusal, *_autocorrelation(times, detrended / amplitude, step, 0))


def _verdict(peak: Peak, unit: str) -> str:
    digits = max(1, 1 - math.floor(math.log10(peak.period)))
    period = _in_units(f"{peak.period:.{digits}f}", unit)
    if unit == "year" and peak.period < 0.5:
        period += f" ({365.25 * peak.period:.3g} days)"
    sentences = [f"The period is {period}, {_uncertainty(*peak.interval, digits)}."]
    if peak.rival is not None:
        sentences.append(f"One near {_in_units(f'{peak.rival:.{digits}f}', unit)} fits nearly as well.")
    if peak.cycles < _FEW_CYCLES:
        sentences.append("The series spans fewer than three such cycles.")
    if max(peak.chance, peak.chance_if_smooth) > _WEAK:
        sentences.append("The rhythm is weak, and could be chance.")
    return " ".join(sentences)


def _uncertainty(shortest: float, longest: float, digits: int) -> str:
    if round(shortest, digits) == round(longest, digits):
        return f"to within {10.0**-digits:g}"
    # The ends are rounded outwards, so that the words claim no more than the numbers.
    low, high = math.floor(shortest * 10**digits), math.ceil(longest * 10**digits)
    return f"probably between {low / 10**digits:.{digits}f} and {high / 10**digits:.{digits}f}"


def _in_units(number: str, unit: str) -> str:
    return f"{number} {unit}s" if unit else number


def _autocorrelation(times: Floats, detrended: Floats, step: float, period: float) -> tuple[Floats, Floats]:
    """Return some lags and the correlation at each. Only the pairs that are there count, so a gap is no zero."""
    step *= max(1, math.ceil(_CYCLES_OF_LAGS * period / step / _MAX_LAGS))
    places = ((times - times[0]) / step).round().astype(int)
    sums, counts = np.bincount(places, detrended), np.bincount(places).astype(float)
    cycle = math.ceil(period / step)
    wanted = max(_USUAL_LAGS, _CYCLES_OF_LAGS * cycle)
    # Few pairs are more than half the series apart, so only the cycle itself is followed so far.
    last = min(wanted, max(sums.size // 2, cycle + 1), sums.size - 1)
    correlations = np.full(last + 1, np.nan)
    for lag in range(last + 1):
        pairs = counts[lag:] @ counts[: counts.size - lag]
        if pairs >= _FEWEST_PAIRS:
            correlations[lag] = sums[lag:] @ sums[: sums.size - lag] / pairs
    return step * np.arange(last + 1.0), np.clip(correlations, -1, 1)
