"""A slider with a box for typing, for one parameter."""

import math
from html import escape
from typing import Any

from bokeh import models

from herbivory.app.page import widgets
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import exact
from herbivory.models.declarations import Parameter

# The noise slider moves the exponent, and its lowest notch means none at all.
_NO_NOISE, _MOST_NOISE, _NOISE_STEP = -8.25, 0.0, 0.25


class ParameterSlider:
    """It shows the parameter called `name` in whichever model is current."""

    def __init__(self, state: State, name: str) -> None:
        self._name = name
        self._logarithmic = name == "noise"
        self._last: Parameter = state.scene.model.parameters[name]
        styled = {"stylesheets": widgets.styles(), "margin": 0}
        slider = models.Slider(start=0, end=1, value=0, show_value=False, tooltips=False, **styled)
        slider.update(name=f"slider.{name}", sizing_mode="stretch_width", margin=(0, 8), css_classes=[f"slider-{name}"])
        widgets.bind(
            state,
            slider,
            self._position,
            lambda scene, position: scene.with_values({name: self._value(position)}),
            start=lambda scene: self._track(scene)[0],
            end=lambda scene: self._track(scene)[1],
            step=lambda scene: self._track(scene)[2],
            title=lambda scene: self._parameter(scene).label,
        )
        box = models.TextInput(width=86, height=26, css_classes=["compact", f"box-{name}"], **styled)
        widgets.bind(
            state,
            box,
            lambda scene: exact(self._current(scene)),
            lambda scene, typed: scene.with_values({name: typed}),
            title=lambda scene: self._parameter(scene).label,
        )
        top = widgets.row(self._caption(state), box)
        self.view = widgets.column(top, slider, styles={"gap": "2px"})

    def _caption(self, state: State) -> Any:
        caption = widgets.text()

        def show(parameter: Parameter) -> None:
            symbol = "" if parameter.label == parameter.meaning else f"<i>{escape(parameter.name)}</i>"
            caption.text = f'<span class="caption">{escape(parameter.meaning)} {symbol}</span>'

        state.on_change_of(self._parameter, show)
        return caption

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
        return min(max(value, low), high)

    def _value(self, position: float) -> float:
        if self._logarithmic:
            return 0.0 if position < _NO_NOISE + _NOISE_STEP / 2 else float(f"{10**position:.2g}")
        return float(f"{position:.12g}")
