"""The Data tab: field counts beside the model, and where on the map the model behaves like them."""

from dataclasses import dataclass, replace
from functools import partial
from html import escape

import numpy as np

from herbivory.app.plots import legend, markup, palette
from herbivory.app.plots.board import Board
from herbivory.app.plots.elements import Overlay, curve, points
from herbivory.app.plots.highlights import Highlight
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import cards_drawn_by
from herbivory.app.wording import WITHOUT_INDIVIDUALS
from herbivory.models import maps
from herbivory.models.arrays import Floats
from herbivory.models.counts import TITLES, Rhythm, Series, bundled_series, credit, logarithms, rhythm
from herbivory.models.declarations import NOISE_KINDS
from herbivory.models.equations import symbol_of
from herbivory.models.work import CancellationToken

_GRID = 110, 66
_MOST_POINTS = 3000
_CAVEAT = (
    f"This matches two features, the period to {maps.PERIOD_TOLERANCE:.0%} and the amplitude to a factor of "
    f"{maps.AMPLITUDE_FACTOR:g}. It is not a statistical fit."
)
_NO_MATCH_ALONG_SIZE = "With whole individuals there is no long run to match. Choose an axis other than their number."
_GONE = "The counts that were uploaded here are not in the link. Upload them again, or choose a series."
_COUNTS, _MODEL = curve(color=palette.ATTRACTOR), curve(color=palette.CONSUMER)
_SERIES = Overlay(
    "data",
    {
        "model": _MODEL,
        "line": curve(color=palette.ATTRACTOR, line_width=1),
        "counts": points(size=5, color=palette.ATTRACTOR),
    },
)
_LAGS = Overlay("lags", {"zero": curve(color=palette.TRANSIENT, line_width=1), "model": _MODEL, "counts": _COUNTS})


@dataclass(frozen=True)
class _Comparison:
    scene: Scene
    series: Series
    counts: Rhythm
    model: Rhythm | None
    overlay: tuple[Floats, Floats]


class Data:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._board = state, board
        self._series, self._lags = board.plot(_SERIES), board.plot(_LAGS)
        self._matches = state.background(self._show_match)
        self._searched: object = None
        self._drawn: Series | None = None
        state.on("shown", self._forget)
        state.derive(self._content, [self._compare], self._show, cards_drawn_by(self))
        state.on("search", self._search, cards_drawn_by(self))

    def _current(self, scene: Scene) -> Series | None:
        name = scene.choices["series"]
        return self._state.counts if name == "upload" else bundled_series(name)

    def _content(self, scene: Scene) -> tuple[object, ...] | None:
        series = self._current(scene)
        return (scene.setting, series, scene.compared_state, _generation(scene)) if series else None

    def _question(self, scene: Scene) -> object:
        return scene.map_content, (self._content(scene) or ())[1:], scene.choices["tab"]

    def _forget(self, scene: Scene) -> None:
        """Nothing of one series may stand under another's name, and a match holds only for its own question."""
        if (series := self._current(scene)) is not self._drawn or series is None:
            self._drawn = None
            for plot in self._series, self._lags:
                plot.explain("Measuring…" if series else _GONE)
                plot.set_legend()
            for name in "rhythms", "credit":
                self._board.write(name, "")
        if self._searched and self._question(scene) != self._searched:
            self._searched = None
            self._matches.discard()
            self._board.write("match", "")
            if scene.choices["tab"] == "data":
                self._state.highlight = None

    def _compare(self, scene: Scene, cancellation: CancellationToken) -> _Comparison:
        series = self._current(scene)
        assert series
        logs = maps.settled_logs(scene.setting.for_long_run(), scene.compared_state, cancellation)
        model = maps.model_rhythm(logs)
        overlay = maps.aligned(series, logs, _generation(scene)) if model else (np.empty(0), np.empty(0))
        return _Comparison(scene, series, _rhythm_of(series), model, overlay)

    def _show(self, found: _Comparison) -> None:
        series, plot = found.series, self._series
        if series is not self._current(self._state.shown):
            return
        self._drawn = series
        for each in plot, self._lags:
            each.explain("")
        times, logs = series.times[:_MOST_POINTS], logarithms(series.values)[:_MOST_POINTS]
        signed = bool((series.values < 0).any())
        generation, units = _generation(found.scene), f"{series.unit}s"
        taken = f"One generation is taken to be {generation:g} {series.unit if generation == 1 else units}."
        self._lags.label(f"lag, in {units}", "correlation")
        plot.label(series.unit, "value, taken as a logarithm" if signed else "count")
        margin = 0.25 * np.ptp(logs) + 0.05
        step = float(np.median(np.diff(times))) if times.size > 1 else 1.0
        box = times[0] - step / 2, times[-1] + step / 2, logs.min() - margin, logs.max() + margin
        plot.frame(box, log_y=bool(series.values.any()) and not signed)
        plot.set("counts", x=times, y=logs)
        gaps = 1 + np.flatnonzero(np.diff(times) > 1.5 * step)
        plot.set_lines("line", np.split(np.column_stack([times, logs]), gaps))
        plot.set(
            "model", x=found.overlay[0], y=np.clip(found.overlay[1], logs.min() - 9 * margin, logs.max() + 9 * margin)
        )
        reach = float(found.counts.lags[-1]) if found.counts.lags.size else 10.0
        self._lags.frame((0, reach, -1.05, 1.05))
        self._lags.set("zero", x=[0, reach], y=[0, 0])
        for name, measured, unit in ("counts", found.counts, 1), ("model", found.model, generation):
            self._lags.set(
                name, x=unit * measured.lags if measured else [], y=measured.autocorrelation if measured else []
            )
        noun = found.scene.model.nouns[found.scene.compared_state]
        colour = palette.species_colours(found.scene.model)[found.scene.compared_state]
        for each in plot, self._lags:
            each.style("model", line_color=colour)
        counted = legend.Symbol("dot", palette.ATTRACTOR, series.column[:60])
        entries: list[legend.Entry] = [counted]
        if found.model:
            words = f"the model's {noun}, scaled and shifted to lie over them"
            entries.append(legend.Symbol("line", colour, words))
        if not found.scene.setting.noise.has_long_run:
            entries.append(legend.Note(WITHOUT_INDIVIDUALS))
        if (series.values == 0).any() and not signed:
            entries.append(legend.Note("a zero is drawn at half the least count"))
        if series.times.size > _MOST_POINTS:
            entries.append(legend.Note(f"the first {_MOST_POINTS:,} are drawn"))
        plot.set_legend(*entries)
        self._lags.set_legend(counted, legend.Symbol("line", colour, "the model"))
        absent = f"The {noun} has no lasting rhythm to measure here."
        name, own = found.scene.choices["series"], series is self._state.counts
        title = escape(f"Uploaded: {series.column[:30]}" if own else TITLES[name].partition(",")[0])
        rows = [
            [title, *_cells(found.counts)],
            ["model", *(_cells(found.model) if found.model else [escape(absent), ""])],
        ]
        self._board.write(
            "rhythms", markup.table(["", "dominant period", "amplitude"], rows) + markup.prose(taken, "figures")
        )
        words = "Uploaded counts are not stored, and are not in the link." if own else credit(name)
        self._board.write("credit", f'<p class="figures">{escape(words)}</p>')

    def _search(self, _: object) -> None:
        scene = self._state.shown
        if NOISE_KINDS["demographic"].parameter in (scene.across.name, scene.up.name):
            self._board.write("match", markup.prose(_NO_MATCH_ALONG_SIZE, "mark"))
            self._searched = self._question(scene)
        elif series := self._current(scene):
            self._searched = self._question(scene)
            self._board.write("match", markup.prose("Searching the map…", "figures"))
            self._matches.request(partial(_match, scene, series), sketch=False)

    def _show_match(self, result: tuple[Scene, Rhythm, maps.Match]) -> None:
        scene, counts, found = result
        if counts.period is None:
            words = "These counts have no period, so there is nothing to match."
        elif found.best is None:
            near = "A few cells come close, but none holds up under a finer measure. " * bool(found.cells.any())
            words = f"Nothing on this map matches. {near}Try another model, other axes, or some noise."
        else:
            best = found.best
            place = ", ".join(f"{symbol_of(name)} = {value:g}" for name, value in best.items())
            words = f"{found.cells.mean():.1%} of this map matches. The best cell is at {place}."
            self._state.highlight = Highlight(scene, found.cells, "period and amplitude like those of the counts")
            self._state.change(lambda scene: scene.with_values(best).with_start(None))
        self._board.write("match", markup.prose(words, "mark") + markup.prose(_CAVEAT))


def _generation(scene: Scene) -> float:
    return scene.number("data-generation")


def _rhythm_of(series: Series) -> Rhythm:
    return rhythm(series.times, series.values, series.unit)


def _cells(measured: Rhythm) -> list[str]:
    amplitude = "" if measured.amplitude is None else f"{measured.amplitude:.2f}&nbsp;decades"
    return [escape(measured.verdict), amplitude]


def _match(scene: Scene, series: Series, cancellation: CancellationToken) -> tuple[Scene, Rhythm, maps.Match]:
    grid = {axis.name: axis.centres(count) for axis, count in zip(scene.axes, _GRID, strict=True)}
    counts, setting = _rhythm_of(series), replace(scene.setting.for_long_run(), start=None)
    return (
        scene,
        counts,
        maps.match(setting, grid, scene.compared_state, counts, cancellation, _generation(scene)),
    )
