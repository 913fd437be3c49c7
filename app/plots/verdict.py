"""What happens, in one sentence, and any message for the visitor."""

from herbivory.app.plots import markup
from herbivory.app.plots.board import Board
from herbivory.app.plots.glossary import explained
from herbivory.app.scene import links
from herbivory.app.scene.state import State
from herbivory.app.wording import figures, numbers


class Verdict:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._board = state, board
        for name in "reading", "problem", "notice", "shown":
            state.on(name, self._draw)
        self._draw()

    def _draw(self, _: object = None) -> None:
        state, reading, scene, details = self._state, self._state.reading, self._state.scene, []
        if state.notice or reading is None or reading.setting.model is not scene.model:
            sentence = state.notice or "Working it out…"
        elif scene.asking and state.site.library.at(scene):
            sentence, reading = "Make your prediction. The verdict is hidden until you do.", None
        elif reading.result.regime == "undecided" and not reading.final:
            sentence = "A close case: running it for longer…"
        else:
            sentence = reading.result.verdict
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
        below = markup.problem(state.problem) if state.problem else below
        self._board.write(
            "verdict", f'<div role="status"><p class="verdict{classes}">{explained(sentence)}</p>{below}</div>'
        )
