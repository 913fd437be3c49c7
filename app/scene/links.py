"""Write a scene as the query of a URL, and read it back. docs/dashboard.md describes the format."""

from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

from herbivory.app.scene import fits
from herbivory.app.scene.link_keys import FORMAT, MODEL_FILE, Permits, apply_entry, in_order, key_of_parameter
from herbivory.app.scene.packed_models import pack
from herbivory.app.scene.scene import EXTINCTION_KEY, LEVEL_KEY, Scene
from herbivory.app.scene.tabs import CHOICES, MAIN_PLOT, NOISE_KIND, NUMBERS, TABS
from herbivory.app.wording import exact
from herbivory.models.declarations import (
    Axis,
    Setting,
    is_noise_parameter,
)
from herbivory.models.errors import InputError

__all__ = ["FORMAT", "apply_edit", "edit", "entries_of", "from_query", "to_query"]

_MOST_PROBLEMS = 4
"""A message names at most this many of a link's mistakes, so that it stays short."""
_MAP_KEYS = "y", "layer", "curves", "lesson"
"""A link with one of these is about the map, or may be."""


def _permit_all(text: str) -> bool:
    return True


def to_query(scene: Scene) -> str:
    """Write a scene as a query. It holds the values, so that it keeps its meaning when a default changes."""
    entries = _setting_entries(scene) | _view_entries(scene) | fits.link_entries(scene) | _pin_entries(scene)
    return "&".join(map(_encoded, entries.items()))


def _setting_entries(scene: Scene) -> dict[str, object]:
    """Return the keys that say what is run: the model, its values, the start, the seed and the run length."""
    setting = scene.setting
    entries: dict[str, object] = {"format": FORMAT}
    if scene.model.text:
        entries[MODEL_FILE] = pack(scene.model.text)
    else:
        entries["model"] = scene.model.id
    for name, value in setting.stated_values.items():
        entries[key_of_parameter(name)] = exact(value)
    entries["start"] = _start_text(setting)
    entries["seed"] = setting.seed
    entries["generations"] = scene.generations
    return entries


def _view_entries(scene: Scene) -> dict[str, object]:
    """Return the keys that say what is shown: the axes, the options, the levels, the lesson and the zooms."""
    entries: dict[str, object] = {"x": _axis_text(scene.across), "y": _axis_text(scene.up)}
    entries |= {key: word for key, word in scene.choices.items() if _choice_is_in_link(scene, key)}
    if scene.level_given:
        entries[LEVEL_KEY] = exact(scene.setting.level)
    if scene.extinction_level is not None:
        entries[EXTINCTION_KEY] = exact(scene.extinction_level)
    entries |= {key: exact(value) for key, value in scene.numbers.items() if _number_is_in_link(scene, key)}
    if scene.lesson:
        entries["lesson"] = scene.lesson
    for name, (low, high) in scene.zooms.items():
        entries[name] = f"{exact(low)}:{exact(high)}"
    if scene.plane:
        entries["phase-axes"] = ",".join(scene.plane)
    return entries


def _pin_entries(scene: Scene) -> dict[str, object]:
    """Return the keys of the pinned setting, if there is one."""
    pinned = scene.pinned
    if pinned is None:
        return {}
    entries: dict[str, object] = {
        "pinned-at": _pinned_values(pinned, scene.setting),
        "pinned-start": _start_text(pinned),
        "pinned-seed": pinned.seed,
    }
    if pinned.model is not scene.model:
        entries["pinned-model"] = pinned.model.id
    return entries


def _axis_text(axis: Axis) -> str:
    return f"{axis.name}:{exact(axis.low)}:{exact(axis.high)}"


def _start_text(setting: Setting) -> str:
    return ",".join(map(exact, setting.start)) if setting.start else "auto"


def _pinned_values(pinned: Setting, current: Setting) -> str:
    """Write the pinned values as NAME:VALUE pairs.

    A pin is read as an edit of the current setting, so it must also name the noise that only the current one has.
    """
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
    """Return whether a link holds a number. The defaults of other tabs would only lengthen it."""
    return scene.numbers[key] != NUMBERS[key].default or NUMBERS[key] in TABS[scene.choices["tab"]].options


def entries_of(query: str) -> dict[str, str]:
    """Split a query into its keys and their texts."""
    return dict(parse_qsl(query.removeprefix("?")))


def from_query(
    entries: Mapping[str, str], permits: Permits = _permit_all, opening: Scene | None = None
) -> tuple[Scene, str]:
    """Return a link's scene, with defaults in place of whatever is wrong, and a message on that."""
    scene = opening or Scene.opening()
    problems = []
    for key in in_order(entries):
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
    """Write a link inside the page, which changes only these keys. One that has a `format` begins afresh."""
    return "?" + urlencode(entries, safe=":,")


def apply_edit(query: str, scene: Scene, permits: Permits = _permit_all) -> Scene:
    """Apply a link that `edit` wrote to a scene. Its first mistake raises an InputError."""
    entries = entries_of(query)
    if "format" in entries:
        scene = Scene.opening().looking_like(scene)
    for key in in_order(entries):
        scene = apply_entry(scene, key, entries[key], permits)
    return _with_implied_choices(scene, entries)


def _with_implied_choices(scene: Scene, entries: Mapping[str, str]) -> Scene:
    """Bring into sight the map, or the kind of noise, that a link sets. A link that chooses for itself is obeyed."""
    if MAIN_PLOT.key not in entries and any(key in entries for key in _MAP_KEYS):
        scene = scene.with_choice(MAIN_PLOT.key, "map")
    if NOISE_KIND.key not in entries and any(is_noise_parameter(key) for key in entries):
        scene = scene.with_noise_in_sight()
    return scene
