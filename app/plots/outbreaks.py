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
_TOP_OF_SHARES = 1.02
_TOP_OF_SPECTRUM = 1.05
"""The greatest share and the greatest power are 1, and their axes reach a little further."""
_HIGHEST_FREQUENCY = 0.5
"""The cycles per generation of a 2-cycle, which is the fastest that a run can show."""
_HALF_BAR = 0.42
"""Half the width of a histogram's bar, in generations. It leaves a gap between neighbours."""
_HEADROOM = 1.08
_ONSET_HEIGHT = 0.97
"""The run's axis reaches past its highest peak, and the marks of the onsets stand at this share of its height."""
_MOST_TO_MEDIAN = 3
"""The axis of mean intervals need hold no more than so many times their median."""
_ROOM_FOR_OWN = 1.2
"""It may always reach so many times the interval of the scene's own setting."""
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
_AXIS_TITLES = {
    Overlay("outbreaks", _RUN): ("generation", ""),
    Overlay("intervals", {"bars": area(color=palette.CONSUMER, line_alpha=0)}): ("generations between", "share"),
    Overlay("spectrum", {"power": curve(color=palette.CONSUMER)}): ("cycles per generation", "power"),
    Overlay("mean", _LADDER): (" ", "generations"),
    Overlay("share", _LADDER): (" ", "share"),
}


class Outbreaks:
    """Draws one run, its intervals and its spectrum, and the outbreaks against the strength of the noise."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plots = {overlay.name: plot_data.plot(overlay) for overlay in _AXIS_TITLES}
        for overlay, titles in _AXIS_TITLES.items():
            self._plots[overlay.name].label(*titles)
        state.derive(_content, [self._study], self._show, cards_drawn_by(self))
        state.on("shown", self._decline_without_repeat, cards_drawn_by(self))
        self._band: object = None
        """All that the map's present highlight depends on."""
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
        """Highlight the cells of the map whose interval between outbreaks lies in the chosen band."""
        state, scene = self._state, self._state.shown
        low, high = sorted([scene.numbers["band-low"], scene.numbers["band-high"]])
        is_open = scene.choices["tab"] == "outbreaks"
        intervals = self._intervals_on_the_map() if is_open else None
        band = None if intervals is None else (id(state.cells), low, high)
        if band == self._band:
            return
        self._band = band
        if intervals is not None:
            inside = (intervals >= low) & (intervals <= high)
            words = f"outbreaks past {scene.setting.level:g} every {low:g} to {high:g} generations"
            if not inside.any():
                words += ": none here"
            state.highlight = Highlight(scene, inside, words)
        elif is_open:
            state.highlight = None

    def _intervals_on_the_map(self) -> Floats | None:
        """Return each cell's interval, or None if the map is of an earlier scene, or of a risk, which has none."""
        if not self._state.cells:
            return None
        mapped, dataset = self._state.cells
        if mapped.map_content != self._state.shown.map_content or "outbreak_interval" not in dataset.data_vars:
            return None
        return np.asarray(dataset.variables["outbreak_interval"].values)

    def _show(self, result: tuple[Scene, Setting, list[NoiseStudy]]) -> None:
        """Draw the first study, in frames that hold them all."""
        scene, setting, studies = result
        study = studies[0]
        self._state.outbreak_level = None if setting.level == scene.setting.level else setting.level
        self._show_run(setting, studies)
        self._show_intervals(scene, setting, studies)
        self._show_spectrum(study)
        self._show_ladder(scene, study, "mean", "interval", "run_sd")
        self._show_ladder(scene, study, "share", "resident_share", "resident_share_sd")
        left, right = _noise_range(scene)
        self._plots["share"].frame((left, right, -_MARGIN, _TOP_OF_SHARES), log_x=True)
        top = max(map(_longest_interval_shown, studies))
        self._plots["mean"].frame((left, right, -_MARGIN * top, top), log_x=True)

    def _show_intervals(self, scene: Scene, setting: Setting, studies: list[NoiseStudy]) -> None:
        plot, study = self._plots["intervals"], studies[0]
        histograms = [_histogram(each) for each in studies]
        lengths, shares = histograms[0]
        # One outline goes round all the bars, with four corners for each.
        xs = np.add.outer(lengths, [-_HALF_BAR, -_HALF_BAR, _HALF_BAR, _HALF_BAR])
        ys = np.outer(shares, [0, 1, 1, 0])
        plot.set("bars", x=xs.ravel(), y=ys.ravel())
        all_lengths, all_shares = map(np.concatenate, zip(*histograms, strict=True))
        plot.frame((0, round_up(all_lengths + 1), 0, min(round_up(all_shares), _TOP_OF_SHARES)))
        plot.explain("" if study.here.intervals.size else _why_none(setting, study))
        if study.here.interval or study.here.failed_runs:
            plot.set_legend(legend.Note(_interval_words(scene, study)))
        else:
            plot.set_legend()

    def _show_spectrum(self, study: NoiseStudy) -> None:
        plot = self._plots["spectrum"]
        frequencies, power = study.spectrum
        plot.set("power", x=frequencies, y=power)
        plot.frame((0, _HIGHEST_FREQUENCY, 0, _TOP_OF_SPECTRUM))
        plot.explain("" if power.size else "There are no lasting swings.")
        if not power.size:
            plot.set_legend()
        elif power.argmax() == 0:
            plot.set_legend(legend.Note("The slowest changes are the strongest."))
        else:
            plot.set_legend(legend.Note(f"The peak is at a period of {1 / frequencies[power.argmax()]:.1f}."))

    def _show_run(self, setting: Setting, studies: list[NoiseStudy]) -> None:
        plot, series = self._plots["outbreaks"], studies[0].series
        plot.label("generation", setting.model.states[setting.model.outbreaker])
        plot.style("series", line_color=palette.species_colours(setting.model)[setting.model.outbreaker])
        framed = np.concatenate([[setting.level], *(study.series for study in studies)])
        bottom, top = extent(_HEADROOM * framed)
        plot.frame((SKIP, SKIP + GENERATIONS_SHOWN, bottom, top))
        plot.set("series", x=SKIP + np.arange(series.size, dtype=float), y=series)
        for name, height in ("level", setting.level), ("floor", trough_level(setting.level)):
            plot.set(name, x=[SKIP, SKIP + GENERATIONS_SHOWN], y=[height, height])
        begun = onsets(series, setting.level)
        plot.set("onsets", x=SKIP + begun, y=np.full(begun.size, _ONSET_HEIGHT * top))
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
        """Draw one statistic against the strength of the noise. `mean` and `spread` name the fields that hold it."""
        plot, ladder = self._plots[name], ladder_of(scene)
        now = getattr(study.here, mean)
        noise = scene.setting.value(ladder.parameter)
        exponents = np.log10(ladder.values)
        strength = scene.model.parameter(ladder.parameter).meaning
        _, vertical_title = plot.parts["labels"]
        plot.label(strength, vertical_title)
        means = np.array([getattr(step, mean) for step in study.ladder], float)
        spreads = np.array([getattr(step, spread) for step in study.ladder], float)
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
    """Return all that the study depends on, or None if the setting has no long run."""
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
    """Return each length of interval that occurs, and its share of all the intervals."""
    values, counts = np.unique(study.here.intervals, return_counts=True)
    return values.astype(float), counts / max(counts.sum(), 1)


def _longest_interval_shown(study: NoiseStudy) -> float:
    """Return the top of the axis of mean intervals.

    It leaves out the very longest, since at the edge of having none, outbreaks can be hundreds of generations apart.
    """
    own = study.here.interval or 0
    tops = [step.interval + (step.run_sd or 0) for step in study.ladder if step.interval]
    heights = np.array([*tops, own], float)
    limit = max(_MOST_TO_MEDIAN * float(np.median(heights)), _ROOM_FOR_OWN * own)
    return round_up(np.minimum(heights, limit))


def _interval_words(scene: Scene, study: NoiseStudy) -> str:
    _, generations, _ = ensemble_of(scene)
    if study.here.interval and generations < _INTERVALS_IN_A_RUN * study.here.interval:
        return f"{study.here.verdict} Runs this short miss long waits."
    return study.here.verdict


def _why_none(setting: Setting, study: NoiseStudy) -> str:
    """Say why the runs have no intervals between outbreaks."""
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
