"""The Equations tab: type a model, save it, or load one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

from herbivory.app.jobs.compiling import prepare
from herbivory.app.page import widgets
from herbivory.app.page.editor_form import Form
from herbivory.app.page.transport import Transport
from herbivory.app.page.uploads import Upload, file_input
from herbivory.app.plots import markup
from herbivory.app.scene.link_keys import TYPING_IS_OFF
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, Model
from herbivory.models.declarations import (
    MAX_BYTES,
    Edit,
    Opening,
    PossibleProduct,
    edited,
    model_text,
    possible_products,
    read_model,
    with_defaults,
    with_opening,
    written_out,
)
from herbivory.models.work import CancellationToken

_HELP = (
    "Use + - * / ^, exp, ln, sqrt, abs, min, max, sin, cos, floor, mod and ifelse(x > 1, a, b), or paste from R, "
    "MATLAB or LaTeX. t is the generation, and x[t-1] a lag. Any new name becomes a parameter, with a slider."
)


@dataclass(frozen=True)
class _Compiled:
    """A model that is ready to be shown."""

    edit: Edit
    then_save: bool


@dataclass(frozen=True)
class _Question:
    """A name that the visitor is being asked about, before the model is applied."""

    product: PossibleProduct
    then_save: bool


def editor_controls(transport: Transport) -> list[Any]:
    """Make the card on which a model is typed."""
    return Editor(transport).parts


class Editor:
    """Turns what its form holds, or a file, into the page's model."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._state = state = transport.state
        self._shown: Model | None = None
        self._is_blank = False
        self._confirmed: set[str] = set()
        """The names that look like products, but which the visitor has chosen to keep."""
        self._question: _Question | None = None
        self._models = state.background(self._adopt)

        self._form = form = Form(state, self._apply)
        self._message = widgets.text()
        self._write_product = widgets.button(state, "", self._answer_with_product, "primary")
        self._keep_name = widgets.button(state, "", self._answer_with_name)
        self._answers = widgets.row(self._write_product, self._keep_name, classes="buttons", visible=False)
        self._blank = widgets.button(state, "", self._toggle_blank)
        buttons = widgets.row(
            widgets.button(state, "Apply", self._apply, "primary"),
            form.add_button,
            self._blank,
            widgets.button(state, "Save as a file", self._save),
            classes="buttons",
        )
        load = file_input(transport, "model", "Load a model file", self._load)
        self.parts = [*form.formulas, buttons, self._message, self._answers, *form.details, load]
        self._follow(state.scene)
        state.on("scene", self._follow)

    def _follow(self, scene: Scene) -> None:
        if scene.model is not self._shown:
            self._models.discard()
            self._shown = scene.model
            self._begin(is_blank=False)
        self._form.follow(scene.setting)

    def _toggle_blank(self) -> None:
        self._models.discard()
        self._begin(is_blank=not self._is_blank)

    def _begin(self, is_blank: bool) -> None:
        """Fill the form afresh, with the page's model or with nothing."""
        self._is_blank = is_blank
        self._confirmed.clear()
        if is_blank:
            self._form.clear()
        else:
            self._form.show(self._state.scene.setting)
        self._applied = self._form.draft()
        widgets.set_label(self._blank, "Cancel" if is_blank else "Blank model")
        self._say(markup.prose(_HELP if self._state.site.typed_models else TYPING_IS_OFF, "figures"))

    def _apply(self, then_save: bool = False) -> None:
        """Turn the form into the page's model, unless a name must first be asked about."""
        setting = self._state.scene.setting
        model = None if self._is_blank else setting.model
        draft = self._form.draft()
        confirmed = frozenset(self._confirmed)

        def make() -> Edit | PossibleProduct:
            for product in possible_products(model, draft):
                if product.name not in confirmed:
                    return product
            return edited(model, draft, setting.values)

        self._request(make, then_save)

    def _load(self, upload: Upload) -> None:
        # A file that is too large is not sent, and is refused by its size alone.
        content = upload.content or b" " * min(upload.size, MAX_BYTES + 1)
        self._request(lambda: Edit(read_model(content), is_new=True, notes=()), then_save=False)

    def _request(self, make: Callable[[], Edit | PossibleProduct], then_save: bool) -> None:
        """Make and compile a model in the background."""
        scene = self._state.scene
        consequence = "Nothing was saved. " if then_save else ""
        if not self._state.site.typed_models:
            self._say(markup.problem(consequence + TYPING_IS_OFF))
            return

        def work(cancellation: CancellationToken) -> _Compiled | _Question | str:
            try:
                made = make()
                if isinstance(made, PossibleProduct):
                    return _Question(made, then_save)
                # The noise that is on may not suit the model, which is better said here than after the compiling.
                _showing(made, scene)
                prepare(made.model, cancellation)
            except InputError as error:
                return f"{consequence}{error}"
            return _Compiled(made, then_save)

        self._say(markup.prose("Compiling your equations, which takes a few seconds…", "mark"))
        self._models.request(work, trial=True)

    def _adopt(self, result: _Compiled | _Question | str) -> None:
        """Act on the outcome of `_request`: a model to show, a question to ask, or the message of an error."""
        if isinstance(result, str):
            self._say(markup.problem(result))
        elif isinstance(result, _Question):
            self._ask(result)
        else:
            # The boxes are then filled afresh, even if the model is the same one.
            self._shown = None
            self._state.change(partial(_showing, result.edit))
            self._state.act(partial(self._report, result))

    def _report(self, result: _Compiled) -> None:
        """Show the notes on a model that has been applied, and save it if that was asked for."""
        if self._state.scene.model is not result.edit.model:
            return
        if result.edit.notes:
            self._say(f'<p role="status">{escape(" ".join(result.edit.notes))}</p>')
        if result.then_save:
            self._download()

    def _ask(self, question: _Question) -> None:
        name, formula = question.product.name, question.product.formula
        words = f"Did you mean {formula}, or is {name} a new parameter? Nothing is applied until you choose."
        self._say(f'<p class="mark" role="alert">{escape(words)}</p>')
        self._question = question
        widgets.set_label(self._write_product, f"Write {formula}")
        widgets.set_label(self._keep_name, f"Keep {name} as a parameter")
        self._answers.visible = True

    def _answer_with_product(self) -> None:
        if question := self._question:
            self._form.type_formulas(written_out(self._form.draft(), question.product))
            self._apply(question.then_save)

    def _answer_with_name(self) -> None:
        if question := self._question:
            self._confirmed.add(question.product.name)
            self._apply(question.then_save)

    def _say(self, html: str) -> None:
        """Show a message, in place of the last one or of an open question."""
        self._question = None
        self._answers.visible = False
        widgets.write(self._message, html)

    def _save(self) -> None:
        """Save what the boxes hold, applying it first if it is not yet in force."""
        if self._form.draft() == self._applied and not self._is_blank:
            self._download()
        else:
            self._apply(then_save=True)

    def _download(self) -> None:
        scene = self._state.scene
        name = re.sub(r"\W+", "-", scene.model.name.lower()).strip("-") or "model"
        try:
            self._transport.tell(save=[f"{name}.toml", file_of(scene).encode()])
        except InputError as error:
            self._say(markup.problem(f"Nothing was saved. {error}"))


def _showing(edit: Edit, scene: Scene) -> Scene:
    """Return the scene with the edit's model. Only a model that is not new keeps the view."""
    if edit.is_new:
        return scene.with_opening_of(edit.model)
    return scene.with_edited_model(edit.model)


def file_of(scene: Scene) -> str:
    """Write the text of a model file that opens on the scene's values, axes, start, seed and outbreak level."""
    setting = scene.setting
    x, y = ((axis.name, axis.low, axis.high) for axis in scene.axes)
    model = with_defaults(setting.model, setting.values, setting.start)
    return model_text(with_opening(model, Opening(x, y, setting.start, setting.seed), setting.level))
