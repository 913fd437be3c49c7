"""The Equations tab: type a model, save it, or load one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn

from herbivory.app.jobs.compiling import prepare
from herbivory.app.page import widgets
from herbivory.app.page.screen import Screen
from herbivory.app.page.uploads import Upload, file_input
from herbivory.app.plots import markup
from herbivory.app.scene.links import TYPING_IS_OFF
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, Model
from herbivory.models.declarations import (
    MAX_BYTES,
    Opening,
    edited,
    model_text,
    read_model,
    with_defaults,
    with_opening,
)
from herbivory.models.equations import MAX_DIMENSION
from herbivory.models.work import CancellationToken

_HELP = (
    "Use + - * / ^, exp, ln, sqrt, abs, min, max, sin and cos, and x[t-1] for a lag. "
    "Any new name becomes a parameter, with a slider."
)


@dataclass(frozen=True)
class _Typed:
    """What the editor's boxes hold."""

    name: str
    equations: list[str]
    terms: str
    symbols: list[str]
    signed: bool


Adoption = Callable[[Model], None]
"""What to do with a model once it is compiled."""


def editor_sheet(screen: Screen) -> list[Any]:
    return Editor(screen).parts


class Editor:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._state = screen, (state := screen.state)
        self._model: Model | None = None
        self._rows = widgets.box(classes="tight")
        self._name = widgets.widget(pn.widgets.TextInput, "name", "small")
        self._terms = widgets.widget(pn.widgets.TextAreaInput, "terms, one on each line", "small formula wide", rows=2)
        self._signed = widgets.tick("States may be negative", "small")
        self._message = widgets.text()
        self._models = state.background(self._adopt)
        self._add = widgets.button(state, "Add a state", self._add_state)
        apply, save = (
            widgets.button(state, "Apply", self._apply, "primary"),
            widgets.button(state, "Save as a file", self._save),
        )
        load = file_input(screen, "model", "Load a model file", self._load)
        buttons = widgets.row(apply, self._add, save, classes="buttons")
        self.parts = [
            self._rows,
            widgets.row(self._terms, self._name),
            buttons,
            self._message,
            widgets.row(load, self._signed, classes="wrapping"),
        ]
        self._follow(state.scene)
        state.on("scene", self._follow)

    def _follow(self, scene: Scene) -> None:
        if (model := scene.model) is self._model:
            return
        self._model, self._signed.value = model, self._signed.options * model.signed
        _fill(self._name, model.name if model.text else f"{model.name}, edited")
        _fill(self._terms, "\n".join(f"{name} = {text}" for name, text in model.definitions.items()))
        self._lay_out([self._row(*each) for each in zip(model.symbols, model.states, model.equations, strict=True)])
        self._applied = self._typed()
        self._say(markup.prose(_HELP if self._state.site.typed_models else TYPING_IS_OFF, "figures"))

    def _row(self, symbol: str, name: str, equation: str) -> Any:
        left = _fill(widgets.widget(pn.widgets.TextInput, "symbol", "small formula narrow"), symbol)
        right = _fill(widgets.widget(pn.widgets.TextInput, classes="small formula"), equation)

        def title(*_: object) -> None:
            typed = left.value_input.strip()
            right.param.update({widgets.LABEL: f"next {typed}" + f" ({name})" * (typed == symbol != name)})

        title()
        left.param.watch(title, "value")
        right.param.watch(lambda _: self._state.act(self._apply), "enter_pressed")
        remove = widgets.button(
            self._state, "Remove", lambda: self._lay_out([r for r in self._rows if r is not row]), "narrow small"
        )
        row = widgets.row(left, right, remove)
        return row

    def _lay_out(self, rows: list[Any]) -> None:
        self._rows.objects, self._add.disabled = rows, len(rows) >= MAX_DIMENSION
        for row in rows:
            row[2].disabled = len(rows) == 1

    def _add_state(self) -> None:
        used = re.findall(
            r"\w+", " ".join([self._terms.value_input, *(box.value_input for r in self._rows for box in r[:2])])
        )
        symbol = next(name for name in (*"zuvw", *(f"x{n}" for n in range(1, 2 + len(used)))) if name not in used)
        self._lay_out([*self._rows, self._row(symbol, symbol, f"0.5*{symbol}")])

    def _typed(self) -> _Typed:
        return _Typed(
            name=self._name.value_input,
            equations=[row[1].value_input for row in self._rows],
            terms=self._terms.value_input,
            symbols=[row[0].value_input for row in self._rows],
            signed=bool(self._signed.value),
        )

    def _apply(self, then_save: bool = False) -> None:
        setting, typed = self._state.scene.setting, self._typed()

        def make() -> Model:
            current = with_defaults(setting.model, setting.values, None)
            return edited(current, typed.name, typed.equations, typed.terms, typed.symbols, typed.signed)

        def adopt(model: Model) -> None:
            self._state.change(lambda scene: scene.with_edited_model(model))
            if then_save:
                self._state.act(self._download)

        self._request(make, adopt, "Nothing was saved. " if then_save else "")

    def _load(self, upload: Upload) -> None:
        # A file that is too large is not sent, and is refused by its size alone.
        make = partial(read_model, upload.content or b" " * min(upload.size, MAX_BYTES + 1))
        self._request(make, lambda model: self._state.change(lambda scene: scene.with_opening_of(model)))

    def _request(self, make: Callable[[], Model], adopt: Adoption, consequence: str = "") -> None:
        """Make and compile a model in the background. If that fails, the message begins with `consequence`."""
        if not self._state.site.typed_models:
            self._say(markup.problem(consequence + TYPING_IS_OFF))
            return

        def work(cancellation: CancellationToken) -> tuple[Model, Adoption] | str:
            try:
                model = make()
                prepare(model)
            except InputError as error:
                return f"{consequence}{error}"
            return model, adopt

        self._say(markup.prose("Compiling your equations, which takes a few seconds…", "mark"))
        self._models.request(work, trial=True)

    def _adopt(self, result: tuple[Model, Adoption] | str) -> None:
        if isinstance(result, str):
            self._say(markup.problem(result))
            return
        model, adopt = result
        # The boxes are then filled afresh, even if the model is the same one.
        self._model = None
        adopt(model)

    def _say(self, html: str) -> None:
        widgets.write(self._message, html)

    def _save(self) -> None:
        """Save what the boxes hold, applying it first if it is not yet in force."""
        if self._typed() == self._applied:
            self._download()
        else:
            self._apply(then_save=True)

    def _download(self) -> None:
        scene = self._state.scene
        name = re.sub(r"\W+", "-", scene.model.name.lower()).strip("-") or "model"
        try:
            self._screen.tell(save=[f"{name}.toml", file_of(scene).encode()])
        except InputError as error:
            self._say(markup.problem(f"Nothing was saved. {error}"))


def file_of(scene: Scene) -> str:
    """Write the text of a model file that opens on the scene's values, axes, start, seed and outbreak level."""
    setting = scene.setting
    x, y = ((axis.name, axis.low, axis.high) for axis in scene.axes)
    model = with_defaults(setting.model, setting.values, setting.start)
    return model_text(with_opening(model, Opening(x, y, setting.start, setting.seed), setting.level))


def _fill(box: Any, text: str) -> Any:
    box.param.update(value=text, value_input=text)
    return box
