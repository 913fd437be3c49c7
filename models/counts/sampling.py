"""When a series was sampled: its usual step, and whether its visits come in seasons.

A cycle of frequency f cannot be told from its aliases, at f plus or minus any frequency at which the sampling repeats.
Those frequencies are the peaks of the spectral window, which is the Fourier transform of the times themselves.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.counts.periodograms import MAX_STEPS, fourier_amplitudes
from herbivory.models.errors import InputError

FEWEST = 8
"""The number of values that a period needs, which is twice the parameters of a sine wave."""
_STRONG_WINDOW = 0.5
"""The height of the window at which an alias has a quarter of the true peak's power, within reach of noise."""
_CERTAIN_WINDOW = 0.9
"""So high a peak is no accident, however few the times."""
_ACCIDENT = 0.01
"""The chance that random times are taken to repeat."""
_FINEST_REPEAT = 4
"""The most repeats in the median gap that are sought, as for a yearly survey that misses most years."""
_SAME_STEP = 0.05
"""A repeat within this share of the median gap is that gap."""
_FEWEST_SEASONS = 3
"""Fewer groups of visits cannot show that the sampling repeats."""
_FEWEST_BURSTS = FEWEST
"""Fewer bursts would have too few means for a period."""
_SIDE_LOBES = 1.5
"""Peaks of the window up to this multiple of the first one's frequency may be side lobes of the same peak."""
_BURST_GAP = 4
"""Visits come in bursts if the gaps fall into two groups, with at least this ratio between them."""
_SEASONAL_DEGREE = 2
"""The degree of the polynomial for the course of a season, which can then rise, peak and fall."""


@dataclass(frozen=True, eq=False)
class Seasons:
    """Visits that come in groups, such as several each summer."""

    of_visit: Ints
    """The season of each visit, numbered from 0 with no gaps."""
    step: float
    """The usual time from one season to the next."""

    @property
    def count(self) -> int:
        return int(self.of_visit[-1]) + 1

    def means(self, values: Floats) -> Floats:
        """Return the mean of each season."""
        return np.asarray(np.bincount(self.of_visit, values) / np.bincount(self.of_visit))

    def deviations(self, values: Floats) -> Floats:
        """Return each value less the mean of its season."""
        return np.asarray(values - self.means(values)[self.of_visit])

    def length(self, times: Floats) -> float:
        """Return the usual time from the first visit of a season to the last."""
        firsts = np.flatnonzero(np.diff(self.of_visit, prepend=-1))
        return float(np.median(np.maximum.reduceat(times, firsts) - times[firsts]))

    def levels(self, times: Floats, values: Floats) -> Floats:
        """Return the mean of each season, less the course that all seasons share.

        A season whose visits were all early is then not taken for a poor one.
        """
        angles = 2 * np.pi * times / self.step
        middle = np.exp(1j * angles).mean()
        if abs(middle) < _STRONG_WINDOW:
            # Bursts at no fixed time of year share no course.
            return self.means(values)
        phases = np.angle(np.exp(1j * angles) / middle)
        terms = [phases**power for power in range(1, _SEASONAL_DEGREE + 1)]
        within = np.column_stack([self.deviations(term) for term in terms])
        deviations = self.deviations(values)
        weights = np.linalg.lstsq(within, deviations)[0]
        # A course that was measured over a few days must not be carried far beyond them.
        if self.means(phases).std() > self.deviations(phases).std():
            return self.means(values)
        return self.means(values - np.column_stack(terms) @ weights)


@dataclass(frozen=True, eq=False)
class Sampling:
    """The usual step between the times of a series, and its seasons if it has any."""

    step: float
    """The shortest period that the times can show is twice this."""
    seasons: Seasons | None = None


def sampling_of(times: Floats) -> Sampling:
    """Describe some times, which are distinct and in order."""
    gaps = np.diff(times)
    median_gap = float(np.median(gaps))
    if (times[-1] - times[0]) / median_gap > MAX_STEPS:
        raise InputError(
            f"The times run from {times[0]:g} to {times[-1]:g}, mostly in steps of {median_gap:g}. Is one mistyped?"
        )
    if np.allclose(gaps, median_gap, rtol=_SAME_STEP, atol=0):
        return Sampling(median_gap)

    repeat = _repeat_interval(times, median_gap)
    if repeat is None:
        # Irregular times have no strong aliases, so they can show cycles that are shorter than two gaps.
        return Sampling(median_gap / 2, _bursts(gaps))
    if abs(repeat / median_gap - 1) < _SAME_STEP:
        return Sampling(median_gap, _bursts(gaps))
    if repeat < median_gap:
        return Sampling(repeat, _bursts(gaps))
    return Sampling(median_gap, seasons_every(repeat, times) or _bursts(gaps))


def seasons_every(interval: float, times: Floats) -> Seasons | None:
    """Group the times into seasons that come at this interval, if some season has several."""
    turns = times / interval
    middle = np.angle(np.exp(2j * np.pi * turns).mean()) / (2 * np.pi)
    numbers, of_visit = np.unique(np.round(turns - middle), return_inverse=True)
    if _FEWEST_SEASONS <= numbers.size < times.size:
        return Seasons(of_visit, interval)
    return None


def _repeat_interval(times: Floats, median_gap: float) -> float | None:
    """Return the longest interval at which the sampling repeats, from the first strong peak of its window."""
    steps = (times - times[0]) / median_gap
    frequencies, heights = fourier_amplitudes(steps, np.ones_like(steps), _FINEST_REPEAT + _SAME_STEP)
    heights /= times.size
    # For n random times, n * height**2 is exponential at each frequency: Rayleigh's test.
    accidental = np.sqrt(np.log(_FINEST_REPEAT * steps[-1] / _ACCIDENT) / times.size)
    is_strong = heights >= np.clip(accidental, _STRONG_WINDOW, _CERTAIN_WINDOW)
    is_peak = (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
    peaks = np.flatnonzero(is_strong & is_peak & (frequencies * steps[-1] >= _FEWEST_SEASONS - 1))
    if not peaks.size:
        return None
    # A long gap in the record puts lower peaks beside the true one.
    beside = peaks[frequencies[peaks] < _SIDE_LOBES * frequencies[peaks[0]]]
    return median_gap / float(frequencies[beside[heights[beside].argmax()]])


def _bursts(gaps: Floats) -> Seasons | None:
    """Group visits that are close together, where the groups come at no regular interval."""
    longer = np.sort(gaps)[(gaps.size - 1) // 2 :]
    breaks = np.flatnonzero(longer[1:] >= _BURST_GAP * longer[:-1])
    if not breaks.size:
        return None
    is_between = gaps > longer[breaks[0]]
    if is_between.sum() + 1 < _FEWEST_BURSTS:
        return None
    return Seasons(np.concatenate([[0], np.cumsum(is_between)]), float(np.median(gaps[is_between])) / 2)
