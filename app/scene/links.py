"""A scene as the query of a URL, and back. docs/dashboard.md describes the format."""

from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

from herbivory.app.scene import fits
from herbivory.app.scene.link_keys import FORMAT, MODEL_FILE, Permits, apply_entry, in_turn, key_of_parameter
from herbivory.app.scene.packed_models import pack
from herbivory.app.scene.scene import EXTINCTION_KEY, LEVEL_KEY, Scene
from herbivory.app.scene.tabs import CHOICES, MAIN_PLOT, NOISE_KIND, NUMBERS, TABS
from herbivory.app.wording import exact
from herbivory.models.declarations import (
    Setting,
    is_noise_parameter,
)
from herbivory.models.errors import InputError

_MOST_PROBLEMS = 4
_MAP_KEYS = "y", "layer", "curves", "lesson"
"""A link with one of these is about the map, or may be."""


def _anything(text: str) -> bool:
    return True


def to_query(scene: Scene) -> str:
    """Write a scene as a query. It holds the values, so that it keeps its meaning when a default changes."""
    setting = scene.setting
    entries = {
        "format": FORMAT,
        **({MODEL_FILE: pack(scene.model.text)} if scene.model.text else {"model": scene.model.id}),
        **{key_of_parameter(name): exact(value) for name, value in setting.stated_values.items()},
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
    for key in in_turn(entries):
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
    for key in in_turn(entries):
        scene = apply_entry(scene, key, entries[key], permits)
    return _with_implied_choices(scene, entries)


def _with_implied_choices(scene: Scene, entries: Mapping[str, str]) -> Scene:
    """Bring into sight the map, or the kind of noise, that a link sets. A link that chooses for itself is obeyed."""
    if MAIN_PLOT.key not in entries and any(key in entries for key in _MAP_KEYS):
        scene = scene.with_choice(MAIN_PLOT.key, "map")
    if NOISE_KIND.key not in entries and any(is_noise_parameter(key) for key in entries):
        scene = scene.with_noise_in_sight()
    return scene
