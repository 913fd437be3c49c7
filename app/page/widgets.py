"""Controls and containers, and their link to the scene.

They are bare Bokeh models. Panel's wrappers would wait 50 ms before passing on a value, and would have Bokeh index the
whole document again whenever a line of text changes.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn
from bokeh import models

from herbivory.app.scene.scene import NUMBERS, Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import exact
from herbivory.models.declarations import LEVEL

_sheets: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


@cache
def _css() -> str:
    return files("herbivory.assets").joinpath("widgets.css").read_text("utf-8")


def styles() -> list[Any]:
    """The one style sheet that all of a page's widgets share."""
    if (document := pn.state.curdoc) not in _sheets:
        _sheets[document] = models.InlineStyleSheet(css=_css())
    return [_sheets[document]]


def release(document: Any) -> None:
    """The sheet refers to its document, so the weak key alone would never let go."""
    _sheets.pop(document, None)


def widget(kind: Any, **options: Any) -> Any:
    return kind(**{"margin": 0, "sizing_mode": "stretch_width", "stylesheets": styles(), **options})


def text(html: str = "", **options: Any) -> Any:
    """Whatever a user can choose must be escaped on its way in."""
    return widget(models.Div, **{"text": html, "disable_math": True, **options})


def button(label: str, action: Callable[[], None], primary: bool = False) -> Any:
    made = widget(models.Button, label=label, button_type="primary" if primary else "default")
    made.on_click(action)
    return made


def file_input(purpose: str, label: str, limit: int) -> Any:
    """The file arrives as the state's `upload`. One over `limit` bytes is not sent."""
    chooser = f"""<input type="file" onchange="herbivory.upload(this, '{purpose}', {limit})">"""
    return text(f'<label class="file">{escape(label)} {chooser}</label>')


def row(*children: Any, **options: Any) -> Any:
    spacing = {"gap": "8px", "align-items": "end"}
    return models.Row(*children, **{"sizing_mode": "stretch_width", "styles": spacing, **options})


def column(*children: Any, **options: Any) -> Any:
    return models.Column(*children, **{"sizing_mode": "stretch_width", "styles": {"gap": "8px"}, **options})


def options(words: Mapping[str, str]) -> list[tuple[str, str]]:
    """For a menu, from each entry's words and its value."""
    return [(value, shown) for shown, value in words.items()]


def bind(
    state: State, control: Any, read: Callable[[Scene], Any], write: Callable[[Scene, Any], Scene], **described: Any
) -> Any:
    """Make a control show `read(scene)` and edit through `write`.

    `described` reads its other properties, which may depend only on the model.
    """
    following, model = False, None
    field = "active" if isinstance(control, models.CheckboxGroup) else "value"
    showing = getattr(control, field)

    def follow(scene: Scene) -> None:
        nonlocal following, model, showing
        wanted = {name: reader(scene) for name, reader in described.items()} if scene.model is not model else {}
        model = scene.model
        value = read(scene)
        # A slider's last digits are rounding. To correct them would pull it back in the middle of a drag.
        rounded = isinstance(value, float) and isinstance(showing, float) and math.isclose(value, showing)
        if (value != showing and not rounded) or wanted:
            following, showing = True, value
            try:
                control.update(**wanted, **{field: value})
            finally:
                following = False

    def edit(attr: str, old: Any, value: Any) -> None:
        nonlocal showing
        showing = value
        if not following:
            state.change(lambda scene: write(scene, value))

    follow(state.scene)
    state.on("scene", follow)
    control.on_change(field, edit)
    return control


def menu(label: str, **options: Any) -> Any:
    """A menu in a plot's heading. Its label is for screen readers only."""
    return widget(models.Select, title=label, css_classes=["compact"], sizing_mode="fixed", height=26, **options)


def choice(state: State, name: str, label: str, words: Callable[[Scene], Mapping[str, str]], width: int) -> Any:
    """A menu for one of the scene's choices."""
    return bind(
        state,
        menu(label, width=width),
        lambda scene: scene.choices[name],
        lambda scene, word: scene.with_choice(name, word),
        options=lambda scene: options(words(scene)),
    )


def number(state: State, name: str) -> Any:
    """A box for one of the scene's numbers."""
    box = widget(models.TextInput, title=NUMBERS.get(name, LEVEL).meaning, css_classes=["small"])
    return bind(state, box, lambda scene: exact(scene.number(name)), lambda scene, text: scene.with_number(name, text))


def unless_presenting(state: State, control: Any) -> Any:
    state.on_change_of(lambda scene: scene.choices["view"], lambda view: control.update(visible=view == "normal"))
    return control
