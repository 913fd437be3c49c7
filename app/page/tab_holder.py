"""Holds the cards of every tab but the first, and builds each when it is first opened."""

from typing import Any

from bokeh import models

from herbivory.app.page import widgets
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import TABS


class TabHolder:
    def __init__(self, state: State) -> None:
        self._state = state
        self._built: dict[str, Any] = {}
        self.view = _transparent()
        state.on("scene", self._follow)

    def _follow(self, scene: Scene) -> None:
        current = scene.choices["tab"]
        if TABS[current].view and current not in self._built:
            self._built[current] = _transparent(*TABS[current].build(self._state))
            self.view.children = list(self._built.values())
        for name, cards in self._built.items():
            if cards.visible != (name == current):
                cards.update(visible=name == current, css_classes=["transparent"] * (name == current))


def _transparent(*cards: Any) -> Any:
    """A container with no box of its own, so that its cards take their places in the page's grid."""
    return models.Column(*cards, css_classes=["transparent"], stylesheets=widgets.styles())
