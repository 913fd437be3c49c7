"""The period, amplitude and autocorrelation of a series, measured on its detrended logarithm."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.errors import InputError

FEWEST = 8
FLAT = 1e-6
_LEAST_CYCLES = 1.5
_OVERSAMPLING = 40
_DIRECT = 3_000_000
_LONGEST_GRID = 1 << 23
_CHI_SQUARED_95 = 3.84
_NO_BETTER_THAN_NOISE = 0.3
_LEFT_BY_THE_FIT = 0.7
"""Roughly the share of the noise near the peak that stays in the residuals."""
LAGS = 30


@dataclass(frozen=True, eq=False)
class Rhythm:
    """How a series swings. Periods are in the unit of its times."""

    period: float | None
    """The peak of the Lomb-Scargle periodogram, or None if `verdict` says that there is none."""
    period_range: tuple[float, float] | None
    """An approximate 95% interval about that peak. `verdict` names any rival peak."""
    amplitude: float | None
    """The standard deviation of the detrended log10 counts."""
    verdict: str
    lags: Floats = field(repr=False)
    autocorrelation: Floats = field(repr=False)


def rhythm(times: ArrayLike, values: ArrayLike, unit: str = "") -> Rhythm:
    """Gaps and zeros are allowed. A series with negative values is taken to be logarithms already.

    `unit` is that of the times, such as "year", for the verdict to name.
    """
    times, values = np.asarray(times, float), np.asarray(values, float)
    if times.shape != values.shape or times.ndim != 1 or not np.isfinite(times).all():
        raise InputError("The times and the values must be two lists of numbers of the same length.")
    known = np.flatnonzero(np.isfinite(values))
    order = known[np.argsort(times[known])]
    if (np.diff(times[order]) == 0).any():
        raise InputError("Each time must appear only once.")
    return rhythm_of_logs(times[order], logarithms(values[order]), unit)


def logarithms(values: Floats) -> Floats:
    """A zero counts as half the least count that was seen."""
    if (values < 0).any() or not values.any():
        return values
    return np.log10(np.where(values > 0, values, values[values > 0].min() / 2))


def rhythm_of_logs(times: Floats, logs: Floats, unit: str = "") -> Rhythm:
    nothing = np.empty(0)
    if times.size < FEWEST:
        return Rhythm(
            None, None, None, f"Too short to have a period: {times.size} values, of {FEWEST} needed.", nothing, nothing
        )
    step = float(np.median(np.diff(times)))
    steps = (times - times[0]) / step
    if steps[-1] > _LONGEST_GRID:
        raise InputError(
            f"The times run from {times[0]:g} to {times[-1]:g}, mostly in steps of {step:g}. Is one mistyped?"
        )
    swings = logs - np.polynomial.Polynomial.fit(steps, logs, 1)(steps)
    amplitude = float(swings.std())
    if amplitude < FLAT:
        return Rhythm(None, None, 0.0, "Too flat to have a period.", nothing, nothing)
    period, limits, verdict = _period(steps, swings / amplitude, step, unit)
    correlations = _autocorrelation(steps, swings / amplitude)
    return Rhythm(period, limits, amplitude, verdict, step * np.arange(correlations.size, dtype=float), correlations)


def _period(
    steps: Floats, swings: Floats, step: float, unit: str
) -> tuple[float | None, tuple[float, float] | None, str]:
    span = steps[-1] + 1
    frequencies = _frequencies(steps, swings)
    # The share of the variance that a sine wave leaves unexplained.
    left = np.clip(1 - _power(steps, swings, frequencies), 1e-12, 1)
    best = int(left.argmin())
    if frequencies[best] * span < _LEAST_CYCLES:
        return None, None, "Too short to have a period: its main swing is nearly as long as the series itself."
    chance = -np.expm1(-steps.size * left[best] ** ((steps.size - 3) / 2))
    if chance > _NO_BETTER_THAN_NOISE:
        return None, None, "No clear period: random counts would often show as much rhythm as these."
    angles = 2 * np.pi * frequencies[best] * steps
    waves = np.column_stack([np.ones_like(steps), np.cos(angles), np.sin(angles)])
    residuals = swings - waves @ np.linalg.lstsq(waves, swings)[0]
    # What blurs a peak is the noise at nearby frequencies, which in a drifting cycle is far above the mean.
    nearby = np.clip(frequencies[best] + np.linspace(-2.5, 2.5, 21) / span, 0.5 / span, 0.5)
    excess = _power(steps, residuals / (residuals.std() + 1e-300), nearby).mean() * steps.size / 2 / _LEFT_BY_THE_FIT
    fitting = (steps.size - 4) / max(excess, 1) * np.log(left / left[best]) <= _CHI_SQUARED_95
    misfits = np.flatnonzero(~fitting)
    ends = misfits[misfits > best].min(initial=left.size - 1), misfits[misfits < best].max(initial=0)
    period, low, high = (step / frequencies[n] for n in (best, *ends))
    digits, units = max(1, -int(np.floor(np.log10(period))) + 1), f" {unit}s" * bool(unit)
    shortest, longest = f"{low:.{digits}f}", f"{high:.{digits}f}"
    spread = f"to within {10.0**-digits:g}" if shortest == longest else f"probably between {shortest} and {longest}"
    days = f" ({365.25 * period:.3g} days)" * bool(unit == "year" and period < 0.5)
    verdict = f"The period is {period:.{digits}f}{units}{days}, {spread}."
    fitting[ends[1] : ends[0] + 1] = False
    if fitting.any():
        rival = step / frequencies[np.where(fitting, left, 2).argmin()]
        verdict += f" One near {rival:.{digits}f}{units} fits nearly as well."
    verdict += " The series spans fewer than three such cycles." * bool(frequencies[best] * span < 3)
    verdict += " The rhythm is weak, and could be chance." * bool(chance > 0.05)
    return float(period), (float(low), float(high)), verdict


def _frequencies(steps: Floats, swings: Floats) -> Floats:
    """All of them up to one cycle in two steps or, in a long series, those about the peak of its Fourier transform."""
    span = steps[-1] + 1
    if steps.size * span * _OVERSAMPLING / 2 <= _DIRECT:
        return np.linspace(0.5 / span, 0.5, int(span * _OVERSAMPLING / 2))
    even = np.bincount(steps.round().astype(int), swings)
    peak = np.abs(np.fft.rfft(even, 2 * even.size)).argmax() / (2 * even.size)
    return np.linspace(max(peak - 1 / span, 0.5 / span), min(peak + 1 / span, 0.5), 2 * _OVERSAMPLING + 1)


def _power(steps: Floats, swings: Floats, frequencies: Floats) -> Floats:
    from scipy.signal import lombscargle

    # At exactly one cycle in two steps the sine vanishes, and the fit would divide by zero.
    parts = np.array_split(
        2 * np.pi * np.minimum(frequencies, 0.5 - 1e-3 / (steps[-1] + 1)), 1 + steps.size * frequencies.size // 500_000
    )
    return np.concatenate(
        [np.ravel(lombscargle(steps, swings, part, normalize=True, floating_mean=True)) for part in parts]
    )


def _autocorrelation(steps: Floats, swings: Floats) -> Floats:
    """From the pairs that are there, so that a gap is no zero."""
    places = steps.round().astype(int)
    sums, counts = np.bincount(places, swings), np.bincount(places).astype(float)
    lags = range(min(LAGS, sums.size // 2) + 1)
    products, pairs = (np.array([v[lag:] @ v[: v.size - lag] for lag in lags]) for v in (sums, counts))
    return np.clip(np.where(pairs > 2, products / np.maximum(pairs, 1), np.nan), -1, 1)
