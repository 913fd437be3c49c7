"""A slider with a box for typing, for one parameter."""

import math
from dataclasses import replace
from html import escape

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.plots.glossary import explained
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import exact, label
from herbivory.models.declarations import DRIVERS, Parameter
from herbivory.models.equations import symbol_of

# The noise slider moves the exponent, and its lowest notch means none at all.
_NO_NOISE, _MOST_NOISE, _NOISE_STEP = -8.25, 0.0, 0.25


class ParameterSlider:
    """It shows the parameter called `name` in whichever model is current."""

    def __init__(self, state: State, name: str) -> None:
        self._name = name
        self._logarithmic = name == "noise"
        self._last: Parameter = state.scene.model.parameters[name]
        labelled = {widgets.LABEL: lambda scene: label(self._parameter(scene))}
        slider = widgets.bind(
            state,
            widgets.widget(pn.widgets.FloatSlider, classes=f"slider slider-{name}", show_value=False, tooltips=False),
            self._position,
            lambda scene, position: scene.with_values({name: self._value(position)}),
            start=lambda scene: self._track(scene)[0],
            end=lambda scene: self._track(scene)[1],
            step=lambda scene: self._track(scene)[2],
            **labelled,
        )
        box = widgets.bind(
            state,
            widgets.widget(pn.widgets.TextInput, classes=f"compact typed box-{name}"),
            lambda scene: exact(self._current(scene)),
            self._with_typed,
            **labelled,
        )
        caption = widgets.text(classes="caption")
        state.on_change_of(self._parameter, lambda parameter: widgets.write(caption, _caption(parameter)))
        self.parts = caption, box, slider

    def _with_typed(self, scene: Scene, typed: str) -> Scene:
        parameter = self._parameter(scene)
        as_labelled = replace(parameter, name=f"The {label(parameter)}" if parameter.meaning else label(parameter))
        return scene.with_values({self._name: as_labelled.check(typed)})

    def _parameter(self, scene: Scene) -> Parameter:
        """While the current model lacks it, the slider is out of sight, and keeps the last one."""
        self._last = scene.model.parameters.get(self._name) or self._last
        return self._last

    def _current(self, scene: Scene) -> float:
        return scene.setting.values.get(self._name, self._parameter(scene).default)

    def _track(self, scene: Scene) -> tuple[float, float, float]:
        """The slider's ends and step."""
        if self._logarithmic:
            return _NO_NOISE, _MOST_NOISE, _NOISE_STEP
        parameter = self._parameter(scene)
        low, high = parameter.slider
        return low, high, 1 if parameter.whole else 10 ** math.floor(math.log10((high - low) / 100))

    def _position(self, scene: Scene) -> float:
        low, high, _ = self._track(scene)
        value = self._current(scene)
        if self._logarithmic:
            value = max(round(math.log10(value) / _NOISE_STEP) * _NOISE_STEP, low + _NOISE_STEP) if value else low
        return float(min(max(value, low), high))

    def _value(self, position: float) -> float:
        if self._logarithmic:
            return 0.0 if position < _NO_NOISE + _NOISE_STEP / 2 else float(f"{10**position:.2g}")
        return float(f"{position:.12g}")


def _caption(parameter: Parameter) -> str:
    if any(parameter.name == driver.name for driver in DRIVERS):
        return explained(parameter.meaning)
    symbol = f"&nbsp;<i>{escape(symbol_of(parameter.name))}</i>" * (parameter.label != parameter.meaning)
    return f"{escape(parameter.meaning)}{symbol}"
