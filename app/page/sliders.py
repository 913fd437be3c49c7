"""A slider with a box for typing, for one parameter."""

import asyncio
import math
from dataclasses import replace
from html import escape

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.tracks import LinearTrack, reaching, track_of
from herbivory.app.plots.glossary import explained
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import exact, label
from herbivory.models import Model
from herbivory.models.declarations import Parameter, own_parameters, state_noise_names
from herbivory.models.equations import symbol_of

_CATCH_UP_AFTER = 1.5
"""Seconds after a drag, at which the widget is given the position that the browser has had all along."""


class ParameterSlider:
    """The caption, the box and the slider of the parameter called `name`, in whichever model is current."""

    def __init__(self, state: State, name: str) -> None:
        self._state = state
        self._name = name
        self._dragged_to: float | None = None
        """The position in the browser, while the widget here has yet to be given it."""
        self._catching_up: asyncio.TimerHandle | None = None
        self._track = track_of(name)
        self._last: Parameter = state.scene.model.parameter(name)
        self._widened: tuple[Model, Parameter] | None = None
        """The parameter of one model, with a slider that reaches as far as a fit has taken it."""
        self._extend_range(state.scene)
        state.on("scene", self._widen)
        labelled = {widgets.LABEL: lambda scene: label(self._parameter(scene))}
        self.slider = widgets.widget(
            pn.widgets.FloatSlider, classes=f"slider slider-{name}", show_value=False, tooltips=False
        )
        notches = {
            "start": lambda scene: self._track.notches(self._parameter(scene)).low,
            "end": lambda scene: self._track.notches(self._parameter(scene)).high,
            "step": lambda scene: self._track.notches(self._parameter(scene)).step,
        }
        self._binding = widgets.Binding(state, self.slider, self._widget_value, self._moved, notches | labelled)
        self.box = widgets.bind(
            state,
            widgets.widget(pn.widgets.TextInput, classes=f"compact typed box-{name}"),
            self._text,
            self._with_typed,
            placeholder=lambda scene: "as all" if name in state_noise_names(scene.model) else "",
            **labelled,
        )
        caption = widgets.text(classes="caption")
        state.on_change_of(lambda scene: scene.model, lambda _: widgets.write(caption, self._caption(state.scene)))
        self.parts = caption, self.box, self.slider

    def slide(self, position: float) -> None:
        """Follow a drag that the browser reports by a message (see assets/scripts/sliders.js).

        The widget is left as it is for now. Each change to it would go back to the browser, and pull the handle back.
        """
        self._dragged_to = position
        self._state.change(lambda scene: self._moved(scene, position))
        if self._catching_up:
            self._catching_up.cancel()
        self._catching_up = asyncio.get_running_loop().call_later(_CATCH_UP_AFTER, self._state.later, self._catch_up)

    def _catch_up(self) -> None:
        """Give the widget the position to which the browser's slider was dragged."""
        position, self._dragged_to = self._dragged_to, None
        if position is not None:
            self._binding.show(value=position)

    def _moved(self, scene: Scene, position: float) -> Scene:
        return scene.with_values({self._name: self._track.value(position, scene.setting)})

    def _widget_value(self, scene: Scene) -> float:
        """Return the value that the widget should have, which in a drag is the one it has."""
        position = self._position(scene)
        if self._dragged_to is not None and math.isclose(position, self._dragged_to):
            return float(self.slider.value)
        # Otherwise a return to the value before the drag would be no change, and would not reach the browser.
        self._catch_up()
        return position

    def _extend_range(self, scene: Scene) -> bool:
        """Extend the range past a value that lies beyond it, as a fit's estimate often does. Say whether it grew."""
        if scene.choices["tab"] != "data" or not self._applies(scene) or not isinstance(self._track, LinearTrack):
            return False
        parameter = self._parameter(scene)
        wider = reaching(parameter, scene.setting.value(self._name))
        self._widened = scene.model, wider
        return wider.slider != parameter.slider

    def _widen(self, scene: Scene) -> None:
        if self._extend_range(scene):
            low, high, step = self._track.notches(self._parameter(scene))
            self.slider.param.update(start=low, end=high, step=step)

    def _text(self, scene: Scene) -> str:
        """Return the box's text, which is empty while a state takes the noise of all the states."""
        values = scene.setting.values
        return exact(values[self._name]) if self._name in values else ""

    def _with_typed(self, scene: Scene, typed: str) -> Scene:
        if not typed.strip() and self._name in state_noise_names(scene.model):
            return scene.with_default(self._name)
        parameter = self._parameter(scene)
        name_in_errors = f"The {label(parameter)}" if parameter.meaning else label(parameter)
        value = replace(parameter, name=name_in_errors).check(typed)
        return scene.with_values({self._name: value})

    def _applies(self, scene: Scene) -> bool:
        return self._name in scene.model.parameters or self._name in state_noise_names(scene.model)

    def _parameter(self, scene: Scene) -> Parameter:
        """Return the slider's parameter or, while the model lacks it, the last one that it showed."""
        if self._applies(scene):
            self._last = scene.model.parameter(self._name)
            if self._widened and self._widened[0] is scene.model:
                self._last = self._widened[1]
        return self._last

    def _position(self, scene: Scene) -> float:
        parameter = self._parameter(scene)
        notches = self._track.notches(parameter)
        value = scene.setting.value(self._name) if self._applies(scene) else parameter.default
        position = self._track.position(value, scene.setting)
        return float(min(max(position, notches.low), notches.high))

    def _caption(self, scene: Scene) -> str:
        parameter = self._parameter(scene)
        if self._name not in own_parameters(scene.model):
            return explained(parameter.meaning)
        if parameter.label == parameter.meaning:
            return escape(parameter.meaning)
        return f"{escape(parameter.meaning)}&nbsp;<i>{escape(symbol_of(parameter.name))}</i>"
