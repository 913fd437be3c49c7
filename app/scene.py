"""Everything that decides what the page shows. A scene is always valid, and never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from herbivory.app.layers import LAYERS
from herbivory.app.palette import THEMES
from herbivory.app.tabs import TABS
from herbivory.models import Model, get_model
from herbivory.models.analysis.axes import Axis, check_width, default_axis, make_axes, make_axis
from herbivory.models.catalogue import DEFAULT
from herbivory.models.errors import InputError, unknown
from herbivory.models.model import Preset, as_number, as_whole
from herbivory.models.setting import MAX_SEED, Setting, check_start, make_setting

MAX_RUN = 1_000_000

CHOICES: dict[str, tuple[str, ...]] = {
    "tab": tuple(TABS),
    "layer": tuple(LAYERS),
    "curves": ("on", "off"),
    "phase": ("nullclines", "basins", "manifolds", "both"),
    "scale": ("linear", "log"),
    "span": ("end", "beginning", "whole"),
    "species": ("y", "x"),
    "theme": tuple(THEMES),
}
"""The options that are one of a few words. The first is the default."""
ZOOMS = {"phase-x": "the phase plane", "phase-y": "the phase plane", "diagram-y": "the orbit diagram"}
"""The axes that are densities. They frame their data unless the visitor has zoomed."""


@dataclass(frozen=True)
class Scene:
    setting: Setting
    across: Axis
    up: Axis
    generations: int = 2000
    choices: Mapping[str, str] = field(default_factory=lambda: {name: words[0] for name, words in CHOICES.items()})
    zooms: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def opening(cls, model: str | Model = DEFAULT) -> "Scene":
        return cls(make_setting(model), *make_axes(get_model(model), None, None))

    @property
    def model(self) -> Model:
        return self.setting.model

    def with_model(self, model: str | Model) -> "Scene":
        """The other model's opening view, or the same view if only the variant differs."""
        model = get_model(model)
        if model.family == self.model.family:
            return self._set(model=model)._with_possible_layer()
        opening = Scene.opening(model)._set(seed=self.setting.seed)
        return replace(opening, generations=self.generations, choices=self.choices)._with_possible_layer()

    def with_values(self, values: Mapping[str, object]) -> "Scene":
        checked = {name: self.model.parameter(name).check(value) for name, value in values.items()}
        return self._set(values={**self.setting.values, **checked})

    def with_start(self, start: Sequence[object] | None) -> "Scene":
        return self._set(start=None if start is None else check_start(self.model, start))

    def with_seed(self, seed: object) -> "Scene":
        return self._set(seed=as_whole("seed", seed, 0, MAX_SEED))

    def with_generations(self, generations: object) -> "Scene":
        return replace(self, generations=as_whole("The run length", generations, 2, MAX_RUN))

    def with_preset(self, preset: Preset) -> "Scene":
        opening = Scene.opening(self.model).with_values(preset.parameters).with_start(preset.start)
        return replace(opening, generations=self.generations, choices=self.choices)

    def with_axis(self, side: str, given: str | Sequence[object]) -> "Scene":
        """Set `across` or `up` to a parameter or to (name, low, high). The other axis gives way if they clash."""
        axis = default_axis(self.model, given) if isinstance(given, str) else make_axis(self.model, given)
        own, other = (self.across, self.up) if side == "across" else (self.up, self.across)
        other = own if other.name == axis.name else other
        return replace(self, across=axis, up=other) if side == "across" else replace(self, across=other, up=axis)

    def with_view(self, side: str, low: float, high: float) -> "Scene":
        """Zoom an axis of the map, as far as its parameter is valid."""
        name = getattr(self, side).name
        parameter = self.model.parameter(name)
        check_width(name, as_number(name, low), as_number(name, high))
        least = parameter.minimum + parameter.above_minimum * 1e-6 * (high - low)
        if high <= least or low >= parameter.maximum:
            raise InputError(f"{name} is valid only from {parameter.minimum:g} to {parameter.maximum:g}.")
        ends = max(low, least), min(high, parameter.maximum)
        return self.with_axis(side, (name, *(map(round, ends) if parameter.whole else ends)))

    def with_choice(self, name: str, word: str) -> "Scene":
        if word not in CHOICES[name]:
            raise unknown(name, word, CHOICES[name])
        if name == "layer" and not LAYERS[word].applies(self.model):
            raise InputError(f"The {self.model.name} model has no layer {word}.")
        return replace(self, choices={**self.choices, name: word})

    def with_zoom(self, name: str, ends: Sequence[object] | None) -> "Scene":
        zooms = {key: value for key, value in self.zooms.items() if key != name}
        if ends is not None:
            if len(ends) != 2:
                raise InputError(f"The range of {ZOOMS[name]} must be LOW:HIGH.")
            low, high = (max(-1e30, min(as_number(f"The range of {ZOOMS[name]}", end), 1e30)) for end in ends)
            check_width(ZOOMS[name], low, high)
            zooms[name] = low, high
        return replace(self, zooms=zooms)

    def without(self, *names: str) -> Setting:
        """The setting with these parameters at their defaults: equal for all scenes that differ only in them."""
        return self.setting.changed(**{name: self.model.parameters[name].default for name in names})

    def _with_possible_layer(self) -> "Scene":
        return self if LAYERS[self.choices["layer"]].applies(self.model) else self.with_choice("layer", "regime")

    def _set(self, **changes: Any) -> "Scene":
        return replace(self, setting=replace(self.setting, **changes))
