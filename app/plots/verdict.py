"""What happens, in one sentence."""

from herbivory.app.plots import markup
from herbivory.app.plots.board import Board
from herbivory.app.plots.glossary import explained
from herbivory.app.scene import links
from herbivory.app.scene.state import State
from herbivory.app.wording import figures, numbers


class Verdict:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._board = state, board
        for name in "reading", "notice", "shown":
            state.on(name, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        state, reading, scene, details = self._state, self._state.reading, self._state.scene, []
        if state.notice or reading is None or reading.setting.model is not scene.model:
            sentence = state.notice or "Working it out…"
        elif scene.asking and state.site.library.at(scene):
            sentence, reading = "What do you predict? The verdict comes with the answer.", None
        elif reading.result.regime == "undecided" and not reading.final:
            sentence = "A close case: running it for longer…"
        else:
            sentence = reading.result.verdict
            if scene.choices["tab"] == "control":
                sentence = f"Untreated, {sentence[0].lower()}{sentence[1:]}"
            details = [explained(f"{name} {value}") for name, value in figures(reading.result).items()]
            details += ["checking with a longer run…"] * (not reading.final)
            if reading.result.regime == "cycle" and scene.choices["curves"] != "cycle":
                details.append(markup.link("outline this cycle", links.edit({"curves": "cycle"})))
        start = ""
        if scene.setting.start:
            drop = markup.link("Drop it", links.edit({"start": "auto"}))
            words = f"Start set to {numbers(scene.setting.start)}; the map ignores it."
            start = f'<span class="start">{words} {drop}</span>'
        classes = " long" * (len(sentence) > 90) + " stale" * bool(reading and reading.setting != scene.setting)
        below = f'<p class="details">{start}<span class="figures">{" · ".join(details)}</span></p>'
        self._board.write(
            "verdict", f'<div role="status"><p class="verdict{classes}">{explained(sentence)}</p>{below}</div>'
        )
