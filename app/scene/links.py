"""A scene as the query of a URL, and back. docs/dashboard.md describes the format."""

import base64
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

from herbivory.app.scene.scene import LEVEL_KEY, ZOOMS, Scene
from herbivory.app.scene.tabs import CHOICES, NUMBERS, TABS
from herbivory.app.wording import exact
from herbivory.models.declarations import MAX_BYTES, Setting, built_in, read_model
from herbivory.models.errors import InputError, quoted

FORMAT = 1
PAGE_KEYS = {"format", "seed", "generations", *CHOICES, *NUMBERS}
"""The keys that mean the same for every model."""
MODEL_FILE = "model-file"
TYPING_IS_OFF = "Typed models are off on this server. Its host can turn them on with --typed-models."
_PREFIX = "set-"
# A parameter with one of these names takes the prefix. Keys that are added later must have a hyphen.
_RESERVED = {*PAGE_KEYS, "model", "start", "lesson", "x", "y"}
_TURNS = {"model": 0, MODEL_FILE: 0, "tab": 1, "phase-axes": 1}
_MOST_PROBLEMS = 4

Permits = Callable[[str], bool]


def _anything(text: str) -> bool:
    return True


def to_query(scene: Scene) -> str:
    """Every value is written out, so that a link keeps its meaning when a default changes."""
    setting = scene.setting
    entries = {
        "format": FORMAT,
        **({MODEL_FILE: _pack(scene.model.text)} if scene.model.text else {"model": scene.model.id}),
        **{_PREFIX * (name in _RESERVED) + name: exact(value) for name, value in setting.values.items()},
        "start": _start(setting),
        "seed": setting.seed,
        "generations": scene.generations,
        **{
            key: f"{axis.name}:{exact(axis.low)}:{exact(axis.high)}"
            for key, axis in (("x", scene.across), ("y", scene.up))
        },
        **{key: word for key, word in scene.choices.items() if _choice_is_in_link(key, word)},
        **({LEVEL_KEY: exact(setting.level)} if scene.level_given else {}),
        **{key: exact(value) for key, value in scene.numbers.items() if _number_is_in_link(scene, key)},
        **({"lesson": scene.lesson} if scene.lesson else {}),
        **{name: ":".join(map(exact, ends)) for name, ends in scene.zooms.items()},
        **({"phase-axes": ",".join(scene.plane)} if scene.plane else {}),
    }
    if pinned := scene.pinned:
        entries["pinned-at"] = ",".join(f"{name}:{exact(value)}" for name, value in pinned.values.items())
        entries |= {"pinned-start": _start(pinned), "pinned-seed": pinned.seed}
        if pinned.model is not scene.model:
            entries["pinned-model"] = pinned.model.id
    return "&".join(map(_encoded, entries.items()))


def entries_of(query: str) -> dict[str, str]:
    return dict(parse_qsl(query.removeprefix("?")))


def _start(setting: Setting) -> str:
    return ",".join(map(exact, setting.start)) if setting.start else "auto"


@lru_cache(maxsize=512)
def _encoded(entry: tuple[str, object]) -> str:
    return urlencode([entry], safe=":,")


def _choice_is_in_link(key: str, word: str) -> bool:
    return CHOICES[key].always_in_link or word != CHOICES[key].default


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
            ghost, pairs = replace(scene, setting=scene.pinned or scene.setting), text.split(",")
            if key == "pinned-at":
                ghost = ghost.with_values({name: value for name, _, value in (pair.partition(":") for pair in pairs)})
            else:
                ghost = apply_entry(ghost, key.removeprefix("pinned-"), text, permits)
            return replace(scene, pinned=ghost.setting)
        case "pinned-model":
            if (variant := built_in(text)).family != scene.model.family:
                raise InputError(f"A pin must be of a variant of the {scene.model.name} model; got {quoted(text)}.")
            return replace(scene, pinned=replace(scene.pinned or scene.setting, model=variant))
        case "outbreak-level":
            return scene.with_level(None if text == "auto" else text)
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
    if key in ZOOMS:
        return scene.with_zoom(key, text.split(":"))
    # Mail programs and social sites append keys of their own.
    if key not in scene.model.parameters and key.startswith(("utm_", "fbclid", "gclid", "bokeh-")):
        return scene
    return scene.with_values({key.removeprefix(_PREFIX): text})


def _in_turn(entries: Mapping[str, str]) -> list[str]:
    """A change of model, tab or phase axes undoes other keys, and a pin copies the setting."""
    return sorted(entries, key=lambda key: _TURNS.get(key, 2 + key.startswith("pinned-")))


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
