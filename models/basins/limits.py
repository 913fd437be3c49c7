"""Round limits for the axes of a plot."""

import numpy as np

from herbivory.models.arrays import Floats

Box = tuple[float, float, float, float]
"""The limits of a plot: left, right, bottom and top."""

_ROUND = np.array([1, 1.5, 2, 3, 4, 6, 8, 10])
"""The leading digits that a limit may have."""
_TINY, _HUGE = 1e-30, 1e30
"""Smaller sizes count as zero and larger ones are cut off, so that a limit fits in single precision."""
_HEADROOM = 0.02
"""The share of an axis that is kept free above the values, so that a line does not touch the frame."""
_MARGIN_AT_ZERO = 0.04
"""The share that is added beyond zero, so that an absent state is not hidden by the axis."""
_MOST_WHOLE_DECADES = 2
"""A log axis that reaches further than this below 1 ends on a round number of decades, not the next whole one."""


def round_up(values: Floats) -> float:
    """Return a round number above the finite values. It moves in steps, so that axes keep still under a slider."""
    top = (1 + _HEADROOM) * float(np.max(values, initial=0, where=np.isfinite(values)))
    if top < _TINY:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(min(top, _HUGE)))
    place = min(np.searchsorted(_ROUND, top / decade), _ROUND.size - 1)
    return float(decade * _ROUND[place])


def extent(values: Floats, scale: str = "linear") -> tuple[float, float]:
    """Return round limits that hold the finite values. On any scale but a linear one, the values are logarithms."""
    if scale == "linear":
        return _linear_limits(values)
    return _log_limits(values)


def _linear_limits(values: Floats) -> tuple[float, float]:
    """Return limits that hold zero too."""
    top = round_up(values)
    if not (values < -_TINY).any():
        return -_MARGIN_AT_ZERO * top, top
    bottom = -round_up(-values)
    lower = min(bottom, -_MARGIN_AT_ZERO * top)
    if (values > _TINY).any():
        return lower, top
    return lower, -_MARGIN_AT_ZERO * bottom


def _log_limits(logs: Floats) -> tuple[float, float]:
    """Return limits at least a decade apart. The upper one moves in half decades."""
    finite = logs[np.isfinite(logs)]
    low, high = -1.0, 0.0
    if finite.size:
        low, high = max(float(finite.min()), -_HUGE), float(finite.max())
    bottom = float(np.floor(low - _HEADROOM / 2))
    if low < -_MOST_WHOLE_DECADES:
        bottom = -round_up(np.array([-low]))
    top = max(float(np.ceil(2 * high + _HEADROOM)) / 2, bottom + 1)
    return bottom, top + _HEADROOM * abs(high - bottom)
