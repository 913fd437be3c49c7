"""The Control tab: a treated run beside an untreated one, and the least treatment that works."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import basins, legend, markup, palette
from herbivory.app.plots.board import Board
from herbivory.app.plots.computations import least_doses
from herbivory.app.plots.elements import Overlay, curve, points
from herbivory.app.plots.planes import Plane, frame_of
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import control
from herbivory.app.wording import density, exact
from herbivory.models import Orbit, pests
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent, round_up, telling_start
from herbivory.models.declarations import Setting
from herbivory.models.equations import symbol_of
from herbivory.models.orbits import run_orbit
from herbivory.models.regimes import verdict
from herbivory.models.work import CancellationToken

GENERATIONS_AFTER = 100
_TIMES = 16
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
_TIMING = Overlay("timing", {"doses": points(size=7, color=palette.CONSUMER)})


@dataclass(frozen=True)
class _Trial:
    scene: Scene
    untreated: Floats
    treated: Floats
    outcome: str


@dataclass(frozen=True)
class _Scan:
    scene: Scene
    found: pests.Thresholds | None


class Control:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._board = state, board
        self._plane, self._series, self._timing = map(board.plot, (_PLANE, _SERIES, _TIMING))
        self._basins = basins.BasinLayer(state, self._plane, control.BASINS)
        state.derive(
            lambda scene: (scene.setting, treatment_of(scene), scene.phase_axes, scene.lesson, self._plane.size),
            [lambda scene, cancellation: [_trial(each, cancellation) for each in (scene, *state.compared)]],
            self._show,
            (control.BASINS, control.EXPERIMENT, control.TRIAL),
        )
        state.on("shown", self._withhold_outcome, [control.EXPERIMENT])
        state.derive(
            lambda scene: (
                None if self._withheld(scene) else (scene.setting, replace(treatment_of(scene), dose=0, every=0))
            ),
            [_scan],
            self._show_scan,
            (control.EXPERIMENT, control.TIMING),
            stale=self._searching,
            sketch=False,
        )
        self._plane.on_resize.append(state.refresh)
        self._searching()

    def _withhold_outcome(self, scene: Scene) -> None:
        if scene.asking:
            self._board.write("outcome", markup.prose(markup.WITHHELD))

    def _withheld(self, scene: Scene) -> bool:
        """The least dose answers every question on this setting, the lesson's next one too."""
        coming = self._state.site.library.next_question(scene)
        return scene.asking or bool(coming and coming.choices["tab"] == "control" and coming.setting == scene.setting)

    def _show(self, trials: list[_Trial]) -> None:
        trial, scene = trials[0], trials[0].scene
        model, treatment, plane = scene.model, treatment_of(scene), Plane.of(scene)
        runs = [run for each in trials for run in (each.untreated, each.treated)]
        self._plane.frame(box := frame_of(1.2 * np.vstack([plane.project(run) for run in runs])))
        self._plane.label(*plane.labels)
        self._colour_as(palette.species_colours(model)[model.consumer])
        # After fertilising, it is the new basins that decide.
        treated = replace(scene, setting=pests.treated_setting(scene.setting, treatment))
        self._basins.follow(treated, None if scene.asking else box, np.nan_to_num(trial.treated[treatment.at]))
        times, paths = np.arange(len(trial.treated), dtype=float), []
        for name, run in ("untreated", trial.untreated), ("treated", trial.treated):
            paths.append(plane.project(run))
            x, y = paths[-1][treatment.at * (name == "treated") :].T
            self._plane.set(name, x=x, y=y)
            self._series.set(name, x=times, y=run[:, model.consumer])
        self._plane.set_lines("push", [[path[treatment.at] for path in paths]])
        heights = extent(np.vstack(runs)[:, model.consumer])
        self._series.frame((max(treatment.at - 30, 0), times[-1], *heights))
        self._series.set("when", x=[treatment.at] * 2, y=heights)
        self._series.label("generation", model.states[model.consumer])
        self._board.write("outcome", markup.prose(markup.WITHHELD if self._state.shown.asking else trial.outcome))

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

    def _searching(self) -> None:
        scene = self._state.shown
        treatment, words = (
            treatment_of(scene),
            markup.WITHHELD if self._withheld(scene) else "Looking for the least that works…",
        )
        self._board.write("least", markup.prose(words, "figures") * (words != markup.WITHHELD))
        self._timing.explain(words)
        self._timing.set_legend()
        self._timing.frame((treatment.at - 0.5, treatment.at + _TIMES, 0, 1.02))
        self._timing.label(
            "generation of treatment", "least share killed" if treatment.kind == "spray" else "least rise"
        )

    def _show_scan(self, scan: _Scan) -> None:
        treatment, plot = treatment_of(scan.scene), self._timing
        doses = scan.found.doses if scan.found else np.full(_TIMES, np.nan)
        hopeless = bool(np.isnan(doses).all())
        plot.set("doses", x=treatment.at + np.arange(_TIMES), y=doses)
        plot.frame((*plot.box[:3], 1.02 if treatment.kind == "spray" else round_up(doses)))
        plot.explain(f"No single treatment works, in any of these {_TIMES} generations." * hopeless)
        words = "Where there is no dot, nothing works." if np.isnan(doses).any() else "The least that clears it."
        if hopeless:
            plot.set_legend()
        else:
            plot.set_legend(legend.Note(words))
        example = f"<p>{markup.link('See a case where it works', links.edit(_EXAMPLE))}</p>"
        self._board.write("least", markup.prose(_least(scan), "mark") + example * hopeless)


def treatment_of(scene: Scene) -> pests.Treatment:
    """Return the treatment that the scene asks for."""
    kind, numbers = scene.choices["treatment"], scene.numbers
    if kind == "spray":
        return pests.Treatment(kind, numbers["spray-share"], int(numbers["control-at"]), int(numbers["spray-every"]))
    return pests.Treatment(kind, numbers["fertilise-by"], int(numbers["control-at"]))


def started(scene: Scene) -> Setting:
    """Return the setting with the start of both runs: the one that was set, or else a point of the attractor."""
    setting = scene.setting
    return setting if setting.start else pests.established(replace(setting, start=telling_start(setting)))


def _trial(scene: Scene, cancellation: CancellationToken) -> _Trial:
    setting, treatment, model = started(scene), treatment_of(scene), scene.model
    treated = pests.run_treated(setting, treatment, treatment.at + GENERATIONS_AFTER)
    untreated = run_orbit(setting, treatment.at + GENERATIONS_AFTER)
    if treatment.every:
        plain, sprayed = (_peak(scene, run) for run in (untreated, treated))
        pest = model.nouns[model.consumer]
        when = f"In the last {GENERATIONS_AFTER // 2} generations"
        outcome = f"{when}, the {pest} peaks at {sprayed}, against {plain} untreated."
    else:
        fate = pests.classify_treated(setting, treatment, cancellation)
        outcome = "After the treatment: " + verdict(
            model, fate.regime, fate.period, fate.lost, False, fate.outbreak_interval
        )
    return _Trial(scene, untreated.densities, treated.densities, outcome)


def _peak(scene: Scene, run: Orbit) -> str:
    peak = float(
        (run.densities if scene.model.signed else run.log10)[-GENERATIONS_AFTER // 2 :, scene.model.consumer].max()
    )
    return "no finite value" if np.isnan(peak) else f"{peak:.3g}" if scene.model.signed else density(peak)


def _scan(scene: Scene, cancellation: CancellationToken) -> _Scan:
    treatment = treatment_of(scene)
    if scene.setting.driven or scene.model.signed:
        return _Scan(scene, None)
    times = range(treatment.at, treatment.at + _TIMES)
    return _Scan(scene, shared(least_doses, started(scene), treatment.kind, times, cancellation=cancellation))


def _least(scan: _Scan) -> str:
    model, treatment, found = scan.scene.model, treatment_of(scan.scene), scan.found
    pest, name = model.nouns[model.consumer], symbol_of(pests.growth_parameter(model))
    if model.signed:
        return "The states of this model are not densities, so none can be cleared."
    if found is None:
        return f"Nothing clears the {pest}, since noise or the seasons keep bringing it back."
    dose, spraying = found.doses[0], treatment.kind == "spray"
    if np.isnan(dose):
        tried = "single spray that leaves survivors" if spraying else f"rise in {name} of up to {found.largest:.3g}"
        return f"No {tried} clears the {pest} in generation {treatment.at}."
    if dose == 0:
        return f"The {pest} dies out with no treatment."
    # The dose was rounded before it was tested, so it is given in full.
    if spraying:
        least = f"spray that clears the {pest} kills {(100 * Decimal(exact(dose))).normalize():f}%"
    else:
        least = f"rise in {name} that clears the {pest} is {exact(dose)}"
    mixed = f" Only {found.reliability[0]:.0%} of larger doses work too." * bool(found.reliability[0] < 0.99)
    other = f"the {model.nouns[1 - model.consumer]}" if len(model.states) == 2 else "another species"
    ruin = f" It kills {other} as well." * bool(found.ruinous[0])
    return f"The smallest {least}.{mixed}{ruin}"
