"""Each state, generation by generation."""

import numpy as np

from herbivory.app.plots import bands, legend, palette
from herbivory.app.plots.elements import Overlay, area, curve
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.runs import Run
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.models import Orbit
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import extent, round_up
from herbivory.models.declarations import repeats, subject_called

SPAN = 100
_BUCKETS = 1000
_TINY = -6
"""Below this log10, a density cannot be told from zero on a linear scale."""
_FLOOR, _ROOM_FOR_ZERO = 0.01, 0.1
"""As shares of a log axis: the height at which zero is drawn, and the gap that parts it from the least density."""
_BANDS = tuple(f"band-{word}" for word in STATE_WORDS)
_BAND_KEY = "#cccccc"
_ENDINGS = {
    "negative": "The run stops where a density goes below zero.",
    "unbounded": "The run stops where a value passes 1e100.",
    "undefined": "The run stops where the equations have no value.",
}
SERIES = Overlay(
    "series",
    {
        **{key: area(alpha=0.2, line_alpha=0) for key in _BANDS},
        **{f"pinned-{word}": curve(line_width=1.5, alpha=0.4, line_dash=[2, 2]) for word in STATE_WORDS},
        **{word: curve(line_width=2) for word in STATE_WORDS},
        "plain": curve(line_width=1.5, line_dash="dashed", color=palette.MARKER),
    },
)


class TimeSeries:
    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot = state, plot_data.plot(SERIES)
        self._dress: object = None
        self._bands = bands.Bands(state, self._redraw)
        state.on("run", self._draw, [explore.SERIES])
        state.on("playhead", self._redraw, [explore.SERIES])

    def _redraw(self, _: object = None) -> None:
        if self._state.run:
            self._draw(self._state.run)

    def _draw(self, run: Run) -> None:
        scale, (first, last), playhead = run.scene.scale, _window(run), self._state.playhead
        self._bands.follow(run)
        values = [(orbit.log10 if scale == "log" else orbit.densities)[first : last + 1] for orbit in run.framed]
        edges = self._band_to_frame(run)[:, first : last + 1]
        bottom, top = extent(np.append(_to_frame(run, values, scale), edges), scale)
        # Whole individuals are often exactly zero, and that is the very thing to see.
        settings = filter(None, [run.scene.setting, run.scene.pinned])
        zero_on_floor = scale == "log" and any(setting.noise.can_end_at_zero for setting in settings)
        if zero_on_floor:
            bottom -= _ROOM_FOR_ZERO * (top - bottom)
        floor = bottom + _FLOOR * (top - bottom)
        self._plot.frame((first, max(last, first + 1), bottom, top), log_y=scale == "log")
        count = last + 1 - first if playhead is None else max(min(last, playhead) + 1 - first, 0)

        def line(series: Floats) -> tuple[Floats, Floats]:
            if zero_on_floor:
                series = np.where(np.isneginf(series), floor, series)
            kept = _extremes(series[:count])
            # The browser drops a line that runs too far off the plot.
            heights = np.minimum(np.maximum(series[kept], 2 * bottom - top), 2 * top - bottom)
            return (first + kept).astype(float), np.where(np.isinf(series[kept]), np.nan, heights)

        logs = run.orbit.log10[first : last + 1]
        if zero_on_floor:
            # The band may reach zero where the run does not.
            logs = np.vstack([logs, edges[0]])
        self._dress_for(run, [_note(column, run.scene, zero_on_floor) for column in logs.T])
        for prefix, table in zip(("", "pinned-")[: 1 + bool(run.pinned)], values, strict=False):
            for word, series in zip(STATE_WORDS, table.T, strict=False):
                times, heights = line(series)
                self._plot.set(prefix + word, x=times, y=heights)
        if run.plain is not None:
            plain = run.plain[first : last + 1]
            with np.errstate(all="ignore"):
                # Zero is drawn on the floor of a log scale, since it is the very thing to see.
                plain = np.maximum(np.log10(plain), floor) if scale == "log" else plain
            self._plot.set_lines("plain", [np.column_stack(line(series)) for series in plain.T])
        self._draw_band(edges[:, :count], first, (floor if scale == "log" else bottom, top))
        self._plot.set_legend(*_band_legend(self._bands, last), section="band")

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

    def _dress_for(self, run: Run, notes: list[str]) -> None:
        model, plot = run.scene.model, self._plot
        if (dress := (model, run.orbit.ended, notes, rounding := _rounding(run), bool(run.pinned))) == self._dress:
            return
        self._dress = dress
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
            entries.append(legend.Note(_ENDINGS[run.orbit.ended]))
        plot.set_legend(*entries)


def _window(run: Run) -> tuple[int, int]:
    """The first and last generations to show. Left to itself, it shows a collapse and not the flat line after it."""
    span, orbits = run.scene.choices["span"], run.compared or [run.orbit]
    ends = [int(np.isfinite(o.densities[:, 0]).sum()) - 1 if o.ended else len(o.densities) - 1 for o in orbits]
    last = max(ends)
    if span == "auto" and not repeats(run.scene.setting):
        # Under a trend the end says little about the rest.
        return 0, last
    if (
        span == "auto"
        and not any(run.scene.model.signed_states)
        and (falls := [t for t in map(_collapse, orbits) if t is not None])
    ):
        last = min(
            last, max(SPAN, int(round_up(np.array([max(falls) + 20.0]))) if max(falls) < 3 * SPAN else max(falls) + 60)
        )
        return max(last - 4 * SPAN, 0), last
    return {"beginning": (0, min(last, SPAN)), "whole": (0, last)}.get(span, (max(last - SPAN, 0), last))


def _to_frame(run: Run, values: list[Floats], scale: str) -> Floats:
    """Return the values that the axis must hold.

    In a lesson, the plunge of a state that dies out is framed only as the answer. In the question's run it would
    flatten the answer, and while the question is open, room for it would give the answer away.
    """
    if scale == "log" and run.compared:
        framed = [table[:, ~_faded(orbit)].ravel() for orbit, table in zip(run.framed, values, strict=True)]
        framed += [table[0] for table in values]
        if not run.scene.asking:
            framed.append(values[-1].ravel())
        return np.concatenate(framed)
    return np.concatenate(values)


def _faded(orbit: Orbit) -> Bools:
    return np.asarray(orbit.log10[-SPAN:].max(axis=0) < orbit.log10.max(axis=0) - 6)


def _collapse(orbit: Orbit) -> int | None:
    """The last generation in which a state that has since faded away could still be seen."""
    peaks, faded = orbit.log10.max(axis=0), _faded(orbit)
    return int(np.nonzero(orbit.log10[:, faded] > peaks[faded] - 2)[0].max()) if faded.any() else None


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
    if source.wanted is None:
        return []
    band = source.current
    if band is None:
        return [legend.Swatch(_BAND_KEY, f"running {bands.RUNS} runs…")]
    low, high = bands.QUANTILES
    words = f"middle {high - low:.0%} of {bands.RUNS} runs"
    if last > source.wanted.generations:
        words += f", to generation {source.wanted.generations:,}"
    if band.failed_runs:
        words += f" ({band.failed_runs} end early)"
    return [legend.Swatch(_BAND_KEY, words)]


def _rounding(run: Run) -> str:
    if run.plain is None:
        return ""
    times, states = np.nonzero((run.plain == 0) & np.isfinite(run.orbit.log10))
    if not times.size:
        return "plain doubles"
    subject = subject_called(run.scene.model.states[states[0]])
    return f"plain doubles: {subject.does('is rounded')} to 0 in generation {times[0]}"


def _extremes(series: Floats) -> np.ndarray:
    """The indices to draw. In a long series, only each pixel's lowest and highest, so that no outbreak is missed."""
    if series.size <= 2 * _BUCKETS + 1:
        return np.arange(series.size)
    width = -(-series.size // _BUCKETS)
    buckets = np.pad(series, (0, -series.size % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(buckets))
    return np.unique(np.minimum([starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)], series.size - 1))
