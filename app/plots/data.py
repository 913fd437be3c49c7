"""The Data tab: field counts beside the model, which is either fitted to them or as the sliders set it."""

from dataclasses import dataclass
from html import escape

import numpy as np

from herbivory.app.plots import fit_plots, fit_words, legend, markup, palette
from herbivory.app.plots.by_hand import ByHand
from herbivory.app.plots.count_scales import CountScale
from herbivory.app.plots.matches import Matches
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import cards_drawn_by, data
from herbivory.app.wording import WITHOUT_INDIVIDUALS
from herbivory.models import maps
from herbivory.models.arrays import Floats
from herbivory.models.counts import TITLES, Rhythm, Series, credit, rhythm
from herbivory.models.declarations import capitalised, subject_of
from herbivory.models.fitting import Fit, Predictions
from herbivory.models.work import CancellationToken

_MOST_POINTS = 3000
"""The counts that are drawn. More would only merge into a block."""
_LONGEST_NAME = 60
"""The characters of a series' name that fit a legend or a table."""
_GAP_STEPS = 1.5
"""The line is broken between counts that are more than so many usual steps apart, since one is missing there."""
_EMPTY_LAGS = 10.0
"""The length of the axis of lags, where the counts have no autocorrelation."""
_CORRELATION_RANGE = -1.05, 1.05
_DETAILS_OF_A_FIT = {
    "hidden": fit_plots.draw_hidden,
    "residuals": fit_plots.draw_residuals,
    "risks": fit_plots.draw_risks,
}


@dataclass(frozen=True, eq=False)
class _Comparison:
    """The counts beside the long run at the sliders' setting."""

    scene: Scene
    series: Series
    counts: Rhythm
    model: Rhythm | None
    overlay: tuple[Floats, Floats]
    """The times and the log10 densities of the model's run, scaled and shifted to lie over the counts."""


class Data:
    """Draws the counts and the chosen detail, and writes the fit's report."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot_data = state, plot_data
        self._series, self._details = plot_data.plot(fit_plots.SERIES), plot_data.plot(fit_plots.DETAILS)
        self._compared: _Comparison | None = None
        self._drawn: dict[str, object] = {}
        """What each plot was last drawn from."""
        self._scale: CountScale | None = None
        self._by_hand: Predictions | None = None
        Matches(state, plot_data)
        ByHand(state, plot_data, self._receive_by_hand)
        state.on("shown", self._draw, cards_drawn_by(self))
        state.on("fit", self._draw, cards_drawn_by(self))
        state.derive(self._content, [self._compare], self._receive, cards_drawn_by(self))

    def _current(self, scene: Scene) -> Series | None:
        """Return the scene's first series of counts, or None if it names an upload that is not here."""
        return next(iter(self._state.counts_of(scene)), None)

    def _content(self, scene: Scene) -> tuple[object, ...] | None:
        """Return all that the comparison with the long run depends on."""
        series = self._current(scene)
        if series is None:
            return None
        if scene.has_fit and scene.detail != "lags":
            # Nothing in view then follows the sliders.
            return (series,)
        return scene.mapped_setting, scene.setting.noise.kinds, series, scene.compared_state, _generation(scene)

    def _compare(self, scene: Scene, cancellation: CancellationToken) -> _Comparison | None:
        if (series := self._current(scene)) is None:
            return None
        logs = maps.settled_logs(scene.mapped_setting, scene.compared_state, cancellation)
        model = maps.model_rhythm(logs)
        overlay = maps.aligned(series, logs, _generation(scene)) if model else (np.empty(0), np.empty(0))
        return _Comparison(scene, series, rhythm(series.times, series.values, series.unit), model, overlay)

    def _receive(self, found: _Comparison | None) -> None:
        self._compared = found
        self._draw()

    def _receive_by_hand(self, predictions: Predictions | None) -> None:
        if predictions is not self._by_hand:
            self._by_hand = predictions
            self._draw()

    def _draw(self, _: object = None) -> None:
        scene, progress = self._state.shown, self._state.fit
        series = self._current(scene)
        # Nothing of one series may stand under another's name.
        compared = self._compared if self._compared and self._compared.series is series else None
        found = progress.result if progress else None
        long_run = None if scene.has_fit or self._by_hand else compared
        self._write(scene, series, compared)
        if self._is_new("series", series, found, long_run):
            self._draw_series(series, found, long_run)
        if self._is_new("by hand", self._drawn["series"], self._by_hand):
            self._draw_by_hand()
        source_of_details = compared if scene.detail == "lags" else (found, scene.has_fit)
        if self._is_new("details", series, scene.detail, source_of_details):
            self._draw_details(series, found, compared)

    def _is_new(self, name: str, *sources: object) -> bool:
        """Record what a plot or a text is made from, and say whether that has changed."""
        before = self._drawn.get(name)
        self._drawn[name] = sources
        return sources != before

    def _write(self, scene: Scene, series: Series | None, compared: _Comparison | None) -> None:
        plot_data, progress = self._plot_data, self._state.fit
        if progress and self._is_new("report", progress):
            plot_data.write("fit", fit_words.report(progress))
        elif not progress and self._is_new("report", scene.fitting.asked):
            plot_data.write("fit", markup.prose(fit_words.STALE, "figures") if scene.fitting.asked else "")
        plot_data.write("rhythms", _rhythms(compared) if compared else "")
        name = scene.choices["series"]
        words = "Uploaded counts are not stored, and are not in the link." if name == "upload" else credit(name)
        source = f'<details><summary>About these counts</summary><p class="figures">{escape(words)}</p></details>'
        plot_data.write("credit", source if series else "")

    def _draw_series(self, series: Series | None, found: Fit | None, compared: _Comparison | None) -> None:
        plot = self._series
        plot.clear()
        plot.set_legend()
        plot.explain("" if series else fit_words.NO_UPLOAD)
        if series and found:
            self._scale = fit_plots.draw_predictions(plot, found, series.unit)
        elif series:
            self._scale = self._draw_counts(series, compared)

    def _draw_by_hand(self) -> None:
        plot, predictions = self._series, self._by_hand
        if predictions and self._scale:
            _, medians, _ = predictions.predicted[..., 0]
            plot.set("by-hand", x=predictions.times, y=self._scale.heights(medians))
            words = "at the sliders" if self._state.shown.has_fit else "one-step prediction at the sliders"
            plot.set_legend(legend.Symbol("dashes", palette.INK, words), section="by-hand")
        else:
            plot.clear("by-hand")
            plot.set_legend(section="by-hand")

    def _draw_counts(self, series: Series, compared: _Comparison | None) -> CountScale:
        """Draw the counts without a fit, and the model's long run over them. Return the scale that they are on."""
        plot = self._series
        times, values = series.times[:_MOST_POINTS], series.values[:_MOST_POINTS]
        scale = CountScale.of(values)
        step = float(np.median(np.diff(times))) if times.size > 1 else 1.0
        scale.frame(plot, times[0] - step / 2, times[-1] + step / 2)
        plot.label(series.unit, "value, taken as a logarithm" if (values < 0).any() else "count")
        heights = scale.heights(values)
        is_zero = (values == 0) & scale.is_log
        plot.set("dots-0", x=times[~is_zero], y=heights[~is_zero])
        plot.style("dots-0", fill_color=palette.ATTRACTOR, line_color=palette.ATTRACTOR)
        plot.set("zeros", x=times[is_zero], y=heights[is_zero])
        gaps = 1 + np.flatnonzero(np.diff(times) > _GAP_STEPS * step)
        plot.set_lines("line", np.split(np.column_stack([times, heights]), gaps))

        entries: list[legend.Entry] = [legend.Symbol("dot", palette.ATTRACTOR, series.name[:_LONGEST_NAME])]
        if is_zero.any():
            entries.append(legend.Symbol("ring", palette.ATTRACTOR, "zero"))
        if compared and compared.model:
            scene = compared.scene
            model_times, logs = compared.overlay
            plot.set("model", x=model_times, y=scale.clipped(logs))
            plot.style("model", line_color=_colour(scene))
            words = f"the model's {scene.model.nouns[scene.compared_state]}, scaled and shifted"
            entries.append(legend.Symbol("line", _colour(scene), words))
        if compared:
            entries += _left_out(compared.scene)
        if series.times.size > _MOST_POINTS:
            entries.append(legend.Note(f"the first {_MOST_POINTS:,} are drawn"))
        plot.set_legend(*entries)
        return scale

    def _draw_details(self, series: Series | None, found: Fit | None, compared: _Comparison | None) -> None:
        plot, scene = self._details, self._state.shown
        plot.clear()
        plot.set_legend()
        plot.explain("")
        if series is None:
            plot.explain(fit_words.NO_UPLOAD)
        elif scene.detail == "lags" and compared:
            self._draw_lags(compared)
        elif scene.detail == "lags":
            plot.explain("Measuring…")
        elif found:
            _DETAILS_OF_A_FIT[scene.detail](plot, found, series.unit)
        else:
            when = "when the fit is done" if scene.has_fit else "once you click Fit"
            plot.label("", "")
            plot.explain(f"The {data.DETAIL.words[scene.detail]} come {when}.")

    def _draw_lags(self, compared: _Comparison) -> None:
        plot = self._details
        scene, series = compared.scene, compared.series
        reach = float(compared.counts.lags[-1]) if compared.counts.lags.size else _EMPTY_LAGS
        plot.frame((0, reach, *_CORRELATION_RANGE))
        plot.label(f"lag, in {series.unit}s", "correlation")
        plot.set("zero", x=[0, reach], y=[0, 0])
        plot.set("counts", x=compared.counts.lags, y=compared.counts.autocorrelation)
        if compared.model:
            plot.set("model", x=_generation(scene) * compared.model.lags, y=compared.model.autocorrelation)
        plot.style("model", line_color=_colour(scene))
        counted = legend.Symbol("line", palette.ATTRACTOR, series.name[:_LONGEST_NAME])
        plot.set_legend(counted, legend.Symbol("line", _colour(scene), "the model"), *_left_out(scene))


def _generation(scene: Scene) -> float:
    return scene.number(data.GENERATION.key)


def _colour(scene: Scene) -> str:
    return palette.species_colours(scene.model)[scene.compared_state]


def _left_out(scene: Scene) -> list[legend.Entry]:
    """Return the note that says which of the scene's noise the model is drawn without, if any."""
    if words := scene.noise_left_out:
        return [legend.Note(f"The model is drawn without {words}.")]
    return [] if scene.setting.noise.has_long_run else [legend.Note(WITHOUT_INDIVIDUALS)]


def _rhythms(compared: _Comparison) -> str:
    """Write the table of the period and the amplitude, for the counts and for the model."""
    scene, series = compared.scene, compared.series
    name = scene.choices["series"]
    title = f"Uploaded: {series.name[:_LONGEST_NAME]}" if name == "upload" else TITLES[name].partition(",")[0]
    if compared.model:
        model_cells = _cells(compared.model)
    else:
        species = subject_of(scene.model, scene.compared_state)
        model_cells = [escape(capitalised(species.does("has no lasting rhythm to measure here."))), ""]
    rows = [[escape(title), *_cells(compared.counts)], ["model", *model_cells]]
    generation = _generation(scene)
    units = series.unit if generation == 1 else f"{series.unit}s"
    taken = f"One generation is taken to be {generation:g} {units}."
    return markup.table(["", "dominant period", "amplitude"], rows) + markup.prose(taken, "figures")


def _cells(measured: Rhythm) -> list[str]:
    amplitude = "" if measured.amplitude is None else f"{measured.amplitude:.2f}&nbsp;decades"
    return [escape(measured.verdict), amplitude]
