"""The side bar: the model, its equations, its sliders, the presets and the rest."""

from dataclasses import replace
from functools import cache, partial
from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.noise_menu import noise_menu, noise_out_of_sight
from herbivory.app.page.player import Player
from herbivory.app.page.sliders import ParameterSlider
from herbivory.app.page.transport import Transport
from herbivory.app.scene.model_options import parameter_names
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import ARITHMETIC
from herbivory.app.wording import exact
from herbivory.models import Model, list_models
from herbivory.models.declarations import NOISE_KINDS, as_number, own_parameters, state_noise_names

_NO_PRESET = "choose one…"
_PLAIN = ARITHMETIC.label
_MORE = "More settings"
_TYPED_SLIDERS = 3
"""So many of a typed model's last parameters have sliders in sight, since a new name is usually the last."""


class Controls:
    """Builds the side bar, and keeps the sliders that matter to the scene in sight."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._state = state = transport.state
        # A widget cannot move between boxes, so a parameter has one slider for each place in which it can stand.
        self._first_slider = cache(partial(ParameterSlider, state))
        self._further_slider = cache(partial(ParameterSlider, state))
        self._start = cache(self._start_box)
        self._sliders = widgets.box(classes="sliders first")
        self._noise_menu = noise_menu(state)
        self._other_noise = widgets.text(classes="other-noise", visible=False)
        self._more: Any = None
        self._toggle = widgets.button(state, widgets.toggle_label(_MORE, False), self._toggle_more, "quiet lesser")
        self._about = widgets.text(classes="lesser")
        pin = _pin_button(state)
        plain = _plain_arithmetic_tick(state)
        self.view = widgets.box(
            _model_menu(state),
            _variant_menu(state),
            transport.text("equations", "formulas"),
            self._sliders,
            widgets.row(*Player(state).buttons.values(), pin, classes="buttons player"),
            _preset_menu(state),
            plain,
            self._toggle,
            self._about,
            classes="side",
            stylesheet="side",
        )
        state.on_change_of(lambda scene: (scene.model, self._in_sight(scene)), lambda _: self._lay_out())
        state.on_change_of(lambda scene: noise_out_of_sight(scene, self._in_sight(scene)), self._tell_other_noise)
        transport.handlers["slide"] = self._slide

    def _slide(self, name: str, position: float) -> None:
        """Pass on the position of a slider that is being dragged, and tell the browser to send the next."""
        scene = self._state.scene
        # The model may have changed while the message was on its way.
        if name in parameter_names(scene.model):
            slider = self._first_slider(name) if name in self._in_sight(scene) else self._further_slider(name)
            slider.slide(as_number(name, position))
        self._transport.tell(slid=True)

    def _in_sight(self, scene: Scene) -> list[str]:
        """List the parameters whose sliders are in sight.

        They are the map's, those that a lesson's step moves, the last few that a visitor typed, those of a fit, and
        last of all that of the noise.
        """
        model = scene.model
        steps = [each.setting for each in self._state.site.library.scenes_of(scene) if each.model is model]
        moved = [name for name in model.parameters if len({step.value(name) for step in steps}) > 1]
        typed = own_parameters(model)[-_TYPED_SLIDERS:] if model.text else []
        noise = NOISE_KINDS[scene.noise_kind].parameter
        names = dict.fromkeys([*model.axes, scene.across.name, scene.up.name, *moved, *typed, *_fitted(scene)])
        return [*(name for name in names if name != noise), noise]

    def _tell_other_noise(self, html: str) -> None:
        widgets.write(self._other_noise, html)
        self._other_noise.visible = bool(html)

    def _lay_out(self) -> None:
        scene = self._state.scene
        model = scene.model
        first = self._in_sight(scene)
        widgets.write(self._about, _about(model))
        *others, noise = map(self._first_slider, first)
        parts = [part for slider in others for part in slider.parts]
        parts += [self._noise_menu, noise.box, noise.slider, self._other_noise]
        if self._sliders.objects != parts:
            self._sliders.objects = parts
        if self._more is not None:
            rest, starts, *_ = self._more
            further = [name for name in parameter_names(model) if name not in first]
            rest.objects = [part for name in further for part in self._further_slider(name).parts]
            starts.objects = [self._start(n) for n in range(len(model.states))]

    def _toggle_more(self) -> None:
        """Open or close the further settings. They are built when first opened, since few visitors open them."""
        if self._more is None:
            self._more = _more_settings(self._state)
            self._lay_out()
            self.view.insert(len(self.view) - 1, self._more)
        else:
            self._more.visible = not self._more.visible
        widgets.set_label(self._toggle, widgets.toggle_label(_MORE, self._more.visible))

    def _start_box(self, index: int) -> Any:
        """Make the box for the start of one state. While the model has too few states, it is empty and out of sight."""

        def read(scene: Scene) -> str:
            start = scene.setting.start or ()
            return exact(start[index]) if index < len(start) else ""

        def write(scene: Scene, typed: str) -> Scene:
            if not typed.strip():
                return scene.with_start(None)
            # The other states keep the start from which the orbit was drawn.
            run = self._state.run
            drawn = run.orbit.densities[0] if run and run.scene.model is scene.model else scene.model.start
            start: list[object] = list(scene.setting.start or drawn)
            start[index] = typed
            return scene.with_start(start)

        def label(scene: Scene) -> str:
            states = scene.model.states
            return f"starting {states[index]}" if index < len(states) else "starting"

        box = widgets.widget(pn.widgets.TextInput, placeholder="automatic")
        return widgets.bind(self._state, box, read, write, **{widgets.LABEL: label})


def _more_settings(state: State) -> Any:
    """Make the box of further settings. Its first two children are left empty, for the sliders and the starts."""
    return widgets.box(
        widgets.box(classes="sliders"),
        widgets.row(classes="wrapping"),
        widgets.button(state, "Choose the start for me", lambda: state.change(lambda scene: scene.with_start(None))),
        widgets.row(
            widgets.text_box(state, "run length", lambda scene: str(scene.generations), Scene.with_generations),
            widgets.text_box(state, "noise seed", lambda scene: str(scene.setting.seed), Scene.with_seed),
        ),
        classes="lesser",
    )


def _about(model: Model) -> str:
    """Write a model's description and source as HTML, or nothing if it has no description."""
    if not model.about:
        return ""
    paragraphs = f'<p>{escape(model.about)}</p><p class="figures">{escape(model.source)}</p>'
    return f"<details><summary>About this model</summary>{paragraphs}</details>"


def _fitted(scene: Scene) -> list[str]:
    """List the parameters that a fit sets, so that the Data tab has their sliders in sight."""
    if scene.choices["tab"] != "data":
        return []
    wanted = [name for name in state_noise_names(scene.model) if name in scene.setting.values]
    wanted += [name for name, _ in scene.fitting.free or ()]
    return [name for name in parameter_names(scene.model) if name in wanted]


def _pin_button(state: State) -> Any:
    def toggled(scene: Scene) -> Scene:
        return replace(scene, pinned=None if scene.pinned else scene.setting)

    button = widgets.button(state, "", lambda: state.change(toggled))
    state.on_change_of(lambda scene: "Unpin" if scene.pinned else "Pin", partial(widgets.set_label, button))
    return button


def _plain_arithmetic_tick(state: State) -> Any:
    return widgets.bind(
        state,
        widgets.tick(_PLAIN, ""),
        lambda scene: [_PLAIN] if scene.choices["arithmetic"] == "plain" else [],
        lambda scene, ticked: scene.with_choice("arithmetic", "plain" if ticked else "careful"),
    )


def _model_menu(state: State) -> Any:
    """Make the menu of models, with one entry for each family. A change of family keeps the variant if it can."""
    listed = {model.name: model.id for model in list_models() if model.id == model.family}
    # The last typed model stays in the menu, so that a look at another model does not lose it.
    typed: Model | None = None

    def families(scene: Scene) -> dict[str, str]:
        nonlocal typed
        if scene.model.text:
            typed = scene.model
        if typed is None:
            return dict(listed)
        return listed | {f"Yours: {typed.name}": typed.id}

    def choose(scene: Scene, family: str) -> Scene:
        if typed is not None and family == typed.id:
            return scene.with_model(typed)
        for model in list_models():
            if model.family == family and model.variant == scene.model.variant:
                return scene.with_model(model)
        return scene.with_model(family)

    return widgets.menu(state, "Model", families, lambda scene: scene.model.family, choose, "model")


def _variant_menu(state: State) -> Any:
    def variants(scene: Scene) -> dict[str, str]:
        models = *list_models(), scene.model
        return {model.variant: model.id for model in models if model.family == scene.model.family}

    return widgets.menu(
        state,
        "The herbivore feeds",
        variants,
        lambda scene: scene.model.id,
        Scene.with_model,
        "model",
        visible=lambda scene: bool(scene.model.variant),
    )


def _preset_menu(state: State) -> Any:
    def current(scene: Scene) -> str:
        defaults = {name: parameter.default for name, parameter in scene.model.parameters.items()}
        for preset in scene.model.presets:
            if {**defaults, **preset.parameters} == scene.setting.values and preset.start == scene.setting.start:
                return preset.name
        return _NO_PRESET

    def choose(scene: Scene, name: str) -> Scene:
        for preset in scene.model.presets:
            if preset.name == name:
                return scene.with_preset(preset)
        return scene

    return widgets.menu(
        state,
        "Figures from the papers",
        lambda scene: {name: name for name in (_NO_PRESET, *(preset.name for preset in scene.model.presets))},
        current,
        choose,
        "",
        visible=lambda scene: bool(scene.model.presets),
    )
