"""The editor's boxes for one state, and for one parameter."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.scene.state import State
from herbivory.app.wording import exact
from herbivory.models.declarations import Parameter


class Box:
    """A box for text, which knows whether the visitor has changed what the page put into it."""

    def __init__(self, label: str, classes: str, kind: Any = pn.widgets.TextInput, **options: Any) -> None:
        self.view = widgets.widget(kind, label, f"small {classes}", **options)
        self.fill("")

    @property
    def text(self) -> str:
        return str(self.view.value_input)

    @property
    def is_changed(self) -> bool:
        return self.text != self._filled

    def fill(self, text: str) -> None:
        """Show the text that is in force."""
        self._filled = text
        self.type(text)

    def type(self, text: str) -> None:
        """Show a text as if the visitor had typed it."""
        self.view.param.update(value=text, value_input=text)

    def label(self, words: str) -> None:
        widgets.set_label(self.view, words)

    def on_enter(self, state: State, action: Callable[[], None]) -> None:
        self.view.param.watch(lambda _: state.act(action), "enter_pressed")


class StateRow:
    """A state's symbol and equation and, among the details, its name and whether it may be negative."""

    def __init__(self, state: State, apply: Callable[[], None], remove: Callable[["StateRow"], None]) -> None:
        self._symbol = Box("symbol", "formula narrow")
        self.equation = Box("", "formula")
        self.name = Box("", "", placeholder="such as moth")
        self._signed = widgets.tick("", "small")
        self.remove_button = widgets.button(state, "Remove", lambda: remove(self), "narrow small")
        self.view = widgets.row(self._symbol.view, self.equation.view, self.remove_button)
        self.details = widgets.row(self.name.view, self._signed)

        self._symbol.view.param.watch(lambda _: self._label(self.is_signed), "value")
        for box in self._symbol, self.equation, self.name:
            box.on_enter(state, apply)

    def show(self, symbol: str, equation: str, name: str = "", is_signed: bool = False) -> None:
        self._symbol.fill(symbol)
        self.equation.fill(equation)
        self.name.fill("" if name == symbol else name)
        self._label(is_signed)

    @property
    def symbol(self) -> str:
        return self._symbol.text.strip()

    @property
    def is_signed(self) -> bool:
        return bool(self._signed.value)

    def _label(self, is_signed: bool) -> None:
        """Write the state's symbol into the labels of its boxes, and set its tick."""
        has_its_name = self.name.text and not self._symbol.is_changed
        self.equation.label(f"next {self.symbol} ({self.name.text})" if has_its_name else f"next {self.symbol}")
        self.equation.view.placeholder = f"such as r*{self.symbol}*(1 - {self.symbol})"
        self.name.label(f"name of {self.symbol}")
        words = f"{self.symbol} may be negative"
        self._signed.param.update(options=[words], value=[words] if is_signed else [])


class ParameterRow:
    """A parameter's meaning, its value, and the ends of its slider."""

    def __init__(self, state: State, apply: Callable[[], None], name: str) -> None:
        self.name = name
        self._meaning = Box(f"meaning of {name}", "compact")
        self._value = Box(f"value of {name}", "compact number")
        self._low = Box(f"slider of {name} from", "compact number")
        self._high = Box(f"slider of {name} to", "compact number")
        boxes = self._meaning, self._value, self._low, self._high
        for box in boxes:
            box.on_enter(state, apply)
        caption = widgets.text(f"<i>{escape(name)}</i>", "symbol")
        self.view = widgets.row(caption, *(box.view for box in boxes), classes="parameter")

    def show(self, parameter: Parameter, value: float) -> None:
        self._meaning.fill(parameter.meaning)
        self._value.fill(exact(value))
        self._low.fill(exact(parameter.slider[0]))
        self._high.fill(exact(parameter.slider[1]))

    def follow(self, value: float) -> None:
        """Show the slider's value, unless the visitor has typed another."""
        if not self._value.is_changed:
            self._value.fill(exact(value))

    def typed(self) -> dict[str, str]:
        """Return what the visitor has changed, as `Draft.parameters` holds it."""
        typed = {}
        if self._meaning.is_changed:
            typed["meaning"] = self._meaning.text
        if self._value.is_changed:
            typed["value"] = self._value.text
        if self._low.is_changed or self._high.is_changed:
            typed |= {"low": self._low.text, "high": self._high.text}
        return typed


def parameter_headings() -> Any:
    """Make the row above the parameters. Each box has a label of its own for a screen reader."""
    columns = ("", "symbol"), ("meaning", ""), ("value", "number"), ("low end", "number"), ("high end", "number")
    return widgets.row(*(widgets.text(words, classes) for words, classes in columns), classes="parameter")
