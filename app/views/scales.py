"""A density axis that is linear or logarithmic.

The logarithms themselves are plotted, since a log axis in the browser cannot go below 1e-308.
"""

from typing import Any

import numpy as np
from bokeh import models

from herbivory.models.analysis.portraits import round_up
from herbivory.models.arrays import Floats

_POWER_OF_TEN = """
if (Math.abs(tick) < 3.5) return String(+(10 ** tick).toPrecision(3))
const exponent = Math.abs(tick) < 1e6 ? String(+tick.toFixed(2)) : tick.toExponential(1)
return "1e" + (Math.abs(tick) < 1e6 ? exponent : `(${exponent})`)
"""


class DensityAxis:
    def __init__(self, axis: Any) -> None:
        self._axis = axis
        self._formatters = {"linear": axis.formatter, "log": models.CustomJSTickFormatter(code=_POWER_OF_TEN)}

    def use(self, scale: str) -> None:
        self._axis.formatter = self._formatters[scale]


def extent(values: Floats, scale: str) -> tuple[float, float]:
    """Round ends that hold the finite values."""
    if scale == "linear":
        top = round_up(values)
        return -0.04 * top, top
    finite = values[np.isfinite(values)]
    low, high = (max(float(finite.min()), -1e30), float(finite.max())) if finite.size else (-1.0, 0.0)
    bottom = -round_up(np.array([-low])) if low < -2 else float(np.floor(low - 0.01))
    return bottom, max(float(np.ceil(2 * high + 0.02)) / 2, bottom + 1) + 0.02 * abs(high - bottom)
