"""The Equations tab: type a model, save it, or load one."""

import re
from collections.abc import Callable
from functools import partial

from bokeh import events, models

from herbivory.app.jobs.compiling import prepare
from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup
from herbivory.app.scene.links import TYPING_IS_OFF
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import Download, State, Upload
from herbivory.models import InputError, Model
from herbivory.models.declarations import MAX_BYTES, edited, model_text, read_model, with_defaults
from herbivory.models.work import Wanted

_HELP = "Use + - * / ^, exp, ln, sqrt, abs, min, max, sin and cos. Any new name becomes a parameter, with a slider."


class Editor:
    def __init__(self, state: State) -> None:
        self._state = state
        self._model: Model | None = None
        self._name = widgets.widget(models.TextInput, title="name", css_classes=["small"])
        self._equations = [widgets.widget(models.TextInput, css_classes=["small", "formula"]) for _ in "xy"]
        self._terms = widgets.widget(
            models.TextAreaInput, title="terms, one on each line", css_classes=["small", "formula"], rows=2
        )
        self._message = widgets.text()
        self._models = state.background(self._adopt)
        apply = widgets.button("Apply", self._apply, primary=True)
        save = widgets.button("Save as a file", self._save)
        for box in self._equations:
            box.on_event(events.ValueSubmit, self._apply)
        load = widgets.file_input("model", "Load a model file", MAX_BYTES)
        boxes = *self._equations, widgets.row(self._terms, self._name, styles={"gap": "8px"})
        sheet = cards.sheet("Edit this model", *boxes, widgets.row(apply, save), self._message, load)
        self.cards = [cards.tile(sheet, 6)]
        sheet.update(styles={**sheet.styles, "grid-area": "3 / 7 / span 1 / span 6"}, css_classes=["tile", "first"])
        self._follow(state.scene)
        state.on("scene", self._follow)
        state.on("upload", self._load)

    def _follow(self, scene: Scene) -> None:
        if (model := scene.model) is self._model:
            return
        self._model = model
        self._name.value = model.name if model.text else f"{model.name}, edited"
        for box, symbol, state, text in zip(self._equations, model.symbols, model.states, model.equations, strict=True):
            box.update(title=f"next {symbol} ({state})", value=text, value_input=text)
        terms = "\n".join(f"{name} = {text}" for name, text in model.definitions.items())
        self._terms.update(value=terms, value_input=terms)
        self._message.text = markup.prose(_HELP if self._state.site.typed_models else TYPING_IS_OFF, "figures")

    def _apply(self) -> None:
        setting, typed = self._state.scene.setting, [box.value_input for box in self._equations]
        name, terms = self._name.value, self._terms.value_input
        self._request(lambda: edited(with_defaults(setting.model, setting.values, None), name, typed, terms), True)

    def _load(self, upload: Upload) -> None:
        if upload.purpose == "model":
            # A file that is too large is not sent, and is refused by its size alone.
            self._request(partial(read_model, upload.content or b" " * min(upload.size, MAX_BYTES + 1)), False)

    def _request(self, make: Callable[[], Model], edit: bool) -> None:
        if not self._state.site.typed_models:
            self._message.text = markup.problem(TYPING_IS_OFF)
            return
        self._message.text = markup.prose("Compiling your equations, which takes a few seconds…", "mark")
        self._models.request(partial(_compile, make, edit), trial=True)

    def _adopt(self, result: tuple[Model, bool] | str) -> None:
        if isinstance(result, str):
            self._message.text = markup.problem(result)
            return
        model, edit = result
        self._model = None
        self._state.change(lambda scene: scene.with_edited_model(model) if edit else scene.with_model(model))

    def _save(self) -> None:
        setting = self._state.scene.setting
        text = model_text(with_defaults(setting.model, setting.values, setting.start))
        name = re.sub(r"\W+", "-", setting.model.name.lower()).strip("-") or "model"
        self._state.download = Download(f"{name}.toml", text.encode())


def _compile(make: Callable[[], Model], edit: bool, wanted: Wanted) -> tuple[Model, bool] | str:
    try:
        model = Scene.opening(make()).model
        prepare(model)
    except InputError as error:
        return str(error)
    return model, edit
