"""Each state, generation by generation."""

import math
from dataclasses import dataclass

import numpy as np

from herbivory.app.plots import bands, legend, palette
from herbivory.app.plots.elements import Overlay, area, curve
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.runs import Run
from herbivory.app.plots.series_windows import (
    values_to_frame,
    window_of,
)
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.app.wording import ENDINGS
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent
from herbivory.models.declarations import subject_called

_BUCKETS = 1000
"""A long series is reduced to the extremes of so many stretches, which is about one for each pixel."""
_TINY = -6
"""Below this log10, a density cannot be told from zero on a linear scale."""
_FLOOR, _ROOM_FOR_ZERO = 0.01, 0.1
"""As shares of a log axis: the height at which zero is drawn, and the gap that parts it from the least density."""
_BANDS = tuple(f"band-{word}" for word in STATE_WORDS)
_BAND_SWATCH = "#cccccc"
SERIES = Overlay(
    "series",
    {
        **{key: area(alpha=0.2, line_alpha=0) for key in _BANDS},
        **{f"pinned-{word}": curve(line_width=1.5, alpha=0.4, line_dash=[2, 2]) for word in STATE_WORDS},
        **{word: curve(line_width=2) for word in STATE_WORDS},
        "plain": curve(line_width=1.5, line_dash="dashed", color=palette.MARKER),
    },
)


@dataclass(frozen=True)
class _Frame:
    """The part of a run that is drawn, and the range of its vertical axis."""

    first: int
    count: int
    """The generations that are drawn. While the visitor steps through them, they may not fill the window."""
    bottom: float
    top: float
    zero_on_floor: bool
    """Whether a density of exactly zero is drawn on a log scale, at the height `floor`."""

    @property
    def floor(self) -> float:
        return self.bottom + _FLOOR * (self.top - self.bottom)

    def line(self, series: Floats) -> tuple[Floats, Floats]:
        """Return the times and the heights of the points to draw, for a series that begins at `first`."""
        if self.zero_on_floor:
            series = np.where(np.isneginf(series), self.floor, series)
        kept = _extremes(series[: self.count])
        # The browser drops a line that runs too far off the plot.
        lowest, highest = 2 * self.bottom - self.top, 2 * self.top - self.bottom
        heights = np.minimum(np.maximum(series[kept], lowest), highest)
        return (self.first + kept).astype(float), np.where(np.isinf(series[kept]), np.nan, heights)


class TimeSeries:
    """Draws the run, with the pinned run, the run in plain doubles and the band of many runs where they are on."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plot = plot_data.plot(SERIES)
        self._styled_for: object = None
        """All that the present colours, titles and legend depend on."""
        self._bands = bands.Bands(state, self._redraw)
        state.on("run", self._draw, [explore.SERIES])
        state.on("playhead", self._redraw, [explore.SERIES])

    def _redraw(self, _: object = None) -> None:
        if self._state.run:
            self._draw(self._state.run)

    def _draw(self, run: Run) -> None:
        is_log = run.scene.scale == "log"
        first, last = window_of(run)
        window = slice(first, last + 1)
        self._bands.follow(run)
        tables = [(orbit.log10 if is_log else orbit.densities)[window] for orbit in run.framed]
        edges = self._band_to_frame(run)[:, window]
        frame = self._frame(run, np.append(values_to_frame(run, tables), edges), first, last)
        self._plot.frame((first, max(last, first + 1), frame.bottom, frame.top), log_y=is_log)

        logs = run.orbit.log10[window]
        if frame.zero_on_floor:
            # The band may reach zero where the run does not.
            logs = np.vstack([logs, edges[0]])
        self._set_style(run, [_note(column, run.scene, frame.zero_on_floor) for column in logs.T])

        self._draw_states("", tables[0], frame)
        if run.pinned:
            self._draw_states("pinned-", tables[1], frame)
        if run.plain is not None:
            self._draw_plain(run.plain[window], frame, is_log)
        self._draw_band(edges[:, : frame.count], first, (frame.floor if is_log else frame.bottom, frame.top))
        self._plot.set_legend(*_band_legend(self._bands, last), section="band")

    def _frame(self, run: Run, values: Floats, first: int, last: int) -> _Frame:
        """Return a frame that holds these values."""
        scene, playhead = run.scene, self._state.playhead
        bottom, top = extent(values, scene.scale)
        # Whole individuals are often exactly zero, and that is the very thing to see.
        settings = filter(None, [scene.setting, scene.pinned])
        zero_on_floor = scene.scale == "log" and any(setting.noise.can_end_at_zero for setting in settings)
        if zero_on_floor:
            bottom -= _ROOM_FOR_ZERO * (top - bottom)
        last_drawn = last if playhead is None else min(last, playhead)
        return _Frame(first, max(last_drawn + 1 - first, 0), bottom, top, zero_on_floor)

    def _draw_states(self, prefix: str, table: Floats, frame: _Frame) -> None:
        for word, series in zip(STATE_WORDS, table.T, strict=False):
            times, heights = frame.line(series)
            self._plot.set(prefix + word, x=times, y=heights)

    def _draw_plain(self, table: Floats, frame: _Frame, is_log: bool) -> None:
        if is_log:
            # Zero is drawn on the floor of a log scale, since it is the very thing to see.
            with np.errstate(all="ignore"):
                table = np.maximum(np.log10(table), frame.floor)
        self._plot.set_lines("plain", [np.column_stack(frame.line(series)) for series in table.T])

    def _band_to_frame(self, run: Run) -> Floats:
        """Return the edges that the axis must hold. Those of an earlier setting keep it still during a drag."""
        if self._bands.newest is None:
            return np.empty((2, 0, len(run.scene.model.states)))
        return self._bands.newest.edges

    def _draw_band(self, edges: Floats, first: int, limits: tuple[float, float]) -> None:
        if self._bands.current is None:
            self._plot.clear(*_BANDS)
            return
        for state, key in enumerate(_BANDS[: edges.shape[-1]]):
            lower, upper = np.clip(edges[..., state], *limits)
            known = np.flatnonzero(~np.isnan(lower + upper))
            times = (first + known).astype(float)
            self._plot.set(key, x=np.append(times, times[::-1]), y=np.append(lower[known], upper[known][::-1]))

    def _set_style(self, run: Run, notes: list[str]) -> None:
        """Clear the plot, and set its colours, titles and legend, unless they already suit this run."""
        model, plot = run.scene.model, self._plot
        rounding = _rounding(run)
        styled_for = model, run.orbit.ended, notes, rounding, bool(run.pinned)
        if styled_for == self._styled_for:
            return
        self._styled_for = styled_for
        plot.clear()
        plot.label("generation", "value" if any(model.signed_states) else "density")
        entries: list[legend.Entry] = []
        for n, colour in enumerate(palette.species_colours(model)):
            plot.style(STATE_WORDS[n], line_color=colour, line_width=2.2 if n == model.consumer else 1.5)
            plot.style(f"pinned-{STATE_WORDS[n]}", line_color=colour)
            plot.style(_BANDS[n], fill_color=colour)
            entries.append(legend.Symbol("line", colour, model.states[n] + notes[n]))
        if run.pinned:
            entries.append(legend.Symbol("dashes", palette.TRANSIENT, "pinned"))
        if rounding:
            entries.append(legend.Symbol("dashes", palette.MARKER, rounding))
        if run.orbit.ended:
            entries.append(legend.Note(ENDINGS[run.orbit.ended]))
        plot.set_legend(*entries)


def _note(logs: Floats, scene: Scene, zero_on_floor: bool) -> str:
    """Say what the scale hides of one species, given its log10 densities."""
    zero = np.isneginf(logs)
    if scene.scale == "log":
        if not zero.any():
            return ""
        return " (zero is drawn on the floor)" if zero_on_floor else " (exactly zero, so off the log scale)"
    if not any(scene.model.signed_states) and (logs < _TINY).all() and not zero.any():
        return " (tiny, but not zero)"
    return ""


def _band_legend(source: bands.Bands, last: int) -> list[legend.Entry]:
    """Return what the legend says of the band, in a window that ends with generation `last`."""
    if source.requested is None:
        return []
    band = source.current
    if band is None:
        return [legend.Swatch(_BAND_SWATCH, f"running {bands.RUNS} runs…")]
    low, high = bands.QUANTILES
    words = f"middle {high - low:.0%} of {bands.RUNS} runs"
    if last > source.requested.generations:
        words += f", to generation {source.requested.generations:,}"
    if band.failed_runs:
        words += f" ({band.failed_runs} end early)"
    return [legend.Swatch(_BAND_SWATCH, words)]


def _rounding(run: Run) -> str:
    """Return the legend's words for the run in plain doubles, with the first false extinction if it has one."""
    if run.plain is None:
        return ""
    times, states = np.nonzero((run.plain == 0) & np.isfinite(run.orbit.log10))
    if not times.size:
        return "plain doubles"
    subject = subject_called(run.scene.model.states[states[0]])
    return f"plain doubles: {subject.does('is rounded')} to 0 in generation {times[0]}"


def _extremes(series: Floats) -> np.ndarray:
    """Return the indices to draw. A long series keeps each pixel's lowest and highest, so no outbreak is missed."""
    if series.size <= 2 * _BUCKETS + 1:
        return np.arange(series.size)
    width = math.ceil(series.size / _BUCKETS)
    padding = -series.size % width
    buckets = np.pad(series, (0, padding), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(buckets))
    extremes = [starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)]
    return np.unique(np.minimum(extremes, series.size - 1))
