"""How abundant each state is on an attractor: its mean, its extremes, and how much it varies."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.orbits import Cells, densities, log10_densities, trace
from herbivory.models.regimes.results import Classifications
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SEGMENT = 2048
"""The generations that are traced at once. It is the same for any number of cells, so that sums round alike."""
_MOST_TRACED = 1 << 17
"""The most cells times generations that are held at once, which is a few megabytes."""


@dataclass(frozen=True, eq=False)
class Abundances:
    """Each array is [state, cell], in the model's own units, and NaN where there is no attractor."""

    mean: Floats
    minimum: Floats
    """As a double, in which anything below about 1e-308 reads as zero."""
    maximum: Floats
    cv: Floats
    """The coefficient of variation: the standard deviation over the size of the mean. It is 0 for a constant."""
    minimum_log10: Floats
    """Right however deep the dip: minus infinity only at exactly zero, and NaN below zero."""


def abundances(
    cells: Cells, classifications: Classifications, generations: int, cancellation: CancellationToken = NEVER_CANCELLED
) -> Abundances:
    """Measure each state on the attractor that each cell has reached.

    Parameters
    ----------
    cells
        The parameters of each cell. Their own states are not used.
    classifications
        Of those cells. Each orbit goes on from the state in which its classification ended.
    generations
        How long loops, chaos and noisy orbits are measured. An equilibrium or a cycle is measured over exactly one
        period. The memory that is needed does not grow with this number.
    cancellation
        Asked between segments of the orbits.

    Returns
    -------
    Abundances
        All are 0 for a state that is lost. All are NaN where the orbit is undecided or leaves the model's range.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> from herbivory.models.regimes import STANDARD, classify_cells
    >>> cells = Cells.of(make_setting("ricker", {"r": 1.0, "a": 0.5}))
    >>> abundances(cells, classify_cells(cells, STANDARD), 1000).mean[:, 0].round(6).tolist()
    [1.0, 0.0]
    """
    shape = len(cells.model.states), len(cells)
    whole = Abundances(*np.full((5, *shape), np.nan))
    settled = cells.in_state(classifications.state)
    lengths = np.where(classifications.period > 0, classifications.period, generations)
    for length in np.unique(lengths[classifications.bounded]).tolist():
        alike = np.flatnonzero(classifications.bounded & (lengths == length))
        at_once = _MOST_TRACED // min(length, _SEGMENT)
        for first in range(0, alike.size, at_once):
            chosen = alike[first : first + at_once]
            with np.errstate(all="ignore"):
                part = _measure(settled.take(chosen), length, cancellation)
            for name, values in vars(whole).items():
                values[:, chosen] = getattr(part, name)
    return whole


def _measure(cells: Cells, generations: int, cancellation: CancellationToken) -> Abundances:
    """Measure `generations` from the state in which the cells stand, that state included."""
    total = reduce(_Summary.followed_by, _segments(cells, generations, cancellation))
    cv = np.where(total.minimum == total.maximum, 0.0, total.deviation / np.abs(total.mean))
    return Abundances(total.mean, total.minimum, total.maximum, cv, total.minimum_log10)


def _segments(cells: Cells, generations: int, cancellation: CancellationToken) -> Iterator["_Summary"]:
    for time in range(0, generations, _SEGMENT):
        cancellation.raise_if_cancelled()
        count = min(_SEGMENT, generations - time)
        # The extra generation is where the next segment begins.
        states = trace(cells, 0, count + 1, time)
        yield _Summary.of(cells, states[..., :count])
        cells = cells.in_state(states[..., count])


@dataclass(frozen=True, eq=False)
class _Summary:
    """The statistics of `count` generations, as [state, cell]."""

    count: int
    mean: Floats
    deviation: Floats
    minimum: Floats
    maximum: Floats
    minimum_log10: Floats

    @classmethod
    def of(cls, cells: Cells, states: Floats) -> "_Summary":
        """Summarise a kernel's states, given as [row, cell, generation]."""
        # NumPy's order of summing follows the layout in memory, which must not depend on the number of cells.
        values = np.ascontiguousarray(densities(cells.model, states))
        minimum, maximum = values.min(axis=-1), values.max(axis=-1)
        # In some units the squares would overflow or underflow.
        size = np.maximum(np.abs(minimum), np.abs(maximum))
        values /= np.where(size > 0, size, 1.0)[..., np.newaxis]
        mean = np.clip(size * values.mean(axis=-1), minimum, maximum)

        minimum_log10 = np.log10(minimum)
        mantissas = states[: 2 * len(size) : 2]
        ever_present = (mantissas != 0).any(axis=-1)
        underflowed = (ever_present & (np.abs(minimum) < np.finfo(float).tiny)).any(axis=0)
        minimum_log10[:, underflowed] = log10_densities(cells.model, states[:, underflowed]).min(axis=-1)
        return cls(states.shape[-1], mean, size * values.std(axis=-1), minimum, maximum, minimum_log10)

    def followed_by(self, later: "_Summary") -> "_Summary":
        """Pool two summaries. The variance is the mean variance within them, plus the variance between them."""
        count = self.count + later.count
        share = later.count / count
        shift = later.mean - self.mean
        within = np.hypot(np.sqrt(1 - share) * self.deviation, np.sqrt(share) * later.deviation)
        between = np.sqrt(share * (1 - share)) * shift
        return _Summary(
            count=count,
            mean=self.mean + share * shift,
            deviation=np.hypot(within, between),
            minimum=np.minimum(self.minimum, later.minimum),
            maximum=np.maximum(self.maximum, later.maximum),
            minimum_log10=np.minimum(self.minimum_log10, later.minimum_log10),
        )
