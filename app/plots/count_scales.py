"""A logarithmic scale for counts, with a row of its own for the zeros."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from herbivory.app.plots.plot import Plot
from herbivory.app.plots.ticks import Ticks
from herbivory.models.arrays import Floats

_MARGIN = 0.2
"""Above and below the counts, as a share of their range: room for most of a prediction's band."""
_LEAST_MARGIN = 0.05
_HIGHEST_BAND = 100
"""The frame holds a band up to this many times the greatest count."""
_ZERO_GAP, _LEAST_ZERO_GAP = 0.16, 0.3
"""Between the least count and the zeros: a share of the range that holds a tick's label, and at least a factor of 2."""


@dataclass(frozen=True)
class CountScale:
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
        least, most = (
            np.log10(counts[counts > 0].min()),
            np.log10(np.clip(reaching, counts.max(), _HIGHEST_BAND * counts.max())),
        )
        margin = _MARGIN * (most - least) + _LEAST_MARGIN
        high = most + (margin / 4 if reaching else margin)
        if (counts > 0).all():
            return cls(least - margin, high, least=least)
        if not (counts % 1).any():
            # A prediction can be any whole number, and none may be taken for a zero.
            least = 0.0
        zero = least - max(_ZERO_GAP * (most - least), _LEAST_ZERO_GAP)
        return cls(zero - margin / 3, high, zero=zero, least=least)

    def heights(self, values: ArrayLike) -> Floats:
        """Return where values are drawn. One that is far outside the frame is brought nearer, but not into it."""
        values = np.asarray(values, float)
        if self.is_log:
            with np.errstate(divide="ignore"):
                values = np.log10(values)
        reach = self.high - self.low
        lowest = self.low - reach if self.zero is None else self.zero
        return np.asarray(np.clip(values, lowest, self.high + reach))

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
        clear = self.least - (self.least - self.zero) / 4
        return [(self.zero, "0"), *(tick for tick in ticks if tick[0] >= clear)]
