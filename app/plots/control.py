"""The Control tab: a treated run beside an untreated one, and the least treatment that works."""

from dataclasses import dataclass, replace

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import basins, markup, palette
from herbivory.app.plots import plot as live
from herbivory.app.plots.computations import least_doses
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import density
from herbivory.models import pests
from herbivory.models.arrays import Floats
from herbivory.models.basins import extent, round_up, telling_start
from herbivory.models.declarations import Setting
from herbivory.models.orbits import run_orbit
from herbivory.models.regimes import verdict
from herbivory.models.work import Wanted

_AFTER = 100
_TIMES = 16
_EXAMPLE = {"format": links.FORMAT, "tab": "control", "model": "ricker", "r": 2.45, "a": 0.98}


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


class ControlTab:
    def __init__(self, state: State) -> None:
        untreated, treated = {"color": palette.TRANSIENT}, {"color": palette.CONSUMER}
        self._plane = plane = live.LivePlot(
            "treatment",
            {
                **basins.elements(),
                "untreated": live.points(size=6, **untreated),
                "push": live.curve(color=palette.MARKER, line_width=2.5),
                "treated": live.points(size=4, **treated),
            },
            zoom=False,
        )
        lines = {"untreated": live.curve(**untreated), "treated": live.curve(**treated)}
        self._series = live.LivePlot("trial", {"when": live.curve(color=palette.MARKER), **lines}, zoom=False)
        self._timing = live.LivePlot("timing", {"doses": live.points(size=7, **treated)}, zoom=False)
        self._basins = basins.BasinLayer(state, plane)
        self._outcome, self._least, self._timing_key = widgets.text(), widgets.text(), widgets.text(min_height=19)
        key = markup.key(
            markup.key_entry("●", palette.TRANSIENT, "untreated"),
            markup.key_entry("●", palette.CONSUMER, "treated"),
            markup.key_entry("┃", palette.MARKER, "the treatment"),
        )
        kind = widgets.choice(
            state, "treatment", "Treatment", lambda _: {"spray": "spray", "fertilise": "fertilise"}, 110
        )
        self._boxes = {
            name: widgets.number(state, name) for name in ("spray-share", "fertilise-by", "control-at", "spray-every")
        }
        sheet = cards.sheet("Experiment", kind, widgets.row(*self._boxes.values()), self._outcome, self._least)
        self.cards = [
            cards.tile(cards.card(state, "Over the basins", plane, key=[widgets.text(key), self._basins.key]), 6),
            cards.tile(sheet, 4),
            cards.tile(cards.card(state, "Treated and untreated", self._series, key=widgets.text(key)), 5),
            cards.tile(cards.card(state, "Timing matters", self._timing, key=self._timing_key), 3),
        ]
        state.derive(lambda scene: (scene.setting, _treatment(scene), plane.size), [_trial], self._show, tab="control")
        state.derive(
            lambda scene: (scene.setting, replace(_treatment(scene), dose=0, every=0)),
            [_scan],
            self._show_scan,
            stale=self._searching,
            tab="control",
            sketch=False,
        )
        plane.on_resize(state.refresh)

    def _show(self, trial: _Trial) -> None:
        scene, model, treatment = trial.scene, trial.scene.model, _treatment(trial.scene)
        for name, box in self._boxes.items():
            box.visible = name.startswith(("control", treatment.kind))
        self._boxes["fertilise-by"].title = f"raise {pests.growth_parameter(model)} by"
        both = np.vstack([trial.untreated, trial.treated])
        right, top = round_up(1.2 * both[:, 0]), round_up(1.2 * both[:, 1])
        box = (-0.03 * right, right, -0.04 * top, top)
        self._plane.frame(box)
        self._plane.label(*model.states)
        # After fertilising, it is the new basins that decide.
        self._basins.follow(replace(scene, setting=pests.treated_setting(scene.setting, treatment)), box)
        times = np.arange(len(trial.treated), dtype=float)
        for name, run in ("untreated", trial.untreated), ("treated", trial.treated):
            since = treatment.at * (name == "treated")
            self._plane.set(name, x=run[since:, 0], y=run[since:, 1])
            self._series.set(name, x=times, y=run[:, model.consumer])
        self._plane.set_lines("push", [[trial.untreated[treatment.at], trial.treated[treatment.at]]])
        heights = extent(both[:, model.consumer], "linear")
        self._series.frame((max(treatment.at - 30, 0), times[-1], *heights))
        self._series.set("when", x=[treatment.at] * 2, y=heights)
        self._series.label("generation", model.states[model.consumer])
        self._outcome.text = markup.prose(trial.outcome)

    def _searching(self) -> None:
        self._least.text = markup.prose("Looking for the least that works…", "figures")
        self._timing.set("doses", x=[], y=[])

    def _show_scan(self, scan: _Scan) -> None:
        treatment, found = _treatment(scan.scene), scan.found
        doses = found.doses if found else np.full(_TIMES, np.nan)
        spraying = treatment.kind == "spray"
        self._timing.set("doses", x=treatment.at + np.arange(_TIMES), y=doses)
        self._timing.frame((treatment.at - 0.5, treatment.at + _TIMES, 0, 1.02 if spraying else round_up(doses)))
        self._timing.label("generation of treatment", "least share killed" if spraying else "least rise")
        words = "Where there is no dot, nothing works." if np.isnan(doses).any() else "The least that clears it."
        self._timing_key.text = markup.key(markup.inline(words))
        example = markup.key(markup.link("See a case where it works", links.edit(_EXAMPLE)))
        self._least.text = markup.prose(_least(scan), "mark") + example * bool(np.isnan(doses).all())


def _treatment(scene: Scene) -> pests.Treatment:
    kind, numbers = scene.choices["treatment"], scene.numbers
    if kind == "spray":
        return pests.Treatment(kind, numbers["spray-share"], int(numbers["control-at"]), int(numbers["spray-every"]))
    return pests.Treatment(kind, numbers["fertilise-by"], int(numbers["control-at"]))


def _started(scene: Scene) -> Setting:
    return replace(scene.setting, start=scene.setting.start or telling_start(scene.setting))


def _trial(scene: Scene, wanted: Wanted) -> _Trial:
    setting, treatment, model = _started(scene), _treatment(scene), scene.model
    treated = pests.treated_orbit(setting, treatment, treatment.at + _AFTER)
    untreated = run_orbit(setting, treatment.at + _AFTER)
    if treatment.every:
        ends = untreated.log10[-_AFTER // 2 :], treated.log10[-_AFTER // 2 :]
        plain, sprayed = (density(float(logs[:, model.consumer].max())) for logs in ends)
        pest = model.nouns[model.consumer]
        outcome = f"In the last {_AFTER // 2} generations, the {pest} peaks at {sprayed}, against {plain} untreated."
    else:
        fate = pests.treated_fate(setting, treatment, wanted)
        outcome = "After the treatment: " + verdict(
            model, fate.regime, fate.period, fate.lost, False, fate.outbreak_interval
        )
    return _Trial(scene, untreated.densities, treated.densities, outcome)


def _scan(scene: Scene, wanted: Wanted) -> _Scan:
    treatment = _treatment(scene)
    if scene.setting.driven:
        return _Scan(scene, None)
    times = range(treatment.at, treatment.at + _TIMES)
    return _Scan(scene, shared(least_doses, _started(scene), treatment.kind, times, wanted=wanted))


def _least(scan: _Scan) -> str:
    model, treatment, found = scan.scene.model, _treatment(scan.scene), scan.found
    pest, name = model.nouns[model.consumer], pests.growth_parameter(model)
    if found is None:
        return f"Nothing clears the {pest}, since noise or the seasons keep bringing it back."
    dose, spraying = found.doses[0], treatment.kind == "spray"
    if np.isnan(dose):
        tried = "single spray that leaves survivors" if spraying else f"rise in {name} of up to {found.largest:.3g}"
        return f"No {tried} clears the {pest} in generation {treatment.at}."
    if dose == 0:
        return f"The {pest} dies out with no treatment."
    least = f"spray that clears the {pest} kills {min(np.ceil(1e4 * dose) / 100, 99.99):g}%"
    least = least if spraying else f"rise in {name} that clears the {pest} is {np.ceil(1e3 * dose) / 1e3:g}"
    mixed = f" Only {found.reliability[0]:.0%} of larger doses work too." * bool(found.reliability[0] < 0.99)
    ruin = f" It kills the {model.nouns[1 - model.consumer]} as well." * bool(found.ruinous[0])
    return f"The smallest {least}.{mixed}{ruin}"
