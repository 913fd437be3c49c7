"""A scene as the query of a URL, and back. docs/dashboard.md describes the format."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode

from herbivory.app.scene import CHOICES, LEVEL_KEY, NUMBERS, ZOOMS, Scene
from herbivory.app.tabs import TABS
from herbivory.app.wording import exact
from herbivory.models.errors import InputError, quoted

FORMAT = 1
PAGE_KEYS = {"format", "seed", "generations", *CHOICES, *NUMBERS}
"""The keys that mean the same for every model."""
_MOST_PROBLEMS = 4


def to_query(scene: Scene) -> str:
    """Every value is written out, so that a link keeps its meaning when a default changes."""
    setting = scene.setting
    entries = {
        "format": FORMAT,
        "model": scene.model.id,
        **{name: exact(value) for name, value in setting.values.items()},
        "start": ",".join(map(exact, setting.start)) if setting.start else "auto",
        "seed": setting.seed,
        "generations": scene.generations,
        **{
            key: f"{axis.name}:{exact(axis.low)}:{exact(axis.high)}"
            for key, axis in (("x", scene.across), ("y", scene.up))
        },
        **scene.choices,
        # Those of other tabs would only lengthen the link.
        **{key: exact(scene.number(key)) for key in (LEVEL_KEY, *NUMBERS) if _in_use(scene, key)},
        **({"lesson": scene.lesson} if scene.lesson else {}),
        **{name: ":".join(map(exact, ends)) for name, ends in scene.zooms.items()},
    }
    return urlencode(entries, safe=":,")


def _in_use(scene: Scene, key: str) -> bool:
    usual = NUMBERS[key].default if key in NUMBERS else scene.model.outbreak_level
    return scene.number(key) != usual or key.startswith(TABS[scene.choices["tab"]].numbers)


def from_query(entries: Mapping[str, str]) -> tuple[Scene, str]:
    """The scene, with defaults in place of whatever is wrong, and a message on that."""
    scene, problems = Scene.opening(), []
    for key in sorted(entries, key=lambda key: key != "model"):
        try:
            scene = apply_entry(scene, key, entries[key])
        except InputError as error:
            problems.append(str(error))
    if not problems:
        return scene, ""
    return scene, " ".join(problems[:_MOST_PROBLEMS]) + " The rest of the link is shown."


def edit(entries: Mapping[str, object]) -> str:
    """A link inside the page, which changes only these keys. One that has a `format` begins afresh."""
    return "?" + urlencode(entries, safe=":,")


def apply_edit(query: str, scene: Scene) -> Scene:
    entries = dict(parse_qsl(query.removeprefix("?")))
    if "format" in entries:
        scene = Scene.opening().with_choice("theme", scene.choices["theme"])
    for key in sorted(entries, key=lambda key: key != "model"):
        scene = apply_entry(scene, key, entries[key])
    return scene


def apply_entry(scene: Scene, key: str, text: str) -> Scene:
    match key:
        case "format":
            if text != str(FORMAT):
                raise InputError(f"This link has format {quoted(text)}, which needs a newer Herbivory.")
            return scene
        case "model":
            return scene.with_model(text)
        case "start":
            return scene.with_start(None if text == "auto" else text.split(","))
        case "seed":
            return scene.with_seed(text)
        case "generations":
            return scene.with_generations(text)
        case "lesson":
            return scene.with_lesson(text)
        case "x" | "y":
            given = text.replace("=", ":").split(":")
            return scene.with_axis("across" if key == "x" else "up", given if len(given) > 1 else text)
    if key in CHOICES:
        return scene.with_choice(key, text)
    if key in NUMBERS or key == LEVEL_KEY:
        return scene.with_number(key, text)
    if key in ZOOMS:
        return scene.with_zoom(key, text.split(":"))
    # Mail programs and social sites append keys of their own.
    if key not in scene.model.parameters and key.startswith(("utm_", "fbclid", "gclid", "bokeh-")):
        return scene
    return scene.with_values({key: text})
