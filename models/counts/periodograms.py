"""The highest peak of a Lomb-Scargle periodogram, and how sure it is.

The periodogram has a floating mean (Zechmeister and Kürster 2009), so its power at a frequency is the share of the
variance that a sine wave explains. Times are in steps from the first, and frequencies in cycles for each step.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats

MAX_STEPS = 1 << 23
"""The most steps from the first time to the last. It bounds the memory of a Fourier transform."""
_HIGHEST_FREQUENCY = 0.5
"""The Nyquist frequency, which is one cycle in two steps."""
_OVERSAMPLING = 40
"""The number of frequencies across the width of a peak, which is 1 / span."""
_MAX_TERMS = 500_000
"""Every frequency is fitted exactly if counts times frequencies is at most this. That takes hundredths of a second."""
_SCAN_OVERSAMPLING = 8
"""The same as _OVERSAMPLING for the quick scan, which need only find the peaks."""
_CELLS_IN_A_CYCLE = 8
"""A time that is rounded to an eighth of a cycle keeps 97% of its part in a Fourier sum."""
_CONTENDER = 0.7
"""A peak of the scan is fitted exactly if it has this share of the highest one's amplitude."""
_MAX_CONTENDERS = 12
"""The most peaks that are fitted exactly, which bounds the time for a long series of noise."""
_NOISE_BAND = np.linspace(-2.5, 2.5, 21)
"""Where the noise is measured, in widths of the peak to either side of it."""
_LEFT_BY_THE_FIT = 0.7
"""Roughly the share of the noise near the peak that stays in the residuals."""
_CHI_SQUARED_95 = 3.84
"""The 95% point of chi-squared with one degree of freedom."""
_MANY_IN_A_QUARTER = 4
"""With so many counts in a quarter of a cycle, neighbours can hardly be independent."""
_LEAST_UNEXPLAINED = 1e-12
"""A perfect fit leaves this share of the variance, so that it still has a logarithm."""
_WHOLE_STEP = 1e-6
"""A time within this of a whole number of steps lies on the grid."""
_BELOW_NYQUIST = 1e-3
"""The share of a peak's width by which a fit stays below the highest frequency."""
_WAVE_PARAMETERS = 4
"""A sine wave has a mean, an amplitude, a phase and a frequency."""


@dataclass(frozen=True, eq=False)
class Peak:
    """The sine wave that fits best. Periods are in the unit of the times."""

    period: float
    interval: tuple[float, float]
    """The periods about the peak that fit as well, at 95%."""
    rival: float | None
    """The best period outside that interval, if it fits as well too."""
    cycles: float
    """How many cycles the series spans."""
    chance: float
    """The false-alarm probability: that independent random values would have as high a peak somewhere."""
    chance_if_smooth: float
    """The same, if values that are close in time are not independent."""
    residuals: Floats


def highest_peak(times: Floats, detrended: Floats, step: float) -> Peak:
    """Return the sine wave that fits best, among all periods from two steps to twice the span of the times."""
    steps = (times - times[0]) / step
    span = steps[-1] + 1
    detrended = detrended / detrended.std()
    frequencies = _frequencies_to_fit(steps, detrended)
    unexplained = np.clip(1 - _power(steps, detrended, frequencies), _LEAST_UNEXPLAINED, 1)
    best = int(unexplained.argmin())
    residuals = _residuals(steps, detrended, frequencies[best])

    # A likelihood-ratio test of each frequency against the best.
    independent_counts = (steps.size - _WAVE_PARAMETERS) / _noise_excess(steps, residuals, frequencies[best])
    fits_as_well = independent_counts * np.log(unexplained / unexplained[best]) <= _CHI_SQUARED_95
    misfits = np.flatnonzero(~fits_as_well)
    lowest = misfits[misfits < best].max(initial=0)
    highest = misfits[misfits > best].min(initial=frequencies.size - 1)
    periods = step / frequencies

    fits_as_well[lowest : highest + 1] = False
    rivals = np.flatnonzero(fits_as_well)
    return Peak(
        period=float(periods[best]),
        interval=(float(periods[highest]), float(periods[lowest])),
        rival=float(periods[rivals[unexplained[rivals].argmin()]]) if rivals.size else None,
        cycles=float(frequencies[best] * span),
        chance=false_alarm(unexplained[best], steps.size, max(steps.size, span)),
        chance_if_smooth=_chance_of_quarters(steps, detrended, residuals, frequencies[best]),
        residuals=residuals,
    )


def false_alarm(unexplained: float, count: int, trials: float) -> float:
    """Return the chance that one of so many sine waves leaves so small a share of random values unexplained."""
    each = unexplained ** ((count - 3) / 2)
    return float(-np.expm1(-trials * each))


def _chance_of_quarters(steps: Floats, detrended: Floats, residuals: Floats, frequency: float) -> float:
    """Return the false-alarm chance with each quarter of a cycle as one value, or 0 if a quarter holds few.

    Monthly counts share their year's weather, so twelve of them say little more about a long cycle than one does.
    """
    _, quarters, sizes = np.unique(np.floor(4 * frequency * steps), return_inverse=True, return_counts=True)
    if sizes.mean() < _MANY_IN_A_QUARTER or sizes.size <= _WAVE_PARAMETERS:
        return 0.0
    left, whole = (np.var(np.bincount(quarters, values) / sizes) for values in (residuals, detrended))
    return false_alarm(min(1.0, float(left / (whole + 1e-300))), sizes.size, sizes.size)


def fourier_amplitudes(steps: Floats, weights: Floats, highest: float) -> tuple[Floats, Floats]:
    """Return frequencies up to `highest`, and the size of the Fourier sum at each, with the times rounded to a grid."""
    are_whole = np.allclose(steps, steps.round(), rtol=0, atol=_WHOLE_STEP)
    cells_in_a_step = 1.0 if are_whole and highest <= _HIGHEST_FREQUENCY else _CELLS_IN_A_CYCLE * highest
    cells_in_a_step = max(1.0, min(cells_in_a_step, MAX_STEPS / steps[-1]))
    gridded = np.bincount((steps * cells_in_a_step).round().astype(int), weights)
    length = min(1 << int(np.ceil(np.log2(_SCAN_OVERSAMPLING * gridded.size))), 2 * MAX_STEPS)
    frequencies = np.fft.rfftfreq(length, 1 / cells_in_a_step)
    wanted = frequencies <= highest
    return frequencies[wanted], np.abs(np.fft.rfft(gridded, length))[wanted]


def _frequencies_to_fit(steps: Floats, detrended: Floats) -> Floats:
    """Return every frequency or, in a long series, those about each high peak of a quick scan of them all."""
    span = steps[-1] + 1
    lowest = 0.5 / span
    count = int(span * _OVERSAMPLING * _HIGHEST_FREQUENCY)
    if steps.size * count <= _MAX_TERMS:
        return np.linspace(lowest, _HIGHEST_FREQUENCY, count)

    scanned, heights = fourier_amplitudes(steps, detrended, _HIGHEST_FREQUENCY)
    padded = np.pad(heights, 1)
    is_peak = (heights >= padded[:-2]) & (heights >= padded[2:])
    peaks = np.flatnonzero(is_peak & (heights >= _CONTENDER * heights.max()))
    about = np.linspace(-1, 1, 2 * _OVERSAMPLING + 1) / span
    affordable = int(np.clip(_MAX_CONTENDERS * _MAX_TERMS // (steps.size * about.size), 2, _MAX_CONTENDERS))
    contenders = scanned[peaks[np.argsort(-heights[peaks])[:affordable]]]
    return np.unique(np.clip(np.add.outer(contenders, about), lowest, _HIGHEST_FREQUENCY))


def _power(steps: Floats, detrended: Floats, frequencies: Floats) -> Floats:
    from scipy.signal import lombscargle

    # At exactly one cycle in two steps the sine vanishes, and the fit would divide by zero.
    angular = 2 * np.pi * np.minimum(frequencies, _HIGHEST_FREQUENCY - _BELOW_NYQUIST / (steps[-1] + 1))
    parts = np.array_split(angular, min(angular.size, 1 + steps.size * angular.size // _MAX_TERMS))
    powers = [lombscargle(steps, detrended, part, normalize=True, floating_mean=True) for part in parts]
    return np.concatenate([np.ravel(power) for power in powers])


def _residuals(steps: Floats, detrended: Floats, frequency: float) -> Floats:
    angles = 2 * np.pi * frequency * steps
    waves = np.column_stack([np.ones_like(steps), np.cos(angles), np.sin(angles)])
    return np.asarray(detrended - waves @ np.linalg.lstsq(waves, detrended)[0])


def _noise_excess(steps: Floats, residuals: Floats, frequency: float) -> float:
    """Return how many times stronger the noise near a frequency is than white noise would be, and at least 1.

    What blurs a peak is the noise at nearby frequencies, which in a drifting cycle is far above the mean.
    """
    span = steps[-1] + 1
    nearby = np.clip(frequency + _NOISE_BAND / span, 0.5 / span, _HIGHEST_FREQUENCY)
    power = _power(steps, residuals / (residuals.std() + 1e-300), nearby).mean()
    white_power = 2 / steps.size
    return max(1.0, float(power / white_power / _LEFT_BY_THE_FIT))
