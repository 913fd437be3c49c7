"""Everything that decides what the page shows. A scene is always valid, and never changes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from herbivory.app.scene.fits import FitQuestion, Fitting, question_of
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.model_options import coordinates, main_plot_of, noise_kinds, parameter_names
from herbivory.app.scene.tabs import CHOICES, MAIN_PLOT, NOISE_KIND, NUMBERS, TABS, Tab
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.models import Model
from herbivory.models.declarations import (
    DEFAULT,
    DRIVERS,
    LEVEL,
    MAX_SEED,
    Axis,
    Preset,
    Setting,
    as_number,
    as_whole,
    built_in,
    check_noise,
    check_start,
    check_values,
    check_width,
    default_axis,
    is_noise_parameter,
    make_axes,
    make_axis,
    make_setting,
    own_parameters,
    state_noise_names,
)
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.pests import EXTINCTION_LEVEL

MAX_RUN = 1_000_000
LEVEL_KEY = "outbreak-level"
EXTINCTION_KEY = "extinction-level"
NO_GUESS = 0
"""In a scene that shows a lesson's answer, the guess of someone who made none."""
_SHORTEST_RUN = 2
"""A time series needs two generations to draw a line."""
_FARTHEST_ZOOM = 1e30
"""The ends of a zoom are kept within this, since the browser is sent single precision, which ends near 1e38."""
_INSIDE_LIMIT = 1e-6
"""A zoom stops this share of its width short of a limit that is not itself a valid value."""
_LESSON = re.compile(r"([^:]{1,200}):([1-9][0-9]{0,3})(?::([0-9]{1,3}))?")
_STATE_CHOICES = "species", "compare", "layer-state", "risk-state"
"""The choices that name a state by its place, which another model may not have."""

_APPEARANCE = "theme", "view"
"""The choices that belong to a visitor's display, and not to what it shows."""
ZOOMS = {"phase-x": "the phase plane", "phase-y": "the phase plane", "diagram-y": "the orbit diagram"}
"""The axes that are densities. They frame their data unless the visitor has zoomed."""


class LessonPlace(NamedTuple):
    """Where a scene is in a lesson. Steps and choices count from 1, and an open question has no guess."""

    name: str
    step: int
    guess: int | None


@dataclass(frozen=True)
class Scene:
    """A setting, the axes of its map, and the options of every tab.

    The methods whose names begin with `with_` return an edited copy, or raise an InputError if it would not be valid.
    """

    setting: Setting
    across: Axis
    up: Axis
    generations: int = 2000
    choices: Mapping[str, str] = field(default_factory=lambda: {key: CHOICES[key].default for key in CHOICES})
    numbers: Mapping[str, float] = field(default_factory=lambda: {key: NUMBERS[key].default for key in NUMBERS})
    lesson: str = ""
    """NAME:STEP, and then :GUESS once the answer is showing."""
    zooms: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    pinned: Setting | None = None
    """A setting of the same model, or of another of its variants, which is drawn for comparison."""
    plane: tuple[str, ...] = ()
    """The two axes of the phase plane, if they are not the usual ones."""
    level_given: bool = False
    """Whether the visitor set the outbreak level. If not, the Outbreaks tab may count at one that suits the swings."""
    extinction_level: float | None = None
    """The density at or below which a state counts as extinct, if the visitor set one."""
    fitting: Fitting = field(default_factory=Fitting)

    @classmethod
    def opening(cls, model: str | Model = DEFAULT) -> "Scene":
        """Return the scene with which a model opens."""
        model = built_in(model) if isinstance(model, str) else model
        setting = make_setting(model, start=model.opening.start, seed=model.opening.seed or 0)
        scene = cls(setting, *make_axes(model, None, None))
        choices = {**scene.choices, **model.view, MAIN_PLOT.key: main_plot_of(model)}
        return replace(scene, choices=choices).with_noise_in_sight()

    @property
    def model(self) -> Model:
        return self.setting.model

    @property
    def layout(self) -> Tab:
        """The open tab, with its cards as they are arranged around the main plot."""
        tab = TABS[self.choices["tab"]]
        return tab.without_map.get(self.choices[MAIN_PLOT.key], tab)

    @cached_property
    def cards(self) -> tuple[str, ...]:
        """The names of the cards that are in view."""
        if self.choices["focus"] != "none":
            return (self.choices["focus"],)
        return tuple(card.name for card in self.layout.cards)

    @property
    def species(self) -> int:
        """The state in the orbit diagram."""
        return self._state_chosen_by("species")

    @property
    def layer_state(self) -> int:
        """The state whose abundance colours the map."""
        return self._state_chosen_by("layer-state")

    @property
    def risk_state(self) -> int:
        """The state whose risk of extinction is shown. Only a density has one."""
        chosen = self._state_chosen_by("risk-state")
        signed = self.model.signed_states
        if signed[chosen] and not all(signed):
            return signed.index(False)
        return chosen

    def _state_chosen_by(self, key: str) -> int:
        """Return the state that a choice names, or the model's last state if it has too few."""
        word = self.choices[key]
        if word == "outbreaker":
            return self.model.outbreaker
        return min(STATE_WORDS.index(word), len(self.model.states) - 1)

    @property
    def compared_state(self) -> int:
        """The state that is set beside the field counts."""
        if self.choices["compare"] != "other":
            return self._state_chosen_by("compare")
        if self.model.outbreaker == 0 and len(self.model.states) > 1:
            return 1
        return 0

    @cached_property
    def fit_question(self) -> FitQuestion:
        """The fit that the Fit button would ask for."""
        return question_of(self)

    @property
    def has_fit(self) -> bool:
        """Whether a fit has been asked for, and still belongs to this model, these counts and these fixed values."""
        return self.fitting.asked is not None and self.fitting.asked == self.fit_question

    @property
    def shows_fit(self) -> bool:
        """Whether the scene has a fit, and is on the tab that shows it."""
        return self.choices["tab"] == "data" and self.has_fit

    @property
    def follows_fit(self) -> bool:
        """Whether the map is on its way to a fit. It is then only sketched, which leaves the cores to the fit."""
        return self.shows_fit and self.fitting.leads

    @property
    def detail(self) -> str:
        """What the Data tab's second plot shows."""
        word = self.choices["data-detail"]
        if word != "auto":
            return word
        return "hidden" if self.has_fit else "lags"

    @property
    def scale(self) -> str:
        """The scale of the time series, which is linear if any state may be negative."""
        return "linear" if any(self.model.signed_states) else self.choices["scale"]

    @property
    def noise_kind(self) -> str:
        """The kind of noise that the noise slider sets. Other kinds may be on too."""
        return self.choices[NOISE_KIND.key]

    @property
    def phase_axes(self) -> tuple[str, ...]:
        """The two axes of the phase plane, from `coordinates(model)`. A single state is drawn over its own past."""
        if self.plane:
            return self.plane
        names = tuple(coordinates(self.model))
        if len(self.model.states) > 1:
            return names[:2]
        return names[-1], names[0]

    @property
    def asking(self) -> bool:
        """Whether a lesson's question is open, so that the page must not state the answer."""
        place = self.lesson_place
        return place is not None and place.guess is None

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.across, self.up

    @property
    def box(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of the map."""
        return self.across.low, self.across.high, self.up.low, self.up.high

    @cached_property
    def mapped_setting(self) -> Setting:
        """The setting whose long run the map shows.

        A fit's regimes are those of the model without its noise, and a likelihood needs good and bad years. So the
        Data tab leaves those out, and beside a fit all the noise, unless an axis asks for it.
        """
        setting = self.setting.for_long_run()
        if self.choices["tab"] != "data" or any(is_noise_parameter(axis.name) for axis in self.axes):
            return setting
        return setting.without_noise() if self.has_fit else setting.without_noise("environmental")

    @cached_property
    def noise_left_out(self) -> str:
        """Words for the noise that the Data tab takes from `mapped_setting`, if it takes any."""
        kept = self.mapped_setting.noise.kinds
        if kept == self.setting.for_long_run().noise.kinds:
            return ""
        return "good and bad years" if kept else "the noise"

    @cached_property
    def map_plane(self) -> Setting:
        """All that a map of the long run depends on, besides the axes. It looks for coexistence whatever the start."""
        return replace(_at_defaults(self.mapped_setting, self.across.name, self.up.name), start=None)

    @property
    def map_content(self) -> object:
        """A value that is equal for two scenes if their maps of the long run are the same."""
        return self.map_plane, self.across, self.up

    @cached_property
    def curve_plane(self) -> Setting:
        """All that the map's curves depend on, besides the axes."""
        return self.noiseless(self.across.name, self.up.name)

    @property
    def outlined(self) -> Setting | None:
        """The setting whose cycle is to be outlined, if that is asked for."""
        return self.setting.without_noise() if self.choices["curves"] == "cycle" else None

    @property
    def lesson_place(self) -> LessonPlace | None:
        """The parts of `lesson`, or None outside a lesson."""
        match = _LESSON.fullmatch(self.lesson)
        if match is None:
            return None
        name, step, guess = match.groups()
        return LessonPlace(name, int(step), None if guess is None else int(guess))

    def number(self, name: str) -> float:
        """Return the value of one of the tabs' numbers."""
        return self.numbers[name]

    def with_number(self, name: str, value: object, label: str = "") -> "Scene":
        """Set one of the tabs' numbers. An error calls it by `label`, if that is given."""
        return replace(self, numbers={**self.numbers, name: NUMBERS[name].check(value, label)})

    def with_level(self, level: object, label: str = LEVEL_KEY) -> "Scene":
        """Set the outbreak level, or with None return to the model's own."""
        if level is None:
            return replace(self._set(level=self.model.outbreak_level), level_given=False)
        checked = replace(LEVEL, name=label).check(level)
        return replace(self._set(level=checked), level_given=True)

    def with_extinction_level(self, level: object, label: str = EXTINCTION_KEY) -> "Scene":
        """Set the density that counts as extinct, or with None return to one that suits the model and its noise."""
        if level is None:
            return replace(self, extinction_level=None)
        return replace(self, extinction_level=replace(EXTINCTION_LEVEL, name=label).check(level))

    def with_lesson(self, place: str) -> "Scene":
        """Go to NAME:STEP or NAME:STEP:GUESS, or with "none" leave the lesson. Nothing else changes."""
        if place != "none" and not _LESSON.fullmatch(place):
            raise InputError(f"A lesson is given as NAME:STEP; got {quoted(place)}.")
        return replace(self, lesson="" if place == "none" else place)

    def with_model(self, model: str | Model) -> "Scene":
        """Go to another model's opening view, or keep the view and the pin if only the variant differs.

        A lesson's question is about the model that it set, so the lesson ends.
        """
        model = built_in(model) if isinstance(model, str) else model
        if model is self.model:
            return self
        if model.family == self.model.family:
            return replace(self._set(model=model), lesson="")._with_possible_layer()
        return self.with_opening_of(model)

    def with_opening_of(self, model: Model) -> "Scene":
        """Go to a model's opening values and axes, even if it is the current one. The tab and the theme stay."""
        opening = Scene.opening(model)
        if model.opening.seed is None:
            opening = opening._set(seed=self.setting.seed)
        # What either model chose for its own view is reset, and so is a choice of a state beyond the first two.
        reset = [*self.model.view, *model.view, MAIN_PLOT.key]
        reset += [name for name in _STATE_CHOICES if self.choices[name].isdigit()]
        choices = {**self.choices, **{name: opening.choices[name] for name in reset}}
        scene = replace(self._with_setting_and_axes_of(opening), choices=choices, plane=(), lesson="")
        if model is not self.model:
            scene = replace(scene, pinned=None, fitting=Fitting())
        return scene._with_possible_layer().with_noise_in_sight()

    def with_edited_model(self, model: Model) -> "Scene":
        """Go to an edit of the model, at its own defaults. Keep the noise, and as much of the view as still applies."""
        drivers = {*(driver.name for driver in DRIVERS), *state_noise_names(model)}
        kept = {name: value for name, value in self.setting.values.items() if name in drivers}
        scene = self.with_opening_of(model).with_values(kept).with_seed(self.setting.seed)
        if self.level_given:
            scene = scene.with_level(self.setting.level)
        scene = scene.with_extinction_level(self.extinction_level)
        has_same_states = (model.symbols, model.signed_states) == (self.model.symbols, self.model.signed_states)
        scene = scene.with_start(self.setting.start if has_same_states else None)
        # A parameter that is new to a model with fewer than two should take the place of the noise.
        has_as_many_axes = _own_axis_count(model) == _own_axis_count(self.model)
        if has_as_many_axes and {self.across.name, self.up.name} <= set(parameter_names(model)):
            across, up = (_axis_after_edit(axis, self.model, model) for axis in self.axes)
            scene = replace(scene, across=across, up=up).with_choice(MAIN_PLOT.key, self.choices[MAIN_PLOT.key])
        if self.noise_kind in noise_kinds(model):
            scene = scene.with_choice(NOISE_KIND.key, self.noise_kind)
        return scene

    def with_values(self, values: Mapping[str, object]) -> "Scene":
        """Set some parameters of the model or of its noise."""
        return self._set(values={**self.setting.values, **check_values(self.model, values)})

    def with_default(self, name: str) -> "Scene":
        """Return a parameter to its default. A state's own noise then follows that of all the states again."""
        return replace(self, setting=self.without(self.model.parameter(name).name))

    def with_noise_in_sight(self) -> "Scene":
        """Turn the noise slider to a kind that is on, if its own kind is off or does not apply to the model."""
        candidates = self.setting.noise.kinds or noise_kinds(self.model)
        if self.noise_kind in candidates:
            return self
        return self.with_choice(NOISE_KIND.key, candidates[0])

    def with_start(self, start: Sequence[object] | None) -> "Scene":
        """Set the starting densities, or with None let the analyses choose them."""
        return self._set(start=None if start is None else check_start(self.model, start))

    def with_seed(self, seed: object) -> "Scene":
        return self._set(seed=as_whole("The noise seed", seed, 0, MAX_SEED))

    def with_generations(self, generations: object) -> "Scene":
        return replace(self, generations=as_whole("The run length", generations, _SHORTEST_RUN, MAX_RUN))

    def with_preset(self, preset: Preset) -> "Scene":
        """Go to a preset's values and start, on the model's opening axes."""
        opening = Scene.opening(self.model).with_values(preset.parameters).with_start(preset.start)
        return (
            self._with_setting_and_axes_of(opening).with_choice("span", opening.choices["span"]).with_noise_in_sight()
        )

    def with_phase_axis(self, side: int, name: str) -> "Scene":
        """Set side 0 (across) or 1 (up) of the phase plane. If the other side has it, the two swap."""
        if name not in coordinates(self.model):
            raise unknown("axis of the phase plane", name, coordinates(self.model))
        across, up = self.phase_axes
        if side == 0:
            plane = (name, across) if name == up else (name, up)
        else:
            plane = (up, name) if name == across else (across, name)
        return replace(self, plane=plane).with_zoom("phase-x", None).with_zoom("phase-y", None)

    def with_axis(self, side: str, given: str | Sequence[object]) -> "Scene":
        """Set `across` or `up` to a parameter or to (name, low, high). If the other axis has it, the two swap."""
        axis = default_axis(self.model, given) if isinstance(given, str) else make_axis(self.model, given)
        if is_noise_parameter(axis.name):
            check_noise(self.setting.changed(**{axis.name: axis.high}))
        if side == "across":
            return replace(self, across=axis, up=self.across if self.up.name == axis.name else self.up)
        return replace(self, up=axis, across=self.up if self.across.name == axis.name else self.across)

    def with_view(self, side: str, low: float, high: float) -> "Scene":
        """Zoom an axis of the map, as far as its parameter is valid."""
        name = getattr(self, side).name
        parameter = self.model.parameter(name)
        check_width(name, as_number(name, low), as_number(name, high))
        margin = _INSIDE_LIMIT * (high - low)
        least = parameter.minimum + margin if parameter.above_minimum else parameter.minimum
        most = parameter.maximum - margin if parameter.below_maximum else parameter.maximum
        if high <= least or low >= most:
            raise InputError(f"{name} is valid only from {parameter.minimum:g} to {parameter.maximum:g}.")
        low, high = max(low, least), min(high, most)
        if parameter.whole:
            low, high = round(low), round(high)
        return self.with_axis(side, (name, low, high))

    def with_choice(self, name: str, word: str) -> "Scene":
        """Set one of the choices, and undo whatever belonged to its earlier word."""
        CHOICES[name].check(word)
        if name == "layer" and not LAYERS[word].applies(self.model):
            raise InputError(f"The {self.model.name} model has no layer {word}.")
        if name == NOISE_KIND.key and word not in noise_kinds(self.model):
            raise InputError(f"The {self.model.name} model has no {word} noise, since its states may be negative.")
        if word.isdigit() and int(word) > len(self.model.states):
            raise InputError(f"The {self.model.name} model has no state {word}.")
        scene = replace(self, choices={**self.choices, name: word})
        if word == self.choices[name]:
            return scene
        if name == "tab":
            return scene.with_choice("focus", "none")
        # Other counts have other columns, and another kind of error has other parameters.
        if name == "series":
            return replace(scene, fitting=Fitting())
        if name == "fit-error":
            return replace(scene, fitting=replace(self.fitting, free=None))
        return scene

    def looking_like(self, other: "Scene") -> "Scene":
        """Return this scene in the colours and the size of type of another."""
        return replace(self, choices={**self.choices, **{name: other.choices[name] for name in _APPEARANCE}})

    def with_zoom(self, name: str, ends: Sequence[object] | None) -> "Scene":
        """Set the range of one of ZOOMS, or with None let it frame its data again."""
        zooms = {key: value for key, value in self.zooms.items() if key != name}
        if ends is not None:
            if len(ends) != 2:
                raise InputError(f"The range of {ZOOMS[name]} must be LOW:HIGH.")
            numbers = [as_number(f"The range of {ZOOMS[name]}", end) for end in ends]
            low, high = (max(-_FARTHEST_ZOOM, min(number, _FARTHEST_ZOOM)) for number in numbers)
            check_width(ZOOMS[name], low, high)
            zooms[name] = low, high
        return replace(self, zooms=zooms)

    def without(self, *names: str) -> Setting:
        """Return the setting with these parameters at their defaults.

        It is equal for all scenes that differ only in them, so a result that does not depend on them can be kept.
        """
        return _at_defaults(self.setting, *names)

    def noiseless(self, *names: str) -> Setting:
        """Return what `without` does, for an analysis that uses no noise, start, seed or outbreak level."""
        return replace(self.without(*names).without_noise(), start=None, seed=0, level=self.model.outbreak_level)

    def _with_setting_and_axes_of(self, other: "Scene") -> "Scene":
        """Take another scene's setting and axes, and forget the visitor's zooms and levels."""
        moved = replace(self, setting=other.setting, across=other.across, up=other.up, zooms={})
        return replace(moved, level_given=False, extinction_level=None)

    def _with_possible_layer(self) -> "Scene":
        """Return to the layer of regimes, if the model lacks the chosen one."""
        return self if LAYERS[self.choices["layer"]].applies(self.model) else self.with_choice("layer", "regime")

    def _set(self, **changes: Any) -> "Scene":
        """Change some fields of the setting, and check that its noise is still within its limits."""
        setting = replace(self.setting, **changes)
        check_noise(setting)
        return replace(self, setting=setting)


def _axis_after_edit(axis: Axis, before: Model, after: Model) -> Axis:
    """Return an axis for an edited model. It keeps its zoom, unless its slider has another range."""
    if before.parameter(axis.name).slider == after.parameter(axis.name).slider:
        return axis
    return default_axis(after, axis.name)


def _own_axis_count(model: Model) -> int:
    """Count the axes of the map that the model's own parameters can fill."""
    return min(len(own_parameters(model)), 2)


def _at_defaults(setting: Setting, *names: str) -> Setting:
    values = dict(setting.values)
    for name in names:
        if name in setting.model.parameters:
            values[name] = setting.model.parameters[name].default
        else:
            values.pop(name, None)
    return replace(setting, values=values)
