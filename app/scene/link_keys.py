"""What each key of a link does to a scene, and the order in which the keys are applied."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import IntEnum, auto

from herbivory.app.scene import fits
from herbivory.app.scene.packed_models import unpack
from herbivory.app.scene.scene import EXTINCTION_KEY, LEVEL_KEY, ZOOMS, Scene
from herbivory.app.scene.tabs import CHOICES, NUMBERS
from herbivory.models.declarations import built_in, is_noise_parameter, read_model, state_noise_names
from herbivory.models.errors import InputError, quoted
from herbivory.models.fitting import is_count_parameter

FORMAT = 1
PAGE_KEYS = {"format", "seed", "generations", *CHOICES, *NUMBERS}
"""The keys that mean the same for every model."""
MODEL_FILE = "model-file"
TYPING_IS_OFF = "Typed models are off on this server. Its host can turn them on with --typed-models."
_PREFIX = "set-"
_RESERVED = {*PAGE_KEYS, "model", "start", "lesson", "x", "y"}
"""A parameter with one of these names takes the prefix. Keys that are added later must have a hyphen."""
_FIT_KEYS = fits.ALSO_KEY, fits.FREE_KEY, fits.FIT_KEY
_FOREIGN_PREFIXES = "utm_", "fbclid", "gclid", "bokeh-"
"""Mail programs, social sites and Bokeh append keys of their own, which are ignored."""

Permits = Callable[[str], bool]
"""Says whether a visitor may bring the model that a text declares."""


def key_of_parameter(name: str) -> str:
    """Return the key under which a link holds a parameter's value."""
    return _PREFIX + name if name in _RESERVED else name


def apply_entry(scene: Scene, key: str, text: str, permits: Permits) -> Scene:
    """Return the scene with one key of a link applied, or raise an InputError."""
    if key == MODEL_FILE:
        return _with_typed_model(scene, text, permits)
    if key in _READERS:
        return _READERS[key](scene, text)
    if key in CHOICES:
        return scene.with_choice(key, text)
    if key in NUMBERS:
        return scene.with_number(key, text)
    if key in _FIT_KEYS or is_count_parameter(key):
        return fits.apply_entry(scene, key, text)
    if key in ZOOMS:
        return scene.with_zoom(key, text.split(":"))
    if key not in scene.model.parameters and key.startswith(_FOREIGN_PREFIXES):
        return scene
    return _with_values(scene, {key.removeprefix(_PREFIX): text})


def _check_format(scene: Scene, text: str) -> Scene:
    if text != str(FORMAT):
        raise InputError(f"This link has format {quoted(text)}, which needs a newer Herbivory.")
    return scene


def _with_typed_model(scene: Scene, packed: str, permits: Permits) -> Scene:
    declaration = unpack(packed)
    if not permits(declaration):
        raise InputError(TYPING_IS_OFF)
    return scene.with_model(read_model(declaration))


def _with_start(scene: Scene, text: str) -> Scene:
    return scene.with_start(None if text == "auto" else text.split(","))


def _with_axis(scene: Scene, side: str, text: str) -> Scene:
    """Set an axis of the map from NAME, NAME:LOW:HIGH or NAME=LOW:HIGH."""
    parts = text.replace("=", ":").split(":")
    return scene.with_axis(side, parts if len(parts) > 1 else text)


def _with_phase_axes(scene: Scene, text: str) -> Scene:
    across, _, up = text.partition(",")
    return scene.with_phase_axis(0, across).with_phase_axis(1, up)


def _with_focus(scene: Scene, text: str) -> Scene:
    """Enlarge a plot. A stored link may hold a parameter called `focus` without its prefix, and that is set instead."""
    if "focus" in scene.model.parameters and text not in CHOICES["focus"].words:
        return scene.with_values({"focus": text})
    return scene.with_choice("focus", text)


def _with_edited_pin(scene: Scene, edit: Callable[[Scene, str], Scene], text: str) -> Scene:
    """Apply an edit to the pinned setting. If there is none yet, it begins as a copy of the current one."""
    at_the_pin = replace(scene, setting=scene.pinned or scene.setting)
    return replace(scene, pinned=edit(at_the_pin, text).setting)


def _with_pinned_model(scene: Scene, text: str) -> Scene:
    variant = built_in(text)
    if variant.family != scene.model.family:
        raise InputError(f"A pin must be of a variant of the {scene.model.name} model; got {quoted(text)}.")
    pinned = scene.pinned or scene.setting
    return replace(scene, pinned=replace(pinned, model=variant))


def _with_pairs(scene: Scene, text: str) -> Scene:
    """Set the parameters of a list such as r:2,a:1.5."""
    values = {}
    for pair in text.split(","):
        name, _, value = pair.partition(":")
        values[name] = value
    return _with_values(scene, values)


def _with_values(scene: Scene, texts: Mapping[str, str]) -> Scene:
    """Set some parameters. A state's own noise can be `auto`, to follow that of all the states."""
    values = dict(texts)
    for name in state_noise_names(scene.model):
        if values.get(name) == "auto":
            del values[name]
            scene = scene.with_default(name)
    return scene.with_values(values)


_READERS: dict[str, Callable[[Scene, str], Scene]] = {
    "format": _check_format,
    "model": Scene.with_model,
    "start": _with_start,
    "seed": Scene.with_seed,
    "generations": Scene.with_generations,
    "lesson": Scene.with_lesson,
    "x": lambda scene, text: _with_axis(scene, "across", text),
    "y": lambda scene, text: _with_axis(scene, "up", text),
    "phase-axes": _with_phase_axes,
    "focus": _with_focus,
    "pinned-at": lambda scene, text: _with_edited_pin(scene, _with_pairs, text),
    "pinned-start": lambda scene, text: _with_edited_pin(scene, _with_start, text),
    "pinned-seed": lambda scene, text: _with_edited_pin(scene, Scene.with_seed, text),
    "pinned-model": _with_pinned_model,
    LEVEL_KEY: lambda scene, text: scene.with_level(None if text == "auto" else text),
    EXTINCTION_KEY: lambda scene, text: scene.with_extinction_level(None if text == "auto" else text),
}
"""The keys that have a form of their own, each with the function that applies its text to a scene."""


class _Rank(IntEnum):
    """The groups of keys, in the order in which they are applied."""

    # A change of model, tab or phase axes undoes other keys.
    MODEL = auto()
    LAYOUT = auto()
    ORDINARY = auto()
    # The limits of the noise follow the other parameters and the start.
    NOISE_AND_AXES = auto()
    # A pin copies the setting, and a choice of other counts undoes their parameters.
    PIN_AND_COUNTS = auto()
    # The fit is of all that the rest have set.
    FIT = auto()


def in_order(entries: Mapping[str, str]) -> list[str]:
    """Sort a link's keys into the order in which they must be applied."""
    return sorted(entries, key=_rank_of)


def _rank_of(key: str) -> int:
    if key in ("model", MODEL_FILE):
        return _Rank.MODEL
    if key in ("tab", "phase-axes"):
        return _Rank.LAYOUT
    if is_noise_parameter(key) or key in ("x", "y"):
        return _Rank.NOISE_AND_AXES
    if key.startswith("pinned-") or is_count_parameter(key):
        return _Rank.PIN_AND_COUNTS
    if key in _FIT_KEYS:
        return _Rank.FIT + _FIT_KEYS.index(key)
    return _Rank.ORDINARY
