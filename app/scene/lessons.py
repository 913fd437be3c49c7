"""Read lesson files. docs/teaching.md describes the format."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from herbivory.app.scene import links
from herbivory.app.scene.scene import ZOOMS, Scene
from herbivory.app.scene.tabs import PLOTS
from herbivory.models.declarations import read_toml
from herbivory.models.errors import InputError, quoted, unknown

FORMAT = 1
_LARGEST = 200_000
_LESSON = {"format": int, "title": str, "about": str, "steps": list}
_STEP = {
    "set": dict, "ask": str, "choices": list, "answer": int, "show": dict, "explain": str, "expect": list, "hide": list,
}  # fmt: skip
_WITH_COLONS = "x", "y", *ZOOMS
"""The keys whose parts a link joins with colons. Those of any other list are joined with commas."""
_PLOT_OF = {"phase": "phase", "curves": "map", "scale": "series", "span": "series", "layer": "map"}
"""The plot that a step is about, if it sets this key. A phone shows that one first."""
_KINDS = {int: "a whole number", str: "text in quotes", list: "a list", dict: "a table, such as { r = 2.5 }"}


@dataclass(frozen=True)
class Step:
    ask: str
    explain: str
    set: Mapping[str, object] = field(default_factory=dict)
    show: Mapping[str, object] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)
    answer: int = 0
    expect: list[Mapping[str, Any]] = field(default_factory=list)
    hide: list[str] | None = None
    """The plots to cover while the question is open. With None, they are those that hold the answer."""


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    about: str
    steps: list[Step]

    def link(self, number: int, guess: int | None = None) -> str:
        """To a step's question or, with a guess, to its answer. Both count from 1."""
        step, place = self.steps[number - 1], f"{self.name}:{number}"
        hinted = [plot for key, plot in _PLOT_OF.items() if key in step.show or key in step.set]
        entries = {"format": links.FORMAT, "first-plot": [*hinted, "series"][0], **step.set}
        if guess is None:
            return links.edit({**entries, "lesson": place})
        # Another model has other parameters.
        if step.show.get("model", step.set.get("model")) != step.set.get("model"):
            entries = {key: value for key, value in entries.items() if key in links.PAGE_KEYS}
        return links.edit({**entries, **step.show, "lesson": f"{place}:{guess}"})


@dataclass
class Library:
    lessons: dict[str, Lesson] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def at(self, scene: Scene) -> Lesson | None:
        """The lesson, if it has the step that the scene is at."""
        name, number, _ = scene.lesson_place or ("", 0, None)
        lesson = self.lessons.get(name)
        return lesson if lesson and number <= len(lesson.steps) else None

    def scenes_of(self, scene: Scene) -> tuple[Scene, ...]:
        """The question and the answer of the step that the scene is at."""
        lesson, place = self.at(scene), scene.lesson_place
        return tuple(_scene_of(lesson.link(place[1], guess)) for guess in (None, 0)) if lesson and place else ()

    def hidden_plots(self, scene: Scene) -> tuple[str, ...]:
        """Return the plots to cover, since they would give away the answer to the scene's open question."""
        lesson, place = self.at(scene), scene.lesson_place
        if not (lesson and place and scene.asking):
            return ()
        step = lesson.steps[place[1] - 1]
        if step.hide is not None:
            return tuple(step.hide)
        return _holding_the_answer(step, *self.scenes_of(scene))

    def next_question(self, scene: Scene) -> Scene | None:
        lesson, place = self.at(scene), scene.lesson_place
        return _scene_of(lesson.link(place[1] + 1)) if lesson and place and place[1] < len(lesson.steps) else None

    def completed(self, entries: dict[str, str]) -> dict[str, str]:
        """A short link to a step gets the step's own scene. The address bar's links are whole already."""
        if "lesson" not in entries or {"format", "seed", "generations"} <= entries.keys():
            return entries
        scene = links.from_query({"lesson": entries["lesson"]})[0]
        lesson, place = self.at(scene), scene.lesson_place
        return {**links.entries_of(lesson.link(*place[1:])), **entries} if lesson and place else entries


def _holding_the_answer(step: Step, question: Scene, answer: Scene) -> tuple[str, ...]:
    """The orbit diagram and the map show every setting along their axes, and so may show the answer's."""
    before, after = question.setting, answer.setting
    if after.model is not before.model:
        return ()
    moved = {name for name in {*before.values, *after.values} if before.value(name) != after.value(name)}
    hidden = []
    if moved == {question.across.name}:
        hidden.append("diagram")
    # A step that chooses the map's layer or curves asks about the map itself.
    if moved and moved <= {question.across.name, question.up.name} and step.set.keys().isdisjoint(["layer", "curves"]):
        hidden.append("map")
    return tuple(hidden)


@lru_cache(maxsize=128)
def _scene_of(link: str) -> Scene:
    return links.apply_edit(link, Scene.opening())


class _Mistake(InputError):
    def __init__(self, message: str, key: str, step: int = 0) -> None:
        super().__init__(message)
        self.key, self.step = key, step


def load_library(folder: Path | None = None) -> Library:
    """The built-in lessons, then those in `folder`, which replace any of the same name."""
    if folder is not None and not folder.is_dir():
        raise InputError(f"--lessons must be a folder; got {quoted(folder)}.")
    library = Library()
    for home in filter(None, [Path(str(files("herbivory.assets"))) / "lessons", folder]):
        for path in sorted((path for path in home.iterdir() if path.suffix.lower() == ".toml"), key=_in_order):
            try:
                library.lessons[path.stem] = read_lesson(path)
            except InputError as error:
                library.problems.append(f"{path.name}, {error}")
    return library


def _in_order(path: Path) -> str:
    """Sort names by their numbers, so that lesson 10 follows lesson 9."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(9), path.name)


def read_lesson(path: Path) -> Lesson:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"line 1: cannot be read ({error.strerror}).") from None
    if len(content) > _LARGEST:
        raise InputError(f"line 1: a lesson may have at most {_LARGEST:,} bytes.")
    text, declared = read_toml(content)
    try:
        return _build(path.stem, declared)
    except _Mistake as mistake:
        raise InputError(f"line {_line_of(text, mistake.key, mistake.step)}: {mistake}") from None


def _build(name: str, declared: Mapping[str, Any]) -> Lesson:
    if declared.get("format", FORMAT) != FORMAT:
        raise _Mistake(f"format {quoted(declared['format'])} needs a newer Herbivory.", "format")
    _check_table(declared, _LESSON, ("title", "steps"), 0)
    lesson = Lesson(name, declared["title"], declared.get("about", ""), [])
    for number, entry in enumerate(declared["steps"], 1):
        _check_table(entry, _STEP, ("ask", "explain"), number)
        entries = {key: _as_link_entries(entry.get(key, {})) for key in ("set", "show")}
        step = Step(**entry | entries)
        for plot in step.hide or ():
            if not isinstance(plot, str) or plot not in PLOTS:
                raise _Mistake(str(unknown("plot", plot, PLOTS)), "hide", number)
        if not all(isinstance(choice, str) for choice in step.choices):
            raise _Mistake("each choice must be text in quotes.", "choices", number)
        if "answer" in entry and not 1 <= step.answer <= len(step.choices):
            raise _Mistake(f"answer must be the number of one of the {len(step.choices)} choices.", "answer", number)
        lesson.steps.append(step)
        for key, guess in ("set", None), ("show", 0):
            try:
                _scene_of(lesson.link(number, guess))
            except InputError as error:
                raise _Mistake(str(error), key, number) from None
    return lesson


def _as_link_entries(table: Mapping[str, object]) -> dict[str, object]:
    """Write lists and tables as a link does: [0.5, 0.5] as 0.5,0.5, and { r = 2 } as r:2."""
    entries = dict(table)
    for key, value in table.items():
        if isinstance(value, list):
            entries[key] = (":" if key in _WITH_COLONS else ",").join(map(str, value))
        elif isinstance(value, dict):
            entries[key] = ",".join(f"{name}:{number}" for name, number in value.items())
    return entries


def _check_table(table: object, kinds: Mapping[str, type], needed: tuple[str, ...], step: int) -> None:
    if not isinstance(table, dict):
        raise _Mistake("each step must begin with [[steps]].", "steps")
    for key, value in table.items():
        if key not in kinds:
            raise _Mistake(str(unknown("key", key, kinds)), key, step)
        if not isinstance(value, kinds[key]):
            raise _Mistake(f"{key} must be {_KINDS[kinds[key]]}.", key, step)
    for key in needed:
        if not table.get(key):
            raise _Mistake(f"{f'step {step}' if step else 'the lesson'} needs `{key}`.", key, step)


def _line_of(text: str, key: str, step: int) -> int:
    """Where a step has the key, or else where the step begins. tomllib keeps no positions."""
    lines = text.splitlines()
    bounds = [0, *(n for n, line in enumerate(lines) if re.match(r"\s*\[\[\s*steps\s*\]\]", line)), len(lines)]
    first, last = bounds[step : step + 2] if step + 2 <= len(bounds) else (0, len(lines))
    pattern = rf"\s*(\[steps\.)?{re.escape(key)}\s*[=.\]]"
    return 1 + next((n for n in range(first, last) if re.match(pattern, lines[n])), first)
