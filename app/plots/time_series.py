"""Both densities, generation by generation."""

import numpy as np

from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup, palette
from herbivory.app.plots import plot as live
from herbivory.app.plots.runs import Run
from herbivory.app.plots.scales import DensityAxis
from herbivory.app.scene.state import State
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent

_SPAN = 100
_BUCKETS = 1000
_SPANS = {f"last {_SPAN}": "end", f"first {_SPAN}": "beginning", "whole run": "whole"}
_ENDINGS = {
    "negative": "The run stops where a density goes below zero.",
    "unbounded": "The run stops where a density passes 1e100.",
    "undefined": "The run stops where the equations have no value.",
}


class TimeSeries:
    def __init__(self, state: State) -> None:
        self._state = state
        careful = {name: live.curve(line_width=2) for name in "xy"}
        plain = {f"plain-{name}": live.curve(line_width=1.5, line_dash="dashed", color=palette.MARKER) for name in "xy"}
        self._plot = plot = live.LivePlot("series", careful | plain, zoom=False)
        self._axis = DensityAxis(plot.figure.yaxis[0])
        self._key = widgets.text(min_height=19)
        self._dress: object = None
        span = widgets.choice(state, "span", "Generations shown", lambda _: _SPANS, 100)
        scale = widgets.choice(state, "scale", "Scale", lambda _: {"linear scale": "linear", "log scale": "log"}, 110)
        self.view = cards.card(state, "Time series", plot, span, scale, key=self._key, tabs="explore equations")
        state.on("run", self._draw, tab="explore equations")
        state.on("playhead", lambda _: self._draw(state.run) if state.run else None, tab="explore equations")

    def _draw(self, run: Run) -> None:
        scale, span = run.scene.choices["scale"], run.scene.choices["span"]
        values = run.orbit.log10 if scale == "log" else run.orbit.densities
        last = int(np.isfinite(run.orbit.densities[:, 0]).sum()) - 1 if run.orbit.ended else len(values) - 1
        first = max(last - _SPAN, 0) if span == "end" else 0
        last = min(last, _SPAN) if span == "beginning" else last
        values = values[first : last + 1]
        bottom, top = extent(values, scale)
        self._plot.frame((first, max(last, first + 1), bottom, top))
        playhead = self._state.playhead
        shown = slice(first, 1 + (last if playhead is None else min(last, playhead)))
        with np.errstate(all="ignore"):
            plain = np.empty((0, 2)) if run.plain is None else run.plain[shown]
            # Zero is drawn on the floor of a log scale, since it is the very thing to see.
            plain = np.maximum(np.log10(plain), bottom + 0.01 * (top - bottom)) if scale == "log" else plain
        names = "x", "y", "plain-x", "plain-y"
        for name, series in zip(names, [*values[: max(shown.stop - first, 0)].T, *plain.T], strict=True):
            kept = _extremes(series)
            # The browser drops a line that runs too far off the plot.
            heights = np.clip(series[kept], 2 * bottom - top, 2 * top - bottom)
            self._plot.set(name, x=(first + kept).astype(float), y=np.where(np.isinf(series[kept]), np.nan, heights))
        self._dress_for(run, _notes(run.orbit.log10[first : last + 1], scale))

    def _dress_for(self, run: Run, notes: list[str]) -> None:
        model, scale = run.scene.model, run.scene.choices["scale"]
        if (dress := (model, scale, run.orbit.ended, notes, rounding := _rounding(run))) == self._dress:
            return
        self._dress = dress
        self._plot.label("generation", "density")
        self._axis.use(scale)
        entries = []
        for n, colour in enumerate(palette.species_colours(model.consumer)):
            self._plot.style("xy"[n], line_color=colour, line_width=2.5 if n == model.consumer else 1.5)
            entries.append(markup.key_entry("━━", colour, model.states[n] + notes[n]))
        entries += [markup.key_entry("╍╍", palette.MARKER, rounding)] * bool(rounding)
        self._key.text = markup.key(*entries, _ENDINGS.get(run.orbit.ended or "", ""))


def _notes(logs: Floats, scale: str) -> list[str]:
    """For each species, what the scale hides."""
    if scale == "log":
        return [
            " (exactly zero, so off the log scale)" * zero
            for zero in (bool(np.isneginf(column).any()) for column in logs.T)
        ]
    return [" (tiny, but not zero)" * tiny for tiny in (bool(((log < -6) & (log > -np.inf)).all()) for log in logs.T)]


def _rounding(run: Run) -> str:
    if run.plain is None:
        return ""
    times, states = np.nonzero((run.plain == 0) & np.isfinite(run.orbit.log10))
    if not times.size:
        return "plain doubles"
    return f"plain doubles: the {run.scene.model.states[states[0]]} is rounded to 0 in generation {times[0]}"


def _extremes(series: Floats) -> np.ndarray:
    """The indices to draw. In a long series, only each pixel's lowest and highest, so that no outbreak is missed."""
    if series.size <= 2 * _BUCKETS + 1:
        return np.arange(series.size)
    width = -(-series.size // _BUCKETS)
    buckets = np.pad(series, (0, -series.size % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(buckets))
    return np.unique(np.minimum([starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)], series.size - 1))
