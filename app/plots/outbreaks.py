"""The Outbreaks tab: one run, and an ensemble of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, markup, palette
from herbivory.app.plots.computations import NoiseStudy, noise_study
from herbivory.app.plots.elements import Overlay, area, curve, points
from herbivory.app.plots.highlights import Highlight
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.scene import LEVEL_KEY, Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import cards_drawn_by
from herbivory.app.wording import NO_REPEAT
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent, round_up
from herbivory.models.declarations import Setting, repeats, subject_of
from herbivory.models.orbits import trough_level
from herbivory.models.pests import SKIP, NoiseLadder, noise_ladder, onsets
from herbivory.models.work import CancellationToken

GENERATIONS_SHOWN = 150
_INTERVALS_IN_A_RUN = 10
"""With fewer, the mean of irregular intervals is too low by a tenth or more, since long ones are cut off."""
_MARGIN = 0.04
"""The share of an axis that is added at each end, so that no dot is cut in half."""
_EXAMPLE = {"format": links.FORMAT, "tab": "outbreaks", "model": "beverton-holt", "r": 4.55, "a": 3.95, "noise": 0.01}
_RUN = {
    "level": curve(color=palette.TRANSIENT, line_width=1.2, line_dash="dashed"),
    "floor": curve(color=palette.TRANSIENT, line_width=1.2, line_dash="dotted"),
    "series": curve(color=palette.CONSUMER, line_width=2),
    "onsets": points(marker="inverted_triangle", size=9, color=palette.ATTRACTOR),
}
_LADDER = {
    "spread": curve(color=palette.TRANSIENT, line_width=3),
    "mean": curve(color=palette.CONSUMER, line_width=2),
    "steps": points(size=3, color=palette.CONSUMER),
    "now": points(size=9, color=palette.MARKER),
}
_OVERLAYS = {
    Overlay("outbreaks", _RUN): ("generation", ""),
    Overlay("intervals", {"bars": area(color=palette.CONSUMER, line_alpha=0)}): ("generations between", "share"),
    Overlay("spectrum", {"power": curve(color=palette.CONSUMER)}): ("cycles per generation", "power"),
    Overlay("mean", _LADDER): (" ", "generations"),
    Overlay("share", _LADDER): (" ", "share"),
}


class Outbreaks:
    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plots = state, {overlay.name: plot_data.plot(overlay) for overlay in _OVERLAYS}
        for plot, axes in zip(self._plots.values(), _OVERLAYS.values(), strict=True):
            plot.label(*axes)
        state.derive(
            _content,
            [self._study],
            self._show,
            cards_drawn_by(self),
        )
        state.on("shown", self._decline_without_repeat, cards_drawn_by(self))
        self._band: object = None
        for name in "shown", "cells":
            state.on(name, self._mark_band)

    def _decline_without_repeat(self, scene: Scene) -> None:
        if not repeats(scene.setting):
            for plot in self._plots.values():
                plot.explain(f"This is about the long run. {NO_REPEAT}")
                plot.set_legend()

    def _study(self, scene: Scene, cancellation: CancellationToken) -> tuple[Scene, Setting, list[NoiseStudy]]:
        """Return the scene, the setting that was studied, its study, and those that a lesson compares it with.

        A level that is chosen here holds for this result alone. The scene keeps its own.
        """
        study = partial(shared, noise_study, cancellation=cancellation, quick=True)
        sizes = ladder_of(scene), GENERATIONS_SHOWN, *ensemble_of(scene)
        setting = scene.setting
        own = study(setting, *sizes)
        if own.better_level and not scene.level_given:
            setting = replace(setting, level=own.better_level)
            own = study(setting, *sizes)
        return scene, setting, [own, *(study(other.setting, *sizes) for other in self._state.compared)]

    def _mark_band(self, _: object) -> None:
        state, scene = self._state, self._state.shown
        low, high = sorted([scene.numbers["band-low"], scene.numbers["band-high"]])
        here = scene.choices["tab"] == "outbreaks"
        current = here and state.cells and state.cells[0].map_content == scene.map_content
        # A map of risk has no intervals.
        current = current and "outbreak_interval" in state.cells[1].data_vars
        if (band := (id(state.cells), low, high) if current else None) == self._band:
            return
        self._band = band
        if current:
            interval = state.cells[1]["outbreak_interval"].values
            inside = (interval >= low) & (interval <= high)
            words = f"outbreaks past {scene.setting.level:g} every {low:g} to {high:g} generations"
            if not inside.any():
                words += ": none here"
            state.highlight = Highlight(scene, inside, words)
        elif here:
            state.highlight = None

    def _show(self, result: tuple[Scene, Setting, list[NoiseStudy]]) -> None:
        scene, setting, studies = result
        study, bars, spectrum = studies[0], self._plots["intervals"], self._plots["spectrum"]
        self._state.outbreak_level = None if setting.level == scene.setting.level else setting.level
        self._show_run(setting, studies)
        histograms = [_histogram(each) for each in studies]
        values, shares = histograms[0]
        edges = np.add.outer(values, [-0.42, -0.42, 0.42, 0.42])
        bars.set("bars", x=edges.ravel(), y=np.outer(shares, [0, 1, 1, 0]).ravel())
        values, shares = map(np.concatenate, zip(*histograms, strict=True))
        bars.frame((0, round_up(values + 1), 0, min(round_up(shares), 1.02)))
        bars.explain("" if study.here.intervals.size else _why_none(setting, study))
        if study.here.interval or study.here.failed_runs:
            bars.set_legend(legend.Note(_interval_words(scene, study)))
        else:
            bars.set_legend()
        frequencies, power = study.spectrum
        spectrum.set("power", x=frequencies, y=power)
        spectrum.frame((0, 0.5, 0, 1.05))
        spectrum.explain("" if power.size else "There are no lasting swings.")
        if not power.size:
            spectrum.set_legend()
        elif power.argmax() == 0:
            spectrum.set_legend(legend.Note("The slowest changes are the strongest."))
        else:
            spectrum.set_legend(legend.Note(f"The peak is at a period of {1 / frequencies[power.argmax()]:.1f}."))
        self._show_ladder(scene, study, "mean", "interval", "run_sd")
        self._show_ladder(scene, study, "share", "resident_share", "resident_share_sd")
        left, right = _noise_range(scene)
        self._plots["share"].frame((left, right, -0.04, 1.02), log_x=True)
        top = max(map(_longest, studies))
        self._plots["mean"].frame((left, right, -0.04 * top, top), log_x=True)

    def _show_run(self, setting: Setting, studies: list[NoiseStudy]) -> None:
        plot, series = self._plots["outbreaks"], studies[0].series
        plot.label("generation", setting.model.states[setting.model.outbreaker])
        plot.style("series", line_color=palette.species_colours(setting.model)[setting.model.outbreaker])
        bottom, top = extent(1.08 * np.concatenate([[setting.level], *(study.series for study in studies)]))
        plot.frame((SKIP, SKIP + GENERATIONS_SHOWN, bottom, top))
        plot.set("series", x=SKIP + np.arange(series.size, dtype=float), y=series)
        for name, height in ("level", setting.level), ("floor", trough_level(setting.level)):
            plot.set(name, x=[SKIP, SKIP + GENERATIONS_SHOWN], y=[height, height])
        begun = onsets(series, setting.level)
        plot.set("onsets", x=SKIP + begun, y=np.full(begun.size, 0.97 * top))
        plot.explain("" if np.isfinite(series).any() else f"The run has left the model's range by generation {SKIP}.")
        entries: list[legend.Entry] = [
            legend.Symbol("triangle", palette.ATTRACTOR, "an outbreak: a rise from the dotted line to the dashed one")
        ]
        usual = setting.model.outbreak_level
        if self._state.outbreak_level:
            entries.append(
                legend.Note(f"No swing crosses the usual level of {usual:g}: the intervals use {setting.level:g}.")
            )
            entries.append(legend.Link("Use it for the risk and the map too", links.edit({LEVEL_KEY: setting.level})))
        elif better := studies[0].better_level:
            entries.append(legend.Link(f"Count the swings, at a level of {better:g}", links.edit({LEVEL_KEY: better})))
        elif setting.level != usual:
            entries.append(legend.Note(f"The level here is {setting.level:g}, not the usual {usual:g}."))
        elif not setting.noise.is_on:
            entries.append(legend.Link("There is no noise. See a noisy example", links.edit(_EXAMPLE)))
        plot.set_legend(*entries)

    def _show_ladder(self, scene: Scene, study: NoiseStudy, name: str, mean: str, spread: str) -> None:
        plot, ladder, now = self._plots[name], ladder_of(scene), getattr(study.here, mean)
        noise, exponents = scene.setting.value(ladder.parameter), np.log10(ladder.values)
        strength = scene.model.parameter(ladder.parameter).meaning
        plot.label(strength, plot.parts["labels"][1])
        means, spreads = (np.array([getattr(step, field) for step in study.ladder], float) for field in (mean, spread))
        bars = zip(exponents, means, np.nan_to_num(spreads), strict=True)
        for key in "mean", "steps":
            plot.set(key, x=exponents, y=means)
        plot.set_lines("spread", [[(x, y - sd), (x, y + sd)] for x, y, sd in bars])
        shown = noise > 0 and now is not None
        if shown:
            plot.set("now", x=[np.log10(noise)], y=[now])
        else:
            plot.clear("now")
        if scene.asking:
            plot.explain(markup.WITHHELD)
        elif all(step.resident_share is None for step in study.ladder):
            plot.explain("Every run leaves the model's range.")
        elif not np.nan_to_num(means).any():
            never = "there are no repeated outbreaks" if name == "mean" else "it never falls below the threshold"
            plot.explain(f"Over this whole range of {strength}, {never}.")
        else:
            plot.explain("")
        words = "too few outbreaks here" if now is None else f"now {now:.2f}"
        if plot.parts["note"]:
            plot.set_legend()
        else:
            here = legend.Symbol("dot", palette.MARKER, words) if shown else legend.Note(words)
            plot.set_legend(here, legend.Note("bars: spread of runs"))


def _content(scene: Scene) -> object:
    if not repeats(scene.setting):
        return None
    return scene.setting, ladder_of(scene), ensemble_of(scene), scene.lesson


def ladder_of(scene: Scene) -> NoiseLadder:
    """Return the strengths for the plots against noise: of a kind that is on, or else of the noise slider's kind."""
    return noise_ladder(scene.setting, scene.with_noise_in_sight().noise_kind)


def _noise_range(scene: Scene) -> tuple[float, float]:
    """Return the ends, in log10, of an axis that holds the ladder and the scene's own strength."""
    ladder = ladder_of(scene)
    own = scene.setting.value(ladder.parameter)
    exponents = np.log10([strength for strength in (own, *ladder.values) if strength > 0])
    margin = _MARGIN * np.ptp(exponents)
    return exponents.min() - margin, exponents.max() + margin


def _histogram(study: NoiseStudy) -> tuple[Floats, Floats]:
    values, counts = np.unique(study.here.intervals, return_counts=True)
    return values.astype(float), counts / max(counts.sum(), 1)


def _longest(study: NoiseStudy) -> float:
    """At the edge of having none, outbreaks can be hundreds of generations apart."""
    tops = np.array([step.interval + (step.run_sd or 0) for step in study.ladder if step.interval])
    usual = np.append(tops, study.here.interval or 0)
    return round_up(np.minimum(usual, max(3 * float(np.median(usual)), 1.2 * usual[-1])))


def _interval_words(scene: Scene, study: NoiseStudy) -> str:
    _, generations, _ = ensemble_of(scene)
    if study.here.interval and generations < _INTERVALS_IN_A_RUN * study.here.interval:
        return f"{study.here.verdict} Runs this short miss long waits."
    return study.here.verdict


def _why_none(setting: Setting, study: NoiseStudy) -> str:
    low, high = study.reach
    outbreaker = subject_of(setting.model, setting.model.outbreaker)
    if not np.isfinite(high):
        return "No intervals: the runs leave the model's range."
    doing = f"stays at {high:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"stays between {low:.3g} and {high:.3g}"
    if setting.noise.is_on:
        doing += " in the first run"
    rise = f"An outbreak is a rise from below {trough_level(setting.level):g} to above {setting.level:g}."
    return f"No repeated outbreaks: {outbreaker.does(doing)}. {rise}"


def ensemble_of(scene: Scene) -> tuple[int, int, float]:
    """Return the number of runs, their length, and the threshold below which the pest is resident."""
    numbers = scene.numbers
    return int(numbers["outbreak-runs"]), int(numbers["outbreak-generations"]), numbers["outbreak-threshold"]
