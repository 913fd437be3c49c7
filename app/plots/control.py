"""The Control tab: a treated run beside an untreated one, and the least treatment that works."""

from dataclasses import replace

import numpy as np

from herbivory.app.plots import basins, legend, markup, palette
from herbivory.app.plots.computations import TIMES_TRIED
from herbivory.app.plots.elements import Overlay, curve, points
from herbivory.app.plots.planes import Plane, frame_of
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.treatments import (
    RUNS,
    Scan,
    Trial,
    counts_runs,
    least_dose_words,
    pest_is_signed,
    run_trial,
    scan_times,
    treatment_of,
)
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import control
from herbivory.app.wording import NO_REPEAT
from herbivory.models import pests
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent, round_up
from herbivory.models.declarations import repeats, subject_of
from herbivory.models.work import CancellationToken

_GENERATIONS_BEFORE = 30
"""The most generations before the treatment that the time series shows."""
_HEADROOM = 1.2
"""The plane is so many times as large as the runs, so that the basins around them can be seen."""
_TOP_OF_SHARES = 1.02
_RANGE_OF_SHARES = -0.04, 1.04
"""An axis of shares reaches a little past its ends, so that no dot is cut in half."""
_EXAMPLE = {"format": links.FORMAT, "tab": "control", "model": "ricker", "r": 2.45, "a": 0.98}
_PLANE = Overlay(
    "treatment",
    {
        **basins.ELEMENTS,
        "untreated": points(size=6, color=palette.TRANSIENT),
        "push": curve(color=palette.MARKER, line_width=2.5),
        "treated": points(size=4, color=palette.CONSUMER),
    },
)
_LINES = {"when": palette.MARKER, "untreated": palette.TRANSIENT, "treated": palette.CONSUMER}
_SERIES = Overlay("trial", {name: curve(color=colour) for name, colour in _LINES.items()})
_TIMING = Overlay(
    "timing",
    {
        "untreated": curve(color=palette.TRANSIENT, line_width=2, line_dash="dashed"),
        "errors": curve(color=palette.TRANSIENT, line_width=2),
        "doses": points(size=7, color=palette.CONSUMER),
    },
)


class Control:
    """Draws the Control tab's three plots, and writes its findings."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot_data = state, plot_data
        self._plane = plot_data.plot(_PLANE)
        self._series = plot_data.plot(_SERIES)
        self._timing = plot_data.plot(_TIMING)
        self._basins = basins.BasinLayer(state, self._plane, control.BASINS)
        state.derive(
            self._trial_content, [self._run_trials], self._show, (control.BASINS, control.EXPERIMENT, control.TRIAL)
        )
        state.on("shown", self._withhold_outcome, [control.EXPERIMENT])
        state.derive(
            self._scan_content,
            [scan_times],
            self._show_scan,
            (control.EXPERIMENT, control.TIMING),
            stale=self._show_searching,
            sketch=False,
        )
        self._plane.on_resize.append(state.refresh)
        self._show_searching()

    def _trial_content(self, scene: Scene) -> object:
        """Return all that the two runs and their plots depend on."""
        return scene.setting, treatment_of(scene), scene.phase_axes, scene.lesson, self._plane.size

    def _run_trials(self, scene: Scene, cancellation: CancellationToken) -> list[Trial]:
        """Run the scene's trial, and then those that a lesson compares it with."""
        return [run_trial(each, cancellation) for each in (scene, *self._state.compared)]

    def _scan_content(self, scene: Scene) -> object:
        """Return all that the scan depends on, or None while it must not be shown."""
        if self._withheld(scene):
            return None
        if counts_runs(scene):
            return scene.setting, treatment_of(scene)
        # The search for the least dose tries its own doses.
        return scene.setting, replace(treatment_of(scene), dose=0, every=0)

    def _withhold_outcome(self, scene: Scene) -> None:
        if scene.asking:
            self._plot_data.write("outcome", markup.prose(markup.WITHHELD))

    def _withheld(self, scene: Scene) -> bool:
        """Say whether to hide the least dose. It answers every question on this setting, the lesson's next one too."""
        if scene.asking:
            return True
        coming = self._state.site.library.next_question(scene)
        return coming is not None and coming.choices["tab"] == "control" and coming.setting == scene.setting

    def _show(self, trials: list[Trial]) -> None:
        """Draw the first trial, in frames that hold them all."""
        trial = trials[0]
        model = trial.scene.model
        framed = [run for each in trials for run in (each.untreated, each.treated)]
        self._colour_as(palette.species_colours(model)[model.consumer])
        self._draw_plane(trial, framed)
        self._draw_series(trial, framed)
        outcome = markup.WITHHELD if self._state.shown.asking else trial.outcome
        self._plot_data.write("outcome", markup.prose(outcome))

    def _draw_plane(self, trial: Trial, framed: list[Floats]) -> None:
        plot, scene = self._plane, trial.scene
        treatment, plane = treatment_of(scene), Plane.of(scene)
        box = frame_of(_HEADROOM * np.vstack([plane.project(run) for run in framed]))
        plot.frame(box)
        plot.label(*plane.labels)
        # After fertilising, it is the new basins that decide.
        treated_scene = replace(scene, setting=pests.treated_setting(scene.setting, treatment))
        self._basins.follow(treated_scene, None if scene.asking else box, np.nan_to_num(trial.treated[treatment.at]))
        untreated = plane.project(trial.untreated)
        treated = plane.project(trial.treated)[treatment.at :]
        plot.set("untreated", x=untreated[:, 0], y=untreated[:, 1])
        plot.set("treated", x=treated[:, 0], y=treated[:, 1])
        plot.set_lines("push", [[untreated[treatment.at], treated[0]]])

    def _draw_series(self, trial: Trial, framed: list[Floats]) -> None:
        plot, model = self._series, trial.scene.model
        treated_at = treatment_of(trial.scene).at
        times = np.arange(len(trial.treated), dtype=float)
        plot.set("untreated", x=times, y=trial.untreated[:, model.consumer])
        plot.set("treated", x=times, y=trial.treated[:, model.consumer])
        heights = extent(np.vstack(framed)[:, model.consumer])
        plot.frame((max(treated_at - _GENERATIONS_BEFORE, 0), times[-1], *heights))
        plot.set("when", x=[treated_at, treated_at], y=heights)
        plot.label("generation", model.states[model.consumer])

    def _colour_as(self, pest: str) -> None:
        """Draw what is treated in the pest's own colour."""
        self._plane.style("treated", fill_color=pest, line_color=pest)
        self._timing.style("doses", fill_color=pest, line_color=pest)
        self._series.style("treated", line_color=pest)
        for plot in self._plane, self._series:
            plot.set_legend(
                legend.Symbol("dot", palette.TRANSIENT, "untreated"),
                legend.Symbol("dot", pest, "treated"),
                legend.Symbol("upright line", palette.MARKER, "the treatment"),
            )

    def _show_searching(self) -> None:
        """Take down the last scan, and say that the next is under way."""
        scene = self._state.shown
        treatment = treatment_of(scene)
        if counts_runs(scene):
            words, height = f"Trying it in {RUNS:,} runs…", "share of runs cleared"
        else:
            words = "Looking for the least that works…"
            height = "least share killed" if treatment.kind == "spray" else "least rise"
        if self._withheld(scene):
            self._plot_data.write("least", "")
            self._timing.explain(markup.WITHHELD)
        else:
            self._plot_data.write("least", markup.prose(words, "figures"))
            self._timing.explain(words)
        self._timing.set_legend()
        self._timing.frame((treatment.at - 0.5, treatment.at + TIMES_TRIED, 0, _TOP_OF_SHARES))
        self._timing.label("generation of treatment", height)

    def _show_success(self, scene: Scene, by_time: list[pests.TreatmentSuccess]) -> None:
        """Draw the share of noisy runs that the scene's dose clears, for each time of treatment."""
        plot = self._timing
        times = treatment_of(scene).at + np.arange(TIMES_TRIED)
        plot.explain("")
        plot.frame((*plot.box[:2], *_RANGE_OF_SHARES))
        plot.set("doses", x=times, y=[found.treated for found in by_time])
        bars = [
            [(time, found.treated - found.treated_error), (time, found.treated + found.treated_error)]
            for time, found in zip(times.tolist(), by_time, strict=True)
        ]
        plot.set_lines("errors", bars)
        plot.set("untreated", x=times, y=[found.untreated for found in by_time])
        pest = subject_of(scene.model, scene.model.consumer)
        plot.set_legend(
            legend.Symbol("dot", palette.species_colours(scene.model)[scene.model.consumer], "this dose"),
            legend.Symbol("dashes", palette.TRANSIENT, "untreated"),
        )
        words = markup.prose(by_time[0].verdict, "mark")
        if scene.setting.noise.rescues_consumer or scene.setting.values["forcing"] > 0:
            source = "immigrants" if scene.setting.noise.rescues_consumer else "the seasons"
            words += markup.prose(f"Nothing clears {pest} for good, since {source} keep bringing {pest.pronoun} back.")
        self._plot_data.write("least", words)

    def _show_scan(self, scan: Scan) -> None:
        if isinstance(scan.found, list):
            self._show_success(scan.scene, scan.found)
        else:
            self._show_least_doses(scan.scene, scan.found)

    def _show_least_doses(self, scene: Scene, found: pests.Thresholds | None) -> None:
        """Draw the least dose that works at each time of treatment, or say why there is none."""
        treatment, plot = treatment_of(scene), self._timing
        doses = found.doses if found else np.full(TIMES_TRIED, np.nan)
        none_works = bool(np.isnan(doses).all())
        plot.set("doses", x=treatment.at + np.arange(TIMES_TRIED), y=doses)
        top = _TOP_OF_SHARES if treatment.kind == "spray" else round_up(doses)
        plot.frame((*plot.box[:3], top))
        if pest_is_signed(scene):
            plot.explain("There is no density to clear.")
        elif not repeats(scene.setting):
            plot.explain(f"The least dose is judged by the long run. {NO_REPEAT}")
        elif none_works:
            plot.explain(f"No single treatment works, in any of these {TIMES_TRIED} generations.")
        else:
            plot.explain("")

        html = markup.prose(least_dose_words(scene, found), "mark")
        if none_works:
            plot.set_legend()
            html += f"<p>{markup.link('See a case where it works', links.edit(_EXAMPLE))}</p>"
        elif np.isnan(doses).any():
            plot.set_legend(legend.Note("Where there is no dot, nothing works."))
        else:
            plot.set_legend(legend.Note("The least that clears it."))
        self._plot_data.write("least", html)
