"""Panel's widgets and layouts in the page's styles, and their binding to the scene."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import panel as pn

from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import Choice, Number
from herbivory.app.wording import exact

# Before Panel 1.9, a widget's name was its label.
LABEL = "label" if "label" in pn.widgets.Select.param else "name"
# Each pane carries its own copy of its style sheets, so it gets only those that its classes name.
_TEXT_SHEETS = "headline", "frame", "formulas", "lesson", "preview", "report", "roomy"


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


def set_class(component: Any, name: str, wanted: bool) -> None:
    """Add a CSS class to a widget or a layout, or remove it."""
    if wanted and name not in component.css_classes:
        component.css_classes = [*component.css_classes, name]
    elif not wanted and name in component.css_classes:
        component.css_classes = [other for other in component.css_classes if other != name]


def box(*children: Any, classes: str = "", sheet: str = "", **options: Any) -> Any:
    """Make a column, unless its classes or its own style sheet lay it out otherwise.

    A child must never move to another box: Panel would unlink it from the browser as it leaves the first.
    """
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


class Binding:
    """Makes a control show `read(scene)`, and edit the scene through `write`.

    `described` reads its other parameters, which may depend only on the model and on the upload.
    """

    def __init__(
        self,
        state: State,
        control: Any,
        read: Callable[[Scene], Any],
        write: Callable[[Scene, Any], Scene],
        described: Mapping[str, Callable[[Scene], Any]],
    ) -> None:
        self._state, self._control = state, control
        self._read, self._write, self._described = read, write, described
        self._showing = False
        self._subject: object = None
        self._follow(state.scene)
        state.on("scene", self._follow)
        control.param.watch(self._edit, "value")

    def show(self, **parameters: object) -> None:
        """Change the control, and do not take that for the visitor's doing."""
        self._showing = True
        try:
            self._control.param.update(**parameters)
        finally:
            self._showing = False

    def _follow(self, scene: Scene) -> None:
        subject, wanted = (scene.model, self._state.counts), {}
        if subject != self._subject:
            self._subject = subject
            wanted = {name: reader(scene) for name, reader in self._described.items()}
        value = self._read(scene)
        # A slider's last digits are rounding. To correct them would pull it back in the middle of a drag.
        rounded = isinstance(value, float) and math.isclose(value, self._control.value)
        if (value != self._control.value and not rounded) or wanted:
            self.show(**wanted, value=value)

    def _edit(self, event: Any) -> None:
        if not self._showing:
            typed = isinstance(self._control, pn.widgets.TextInput)
            self._state.change(lambda scene: self._write(scene, event.new), self._control if typed else None)


def bind(
    state: State,
    control: Any,
    read: Callable[[Scene], Any],
    write: Callable[[Scene, Any], Scene],
    **described: Callable[[Scene], Any],
) -> Any:
    """Give a control a `Binding`, and return the control."""
    Binding(state, control, read, write, described)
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


def option_menu(
    state: State,
    option: Choice,
    classes: str = "compact",
    words: Callable[[Scene], Mapping[str, str]] | None = None,
    read: Callable[[Scene], str] | None = None,
    **described: Callable[[Scene], Any],
) -> Any:
    """Make the menu of a choice. `words` and `read` replace its words and its value where those depend on the model."""

    def titles(scene: Scene) -> dict[str, str]:
        return {title: word for word, title in (words(scene) if words else option.words).items()}

    return menu(
        state,
        option.label,
        titles,
        read or (lambda scene: scene.choices[option.key]),
        lambda scene, word: scene.with_choice(option.key, word),
        classes,
        **described,
    )


def text_box(
    state: State, label: str, read: Callable[[Scene], str], write: Callable[[Scene, str], Scene], classes: str = ""
) -> Any:
    """Make a box that shows `read(scene)`, and passes what is typed to `write`."""
    return bind(state, widget(pn.widgets.TextInput, label, classes), read, write)


def number(state: State, option: Number) -> Any:
    """Make the box of a number. Its errors call it by its label."""

    def write(scene: Scene, typed: str) -> Scene:
        return scene.with_number(option.key, typed, f"“{getattr(made, LABEL)}”")

    made = text_box(state, option.label, lambda scene: exact(scene.numbers[option.key]), write, "small")
    return made
