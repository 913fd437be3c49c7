"""The figure of a sensitivity analysis: a bar for each parameter and state."""

from typing import Any

import numpy as np

from herbivory.app.export.charts import Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.plots import palette
from herbivory.models.stability import Sensitivity

_HATCHES = "", "/////", ".....", "xxxxx", "\\\\\\\\\\", "+++++"
"""They tell the states apart in greyscale."""
_GROUP_HEIGHT = 0.8
"""The share of a parameter's row that its bars fill."""


def draw_sensitivity(chart: Chart, result: Sensitivity, options: Options) -> None:
    """Draw the elasticities with their standard errors. One that is missing is marked, so as not to pass for zero."""
    states = States.named(result.state_names, len(result), symbols=tuple(result))
    chosen = states.chosen(options) or list(range(len(result)))
    chart.measure(Quantity("elasticity of the long-run mean", name="elasticity"), Quantity("parameter"))
    values, errors = (_as_array(table)[chosen] for table in (result.elasticities, result.standard_errors))
    if np.isnan(values).all():
        chart.say(" ".join(["There are no elasticities to draw.", *result.notes]))
        return
    parameters = next(iter(result.values()))
    rows = np.array(chart.add_rows([options.labelled(result.parameter_labels.get(name, name)) for name in parameters]))
    # Bars would pin the frame to zero, and hide half of each cross.
    chart.axes.use_sticky_edges = False
    height = _GROUP_HEIGHT / len(chosen)
    places = rows + height * (np.arange(len(chosen))[:, np.newaxis] - (len(chosen) - 1) / 2)
    for turn, state in enumerate(chosen):
        style: dict[str, Any] = {"facecolor": options.colour or states.colours[state], "hatch": _HATCHES[state]}
        style |= {"edgecolor": "white", "linewidth": 0}
        known = ~np.isnan(values[turn])
        chart.axes.barh(places[turn, known], values[turn, known], height, **style)
        chart.add_swatch(states.names[state], **style)
    if (estimated := errors > 0).any():
        whiskers: dict[str, Any] = {"fmt": "none", "ecolor": palette.INK, "elinewidth": 0.8, "capsize": 2}
        drawn = chart.axes.errorbar(values[estimated], places[estimated], xerr=errors[estimated], **whiskers)
        chart.add_entry(drawn, "± 1 standard error")
    if (missing := np.isnan(values)).any():
        cross: dict[str, Any] = {"marker": "x", "markersize": 4, "color": palette.INK, "linestyle": "none"}
        chart.line(np.zeros(missing.sum()), places[missing], "no value", **cross)
    chart.axes.axvline(0, color=palette.INK, linewidth=0.6)
    chart.title(f"Regime: {result.regime}. The elasticities are {result.method}.")
    chart.needs_legend = True


def _as_array(table: Any) -> Any:
    """Return a row for each state and a column for each parameter, with NaN for None."""
    return np.array([list(row.values()) for row in table.values()], float)
