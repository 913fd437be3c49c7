"""A scene as the query of a URL, and back. docs/dashboard.md describes the format."""

import base64
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

from herbivory.app.scene import fits
from herbivory.app.scene.scene import EXTINCTION_KEY, LEVEL_KEY, ZOOMS, Scene
from herbivory.app.scene.tabs import CHOICES, MAIN_PLOT, NOISE_KIND, NUMBERS, TABS
from herbivory.app.wording import exact
from herbivory.models.declarations import (
    MAX_BYTES,
    Setting,
    built_in,
    is_noise_parameter,
    read_model,
    state_noise_names,
)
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
_MOST_PROBLEMS = 4
_FIT_KEYS = fits.ALSO_KEY, fits.FREE_KEY, fits.FIT_KEY
_MAP_KEYS = "y", "layer", "curves", "lesson"
"""A link with one of these is about the map, or may be."""

Permits = Callable[[str], bool]


def _anything(text: str) -> bool:
    return True


def to_query(scene: Scene) -> str:
    """Write a scene as a query. It holds the values, so that it keeps its meaning when a default changes."""
    setting = scene.setting
    entries = {
        "format": FORMAT,
        **({MODEL_FILE: _pack(scene.model.text)} if scene.model.text else {"model": scene.model.id}),
        **{_PREFIX * (name in _RESERVED) + name: exact(value) for name, value in setting.stated_values.items()},
        "start": _start(setting),
        "seed": setting.seed,
        "generations": scene.generations,
        **{
            key: f"{axis.name}:{exact(axis.low)}:{exact(axis.high)}"
            for key, axis in (("x", scene.across), ("y", scene.up))
        },
        **{key: word for key, word in scene.choices.items() if _choice_is_in_link(scene, key)},
        **({LEVEL_KEY: exact(setting.level)} if scene.level_given else {}),
        **({} if scene.extinction_level is None else {EXTINCTION_KEY: exact(scene.extinction_level)}),
        **{key: exact(value) for key, value in scene.numbers.items() if _number_is_in_link(scene, key)},
        **({"lesson": scene.lesson} if scene.lesson else {}),
        **{name: ":".join(map(exact, ends)) for name, ends in scene.zooms.items()},
        **({"phase-axes": ",".join(scene.plane)} if scene.plane else {}),
        **fits.link_entries(scene),
    }
    if pinned := scene.pinned:
        entries["pinned-at"] = _pinned_values(pinned, setting)
        entries |= {"pinned-start": _start(pinned), "pinned-seed": pinned.seed}
        if pinned.model is not scene.model:
            entries["pinned-model"] = pinned.model.id
    return "&".join(map(_encoded, entries.items()))


def entries_of(query: str) -> dict[str, str]:
    return dict(parse_qsl(query.removeprefix("?")))


def _start(setting: Setting) -> str:
    return ",".join(map(exact, setting.start)) if setting.start else "auto"


def _pinned_values(pinned: Setting, current: Setting) -> str:
    """A pin is read as an edit of the current setting, so it must also name the noise that only that one has."""
    pairs = []
    for name in {**pinned.stated_values, **current.stated_values}:
        value = exact(pinned.values[name]) if name in pinned.values else "auto"
        pairs.append(f"{name}:{value}")
    return ",".join(pairs)


@lru_cache(maxsize=512)
def _encoded(entry: tuple[str, object]) -> str:
    return urlencode([entry], safe=":,")


def _choice_is_in_link(scene: Scene, key: str) -> bool:
    if CHOICES[key].always_in_link or scene.choices[key] != CHOICES[key].default:
        return True
    # Left out, the kind of noise would be read as one that is on.
    return key == NOISE_KIND.key and scene.with_noise_in_sight().noise_kind != scene.noise_kind


def _number_is_in_link(scene: Scene, key: str) -> bool:
    """The defaults of other tabs would only lengthen the link."""
    return scene.numbers[key] != NUMBERS[key].default or NUMBERS[key] in TABS[scene.choices["tab"]].options


def from_query(
    entries: Mapping[str, str], permits: Permits = _anything, opening: Scene | None = None
) -> tuple[Scene, str]:
    """The scene, with defaults in place of whatever is wrong, and a message on that."""
    scene, problems = opening or Scene.opening(), []
    for key in _in_turn(entries):
        try:
            scene = apply_entry(scene, key, entries[key], permits)
        except InputError as error:
            problems.append(str(error))
            if key == MODEL_FILE:
                # Its values would give another model a meaning that they never had.
                return scene, f"{error} The usual model is shown instead."
    scene = _with_implied_choices(scene, entries)
    if not problems:
        return scene, ""
    return scene, " ".join(problems[:_MOST_PROBLEMS]) + " The rest of the link is shown."


def edit(entries: Mapping[str, object]) -> str:
    """A link inside the page, which changes only these keys. One that has a `format` begins afresh."""
    return "?" + urlencode(entries, safe=":,")


def apply_edit(query: str, scene: Scene, permits: Permits = _anything) -> Scene:
    entries = entries_of(query)
    if "format" in entries:
        scene = Scene.opening().looking_like(scene)
    for key in _in_turn(entries):
        scene = apply_entry(scene, key, entries[key], permits)
    return _with_implied_choices(scene, entries)


def _with_implied_choices(scene: Scene, entries: Mapping[str, str]) -> Scene:
    """Bring into sight the map, or the kind of noise, that a link sets. A link that chooses for itself is obeyed."""
    if MAIN_PLOT.key not in entries and any(key in entries for key in _MAP_KEYS):
        scene = scene.with_choice(MAIN_PLOT.key, "map")
    if NOISE_KIND.key not in entries and any(is_noise_parameter(key) for key in entries):
        scene = scene.with_noise_in_sight()
    return scene


def apply_entry(scene: Scene, key: str, text: str, permits: Permits) -> Scene:
    match key:
        case "format":
            if text != str(FORMAT):
                raise InputError(f"This link has format {quoted(text)}, which needs a newer Herbivory.")
            return scene
        case "model":
            return scene.with_model(text)
        case "model-file":
            if not permits(declared := _unpack(text)):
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


def _in_turn(entries: Mapping[str, str]) -> list[str]:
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


@lru_cache(maxsize=64)
def _pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _unpack(packed: str) -> str:
    unpacker = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        text = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), MAX_BYTES).decode()
        if unpacker.eof:
            return text
    raise InputError("The model in this link is damaged or cut short. Copy the whole link.")
