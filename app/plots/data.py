"""The Data tab: field counts beside the model, and where on the map the model behaves like them."""

from dataclasses import dataclass, replace
from functools import partial
from html import escape

import numpy as np

from herbivory.app.page import cards, widgets
from herbivory.app.page.uploads import Uploads
from herbivory.app.plots import markup, palette
from herbivory.app.plots import plot as live
from herbivory.app.plots.highlights import Highlight
from herbivory.app.plots.scales import DensityAxis
from herbivory.app.scene import field_series as bundled
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import maps
from herbivory.models.arrays import Floats
from herbivory.models.counts import Rhythm, Series, logarithms, rhythm
from herbivory.models.work import Wanted

_RUN = 512
_GRID = 110, 66
_MOST_POINTS = 3000
_CAVEAT = (
    f"This matches two features, the period to {maps.PERIOD_TOLERANCE:.0%} and the amplitude to a factor of "
    f"{maps.AMPLITUDE_FACTOR:g}. It is not a statistical fit."
)


@dataclass(frozen=True)
class _Comparison:
    scene: Scene
    series: Series
    counts: Rhythm
    model: Rhythm | None
    overlay: tuple[Floats, Floats]


class DataTab:
    def __init__(self, state: State) -> None:
        self._state = state
        self._own: Series | None = None
        self._own_over = self._searched = object()
        counts, model = {"color": palette.ATTRACTOR}, {"color": palette.CONSUMER}
        elements = {
            "model": live.curve(**model),
            "line": live.curve(**counts, line_width=1),
            "counts": live.points(size=5, **counts),
        }
        self._series = live.LivePlot("data", elements, zoom=False)
        self._axis = DensityAxis(self._series.figure.yaxis[0])
        zero = live.curve(color=palette.TRANSIENT, line_width=1)
        self._lags = live.LivePlot(
            "lags", {"zero": zero, "model": live.curve(**model), "counts": live.curve(**counts)}, zoom=False
        )
        self._keys = widgets.text(min_height=19), widgets.text(min_height=19)
        self._table, self._answer, self._credit = widgets.text(), widgets.text(), widgets.text()
        self._matches = state.background(self._show_match)
        button = widgets.button("Where does the model behave like this?", self._search)
        menu = widgets.choice(state, "series", "Field series", lambda _: {v: k for k, v in bundled.TITLES.items()}, 215)
        species = widgets.choice(state, "compare", "The model's species", _species, 135)
        length, self._taken = widgets.number(state, "data-generation"), widgets.text()
        uploads = Uploads(state, self._use)
        sheet = cards.sheet(
            "Counts",
            widgets.row(menu, species),
            uploads.view,
            self._table,
            widgets.row(length, self._taken),
            button,
            self._answer,
            self._credit,
        )
        self.cards = [
            cards.tile(sheet, 6),
            cards.tile(cards.card(state, "The counts, and the model", self._series, key=self._keys[0]), 8),
            cards.tile(cards.card(state, "Autocorrelation", self._lags, key=self._keys[1]), 4),
        ]
        state.derive(self._content, [self._compare], self._show, tab="data")
        state.on("scene", self._forget)

    def _use(self, series: Series) -> None:
        self._own, self._own_over = series, self._state.scene.choices["series"]
        self._state.refresh()

    def _current(self, scene: Scene) -> Series:
        return self._own or bundled.bundled_series(scene.choices["series"])

    def _content(self, scene: Scene) -> tuple[object, ...]:
        return scene.setting, self._own or scene.choices["series"], _state_index(scene), _generation(scene)

    def _question(self, scene: Scene) -> object:
        return scene.map_content, self._content(scene)[1:], scene.choices["tab"]

    def _forget(self, scene: Scene) -> None:
        """Choosing from the menu drops an upload, and a match holds only for the question that was asked."""
        if scene.choices["series"] != self._own_over:
            self._own = None
        if self._answer.text and self._question(scene) != self._searched:
            self._matches.discard()
            self._answer.text = ""
            if scene.choices["tab"] == "data":
                self._state.highlight = None

    def _compare(self, scene: Scene, wanted: Wanted) -> _Comparison:
        series = self._current(scene)
        logs = maps.settled_logs(scene.setting, _state_index(scene), _RUN, wanted)
        model = maps.model_rhythm(logs)
        overlay = (
            maps.aligned(series, logs, _generation(scene))
            if model and series.times.size
            else (np.empty(0), np.empty(0))
        )
        return _Comparison(scene, series, _rhythm_of(series), model, overlay)

    def _show(self, found: _Comparison) -> None:
        series, plot = found.series, self._series
        times, logs = series.times[:_MOST_POINTS], logarithms(series.values)[:_MOST_POINTS]
        signed = bool((series.values < 0).any())
        self._axis.use("linear" if signed or not series.values.any() else "log")
        generation, units = _generation(found.scene), f"{series.unit}s"
        taken = f"One generation is taken to be {generation:g} {series.unit if generation == 1 else units}."
        self._taken.text = markup.prose(taken, "figures")
        self._lags.label(f"lag, in {units}", "correlation")
        plot.label(series.unit, "value, taken as a logarithm" if signed else "count")
        margin = 0.25 * np.ptp(logs) + 0.05
        step = float(np.median(np.diff(times))) if times.size > 1 else 1.0
        plot.frame((times[0] - step / 2, times[-1] + step / 2, logs.min() - margin, logs.max() + margin))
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
        noun = found.scene.model.nouns[_state_index(found.scene)]
        counted = markup.key_entry("●", palette.ATTRACTOR, series.column[:60])
        notes = ["a zero is drawn at half the least count"] * bool((series.values == 0).any() and not signed)
        notes += [f"the first {_MOST_POINTS:,} are drawn"] * (series.times.size > _MOST_POINTS)
        overlay = markup.key_entry("━━", palette.CONSUMER, f"the model's {noun}, scaled and shifted to lie over them")
        self._keys[0].text = markup.key(counted, overlay, *map(markup.inline, notes))
        self._keys[1].text = markup.key(counted, markup.key_entry("━━", palette.CONSUMER, "the model"))
        absent = f"The {noun} has no lasting rhythm to measure here."
        rows = [["counts", *_cells(found.counts)], ["model", *(_cells(found.model) if found.model else [absent, ""])]]
        self._table.text = markup.table(["", "dominant period", "amplitude"], rows)
        own = "Your counts are not stored, and are not in the link."
        words = own if series is self._own else bundled.credit(found.scene.choices["series"])
        self._credit.text = f'<p class="figures">{escape(words)}</p>'

    def _search(self) -> None:
        scene = self._state.shown
        if scene is not None:
            self._searched = self._question(scene)
            self._answer.text = markup.prose("Searching the map…", "figures")
            self._matches.request(partial(_match, scene, self._current(scene)), sketch=False)

    def _show_match(self, result: tuple[Scene, Rhythm, maps.Match]) -> None:
        scene, counts, found = result
        if counts.period is None:
            words = "These counts have no period, so there is nothing to match."
        elif found.best is None:
            words = "Nothing on this map matches. Try another model, other axes, or some noise."
        else:
            best = found.best
            words = f"{found.cells.mean():.1%} of this map matches, and the sliders are now at the best cell."
            self._state.highlight = Highlight(scene, found.cells, "period and amplitude like those of the counts")
            self._state.change(lambda scene: scene.with_values(best).with_start(None))
        self._answer.text = markup.prose(words, "mark") + markup.prose(_CAVEAT)


def _species(scene: Scene) -> dict[str, str]:
    nouns, outbreaker = scene.model.nouns, scene.model.outbreaker
    return {f"as the {nouns[outbreaker]}": "outbreaker", f"as the {nouns[1 - outbreaker]}": "other"}


def _generation(scene: Scene) -> float:
    return scene.number("data-generation")


def _state_index(scene: Scene) -> int:
    return scene.model.outbreaker ^ (scene.choices["compare"] == "other")


def _rhythm_of(series: Series) -> Rhythm:
    return rhythm(series.times, series.values, series.unit)


def _cells(measured: Rhythm) -> list[str]:
    amplitude = "" if measured.amplitude is None else f"{measured.amplitude:.2f}&nbsp;decades"
    return [escape(measured.verdict), amplitude]


def _match(scene: Scene, series: Series, wanted: Wanted) -> tuple[Scene, Rhythm, maps.Match]:
    grid = {axis.name: axis.centres(count) for axis, count in zip(scene.axes, _GRID, strict=True)}
    counts = _rhythm_of(series)
    return (
        scene,
        counts,
        maps.match(replace(scene.setting, start=None), grid, _state_index(scene), counts, wanted, _generation(scene)),
    )
