"""The lessons that a server offers, and what they say about the step that a scene is at."""

import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from herbivory.app.scene import links
from herbivory.app.scene.lesson_files import read_lesson
from herbivory.app.scene.lesson_steps import Lesson, Step, scene_at
from herbivory.app.scene.scene import NO_GUESS, Scene
from herbivory.models.errors import InputError, quoted

_KEYS_OF_A_WHOLE_LINK = {"format", "seed", "generations"}
_MOST_DIGITS = 9
"""Numbers in the names of files are padded to this length, so that they sort as numbers."""


@dataclass
class Library:
    """The lessons by name, and a message for each file that could not be read."""

    lessons: dict[str, Lesson] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def at(self, scene: Scene) -> Lesson | None:
        """Return the scene's lesson, if it is here and has the step that the scene is at."""
        place = scene.lesson_place
        if place is None:
            return None
        lesson = self.lessons.get(place.name)
        if lesson is None or place.step > len(lesson.steps):
            return None
        return lesson

    def scenes_of(self, scene: Scene) -> tuple[Scene, ...]:
        """Return the question and the answer of the step that the scene is at, or nothing outside a lesson."""
        lesson, place = self.at(scene), scene.lesson_place
        if lesson is None or place is None:
            return ()
        return scene_at(lesson.link(place.step)), scene_at(lesson.link(place.step, NO_GUESS))

    def hidden_plots(self, scene: Scene) -> tuple[str, ...]:
        """Return the plots to cover, since they would give away the answer to the scene's open question."""
        lesson, place = self.at(scene), scene.lesson_place
        if lesson is None or place is None or not scene.asking:
            return ()
        step = lesson.steps[place.step - 1]
        if step.hide is not None:
            return tuple(step.hide)
        return _holding_the_answer(step, *self.scenes_of(scene))

    def next_question(self, scene: Scene) -> Scene | None:
        """Return the question of the step after the scene's, if there is one."""
        lesson, place = self.at(scene), scene.lesson_place
        if lesson is None or place is None or place.step == len(lesson.steps):
            return None
        return scene_at(lesson.link(place.step + 1))

    def completed(self, entries: dict[str, str]) -> dict[str, str]:
        """Add a step's own keys to a short link to that step. The address bar's links are whole already."""
        if "lesson" not in entries or _KEYS_OF_A_WHOLE_LINK.issubset(entries):
            return entries
        scene, _ = links.from_query({"lesson": entries["lesson"]})
        lesson, place = self.at(scene), scene.lesson_place
        if lesson is None or place is None:
            return entries
        return links.entries_of(lesson.link(place.step, place.guess)) | entries


def _holding_the_answer(step: Step, question: Scene, answer: Scene) -> tuple[str, ...]:
    """List the plots whose axes hold all that the answer moves, and which so show it already."""
    before, after = question.setting, answer.setting
    if after.model is not before.model:
        return ()
    moved = {name for name in {*before.values, *after.values} if before.value(name) != after.value(name)}
    hidden = []
    if moved == {question.across.name}:
        hidden.append("diagram")
    # A step that chooses the map's layer or curves asks about the map itself.
    asks_about_the_map = "layer" in step.set or "curves" in step.set
    if moved and moved <= {question.across.name, question.up.name} and not asks_about_the_map:
        hidden.append("map")
    return tuple(hidden)


def load_library(folder: Path | None = None) -> Library:
    """Read the built-in lessons, and then those in `folder`, which replace any of the same name."""
    if folder is not None and not folder.is_dir():
        raise InputError(f"--lessons must be a folder; got {quoted(folder)}.")
    folders = [Path(str(files("herbivory.assets"))) / "lessons"]
    if folder is not None:
        folders.append(folder)
    library = Library()
    for home in folders:
        paths = [path for path in home.iterdir() if path.suffix.lower() == ".toml"]
        for path in sorted(paths, key=_in_order):
            try:
                library.lessons[path.stem] = read_lesson(path)
            except InputError as error:
                library.problems.append(f"{path.name}, {error}")
    return library


def _in_order(path: Path) -> str:
    """Sort names by their numbers, so that lesson 10 follows lesson 9."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(_MOST_DIGITS), path.name)
