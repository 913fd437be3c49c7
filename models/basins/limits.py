"""Round limits for the axes of a plot."""

import numpy as np

from herbivory.models.arrays import Floats

Box = tuple[float, float, float, float]
"""Left, right, bottom, top."""

_ROUND = np.array([1, 1.5, 2, 3, 4, 6, 8, 10])


def round_up(values: Floats) -> float:
    """A round number above the finite values. It moves in steps, so that axes keep still under a slider."""
    top = 1.02 * float(np.max(values, initial=0, where=np.isfinite(values)))
    if top < 1e-30:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(min(top, 1e30)))
    return float(decade * _ROUND[min(np.searchsorted(_ROUND, top / decade), _ROUND.size - 1)])


def extent(values: Floats, scale: str = "linear") -> tuple[float, float]:
    """Round ends that hold the finite values, and on a linear scale, zero."""
    if scale == "linear":
        top, bottom = round_up(values), -round_up(-values) * bool((values < -1e-30).any())
        return min(bottom, -0.04 * top), top if (values > 1e-30).any() or not bottom else -0.04 * bottom
    finite = values[np.isfinite(values)]
    low, high = (max(float(finite.min()), -1e30), float(finite.max())) if finite.size else (-1.0, 0.0)
    bottom = -round_up(np.array([-low])) if low < -2 else float(np.floor(low - 0.01))
    return bottom, max(float(np.ceil(2 * high + 0.02)) / 2, bottom + 1) + 0.02 * abs(high - bottom)
