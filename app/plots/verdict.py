"""What happens, in one sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from herbivory.app.plots import fit_words, markup
from herbivory.app.plots.computations import Reading
from herbivory.app.plots.glossary import explained
from herbivory.app.plots.map_cells import shows_risk
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.model_options import main_plot_of
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import MAIN_PLOT, TABS
from herbivory.app.wording import abundances, exact, figures, numbers
from herbivory.models.declarations import NEVER_REPEATS, is_noise_parameter, repeats
from herbivory.models.regimes import NEVER_REPEATS_VERDICT, as_clause

_LONG_SENTENCE = 90
"""Above this many characters the headline is set smaller, so that it keeps to one line on a projector."""
_NO_LONG_RUN = "With whole individuals there is no long run, only a risk of extinction."


@dataclass(frozen=True)
class _Headline:
    """A sentence in plain words, and the pieces of HTML that go under it."""

    sentence: str
    offers: Sequence[str] = ()
    """The links, and the words that have tooltips."""
    details: Sequence[str] = ()
    """The measurements."""
    is_stale: bool = False
    """Whether it is the verdict of an earlier setting."""


class Verdict:
    """Writes the headline, and under it a line of links and measurements."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot_data = state, plot_data
        for name in "reading", "notice", "shown", "remark", "fit":
            state.on(name, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        scene = self._state.scene
        headline = self._headline(scene)
        classes = ["verdict"]
        if headline.is_stale:
            classes.append("stale")
        if len(headline.sentence) > _LONG_SENTENCE:
            classes.append("long")
        above = f'<p class="{" ".join(classes)}">{explained(headline.sentence)}</p>'

        offers = []
        if self._state.remark:
            offers.append(f'<span class="start">{escape(self._state.remark)}</span>')
        if scene.setting.start:
            offers.append(_start_notice(scene, scene.setting.start))
        offers += [*headline.offers, *_offers_of_layout(scene)]
        # The measurements come last, since they are what is cut off where the line is too short.
        below = f'<p class="details">{"".join(offers)}<span class="figures">{" · ".join(headline.details)}</span></p>'
        self._plot_data.write("verdict", f'<div role="status">{above}{below}</div>')

    def _headline(self, scene: Scene) -> _Headline:
        state, reading = self._state, self._state.reading
        if state.notice or reading is None or reading.setting.model is not scene.model:
            return _Headline(state.notice or "Working it out…")
        if scene.asking and state.site.library.at(scene):
            return _Headline("What do you predict? The verdict comes with the answer.")
        if scene.shows_fit and state.fit and state.fit.question == scene.fit_question:
            sentence, facts = fit_words.headline(state.fit)
            return _Headline(sentence, [markup.inline(fact) for fact in facts])
        if not repeats(scene.setting):
            return _Headline(NEVER_REPEATS_VERDICT, [*_offer_of_risk(scene), _aside("why?", NEVER_REPEATS)])
        if not scene.setting.noise.has_long_run:
            return _Headline(_NO_LONG_RUN, _offers_without_long_run(scene, reading))
        if reading.result.regime == "undecided" and not reading.final:
            return _Headline("A close case: running it for longer…")
        offers = _offers(scene, reading) + _notes(reading)
        return _Headline(_sentence(scene, reading), offers, _details(reading), reading.setting != scene.setting)


def _start_notice(scene: Scene, start: Sequence[float]) -> str:
    """Say which start has been set, and offer to drop it."""
    drop = markup.link("Drop it", links.edit({"start": "auto"}))
    on_the_map = ", for the map too" if shows_risk(scene) else "; the map ignores it"
    return f'<span class="start">Start set to {numbers(start)}{on_the_map}. {drop}</span>'


def _sentence(scene: Scene, reading: Reading) -> str:
    sentence = reading.result.verdict
    if scene.choices["tab"] != "control":
        return sentence
    return f"Untreated, {as_clause(scene.model, sentence)}"


def _offers(scene: Scene, reading: Reading) -> list[str]:
    """Return the links that follow from the verdict."""
    offers = []
    count = reading.result.attractor_count or 0
    # A start that was found for an earlier setting could lead anywhere.
    if count > 1 and reading.setting == scene.setting:
        if reading.next_start:
            words = "visit the other attractor" if count == 2 else f"visit the next of {count} attractors"
            offers.append(markup.link(words, links.edit({"start": ",".join(map(exact, reading.next_start))})))
        elif scene.setting.noise.is_on:
            offers.append(markup.link(f"see the {count} attractors without noise", _removing_noise(scene)))
    if reading.result.regime == "cycle" and scene.choices["curves"] != "cycle":
        offers.append(markup.link("outline this cycle", links.edit({"curves": "cycle"})))
    return offers


def _offers_of_layout(scene: Scene) -> list[str]:
    """Return a link to the map where another plot has taken its place, and one back to that plot."""
    if scene.choices["focus"] != "none" or not TABS[scene.choices["tab"]].without_map:
        return []
    if scene.choices[MAIN_PLOT.key] != "map":
        return [markup.link("show the map", links.edit({MAIN_PLOT.key: "map"}))]
    usual = main_plot_of(scene.model)
    if usual == "map":
        return []
    return [markup.link("hide the map", links.edit({MAIN_PLOT.key: usual}))]


def _removing_noise(scene: Scene) -> str:
    """Return the link that turns every kind of noise off."""
    entries: dict[str, object] = {}
    for name in filter(is_noise_parameter, scene.setting.stated_values):
        entries[name] = 0 if name in scene.model.parameters else "auto"
    return links.edit(entries)


def _offer_of_risk(scene: Scene) -> list[str]:
    if scene.choices["tab"] == "outbreaks":
        return []
    return [markup.link("see the risk over time", links.edit({"tab": "outbreaks"}))]


def _offers_without_long_run(scene: Scene, reading: Reading) -> list[str]:
    """Return a link to the risk, and a tooltip with the verdict that the map and the orbit diagram go by."""
    offers = _offer_of_risk(scene)
    if reading.final and reading.setting == scene.setting:
        offers.append(_aside("without whole individuals?", reading.result.verdict))
    return offers


def _aside(word: str, tip: str) -> str:
    """Write a word that shows a tooltip."""
    return f'<abbr class="aside" tabindex="0" data-tip="{escape(tip)}">{word}</abbr>'


def _notes(reading: Reading) -> list[str]:
    """Return the words whose tooltips hold the reason for the verdict, any advice, and the abundances."""
    model, result = reading.setting.model, reading.result
    tips = {}
    # An undecided verdict gives its reason itself.
    if result.reason and result.regime != "undecided":
        tips["why?"] = f"{result.reason[0].upper()}{result.reason[1:]}."
    if result.regime == "negative" and model.text:
        tips["not a density?"] = "Under Equations, open “Names, signs and sliders”, and tick what may be negative."
    if shown := abundances(model, result):
        tips["values" if any(model.signed_states) else "abundances"] = " ".join(
            f"{name}: {text}." for name, text in shown.items()
        )
    return [_aside(word, tip) for word, tip in tips.items()]


def _details(reading: Reading) -> list[str]:
    details = [explained(f"{name} {value}") for name, value in figures(reading.result).items()]
    if not reading.final:
        details.append("checking with a longer run…")
    return details
