"""The Outbreaks tab: one noisy run, and an ensemble of them."""

import numpy as np
from bokeh import models

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup, palette
from herbivory.app.plots import plot as live
from herbivory.app.plots.computations import NOISE_EXPONENTS, NoiseStudy, noise_study
from herbivory.app.plots.highlights import Highlight
from herbivory.app.plots.scales import DensityAxis
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent, round_up
from herbivory.models.declarations import Setting
from herbivory.models.pests import SKIP, onsets
from herbivory.models.work import Wanted

_SHOWN = 150
_EXAMPLE = {"format": links.FORMAT, "tab": "outbreaks", "model": "beverton-holt", "r": 4.55, "a": 3.95, "noise": 0.01}


class OutbreaksTab:
    def __init__(self, state: State) -> None:
        self._state = state
        guide = {"color": palette.TRANSIENT, "line_width": 1.2}
        self._run = live.LivePlot(
            "outbreaks",
            {
                "level": live.curve(**guide, line_dash="dashed"),
                "floor": live.curve(**guide, line_dash="dotted"),
                "series": live.curve(color=palette.CONSUMER, line_width=2),
                "onsets": live.points(marker="inverted_triangle", size=9, color=palette.ATTRACTOR),
            },
            zoom=False,
        )
        self._histogram = live.LivePlot(
            "intervals", {"bars": live.area(color=palette.CONSUMER, line_alpha=0)}, zoom=False
        )
        self._spectrum = live.LivePlot("spectrum", {"power": live.curve(color=palette.CONSUMER)}, zoom=False)
        self._histogram.label("generations between", "share")
        self._spectrum.label("cycles per generation", "power")
        self._ladders = {name: _ladder(name, label) for name, label in (("mean", "generations"), ("share", "share"))}
        self._keys = {name: widgets.text(min_height=19) for name in ("run", "histogram", "spectrum", "mean", "share")}
        boxes = widgets.row(
            *(widgets.number(state, name) for name in ("outbreak-level", "outbreak-threshold", "band-low", "band-high"))
        )
        sizes = widgets.row(widgets.number(state, "outbreak-runs"), widgets.number(state, "outbreak-generations"))
        self.cards = [
            cards.tile(cards.card(state, "Outbreaks in one run", self._run, key=[self._keys["run"], boxes]), 6),
            cards.tile(cards.card(state, "Intervals", self._histogram, key=[self._keys["histogram"], sizes]), 3),
            cards.tile(cards.card(state, "Spectrum", self._spectrum, key=self._keys["spectrum"]), 3),
            cards.tile(cards.card(state, "Mean interval", self._ladders["mean"], key=self._keys["mean"]), 3),
            cards.tile(cards.card(state, "Resident share", self._ladders["share"], key=self._keys["share"]), 3),
        ]
        state.derive(_content, [_study], self._show, tab="outbreaks")
        self._band: object = None
        for name in "shown", "cells":
            state.on(name, self._mark_band)

    def _mark_band(self, _: object) -> None:
        state, scene = self._state, self._state.scene
        low, high = sorted([scene.numbers["band-low"], scene.numbers["band-high"]])
        current = (
            scene.choices["tab"] == "outbreaks" and state.cells and state.cells[0].map_content == scene.map_content
        )
        band = (id(state.cells), low, high) if current else None
        if band == self._band:
            return
        self._band = band
        if not current:
            if scene.choices["tab"] == "outbreaks":
                state.highlight = None
            return
        interval = state.cells[1]["outbreak_interval"].values
        inside = (interval >= low) & (interval <= high)
        label = f"outbreaks every {low:g} to {high:g} generations"
        missing = ": none here" if np.isfinite(interval).any() else ": none here (they need noise)"
        state.highlight = Highlight(scene, inside, label + missing * (not inside.any()))

    def _show(self, result: tuple[Setting, NoiseStudy]) -> None:
        setting, study = result
        self._show_run(setting, study.series)
        here = study.here
        values, counts = np.unique(here.intervals, return_counts=True)
        shares = counts / max(counts.sum(), 1)
        self._histogram.set(
            "bars", x=np.add.outer(values, [-0.42, -0.42, 0.42, 0.42]).ravel(), y=np.outer(shares, [0, 1, 1, 0]).ravel()
        )
        self._histogram.frame((0, round_up(values.astype(float) + 1), 0, round_up(shares)))
        self._keys["histogram"].text = markup.key(markup.inline(here.verdict))
        frequencies, power = study.spectrum
        self._spectrum.set("power", x=frequencies, y=power)
        self._spectrum.frame((0, 0.5, 0, 1.05))
        peak = (
            f"The peak is at a period of {1 / frequencies[power.argmax()]:.1f}." if power.size else "No lasting swings."
        )
        self._keys["spectrum"].text = markup.key(markup.inline(peak))
        self._show_ladder(setting, study, "mean", "interval", "run_sd")
        self._show_ladder(setting, study, "share", "resident_share", "resident_share_sd")

    def _show_run(self, setting: Setting, series: Floats) -> None:
        plot = self._run
        plot.label("generation", setting.model.states[setting.model.outbreaker])
        bottom, top = extent(1.08 * np.append(series, setting.level), "linear")
        plot.frame((SKIP, SKIP + _SHOWN, bottom, top))
        plot.set("series", x=SKIP + np.arange(series.size, dtype=float), y=series)
        for name, height in ("level", setting.level), ("floor", setting.level / 5):
            plot.set(name, x=[SKIP, SKIP + _SHOWN], y=[height, height])
        begun = onsets(series, setting.level)
        plot.set("onsets", x=SKIP + begun, y=np.full(begun.size, 0.97 * top))
        example = markup.link("There is no noise. See a noisy example", links.edit(_EXAMPLE))
        self._keys["run"].text = markup.key(
            markup.key_entry("▼", palette.ATTRACTOR, "an outbreak: a rise from the dotted line to the dashed one"),
            example * (setting.values["noise"] == 0),
        )

    def _show_ladder(self, setting: Setting, study: NoiseStudy, name: str, mean: str, spread: str) -> None:
        plot, noise, now = self._ladders[name], setting.values["noise"], getattr(study.here, mean)
        means, spreads = (np.array([getattr(step, field) for step in study.ladder], float) for field in (mean, spread))
        spreads = np.nan_to_num(spreads)
        plot.set("mean", x=NOISE_EXPONENTS, y=means)
        plot.set_lines(
            "spread", [[(x, y - sd), (x, y + sd)] for x, y, sd in zip(NOISE_EXPONENTS, means, spreads, strict=True)]
        )
        shown = noise > 0 and now is not None
        plot.set("now", x=[np.log10(noise or 1)] * shown, y=[now] * shown)
        # At the edge of having none, outbreaks can be hundreds of generations apart.
        usual = np.append(means[np.isfinite(means)], now or 0)
        top = (
            1.02
            if name == "share"
            else round_up(np.minimum(means + spreads, max(3 * np.median(usual), 1.2 * usual[-1])))
        )
        plot.frame((-8.3, -0.7, -0.04 * top, top))
        words = "too few outbreaks here" if now is None else f"now {now:.2f}"
        self._keys[name].text = markup.key(
            markup.key_entry("●", palette.MARKER, words), markup.inline("bars: spread of runs")
        )


def _ladder(name: str, label: str) -> live.LivePlot:
    elements = {
        "spread": live.curve(color=palette.TRANSIENT, line_width=3),
        "mean": live.curve(color=palette.CONSUMER, line_width=2),
        "now": live.points(size=9, color=palette.MARKER),
    }
    plot = live.LivePlot(name, elements, zoom=False)
    plot.label("noise amplitude", label)
    DensityAxis(plot.figure.xaxis[0]).use("log")
    plot.figure.xaxis[0].ticker = models.FixedTicker(ticks=[-8, -6, -4, -2])
    return plot


def _sizes(scene: Scene) -> tuple[int, int, float]:
    numbers = scene.numbers
    return int(numbers["outbreak-runs"]), int(numbers["outbreak-generations"]), numbers["outbreak-threshold"]


def _content(scene: Scene) -> object:
    return scene.setting, _sizes(scene)


def _study(scene: Scene, wanted: Wanted) -> tuple[Setting, NoiseStudy]:
    return scene.setting, shared(noise_study, scene.setting, _SHOWN, *_sizes(scene), wanted=wanted)
