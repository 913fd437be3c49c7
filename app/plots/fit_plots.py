"""The Data tab's two plots, and how a finished fit is drawn on them."""

import numpy as np

from herbivory.app.plots import legend, palette
from herbivory.app.plots.count_scales import CountScale
from herbivory.app.plots.elements import Overlay, area, curve, points
from herbivory.app.plots.fit_words import number, percent
from herbivory.app.plots.plot import Plot
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.models.arrays import Floats
from herbivory.models.fitting import Fit

_PLACES = range(len(STATE_WORDS))
"""A model has at most so many states, and so a fit has at most so many columns."""
_BANDS = {
    **{f"band-{n}": area(fill_alpha=0.22, line_alpha=0) for n in _PLACES},
    **{f"median-{n}": curve(line_width=1.6) for n in _PLACES},
}
_DOTS = {f"dots-{n}": points(size=5, color=palette.ATTRACTOR) for n in _PLACES}
_MODEL = curve(color=palette.CONSUMER)
_RISK_COLOURS = {"outbreak": palette.REGIME_COLOURS["outbreaks"], "fall": palette.ATTRACTOR}
SERIES = Overlay(
    "data",
    {
        "future": area(color=palette.TRANSIENT, fill_alpha=0.14, line_alpha=0),
        **_BANDS,
        "model": _MODEL,
        "by-hand": curve(color=palette.INK, line_width=1.3, line_dash=[4, 3]),
        "line": curve(color=palette.ATTRACTOR, line_width=1),
        **_DOTS,
        "zeros": points(size=6, fill_color=palette.PAPER, line_color=palette.ATTRACTOR, line_width=1.5),
    },
)
DETAILS = Overlay(
    "lags",
    {
        "expected": area(color=palette.TRANSIENT, fill_alpha=0.18, line_alpha=0),
        "zero": curve(color=palette.TRANSIENT, line_width=1),
        **_BANDS,
        **_DOTS,
        "model": _MODEL,
        "counts": curve(color=palette.ATTRACTOR),
        **{name: curve(color=colour) for name, colour in _RISK_COLOURS.items()},
    },
)
_NORMAL_95 = 1.96
"""95% of standard normal draws are no farther from 0."""
_MOST_DECADES = 12
"""The greatest range that is shown of the hidden states. A deeper dip would flatten all the rest."""
_FRAMED_QUANTILES = 0.05, 0.98
"""The part of the hidden states' bands that the frame holds. Those of the first years can be as wide as the prior."""
_MARGIN, _FLAT_MARGIN = 0.06, 0.5
"""The room above and below the hidden states: a share of their range, or this height if they have no range."""
_OVERSHOOT = 9
"""A band is clipped so many margins beyond its range, since the browser drops a shape that runs too far off."""
_RESIDUAL_HEADROOM, _LEAST_RESIDUAL_REACH = 1.1, 1.5 * _NORMAL_95
"""The axis of residuals reaches past the largest one, and always well past the 95% band."""
_RISK_RANGE = -0.03, 1.03
"""The axis of risk reaches a little past its ends, so that a line at 0 or 1 can be seen."""
_LONGEST_NAME = 30
"""The characters of a column's name that fit the legend."""
_FORECAST_SWATCH = "#e3e3e3"


def draw_predictions(plot: Plot, found: Fit, unit: str) -> CountScale:
    """Draw the counts, each with the band that the earlier ones predicted for it, and then the forecast."""
    predictions, colours = found.predictions, palette.species_colours(found.model)
    times, counts = predictions.times, predictions.counts
    past = times[: len(counts)]
    step = times[1] - times[0]
    scale = CountScale.of(counts, np.nanmax(predictions.predicted))
    scale.frame(plot, times[0] - step / 2, times[-1])
    plot.label(unit, "count")
    _shade(plot, "future", past[-1] + step / 2, times[-1], scale.low, scale.high)
    entries: list[legend.Entry] = []
    for column, state in enumerate(predictions.states):
        colour = _colour_of_column(found, column)
        _draw_band(plot, column, times, scale.heights(predictions.predicted[..., column]), colours[state])
        heights = np.where(counts[:, column] > 0, scale.heights(counts[:, column]), np.nan)
        _draw_dots(plot, column, past, heights, colour)
        entries.append(legend.Symbol("dot", colour, predictions.columns[column][:_LONGEST_NAME]))
    zeros = past[(counts == 0).any(axis=1)]
    plot.set("zeros", x=zeros, y=scale.heights(np.zeros(zeros.size)))
    if zeros.size:
        entries.append(legend.Symbol("ring", palette.ATTRACTOR, "zero"))
    line_colour = colours[predictions.states[0]] if len(predictions.states) == 1 else palette.INK
    entries.append(legend.Symbol("line", line_colour, "one-step prediction, with its 95% band"))
    risks = ", ".join(_risk_words(found).values())
    plot.set_legend(*entries, legend.Swatch(_FORECAST_SWATCH, f"forecast: {risks}"))
    return scale


def draw_hidden(plot: Plot, found: Fit, unit: str) -> None:
    """Draw every state in the years of the counts, as all the counts together place it."""
    predictions, model = found.predictions, found.model
    times = predictions.times[: len(predictions.counts)]
    bands = predictions.hidden[:, : times.size]
    in_logarithms = not any(model.signed_states)
    if in_logarithms:
        with np.errstate(divide="ignore"):
            bands = np.log10(bands)
    _, medians, _ = bands
    medians = medians[np.isfinite(medians)]
    if not medians.size:
        plot.explain("Every state is at zero.")
        return
    lower, upper = np.quantile(bands[np.isfinite(bands)], _FRAMED_QUANTILES)
    low, high = min(medians.min(), lower), max(medians.max(), upper)
    if in_logarithms:
        low = max(low, high - _MOST_DECADES)
    margin = _MARGIN * (high - low) if high > low else _FLAT_MARGIN
    bands = np.clip(bands, low - _OVERSHOOT * margin, high + _OVERSHOOT * margin)
    plot.frame((times[0], times[-1], low - margin, high + margin), log_y=in_logarithms)
    plot.label(unit, "density" if in_logarithms else "value")
    entries = []
    for state, colour in enumerate(palette.species_colours(model)):
        _draw_band(plot, state, times, bands[..., state], colour)
        counted = "" if state in predictions.states else " (not counted)"
        entries.append(legend.Symbol("line", colour, model.states[state] + counted))
    plot.set_legend(*entries, legend.Note("(95% bands)"))


def draw_residuals(plot: Plot, found: Fit, unit: str) -> None:
    """Draw the residuals of the one-step predictions, over the band that should hold 95% of them."""
    residuals = found.predictions.residuals
    times = found.predictions.times[: len(residuals)]
    known = np.abs(residuals[np.isfinite(residuals)])
    reach = max(_RESIDUAL_HEADROOM * known.max(), _LEAST_RESIDUAL_REACH)
    last = times[-1] + (times[1] - times[0])
    plot.frame((times[0], last, -reach, reach))
    plot.label(unit, "residual")
    _shade(plot, "expected", times[0], last, -_NORMAL_95, _NORMAL_95)
    plot.set("zero", x=[times[0], last], y=[0, 0])
    for column in range(residuals.shape[1]):
        _draw_dots(plot, column, times, residuals[:, column], _colour_of_column(found, column))
    inside = f"{np.count_nonzero(known <= _NORMAL_95)} of {known.size} lie in the band"
    plot.set_legend(legend.Note(f"{inside}. About 95% should, with no pattern."))


def draw_risks(plot: Plot, found: Fit, unit: str) -> None:
    """Draw the forecast's risks of an outbreak and of a fall, as they grow from the last count on."""
    times = found.predictions.times[len(found.predictions.counts) - 1 :]
    plot.frame((times[0], times[-1], *_RISK_RANGE))
    plot.label(unit, "risk so far")
    for name, risk in ("outbreak", found.outbreak_risk), ("fall", found.extinction_risk):
        if risk:
            plot.set(name, x=times, y=[0.0, *risk.by_generation])
    plot.set_legend(*(legend.Symbol("line", _RISK_COLOURS[name], words) for name, words in _risk_words(found).items()))


def _risk_words(found: Fit) -> dict[str, str]:
    words = {}
    if risk := found.outbreak_risk:
        words["outbreak"] = f"{percent(risk.probability)} risk of a rise to {number(risk.level)}"
    if risk := found.extinction_risk:
        words["fall"] = f"{percent(risk.probability)} risk of a fall to {number(risk.level)}"
    return words


def _colour_of_column(found: Fit, column: int) -> str:
    states = found.predictions.states
    return palette.ATTRACTOR if len(states) == 1 else palette.species_colours(found.model)[states[column]]


def _draw_band(plot: Plot, place: int, times: Floats, band: Floats, colour: str) -> None:
    """Draw a band and its median. `band` holds the low ends, the medians and the high ends, or NaN for none."""
    known = ~np.isnan(band).any(axis=0)
    times = times[known]
    low, median, high = band[:, known]
    plot.set(f"band-{place}", x=np.concatenate([times, times[::-1]]), y=np.concatenate([low, high[::-1]]))
    plot.set(f"median-{place}", x=times, y=median)
    plot.style(f"band-{place}", fill_color=colour)
    plot.style(f"median-{place}", line_color=colour)


def _draw_dots(plot: Plot, place: int, times: Floats, heights: Floats, colour: str) -> None:
    known = ~np.isnan(heights)
    plot.set(f"dots-{place}", x=times[known], y=heights[known])
    plot.style(f"dots-{place}", fill_color=colour, line_color=colour)


def _shade(plot: Plot, key: str, left: float, right: float, bottom: float, top: float) -> None:
    plot.set(key, x=[left, right, right, left], y=[bottom, bottom, top, top])
