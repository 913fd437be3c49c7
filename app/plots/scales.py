"""A density axis that is linear or logarithmic.

The logarithms themselves are plotted, since a log axis in the browser cannot go below 1e-308.
"""

from typing import Any

from bokeh import models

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
