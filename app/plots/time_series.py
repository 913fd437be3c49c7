"""Each state, generation by generation."""

import numpy as np

from herbivory.app.plots import legend, palette
from herbivory.app.plots.board import Board
from herbivory.app.plots.elements import Overlay, curve
from herbivory.app.plots.runs import Run
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.models import Orbit
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import extent, round_up

SPAN = 100
_BUCKETS = 1000
_ENDINGS = {
    "negative": "The run stops where a density goes below zero.",
    "unbounded": "The run stops where a value passes 1e100.",
    "undefined": "The run stops where the equations have no value.",
}
SERIES = Overlay(
    "series",
    {
        **{f"ghost-{word}": curve(line_width=1.5, alpha=0.4, line_dash=[2, 2]) for word in STATE_WORDS},
        **{word: curve(line_width=2) for word in STATE_WORDS},
        "plain": curve(line_width=1.5, line_dash="dashed", color=palette.MARKER),
    },
)


class TimeSeries:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._plot = state, board.plot(SERIES)
        self._dress: object = None
        state.on("run", self._draw, [explore.SERIES])
        state.on("playhead", lambda _: self._draw(state.run) if state.run else None, [explore.SERIES])

    def _draw(self, run: Run) -> None:
        scale, (first, last), playhead = run.scene.scale, _window(run), self._state.playhead
        values = [(orbit.log10 if scale == "log" else orbit.densities)[first : last + 1] for orbit in run.framed]
        bottom, top = extent(_to_frame(run, values, scale), scale)
        self._plot.frame((first, max(last, first + 1), bottom, top), log_y=scale == "log")
        count = last + 1 - first if playhead is None else max(min(last, playhead) + 1 - first, 0)

        def line(series: Floats) -> tuple[Floats, Floats]:
            kept = _extremes(series[:count])
            # The browser drops a line that runs too far off the plot.
            heights = np.minimum(np.maximum(series[kept], 2 * bottom - top), 2 * top - bottom)
            return (first + kept).astype(float), np.where(np.isinf(series[kept]), np.nan, heights)

        self._dress_for(run, _notes(run.orbit.log10[first : last + 1], scale, run.scene.model.signed))
        for prefix, table in zip(("", "ghost-")[: 1 + bool(run.ghost)], values, strict=False):
            for word, series in zip(STATE_WORDS, table.T, strict=False):
                times, heights = line(series)
                self._plot.set(prefix + word, x=times, y=heights)
        if run.plain is not None:
            plain = run.plain[first : last + 1]
            with np.errstate(all="ignore"):
                # Zero is drawn on the floor of a log scale, since it is the very thing to see.
                plain = np.maximum(np.log10(plain), bottom + 0.01 * (top - bottom)) if scale == "log" else plain
            self._plot.set_lines("plain", [np.column_stack(line(series)) for series in plain.T])

    def _dress_for(self, run: Run, notes: list[str]) -> None:
        model, plot = run.scene.model, self._plot
        if (dress := (model, run.orbit.ended, notes, rounding := _rounding(run), bool(run.ghost))) == self._dress:
            return
        self._dress = dress
        plot.clear()
        plot.label("generation", "value" if model.signed else "density")
        entries: list[legend.Entry] = []
        for n, colour in enumerate(palette.species_colours(model)):
            plot.style(STATE_WORDS[n], line_color=colour, line_width=2.2 if n == model.consumer else 1.5)
            plot.style(f"ghost-{STATE_WORDS[n]}", line_color=colour)
            entries.append(legend.Symbol("line", colour, model.states[n] + notes[n]))
        if run.ghost:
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
    if (
        span == "auto"
        and not run.scene.model.signed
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


def _notes(logs: Floats, scale: str, signed: bool) -> list[str]:
    """For each species, what the scale hides."""
    if scale == "log":
        return [" (exactly zero, so off the log scale)" * bool(np.isneginf(column).any()) for column in logs.T]
    return [" (tiny, but not zero)" * bool(((log < -6) & (log > -np.inf)).all() and not signed) for log in logs.T]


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
