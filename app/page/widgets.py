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
_TEXT_STYLESHEETS = "headline", "frame", "formulas", "lesson", "preview", "report", "roomy"


@cache
def asset(name: str) -> str:
    """Return the text of a file in assets/."""
    return files("herbivory.assets").joinpath(name).read_text("utf-8")


def _styled(classes: str, *stylesheets: str) -> dict[str, Any]:
    """Return the keywords that give a component these CSS classes, and these files of assets/styles/."""
    return {
        "margin": 0,
        "css_classes": classes.split(),
        "stylesheets": [asset(f"styles/{name}.css") for name in stylesheets],
    }


def widget(kind: Any, label: str = "", classes: str = "", **options: Any) -> Any:
    """Make a widget of one of Panel's kinds, in the page's style."""
    stylesheet = "slider" if kind is pn.widgets.FloatSlider else "control"
    return kind(**{LABEL: label, "width": None, **_styled(classes, stylesheet), **options})


def text(html: str = "", classes: str = "", **options: Any) -> Any:
    """Make a pane of HTML. Whatever a user can choose must be escaped on its way in."""
    own = [name for name in classes.split() if name in _TEXT_STYLESHEETS]
    return pn.widgets.StaticText(value=literal(html), **_styled(classes, "text", *own), **options)


def literal(html: str) -> str:
    """Escape dollar signs and backslashes, since Bokeh would read what lies between them as mathematics."""
    return html.replace("$", "&#36;").replace("\\", "&#92;")


def write(pane: Any, html: str) -> None:
    """Replace the HTML of a pane that `text` made."""
    pane.value = literal(html)


def set_class(component: Any, name: str, wanted: bool) -> None:
    """Add a CSS class to a widget or a layout, or remove it."""
    if wanted and name not in component.css_classes:
        component.css_classes = [*component.css_classes, name]
    elif not wanted and name in component.css_classes:
        component.css_classes = [other for other in component.css_classes if other != name]


def box(*children: Any, classes: str = "", stylesheet: str = "", **options: Any) -> Any:
    """Make a column, unless its classes or its own style sheet lay it out otherwise.

    A child must never move to another box: Panel would unlink it from the browser as it leaves the first.
    """
    stylesheets = ["box", stylesheet] if stylesheet else ["box"]
    return pn.Column(*children, **_styled(classes, *stylesheets), **options)


def row(*children: Any, classes: str = "", **options: Any) -> Any:
    return pn.Row(*children, **_styled(f"row {classes}", "box"), **options)


def button(state: State, label: str, action: Callable[[], object], classes: str = "") -> Any:
    """Make a button whose action runs as a step of the page."""
    made = widget(pn.widgets.Button, label, classes)
    made.on_click(lambda _: state.act(action))
    return made


def set_label(control: Any, label: str) -> None:
    """Change a widget's label, whatever this version of Panel calls it."""
    control.param.update({LABEL: label})


def toggle_label(words: str, is_open: bool) -> str:
    """Return the label of a button that opens and closes a section."""
    return f"▾ {words}" if is_open else f"▸ {words}"


def tick(label: str, classes: str) -> Any:
    """Make a checkbox, whose value is [label] or [].

    It is a group of one, since a screen reader cannot tie Bokeh's single checkbox to its words.
    """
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
        self._state = state
        self._control = control
        self._read = read
        self._write = write
        self._described = described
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
        subject = scene.model, self._state.counts
        wanted = {}
        if subject != self._subject:
            self._subject = subject
            wanted = {name: reader(scene) for name, reader in self._described.items()}
        value = self._read(scene)
        # A slider's last digits are rounding. To correct them would pull it back in the middle of a drag.
        is_rounded = isinstance(value, float) and math.isclose(value, self._control.value)
        has_changed = value != self._control.value and not is_rounded
        if has_changed or wanted:
            self.show(**wanted, value=value)

    def _edit(self, event: Any) -> None:
        if not self._showing:
            box = self._control if isinstance(self._control, pn.widgets.TextInput) else None
            self._state.change(lambda scene: self._write(scene, event.new), box)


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
    """Make a menu that is bound to the scene. `words` gives the word that each title stands for.

    With the class `compact`, its label is for screen readers only.
    """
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
        offered = words(scene) if words else option.words
        return {title: word for word, title in offered.items()}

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
