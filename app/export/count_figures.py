"""Figures of field counts: a series, and its autocorrelation."""

from typing import Any

import numpy as np

from herbivory.app.export.charts import DASHES, MARKERS, Chart, Quantity
from herbivory.app.export.choices import Options
from herbivory.app.export.log_scales import NEGATIVE, mark_zeros
from herbivory.app.plots import palette
from herbivory.models import Rhythm, Series

_COLOURS = palette.ATTRACTOR, "#262626", "#e6790f", "#b0185c"


def _style(chart: Chart, options: Options) -> dict[str, Any]:
    turn = chart.turn("line")
    return {
        "color": options.colour or _COLOURS[turn % len(_COLOURS)],
        "marker": MARKERS[turn % len(MARKERS)],
        "linestyle": DASHES[turn % len(DASHES)],
        "markersize": 3.5,
        "linewidth": 1,
    }


def draw_counts(chart: Chart, series: Series, options: Options) -> None:
    """Draw a series against its times."""
    time = "time" if series.unit == "step" else series.unit
    chart.measure(Quantity(time, name=series.unit), Quantity(series.name))
    if chart.turn("series"):
        chart.relabel_y("count")
    style, values = _style(chart, options), np.asarray(series.values, float)
    if options.log and (values > 0).any():
        chart.axes.set_yscale("log")
    is_log = chart.axes.get_yscale() == "log"
    shown = np.where(values > 0, values, np.nan) if is_log else values
    chart.line(series.times, shown, options.labelled(series.name), **style)
    if is_log:
        zeros = np.where(values == 0, -np.inf, 0.0)
        mark_zeros(chart, np.asarray(series.times), zeros, style["color"], options.labelled("a count of zero"))
        if (values < 0).any():
            chart.note(NEGATIVE)


def draw_rhythm(chart: Chart, rhythm: Rhythm, options: Options) -> None:
    """Draw the autocorrelation at each lag, and the period with its interval."""
    chart.measure(Quantity("lag", name="lag"), Quantity("autocorrelation of log counts", name="autocorrelation"))
    if not rhythm.lags.size:
        chart.say(rhythm.verdict)
        return
    style = _style(chart, options)
    chart.line(rhythm.lags, rhythm.autocorrelation, options.labelled("autocorrelation"), **style)
    chart.axes.axhline(0, color=palette.TRANSIENT, linewidth=0.6, zorder=1)
    chart.limit("y", -1.05, 1.05)
    if rhythm.period is None or rhythm.period_range is None:
        chart.note(options.labelled(rhythm.verdict))
        return
    upright, label = chart.axes.get_xaxis_transform(), options.labelled(f"period, {rhythm.period:.3g}")
    chart.line([rhythm.period] * 2, [0, 1], label, upright, color=style["color"], linewidth=0.8, linestyle=DASHES[2])
    band: dict[str, Any] = {"facecolor": style["color"], "alpha": 0.2, "linewidth": 0}
    chart.axes.axvspan(*rhythm.period_range, **band)
    chart.add_swatch(options.labelled("its 95% interval"), **band)
