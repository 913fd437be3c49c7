"""The controls of the Data tab."""

from typing import Any

from herbivory.app.page import widgets
from herbivory.app.page.screen import Screen
from herbivory.app.page.uploads import Uploads
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import data
from herbivory.app.scene.tabs.explore import STATE_WORDS


def counts_sheet(screen: Screen) -> list[Any]:
    state = screen.state

    def series(scene: Scene) -> dict[str, str]:
        words = dict(data.FIELD_SERIES.words)
        if state.counts:
            words["upload"] = f"Uploaded: {state.counts.column[:40]}"
        return words

    def species(scene: Scene) -> dict[str, str]:
        return {word: f"as the {noun}" for noun, word in zip(scene.model.nouns, STATE_WORDS, strict=False)}

    def search() -> None:
        state.drawing = True
        state.refresh()
        state.act(lambda: state.param.trigger("search"))

    menus = widgets.row(
        widgets.option_menu(state, data.FIELD_SERIES, words=series),
        widgets.option_menu(state, data.COMPARED, words=species, read=lambda scene: STATE_WORDS[scene.compared_state]),
    )
    button = widgets.button(state, "Where does the model behave like this?", search, "wide")
    findings = widgets.box(
        screen.text("rhythms"),
        widgets.row(widgets.number(state, data.GENERATION), button, classes="wrapping"),
        screen.text("match"),
        screen.text("credit"),
    )
    return [menus, Uploads(screen, findings).view, findings]
