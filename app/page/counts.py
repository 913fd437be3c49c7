"""The controls of the Data tab."""

from typing import Any

from herbivory.app.page import widgets
from herbivory.app.page.screen import Screen
from herbivory.app.page.uploads import Uploads
from herbivory.app.scene.field_series import TITLES
from herbivory.app.scene.scene import STATE_WORDS, Scene


def counts_sheet(screen: Screen) -> list[Any]:
    state = screen.state

    def series(scene: Scene) -> dict[str, str]:
        own = f"Uploaded: {state.counts.column[:40]}" if state.counts else "Your own, once uploaded"
        return {title: name for name, title in TITLES.items()} | {own: "upload"}

    def search() -> None:
        state.drawing = True
        state.refresh()
        state.act(lambda: state.param.trigger("search"))

    menus = widgets.row(
        widgets.menu(
            state, "Field series", series, lambda s: s.choices["series"], lambda s, w: s.with_choice("series", w)
        ),
        widgets.menu(
            state,
            "The model's species",
            lambda scene: {f"as the {noun}": word for noun, word in zip(scene.model.nouns, STATE_WORDS, strict=False)},
            lambda scene: STATE_WORDS[scene.compared_state],
            lambda scene, word: scene.with_choice("compare", word),
        ),
    )
    button = widgets.button(state, "Where does the model behave like this?", search, "wide")
    findings = widgets.box(
        screen.text("rhythms"),
        widgets.row(widgets.number(state, "data-generation"), button, classes="wrapping"),
        screen.text("match"),
        screen.text("credit"),
    )
    return [menus, Uploads(screen, findings).view, findings]
