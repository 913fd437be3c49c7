"""The lessons that a server offers, and what they say about the step that a scene is at."""

import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from herbivory.app.scene import links
from herbivory.app.scene.lesson_files import read_lesson
from herbivory.app.scene.lesson_steps import Lesson, Step, scene_at
from herbivory.app.scene.scene import Scene
from herbivory.models.errors import InputError, quoted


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
        return tuple(scene_at(lesson.link(place[1], guess)) for guess in (None, 0)) if lesson and place else ()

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
        return scene_at(lesson.link(place[1] + 1)) if lesson and place and place[1] < len(lesson.steps) else None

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
