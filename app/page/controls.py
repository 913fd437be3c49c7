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


class Controls:
    def __init__(self, transport: Transport) -> None:
        self._state = state = transport.state
        # A widget cannot move between boxes, so a parameter has one slider for each place in which it can stand.
        self._first_slider = cache(partial(ParameterSlider, state))
        self._further_slider = cache(partial(ParameterSlider, state))
        self._start = cache(self._start_box)
        self._sliders = widgets.box(classes="sliders first")
        self._noise_menu = noise_menu(state)
        self._other_noise = widgets.text(classes="other-noise", visible=False)
        self._more: Any = None
        self._toggle = widgets.button(state, "▸ More settings", self._toggle_more, "quiet lesser")
        self._about = widgets.text(classes="lesser")
        pin = widgets.button(state, "", lambda: state.change(_pinned))
        state.on_change_of(
            lambda s: "Unpin" if s.pinned else "Pin", lambda word: pin.param.update({widgets.LABEL: word})
        )
        plain = widgets.bind(
            state,
            widgets.tick(_PLAIN, ""),
            lambda scene: [_PLAIN] * (scene.choices["arithmetic"] == "plain"),
            lambda scene, plain: scene.with_choice("arithmetic", "plain" if plain else "careful"),
        )
        self.view = widgets.box(
            _families(state),
            _variants(state),
            transport.text("equations", "formulas"),
            self._sliders,
            widgets.row(*Player(state).buttons.values(), pin, classes="buttons player"),
            _presets(state),
            plain,
            self._toggle,
            self._about,
            classes="side",
            sheet="side",
        )
        state.on_change_of(lambda scene: (scene.model, self._first(scene)), lambda _: self._lay_out())
        state.on_change_of(lambda scene: noise_out_of_sight(scene, self._first(scene)), self._tell_other_noise)
        self._transport = transport
        transport.handlers["slide"] = self._slide

    def _slide(self, name: str, position: float) -> None:
        scene = self._state.scene
        # The model may have changed while the message was on its way.
        if name in parameter_names(scene.model):
            slider = self._first_slider(name) if name in self._first(scene) else self._further_slider(name)
            slider.slide(as_number(name, position))
        self._transport.tell(slid=True)

    def _first(self, scene: Scene) -> list[str]:
        """The sliders in sight: the map's, those that a lesson's step moves, the last few that a visitor typed,
        those of a fit, and last of all that of the noise.
        """
        model = scene.model
        steps = [each.setting for each in self._state.site.library.scenes_of(scene) if each.model is model]
        moved = [name for name in model.parameters if len({step.value(name) for step in steps}) > 1]
        typed = own_parameters(model)[-3:] * bool(model.text)
        noise = NOISE_KINDS[scene.noise_kind].parameter
        names = dict.fromkeys([*model.axes, scene.across.name, scene.up.name, *moved, *typed, *_fitted(scene)])
        return [*(name for name in names if name != noise), noise]

    def _tell_other_noise(self, html: str) -> None:
        widgets.write(self._other_noise, html)
        self._other_noise.visible = bool(html)

    def _lay_out(self) -> None:
        scene = self._state.scene
        model, first = scene.model, self._first(scene)
        about = f'<p>{escape(model.about)}</p><p class="figures">{escape(model.source)}</p>'
        widgets.write(self._about, f"<details><summary>About this model</summary>{about}</details>" * bool(model.about))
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
        """Built when it is first opened, since few visitors do."""
        state = self._state
        if self._more is None:
            self._more = widgets.box(
                widgets.box(classes="sliders"),
                widgets.row(classes="wrapping"),
                widgets.button(state, "Choose the start for me", lambda: state.change(lambda s: s.with_start(None))),
                widgets.row(
                    widgets.text_box(state, "run length", lambda scene: str(scene.generations), Scene.with_generations),
                    widgets.text_box(state, "noise seed", lambda scene: str(scene.setting.seed), Scene.with_seed),
                ),
                classes="lesser",
            )
            self._lay_out()
            self.view.insert(len(self.view) - 1, self._more)
        else:
            self._more.visible = not self._more.visible
        self._toggle.param.update({widgets.LABEL: f"{'▾' if self._more.visible else '▸'} More settings"})

    def _start_box(self, index: int) -> Any:
        def write(scene: Scene, typed: str) -> Scene:
            run = self._state.run
            drawn = run.orbit.densities[0] if run and run.scene.model is scene.model else scene.model.start
            start: list[object] = list(scene.setting.start or drawn)
            start[index] = typed
            return scene.with_start(start if typed.strip() else None)

        return widgets.bind(
            self._state,
            widgets.widget(pn.widgets.TextInput, placeholder="automatic"),
            lambda scene: "".join(map(exact, (scene.setting.start or ())[index : index + 1])),
            write,
            **{widgets.LABEL: lambda scene: "starting " + "".join(scene.model.states[index : index + 1])},
        )


def _fitted(scene: Scene) -> list[str]:
    """List the parameters that a fit sets, so that the Data tab has their sliders in sight."""
    if scene.choices["tab"] != "data":
        return []
    wanted = [name for name in state_noise_names(scene.model) if name in scene.setting.values]
    wanted += [name for name, _ in scene.fitting.free or ()]
    return [name for name in parameter_names(scene.model) if name in wanted]


def _pinned(scene: Scene) -> Scene:
    return replace(scene, pinned=None if scene.pinned else scene.setting)


def _families(state: State) -> Any:
    listed = {model.name: model.id for model in list_models() if model.id == model.family}
    typed: list[Model] = []

    def families(scene: Scene) -> dict[str, str]:
        # The last one stays in the menu, so that a look at another model does not lose it.
        typed[:] = [scene.model] if scene.model.text else typed
        return listed | {f"Yours: {model.name}": model.id for model in typed}

    def choose(scene: Scene, family: str) -> Scene:
        if typed and family == typed[0].id:
            return scene.with_model(typed[0])
        alike = [m for m in list_models() if m.family == family and m.variant == scene.model.variant]
        return scene.with_model(alike[0] if alike else family)

    return widgets.menu(state, "Model", families, lambda scene: scene.model.family, choose, "model")


def _variants(state: State) -> Any:
    return widgets.menu(
        state,
        "The herbivore feeds",
        lambda scene: {m.variant: m.id for m in (*list_models(), scene.model) if m.family == scene.model.family},
        lambda scene: scene.model.id,
        Scene.with_model,
        "model",
        visible=lambda scene: bool(scene.model.variant),
    )


def _presets(state: State) -> Any:
    def current(scene: Scene) -> str:
        defaults = {name: parameter.default for name, parameter in scene.model.parameters.items()}
        for preset in scene.model.presets:
            if {**defaults, **preset.parameters} == scene.setting.values and preset.start == scene.setting.start:
                return preset.name
        return _NO_PRESET

    def choose(scene: Scene, name: str) -> Scene:
        return next((scene.with_preset(preset) for preset in scene.model.presets if preset.name == name), scene)

    return widgets.menu(
        state,
        "Figures from the papers",
        lambda scene: {name: name for name in (_NO_PRESET, *(preset.name for preset in scene.model.presets))},
        current,
        choose,
        "",
        visible=lambda scene: bool(scene.model.presets),
    )
