"""Everything that decides what the page shows. A scene is always valid, and never changes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from herbivory.app.plots.palette import THEMES
from herbivory.app.scene.field_series import TITLES
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.tabs import TABS
from herbivory.models import Model
from herbivory.models.declarations import (
    DEFAULT,
    LEVEL,
    MAX_SEED,
    VIEWS,
    Axis,
    Parameter,
    Preset,
    Setting,
    as_number,
    as_whole,
    built_in,
    check_start,
    check_values,
    check_width,
    default_axis,
    is_planar,
    make_axes,
    make_axis,
    make_setting,
)
from herbivory.models.errors import InputError, quoted, unknown

MAX_RUN = 1_000_000
LEVEL_KEY = "outbreak-level"
_LESSON = re.compile(r"([^:]{1,200}):([1-9][0-9]{0,3})(?::([0-9]{1,3}))?")

CHOICES: dict[str, tuple[str, ...]] = {
    "tab": tuple(TABS),
    "layer": tuple(LAYERS),
    "curves": ("on", "off", "cycle"),
    "phase": ("nullclines", "basins", "manifolds", "both"),
    **VIEWS,
    "arithmetic": ("careful", "plain"),
    "treatment": ("spray", "fertilise"),
    "series": tuple(TITLES),
    "compare": ("outbreaker", "other"),
    "view": ("normal", "presenting"),
    "theme": tuple(THEMES),
}
"""The options that are one of a few words. The first is the default."""
NUMBERS = {
    number.name: number
    for number in (
        Parameter("outbreak-threshold", "resident below", 0.01, (0, 1), 0, above_minimum=True),
        Parameter("outbreak-runs", "runs", 50, (0, 1), 1, 200, whole=True),
        Parameter("outbreak-generations", "of length", 1000, (0, 1), 10, 5000, whole=True),
        Parameter("band-low", "map band from", 8, (0, 1), 1, 10_000),
        Parameter("band-high", "to", 12, (0, 1), 1, 10_000),
        Parameter("data-generation", "length of a generation", 1, (0, 1), 1e-4, 10_000),
        Parameter("control-at", "in generation", 20, (0, 1), 0, 1000, whole=True),
        Parameter("spray-share", "share killed", 0.7, (0, 1), 0, 1),
        Parameter("spray-every", "repeat every", 0, (0, 1), 0, 100, whole=True),
        Parameter("fertilise-by", "rise", 0.5, (0, 1), 0, 1000),
    )
}
"""The options that are numbers. Their names have a hyphen, so that no parameter of a model can clash with one."""
ZOOMS = {"phase-x": "the phase plane", "phase-y": "the phase plane", "diagram-y": "the orbit diagram"}
"""The axes that are densities. They frame their data unless the visitor has zoomed."""


_NOT_DRAWABLE = "The page draws models of two densities, with no lag. The commands and the Python API take any model."


def is_drawable(model: Model) -> bool:
    return is_planar(model) and not model.signed


@dataclass(frozen=True)
class Scene:
    setting: Setting
    across: Axis
    up: Axis
    generations: int = 2000
    choices: Mapping[str, str] = field(default_factory=lambda: {name: words[0] for name, words in CHOICES.items()})
    numbers: Mapping[str, float] = field(default_factory=lambda: {n: NUMBERS[n].default for n in NUMBERS})
    lesson: str = ""
    """NAME:STEP, and then :GUESS once the answer is showing."""
    zooms: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def opening(cls, model: str | Model = DEFAULT) -> "Scene":
        model = built_in(model) if isinstance(model, str) else model
        if not is_drawable(model):
            raise InputError(_NOT_DRAWABLE)
        scene = cls(make_setting(model), *make_axes(model, None, None))
        return replace(scene, choices={**scene.choices, **model.view})

    @property
    def model(self) -> Model:
        return self.setting.model

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.across, self.up

    @property
    def box(self) -> tuple[float, float, float, float]:
        return self.across.low, self.across.high, self.up.low, self.up.high

    @property
    def map_plane(self) -> Setting:
        """All that the map's cells depend on, besides the axes. It looks for coexistence whatever the start."""
        return replace(self.without(self.across.name, self.up.name), start=None)

    @property
    def map_content(self) -> object:
        return self.map_plane, self.across, self.up

    @property
    def curve_plane(self) -> Setting:
        """All that the map's curves depend on, besides the axes."""
        return self.noiseless(self.across.name, self.up.name)

    @property
    def outlined(self) -> Setting | None:
        """The setting whose cycle is to be outlined, if that is asked for."""
        return self.setting.changed(noise=0.0) if self.choices["curves"] == "cycle" else None

    @property
    def lesson_place(self) -> tuple[str, int, int | None] | None:
        match = _LESSON.fullmatch(self.lesson)
        return match and (match[1], int(match[2]), None if match[3] is None else int(match[3]))

    def number(self, name: str) -> float:
        return self.setting.level if name == LEVEL_KEY else self.numbers[name]

    def with_number(self, name: str, value: object) -> "Scene":
        if name == LEVEL_KEY:
            return self._set(level=LEVEL.check(value))
        return replace(self, numbers={**self.numbers, name: NUMBERS[name].check(value)})

    def with_lesson(self, place: str) -> "Scene":
        if place != "none" and not _LESSON.fullmatch(place):
            raise InputError(f"A lesson is given as NAME:STEP; got {quoted(place)}.")
        return replace(self, lesson="" if place == "none" else place)

    def with_model(self, model: str | Model) -> "Scene":
        """The other model's opening view, or the same view if only the variant differs."""
        model = built_in(model) if isinstance(model, str) else model
        if model.family == self.model.family and is_drawable(model):
            return self._set(model=model)._with_possible_layer()
        opening = Scene.opening(model)._set(seed=self.setting.seed)
        asked = {name: opening.choices[name] for name in (*self.model.view, *model.view)}
        return replace(self._looking_at(opening), choices={**self.choices, **asked})._with_possible_layer()

    def with_edited_model(self, model: Model) -> "Scene":
        """Keep as much of the view as still applies."""
        kept = {name: value for name, value in self.setting.values.items() if name in model.parameters}
        scene = self.with_model(model).with_values(kept).with_start(self.setting.start)
        return replace(scene, across=self.across, up=self.up) if {a.name for a in self.axes} <= kept.keys() else scene

    def with_values(self, values: Mapping[str, object]) -> "Scene":
        return self._set(values={**self.setting.values, **check_values(self.model, values)})

    def with_start(self, start: Sequence[object] | None) -> "Scene":
        return self._set(start=None if start is None else check_start(self.model, start))

    def with_seed(self, seed: object) -> "Scene":
        return self._set(seed=as_whole("seed", seed, 0, MAX_SEED))

    def with_generations(self, generations: object) -> "Scene":
        return replace(self, generations=as_whole("The run length", generations, 2, MAX_RUN))

    def with_preset(self, preset: Preset) -> "Scene":
        return self._looking_at(Scene.opening(self.model).with_values(preset.parameters).with_start(preset.start))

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

    def noiseless(self, *names: str) -> Setting:
        """`without` these, for an analysis that has no noise and no start."""
        return replace(self.without("noise", *names), start=None, seed=0, level=self.model.outbreak_level)

    def _looking_at(self, other: "Scene") -> "Scene":
        return replace(self, setting=other.setting, across=other.across, up=other.up, zooms={})

    def _with_possible_layer(self) -> "Scene":
        return self if LAYERS[self.choices["layer"]].applies(self.model) else self.with_choice("layer", "regime")

    def _set(self, **changes: Any) -> "Scene":
        return replace(self, setting=replace(self.setting, **changes))
