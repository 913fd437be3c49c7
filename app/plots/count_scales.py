"""A logarithmic scale for counts, with a row of its own for the zeros."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from herbivory.app.plots.plot import Plot
from herbivory.app.plots.ticks import Ticks
from herbivory.models.arrays import Floats

_MARGIN = 0.2
"""The room above and below the counts, as a share of their range. It holds most of a prediction's band."""
_LEAST_MARGIN = 0.05
"""This is added to the margin, so that counts which are all equal still have a range."""
_MARGIN_ABOVE_BAND, _MARGIN_BELOW_ZERO = 1 / 4, 1 / 3
"""The shares of the margin that are kept above a band and below the zeros, beyond which nothing is drawn."""
_TICK_OVERHANG = 1 / 4
"""A tick may lie below the least count by this share of the gap to the zeros, and still clear their label."""
_HIGHEST_BAND = 100
"""The frame holds a band up to this many times the greatest count."""
_ZERO_GAP, _LEAST_ZERO_GAP = 0.16, 0.3
"""Between the least count and the zeros: a share of the range that holds a tick's label, and at least a factor of 2."""


@dataclass(frozen=True)
class CountScale:
    """The vertical axis of a plot of counts. `low` and `high` are its ends, in log10 if it `is_log`."""

    low: float
    high: float
    is_log: bool = True
    zero: float | None = None
    """The height of the zeros, if there are any."""
    least: float = 0.0
    """The height of the least count above zero."""

    @classmethod
    def of(cls, counts: Floats, reaching: float = 0.0) -> "CountScale":
        """Frame some counts, and a band `reaching` above them. Negative counts are logarithms already."""
        counts = counts[~np.isnan(counts)]
        if (counts < 0).any() or not counts.any():
            margin = _MARGIN * np.ptp(counts) + _LEAST_MARGIN
            return cls(counts.min() - margin, counts.max() + margin, is_log=False)
        least = np.log10(counts[counts > 0].min())
        most = np.log10(np.clip(reaching, counts.max(), _HIGHEST_BAND * counts.max()))
        margin = _MARGIN * (most - least) + _LEAST_MARGIN
        high = most + (_MARGIN_ABOVE_BAND * margin if reaching else margin)
        if (counts > 0).all():
            return cls(least - margin, high, least=least)
        if (counts % 1 == 0).all():
            # A prediction can be any whole number, and none may be taken for a zero.
            least = 0.0
        zero = least - max(_ZERO_GAP * (most - least), _LEAST_ZERO_GAP)
        return cls(zero - _MARGIN_BELOW_ZERO * margin, high, zero=zero, least=least)

    def heights(self, values: ArrayLike) -> Floats:
        """Return the heights at which these values are drawn."""
        values = np.asarray(values, float)
        if self.is_log:
            with np.errstate(divide="ignore"):
                values = np.log10(values)
        return self.clipped(values)

    def clipped(self, heights: Floats) -> Floats:
        """Bring heights that are far outside the frame nearer, but not into it. None goes below the row of zeros."""
        reach = self.high - self.low
        lowest = self.low - reach if self.zero is None else self.zero
        return np.asarray(np.clip(heights, lowest, self.high + reach))

    def frame(self, plot: Plot, first: float, last: float) -> None:
        """Set a plot's ranges and ticks, for these times."""
        plot.frame((first, last, self.low, self.high), log_y=self.is_log)
        if self.zero is not None:
            across, up = plot.parts["ticks"]
            plot.put("ticks", [across, [self.with_zero(choice) for choice in up]])

    def with_zero(self, ticks: Ticks) -> Ticks:
        """Put a tick for the zeros, if there are any, in the place of those near them."""
        if self.zero is None:
            return ticks
        lowest_tick = self.least - _TICK_OVERHANG * (self.least - self.zero)
        return [(self.zero, "0"), *((height, label) for height, label in ticks if height >= lowest_tick)]
