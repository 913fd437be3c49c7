"""The side bar: the model, its equations, its sliders, the presets and the rest."""

from html import escape
from typing import Any

from bokeh import models

from herbivory.app.page import widgets
from herbivory.app.page.player import Player
from herbivory.app.page.sliders import ParameterSlider
from herbivory.app.plots import markup
from herbivory.app.scene.scene import Scene, is_drawable
from herbivory.app.scene.state import State
from herbivory.app.wording import exact
from herbivory.models import Model, list_models
from herbivory.models.declarations import own_parameters

_NO_PRESET = "choose one…"


class Controls:
    """`more` and `about` are one click away, and the rest are always in sight."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sliders: dict[str, ParameterSlider] = {}
        self._layout: object = None
        self.equations = widgets.text(disable_math=False, css_classes=["equations"])
        self.about = widgets.text()
        self._first, self._rest = widgets.column(), widgets.column()
        self.model = widgets.column(
            self._families(), self._variants(), css_classes=["pair"], stylesheets=widgets.styles()
        )
        self.sliders = self._first
        extras = widgets.unless_presenting(state, widgets.column(self._presets(), self._arithmetic()))
        self.playing = widgets.column(Player(state).view, extras)
        self.more = widgets.column(self._rest, self._start(), self._run())
        self._follow(state.scene)
        state.on("scene", self._follow)

    def _follow(self, scene: Scene) -> None:
        model = scene.model
        # The parameters that a visitor has just typed come last, and should be in sight.
        first = list(dict.fromkeys([*model.axes, *own_parameters(model)[-3:] * bool(model.text), "noise"]))
        if (layout := (model, first)) == self._layout:
            return
        self._layout = layout
        self.equations.text = _equations(model)
        self.about.text = f'<p>{escape(model.about)}</p><p class="figures">{escape(model.source)}</p>'
        for name in model.parameters.keys() - self._sliders.keys():
            self._sliders[name] = ParameterSlider(self._state, name)
        rest = [name for name in model.parameters if name not in first]
        for holder, names in (self._first, first), (self._rest, rest):
            if holder.children != (views := [self._sliders[name].view for name in names]):
                holder.children = views

    def _families(self) -> Any:
        listed = {model.name: model.id for model in list_models() if model.id == model.family and is_drawable(model)}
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

        control = widgets.widget(models.Select, title="Model")
        return widgets.bind(
            self._state,
            control,
            lambda scene: scene.model.family,
            choose,
            options=lambda scene: widgets.options(families(scene)),
        )

    def _variants(self) -> Any:
        def variants(scene: Scene) -> dict[str, str]:
            return {
                model.variant: model.id for model in (*list_models(), scene.model) if model.family == scene.model.family
            }

        return widgets.bind(
            self._state,
            widgets.widget(models.Select, title="The herbivore feeds"),
            lambda scene: scene.model.id,
            Scene.with_model,
            options=lambda scene: widgets.options(variants(scene)),
            visible=lambda scene: bool(scene.model.variant),
        )

    def _presets(self) -> Any:
        def current(scene: Scene) -> str:
            defaults = {name: parameter.default for name, parameter in scene.model.parameters.items()}
            for preset in scene.model.presets:
                if {**defaults, **preset.parameters} == scene.setting.values and preset.start == scene.setting.start:
                    return preset.name
            return _NO_PRESET

        def choose(scene: Scene, name: str) -> Scene:
            return next((scene.with_preset(preset) for preset in scene.model.presets if preset.name == name), scene)

        return widgets.bind(
            self._state,
            widgets.widget(models.Select, title="Figures from the papers"),
            current,
            choose,
            options=lambda scene: [_NO_PRESET, *(preset.name for preset in scene.model.presets)],
            visible=lambda scene: bool(scene.model.presets),
        )

    def _arithmetic(self) -> Any:
        return widgets.bind(
            self._state,
            widgets.widget(models.CheckboxGroup, labels=["Compare with plain arithmetic"]),
            lambda scene: [0] * (scene.choices["arithmetic"] == "plain"),
            lambda scene, plain: scene.with_choice("arithmetic", "plain" if plain else "careful"),
        )

    def _start(self) -> Any:
        def box(index: int) -> Any:
            def write(scene: Scene, typed: str) -> Scene:
                run = self._state.run
                start: list[object] = list(
                    scene.setting.start or (run.orbit.densities[0] if run else scene.model.start)
                )
                start[index] = typed
                return scene.with_start(start if typed.strip() else None)

            return widgets.bind(
                self._state,
                widgets.widget(models.TextInput, placeholder="automatic"),
                lambda scene: exact(scene.setting.start[index]) if scene.setting.start else "",
                write,
                title=lambda scene: f"starting {scene.model.states[index]}",
            )

        automatic = widgets.button("Choose the start for me", lambda: self._state.change(lambda s: s.with_start(None)))
        return widgets.column(widgets.row(box(0), box(1)), automatic)

    def _run(self) -> Any:
        length, seed = (widgets.widget(models.TextInput, title=label) for label in ("run length", "noise seed"))
        return widgets.row(
            widgets.bind(self._state, length, lambda scene: str(scene.generations), Scene.with_generations),
            widgets.bind(self._state, seed, lambda scene: str(scene.setting.seed), Scene.with_seed),
        )


def _equations(model: Model) -> str:
    """For the MathJax that Bokeh bundles, which needs no fonts from elsewhere."""
    edit = f'<p class="edit">{markup.link("Edit this model", "?tab=equations")}</p>'
    spoken = [f"{state} prime = {text}" for state, text in zip(model.symbols, model.equations, strict=True)]
    spoken += [f"{name} = {text}" for name, text in model.definitions.items()]
    lines = (
        f'<p role="img" aria-label="{escape(words)}" class="{"long" * (len(words) > 70)}">'
        rf'<span aria-hidden="true">\({escape(line, quote=False)}\)</span></p>'
        for words, line in zip(spoken, model.latex, strict=True)
    )
    return "".join(lines) + edit
