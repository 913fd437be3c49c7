"""Read lesson files. docs/teaching.md describes the format."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from herbivory.app.scene.lesson_steps import Lesson, Step, scene_at
from herbivory.app.scene.scene import NO_GUESS, ZOOMS
from herbivory.app.scene.tabs import PLOTS
from herbivory.models.declarations import read_toml
from herbivory.models.errors import InputError, quoted, unknown

FORMAT = 1
_MAX_BYTES = 200_000
"""This is far more than any lesson needs, and keeps a stray large file from being read."""
_LESSON_KEYS = {"format": int, "title": str, "about": str, "steps": list}
_STEP_KEYS = {
    "set": dict, "ask": str, "choices": list, "answer": int, "show": dict, "explain": str, "expect": list, "hide": list,
}  # fmt: skip
_WITH_COLONS = "x", "y", *ZOOMS
"""The keys whose parts a link joins with colons. Those of any other list are joined with commas."""
_KINDS = {int: "a whole number", str: "text in quotes", list: "a list", dict: "a table, such as { r = 2.5 }"}


class _Mistake(InputError):
    """A mistake in a lesson, with the key and the step by which its line is found. Step 0 is the head of the file."""

    def __init__(self, message: str, key: str, step: int = 0) -> None:
        super().__init__(message)
        self.key = key
        self.step = step


def read_lesson(path: Path) -> Lesson:
    """Read and check a lesson file, or raise an InputError that begins with the line of the mistake."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"line 1: cannot be read ({error.strerror}).") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"line 1: a lesson may have at most {_MAX_BYTES:,} bytes.")
    text, declared = read_toml(content)
    try:
        return _build(path.stem, declared)
    except _Mistake as mistake:
        raise InputError(f"line {_line_of(text, mistake.key, mistake.step)}: {mistake}") from None


def _build(name: str, declared: Mapping[str, Any]) -> Lesson:
    if declared.get("format", FORMAT) != FORMAT:
        raise _Mistake(f"format {quoted(declared['format'])} needs a newer Herbivory.", "format")
    _check_table(declared, _LESSON_KEYS, needed=("title", "steps"), step=0)
    lesson = Lesson(name, declared["title"], declared.get("about", ""), steps=[])
    for number, entry in enumerate(declared["steps"], 1):
        lesson.steps.append(_build_step(entry, number))
        _check_scenes(lesson, number)
    return lesson


def _build_step(entry: dict[str, Any], number: int) -> Step:
    _check_table(entry, _STEP_KEYS, needed=("ask", "explain"), step=number)
    edits: dict[str, Any] = {key: _as_link_entries(entry.get(key, {})) for key in ("set", "show")}
    step = Step(**entry | edits)
    for plot in step.hide or ():
        if not isinstance(plot, str) or plot not in PLOTS:
            raise _Mistake(str(unknown("plot", plot, PLOTS)), "hide", number)
    if not all(isinstance(choice, str) for choice in step.choices):
        raise _Mistake("each choice must be text in quotes.", "choices", number)
    if "answer" in entry and not 1 <= step.answer <= len(step.choices):
        raise _Mistake(f"answer must be the number of one of the {len(step.choices)} choices.", "answer", number)
    return step


def _check_scenes(lesson: Lesson, number: int) -> None:
    """Check that a step's question and its answer both lead to valid scenes."""
    for key, guess in ("set", None), ("show", NO_GUESS):
        try:
            scene_at(lesson.link(number, guess))
        except InputError as error:
            raise _Mistake(str(error), key, number) from None


def _as_link_entries(table: Mapping[str, object]) -> dict[str, object]:
    """Write lists and tables as a link does: [0.5, 0.5] as 0.5,0.5, and { r = 2 } as r:2."""
    entries = dict(table)
    for key, value in table.items():
        if isinstance(value, list):
            separator = ":" if key in _WITH_COLONS else ","
            entries[key] = separator.join(map(str, value))
        elif isinstance(value, dict):
            entries[key] = ",".join(f"{name}:{number}" for name, number in value.items())
    return entries


def _check_table(table: object, kinds: Mapping[str, type], needed: tuple[str, ...], step: int) -> None:
    """Check that a table has the `needed` keys, and only keys of `kinds`, each with a value of its type."""
    if not isinstance(table, dict):
        raise _Mistake("each step must begin with [[steps]].", "steps")
    for key, value in table.items():
        if key not in kinds:
            raise _Mistake(str(unknown("key", key, kinds)), key, step)
        if not isinstance(value, kinds[key]):
            raise _Mistake(f"{key} must be {_KINDS[kinds[key]]}.", key, step)
    for key in needed:
        if not table.get(key):
            owner = f"step {step}" if step else "the lesson"
            raise _Mistake(f"{owner} needs `{key}`.", key, step)


def _line_of(text: str, key: str, step: int) -> int:
    """Find the line on which a step has the key, or else on which the step begins. tomllib keeps no positions."""
    lines = text.splitlines()
    step_starts = [index for index, line in enumerate(lines) if re.match(r"\s*\[\[\s*steps\s*\]\]", line)]
    bounds = [0, *step_starts, len(lines)]
    if step <= len(step_starts):
        first, end = bounds[step], bounds[step + 1]
    else:
        # Steps that are written inline have no headings.
        first, end = 0, len(lines)
    key_pattern = rf"\s*(\[steps\.)?{re.escape(key)}\s*[=.\]]"
    for index in range(first, end):
        if re.match(key_pattern, lines[index]):
            return index + 1
    return first + 1
