"""The risk of extinction and of an outbreak, generation by generation, from the start of the time series."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, markup, palette, risk_words
from herbivory.app.plots.elements import Overlay, area, curve
from herbivory.app.plots.map_cells import shows_risk
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.risks import events_of, horizon_of
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import outbreaks
from herbivory.app.wording import exact, numbers
from herbivory.models import Orbit, Risk
from herbivory.models.basins import round_up
from herbivory.models.declarations import Setting
from herbivory.models.pests import Share
from herbivory.models.risks import Event, measure_risk
from herbivory.models.work import CancellationToken

RUNS = 10_000
"""The runs behind each risk. The standard error is then at most half a percent."""
_QUICK_HORIZON = 20
"""Up to so many generations the runs take a few hundredths of a second, so they can follow a slider."""
_LEAST_HEIGHT = 0.09
"""The axis reaches past this risk however small the risks are, so that a few runs do not look like many."""
_MARGIN = 0.03
"""The share of the axis that is added at each end, so that a line at 0 or 1 can be seen."""
_COLOURS = {"extinction": palette.ATTRACTOR, "outbreak": palette.REGIME_COLOURS["outbreaks"]}
_RISK = Overlay(
    "risk",
    {
        **{f"{name}-error": area(color=colour, fill_alpha=0.3, line_alpha=0) for name, colour in _COLOURS.items()},
        "outbreak": curve(color=_COLOURS["outbreak"], line_width=2),
        # This one is dashed, since the two often lie on each other at 0.
        "extinction": curve(color=_COLOURS["extinction"], line_width=2, line_dash="dashed"),
    },
)
_SHAPES: dict[str, legend.Shape] = {"extinction": "dashes", "outbreak": "line"}


@dataclass(frozen=True)
class RiskQuestion:
    """The events, the horizon, and the setting with the start from which they are counted."""

    setting: Setting
    events: dict[str, Event]
    generations: int

    @classmethod
    def of(cls, scene: Scene, orbit: Orbit) -> "RiskQuestion":
        """Ask from the start that the page's orbit had, whether the visitor or the page chose it."""
        start = scene.setting.start or tuple(orbit.densities[0].tolist())
        return cls(replace(scene.setting, start=start), events_of(scene), horizon_of(scene))

    def answer(self, cancellation: CancellationToken) -> dict[str, Risk]:
        """Measure the risk of each event. The two share their runs."""
        measure = partial(shared, measure_risk, cancellation=cancellation, quick=self.generations <= _QUICK_HORIZON)
        return {name: measure(self.setting, event, self.generations, RUNS) for name, event in self.events.items()}


def standard_errors(risk: Risk) -> list[float]:
    """Return the standard error of the risk by each generation."""
    return [_share(probability, risk.runs).standard_error for probability in risk.by_generation]


class RiskOverTime:
    """Draws each risk as it grows over the horizon, with a band of one standard error."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plot = plot_data.plot(_RISK)
        self._answers = state.background(self._show, [outbreaks.RISK])
        self._asked: RiskQuestion | str = ""
        """The question in hand, or the words that stand in place of the plot."""
        self._plot.label("generations from the start", "risk so far")
        for name in "shown", "run":
            state.on(name, self._follow, [outbreaks.RISK])

    def _follow(self, _: object) -> None:
        scene, run = self._state.shown, self._state.run
        asked: RiskQuestion | str
        if scene.asking:
            asked = markup.WITHHELD
        elif run is None or run.scene.setting != scene.setting:
            asked = "Waiting for the start of the run…"
        else:
            asked = RiskQuestion.of(scene, run.orbit)
        self._plot.set_legend(*_offers(scene, asked), section="offers")
        if asked == self._asked:
            return
        self._asked = asked
        if isinstance(asked, str):
            self._answers.discard()
            self._plot.explain(asked)
            self._plot.set_legend()
        else:
            self._answers.request(partial(_answered, asked), sketch=asked.generations <= _QUICK_HORIZON)

    def _show(self, answered: tuple[RiskQuestion, dict[str, Risk]]) -> None:
        question, risks = answered
        plot = self._plot
        times = np.arange(question.generations + 1.0)
        plot.explain("")
        plot.clear()
        greatest = max(risk.probability + risk.standard_error for risk in risks.values())
        top = min(round_up(np.array([greatest, _LEAST_HEIGHT])), 1.0)
        plot.frame((0, question.generations, -_MARGIN * top, (1 + _MARGIN) * top))
        for name, risk in risks.items():
            heights = np.array([0.0, *risk.by_generation])
            errors = np.array([0.0, *standard_errors(risk)])
            plot.set(name, x=times, y=heights)
            outline = np.append(heights + errors, (heights - errors)[::-1])
            plot.set(f"{name}-error", x=np.append(times, times[::-1]), y=outline)
        plot.set_legend(*_legend(question, risks))


def _answered(question: RiskQuestion, cancellation: CancellationToken) -> tuple[RiskQuestion, dict[str, Risk]]:
    return question, question.answer(cancellation)


def _share(probability: float, runs: int) -> Share:
    return Share(round(probability * runs), runs)


def _legend(question: RiskQuestion, risks: dict[str, Risk]) -> list[legend.Entry]:
    """Return entries that read as one sentence, and then any caveats."""
    setting, noisy = question.setting, question.setting.noise.is_on
    horizon = f"{risk_words.within(question.generations)} of the start ({numbers(setting.start or ())})"
    opening = f"Of {RUNS:,} runs, {horizon}:" if noisy else f"There is no noise, so {horizon}:"
    entries: list[legend.Entry] = [legend.Note(opening)]
    for name, risk in risks.items():
        if noisy:
            outcome = f"in {_share(risk.probability, risk.runs)}".replace(" ", "\N{NO-BREAK SPACE}")
        elif risk.probability:
            outcome = f"in generation {risk.by_generation.index(1.0) + 1}"
        else:
            outcome = "at no time"
        entries.append(legend.Symbol(_SHAPES[name], _COLOURS[name], f"{risk.event} {outcome}"))

    if failed := max(risk.failed_runs for risk in risks.values()):
        who = f"{failed:,} runs" if noisy else "The run"
        entries.append(legend.Note(f"{who} left the model's range, so the risks are in doubt."))
    for event in question.events.values():
        entries += map(legend.Note, risk_words.caveats(setting, event))
        if any(level == 0 for _, level in event.below) and not setting.noise.can_end_at_zero:
            entries.append(legend.Note("A density can shrink for ever without reaching 0."))
    return entries


def _offers(scene: Scene, asked: RiskQuestion | str) -> list[legend.Entry]:
    """Return the one link that is most likely to be wanted next."""
    if isinstance(asked, str):
        return []
    if not scene.setting.noise.is_on:
        return [risk_words.EXAMPLE_LINK]
    if scene.setting.start and shows_risk(scene):
        return []
    entries = {"start": ",".join(map(exact, asked.setting.start or ()))}
    if not shows_risk(scene):
        entries["layer"] = "outbreak-risk" if scene.model.signed else "extinction-risk"
    return [legend.Link("Map the risk from this start", links.edit(entries))]
