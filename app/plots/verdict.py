"""What happens, in one sentence, and any message for the visitor."""

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.plots.glossary import explained
from herbivory.app.scene import links
from herbivory.app.scene.state import State
from herbivory.app.wording import figures


class Verdict:
    def __init__(self, state: State) -> None:
        self._state = state
        self.view = widgets.text()
        for name in "reading", "problem", "notice", "shown":
            state.on(name, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        state, reading = self._state, self._state.reading
        if state.notice or reading is None or reading.setting.model is not state.scene.model:
            sentence, detail = state.notice or "Working it out…", ""
        elif reading.result.regime == "undecided" and not reading.final:
            sentence, detail = "A close case: running it for longer…", ""
        else:
            sentence = reading.result.verdict
            detail = " · ".join(f"{name} {value}" for name, value in figures(reading.result).items())
            detail += "" if reading.final else " · checking with a longer run…"
        stale = bool(reading and reading.setting != state.scene.setting)
        offer = ""
        if detail and reading.result.regime == "cycle" and state.scene.choices["curves"] != "cycle":
            offer = " · " + markup.link("outline this cycle", links.edit({"curves": "cycle"}))
        below = markup.problem(state.problem) if state.problem else ""
        below = below or f'<p class="figures">{explained(detail)}{offer}&nbsp;</p>'
        self.view.text = (
            f'<p class="verdict{" long" * (len(sentence) > 90)}{" stale" * stale}">{explained(sentence)}</p>{below}'
        )
