"""Panel's widgets and layouts in the page's styles, and their binding to the scene."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import panel as pn

from herbivory.app.scene.scene import NUMBERS, Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import exact
from herbivory.models.declarations import LEVEL

# Before Panel 1.9, a widget's name was its label.
LABEL = "label" if "label" in pn.widgets.Select.param else "name"
# Each pane carries its own copy of its style sheets, so it gets only those that its classes name.
_TEXT_SHEETS = "headline", "frame", "formulas", "lesson", "roomy"


@cache
def asset(name: str) -> str:
    return files("herbivory.assets").joinpath(name).read_text("utf-8")


def _styled(classes: str, *sheets: str) -> dict[str, Any]:
    return {
        "margin": 0,
        "css_classes": classes.split(),
        "stylesheets": [asset(f"styles/{name}.css") for name in sheets],
    }


def widget(kind: Any, label: str = "", classes: str = "", **options: Any) -> Any:
    sheet = "slider" if kind is pn.widgets.FloatSlider else "control"
    return kind(**{LABEL: label, "width": None, **_styled(classes, sheet), **options})


def text(html: str = "", classes: str = "", **options: Any) -> Any:
    """Whatever a user can choose must be escaped on its way in."""
    own = [name for name in classes.split() if name in _TEXT_SHEETS]
    return pn.widgets.StaticText(value=literal(html), **_styled(classes, "text", *own), **options)


def literal(html: str) -> str:
    """Bokeh would read what lies between these as mathematics."""
    return html.replace("$", "&#36;").replace("\\", "&#92;")


def write(pane: Any, html: str) -> None:
    pane.value = literal(html)


def box(*children: Any, classes: str = "", sheet: str = "", **options: Any) -> Any:
    """A column, unless its classes or its own style sheet lay it out otherwise."""
    return pn.Column(*children, **_styled(classes, "box", *[sheet] * bool(sheet)), **options)


def row(*children: Any, classes: str = "", **options: Any) -> Any:
    return pn.Row(*children, **_styled(f"row {classes}", "box"), **options)


def button(state: State, label: str, action: Callable[[], object], classes: str = "") -> Any:
    made = widget(pn.widgets.Button, label, classes)
    made.on_click(lambda _: state.act(action))
    return made


def tick(label: str, classes: str) -> Any:
    """Its value is [label] or []. Bokeh's single checkbox is not tied to its words, for a screen reader."""
    return widget(pn.widgets.CheckBoxGroup, classes=classes, options=[label])


def bind(
    state: State,
    control: Any,
    read: Callable[[Scene], Any],
    write: Callable[[Scene, Any], Scene],
    **described: Callable[[Scene], Any],
) -> Any:
    """Make a control show `read(scene)` and edit through `write`.

    `described` reads its other parameters, which may depend only on the model and on the upload.
    """
    following, subject = False, None

    def follow(scene: Scene) -> None:
        nonlocal following, subject
        now = scene.model, state.counts
        wanted = {name: reader(scene) for name, reader in described.items()} if now != subject else {}
        subject, value = now, read(scene)
        # A slider's last digits are rounding. To correct them would pull it back in the middle of a drag.
        rounded = isinstance(value, float) and math.isclose(value, control.value)
        if (value != control.value and not rounded) or wanted:
            following = True
            try:
                control.param.update(**wanted, value=value)
            finally:
                following = False

    def edit(event: Any) -> None:
        if not following:
            state.change(lambda scene: write(scene, event.new))

    follow(state.scene)
    state.on("scene", follow)
    control.param.watch(edit, "value")
    return control


def menu(
    state: State,
    label: str,
    words: Callable[[Scene], Mapping[str, str]],
    read: Callable[[Scene], str],
    write: Callable[[Scene, str], Scene],
    classes: str = "compact",
    **described: Callable[[Scene], Any],
) -> Any:
    """A compact one has its label for screen readers only."""
    return bind(state, widget(pn.widgets.Select, label, classes), read, write, options=words, **described)


def choice(state: State, name: str, label: str, words: Mapping[str, str], classes: str = "compact") -> Any:
    """A menu for one of the scene's choices."""
    return menu(state, label, lambda _: words, lambda s: s.choices[name], lambda s, w: s.with_choice(name, w), classes)


def number(state: State, name: str) -> Any:
    """A box for one of the scene's numbers."""
    field = widget(pn.widgets.TextInput, NUMBERS.get(name, LEVEL).meaning, "small")
    return bind(
        state, field, lambda scene: exact(scene.number(name)), lambda scene, text: scene.with_number(name, text)
    )
