"""What each key of a link does to a scene, and the order in which the keys are applied."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from herbivory.app.scene import fits
from herbivory.app.scene.packed_models import unpack
from herbivory.app.scene.scene import ZOOMS, Scene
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
# A parameter with one of these names takes the prefix. Keys that are added later must have a hyphen.
_RESERVED = {*PAGE_KEYS, "model", "start", "lesson", "x", "y"}
_FIT_KEYS = fits.ALSO_KEY, fits.FREE_KEY, fits.FIT_KEY

Permits = Callable[[str], bool]


def key_of_parameter(name: str) -> str:
    """Return the key under which a link holds a parameter's value."""
    return _PREFIX + name if name in _RESERVED else name


def apply_entry(scene: Scene, key: str, text: str, permits: Permits) -> Scene:
    match key:
        case "format":
            if text != str(FORMAT):
                raise InputError(f"This link has format {quoted(text)}, which needs a newer Herbivory.")
            return scene
        case "model":
            return scene.with_model(text)
        case "model-file":
            if not permits(declared := unpack(text)):
                raise InputError(TYPING_IS_OFF)
            return scene.with_model(read_model(declared))
        case "start":
            return scene.with_start(None if text == "auto" else text.split(","))
        case "seed":
            return scene.with_seed(text)
        case "generations":
            return scene.with_generations(text)
        case "lesson":
            return scene.with_lesson(text)
        case "phase-axes":
            across, _, up = text.partition(",")
            return scene.with_phase_axis(0, across).with_phase_axis(1, up)
        case "pinned-at" | "pinned-start" | "pinned-seed":
            pinned_scene, pairs = replace(scene, setting=scene.pinned or scene.setting), text.split(",")
            if key == "pinned-at":
                pinned_scene = _with_values(
                    pinned_scene, {name: value for name, _, value in (pair.partition(":") for pair in pairs)}
                )
            else:
                pinned_scene = apply_entry(pinned_scene, key.removeprefix("pinned-"), text, permits)
            return replace(scene, pinned=pinned_scene.setting)
        case "pinned-model":
            if (variant := built_in(text)).family != scene.model.family:
                raise InputError(f"A pin must be of a variant of the {scene.model.name} model; got {quoted(text)}.")
            return replace(scene, pinned=replace(scene.pinned or scene.setting, model=variant))
        case "outbreak-level":
            return scene.with_level(None if text == "auto" else text)
        case "extinction-level":
            return scene.with_extinction_level(None if text == "auto" else text)
        case "focus" if key in scene.model.parameters and text not in CHOICES[key].words:
            # A parameter could have this name before it was a key.
            return scene.with_values({key: text})
        case "x" | "y":
            given = text.replace("=", ":").split(":")
            return scene.with_axis("across" if key == "x" else "up", given if len(given) > 1 else text)
    if key in CHOICES:
        return scene.with_choice(key, text)
    if key in NUMBERS:
        return scene.with_number(key, text)
    if key in _FIT_KEYS or is_count_parameter(key):
        return fits.apply_entry(scene, key, text)
    if key in ZOOMS:
        return scene.with_zoom(key, text.split(":"))
    # Mail programs and social sites append keys of their own.
    if key not in scene.model.parameters and key.startswith(("utm_", "fbclid", "gclid", "bokeh-")):
        return scene
    return _with_values(scene, {key.removeprefix(_PREFIX): text})


def _with_values(scene: Scene, texts: Mapping[str, str]) -> Scene:
    """Set some parameters. A state's own noise can be `auto`, to follow that of all the states."""
    values = dict(texts)
    for name in state_noise_names(scene.model):
        if values.get(name) == "auto":
            del values[name]
            scene = scene.with_default(name)
    return scene.with_values(values)


def in_turn(entries: Mapping[str, str]) -> list[str]:
    """Sort the keys into the order in which they must be applied."""
    return sorted(entries, key=_turn_of)


def _turn_of(key: str) -> int:
    # A change of model, tab or phase axes undoes other keys.
    if key in ("model", MODEL_FILE):
        return 0
    if key in ("tab", "phase-axes"):
        return 1
    # The limits of the noise follow the other parameters and the start.
    if is_noise_parameter(key) or key in ("x", "y"):
        return 3
    # A pin copies the setting.
    if key.startswith("pinned-"):
        return 4
    # Other counts undo these, and the fit is of all that the rest have set.
    if is_count_parameter(key):
        return 4
    if key in _FIT_KEYS:
        return 5 + _FIT_KEYS.index(key)
    return 2
