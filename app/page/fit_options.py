"""The dialog of a fit's options: the kind of counting error, the free parameters, and their priors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.transport import Transport
from herbivory.app.plots import fit_words, markup
from herbivory.app.scene import fits
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import Edit
from herbivory.app.scene.tabs import Number, data
from herbivory.app.wording import exact
from herbivory.models import InputError
from herbivory.models.declarations import NOISE_KINDS, own_parameters, state_noise_names
from herbivory.models.fitting import Prior, Problem, make_priors

_ABOUT = (
    "A fit needs none of this. Ticked parameters are estimated between their bounds, and the rest stay as they are "
    "set. Between the bounds, a prior is uniform in the value, in its logarithm or in its square root."
)
_SHAPE_WORDS = {"uniform": "uniform", "log": "log-uniform", "sqrt": "√-uniform"}


class FitOptionsDialog:
    """The dialog behind the Options button.

    An edit is tried before it is applied, since the page's own messages would lie behind the dialog.
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._state = transport.state
        self._rows: dict[str, _ParameterRow] = {}
        self._following = False

    def open(self) -> None:
        # A widget belongs to one box for good, so each opening makes its own.
        self._make_general()
        general = widgets.row(self._kind, *self._numbers.values())
        self._table = widgets.box(classes="tight")
        self._status = widgets.text()
        reset = widgets.button(self._state, "Use the usual parameters", partial(self.apply, _with_usual_free))
        self._rows = {}
        self._follow()
        about = widgets.text(markup.prose(_ABOUT, "figures"))
        parts = about, general, self._table, self._status, reset
        self._transport.open_dialog("Options of the fit", widgets.box(*parts))

    def watch(self, control: Any, write: Callable[[Scene, Any], Scene]) -> Any:
        """Let a control edit the scene through `write`."""

        def changed(event: Any) -> None:
            if not self._following:
                self._state.act(partial(self.apply, lambda scene: write(scene, event.new)))

        control.param.watch(changed, "value")
        return control

    def apply(self, edit: Edit) -> None:
        """Apply an edit if it leaves valid priors, and otherwise say in the dialog why not."""
        refusal = ""
        try:
            edited = edit(self._state.scene)
            if edited.fitting.free is not None:
                self._priors(edited)
        except InputError as error:
            refusal = str(error)
        else:
            self._state.change(lambda _: edited)
        self._state.act(partial(self._follow, refusal))

    def _make_general(self) -> None:
        kinds = {title: word for word, title in data.COUNT_KIND.words.items()}
        menu = widgets.widget(pn.widgets.Select, data.COUNT_KIND.label, "small", options=kinds)
        self._kind = self.watch(menu, lambda scene, word: scene.with_choice(data.COUNT_KIND.key, word))
        self._numbers = {option: self._number_box(option) for option in (data.GENERATION, data.FORECAST)}

    def _number_box(self, option: Number) -> Any:
        box = widgets.widget(pn.widgets.TextInput, option.label, "small")
        return self.watch(box, lambda scene, text: scene.with_number(option.key, text, f"“{option.label}”"))

    def _problem(self, scene: Scene) -> Problem:
        counts = self._state.counts_of(scene)
        if not counts:
            raise InputError(fit_words.NO_UPLOAD)
        return scene.fit_question.problem(counts)

    def _priors(self, scene: Scene) -> dict[str, Prior]:
        return {prior.name: prior for prior in make_priors(self._problem(scene), scene.fit_question.bounds)}

    def free_of(self, scene: Scene) -> dict[str, Any]:
        """Return the free parameters with their given bounds, the usual ones too."""
        return scene.fit_question.bounds or dict.fromkeys(self._priors(scene))

    def _follow(self, refusal: str = "") -> None:
        """Show the scene's options. A control whose edit was refused returns to the value in force."""
        scene = self._state.scene
        try:
            problem, priors = self._problem(scene), self._priors(scene)
            names = dict.fromkeys([*_offered(problem), *priors])
            remark = markup.prose(f"The counts are taken to be {fit_words.KIND_WORDS[problem.kind]}.", "figures")
        except InputError as error:
            names, priors, remark = {}, {}, ""
            refusal = refusal or str(error)
        self._following = True
        self._kind.value = scene.choices[data.COUNT_KIND.key]
        for option, box in self._numbers.items():
            box.value = exact(scene.number(option.key))
        for name in names:
            if name not in self._rows:
                self._rows[name] = _ParameterRow(self, name, fit_words.short_name(scene.model, name))
            self._rows[name].show(scene, priors.get(name))
        self._following = False
        rows = [self._rows[name].view for name in names]
        if self._table.objects != rows:
            self._table.objects = rows
        if refusal:
            remark = markup.problem(fit_words.for_the_page(refusal, scene.model))
        widgets.write(self._status, remark)


class _ParameterRow:
    """Whether one parameter is free, and its prior."""

    def __init__(self, dialog: FitOptionsDialog, name: str, title: str) -> None:
        self._dialog = dialog
        self._name = name
        self._title = title
        self._tick = dialog.watch(widgets.tick(title, "small wide"), self._with_ticked)
        self._ends = [
            widgets.widget(pn.widgets.TextInput, f"{word} bound of {name}", "compact small bound")
            for word in ("lower", "upper")
        ]
        for box in self._ends:
            dialog.watch(box, self._with_end)
        self._shape = widgets.text()
        self.view = widgets.row(self._tick, *self._ends, self._shape, classes="export prior")

    def show(self, scene: Scene, prior: Prior | None) -> None:
        self._tick.value = [self._title] if prior else []
        if prior is None:
            texts = ["", ""]
        elif given := (scene.fit_question.bounds or {}).get(self._name):
            texts = [exact(end) for end in given]
        else:
            rounded = [float(f"{end:.3g}") for end in (prior.low, prior.high)]
            texts = [f"{end:g}" for end in rounded]
        for box, text in zip(self._ends, texts, strict=True):
            box.param.update(value=text, disabled=prior is None)
        words = _SHAPE_WORDS[prior.shape] if prior else f"held at {fits.value_of(scene, self._name):g}"
        widgets.write(self._shape, markup.prose(words, "figures"))

    def _with_ticked(self, scene: Scene, ticked: list[str]) -> Scene:
        free = {name: ends for name, ends in self._dialog.free_of(scene).items() if name != self._name}
        if ticked:
            free[self._name] = None
        return fits.with_free(scene, free)

    def _with_end(self, scene: Scene, text: str) -> Scene:
        """Set the bounds from the two boxes. Emptying one brings back the usual bounds."""
        ends = [box.value for box in self._ends] if text.strip() else None
        return fits.with_free(scene, self._dialog.free_of(scene) | {self._name: ends})


def _with_usual_free(scene: Scene) -> Scene:
    return fits.with_free(scene, None)


def _offered(problem: Problem) -> list[str]:
    """List the parameters that can be ticked. Whole numbers cannot be estimated."""
    model = problem.model
    own = [name for name in own_parameters(model) if not model.parameter(name).whole]
    years = state_noise_names(model) if len(model.states) > 1 else [NOISE_KINDS["environmental"].parameter]
    return [*own, *years, NOISE_KINDS["additive"].parameter, *fits.count_names(problem)]
