"""A lesson and its steps, and the links to their questions and answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from herbivory.app.scene import link_keys, links
from herbivory.app.scene.scene import Scene

_PLOT_OF = {"phase": "phase", "curves": "map", "scale": "series", "span": "series", "layer": "map"}
"""The plot that a step is about, if it sets this key. A phone shows that one first."""


@dataclass(frozen=True)
class Step:
    """One question of a lesson. Its fields are the keys of a step in a lesson file."""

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
    """A series of steps. Its `name` is that of its file."""

    name: str
    title: str
    about: str
    steps: list[Step]

    def link(self, number: int, guess: int | None = None) -> str:
        """Return the link to a step's question or, given a guess, to its answer. Steps and choices count from 1."""
        step = self.steps[number - 1]
        place = f"{self.name}:{number}"
        entries = {"format": links.FORMAT, "first-plot": _first_plot(step), **step.set}
        if guess is None:
            return links.edit({**entries, "lesson": place})
        if "model" in step.show and step.show["model"] != step.set.get("model"):
            # Another model has other parameters.
            entries = {key: value for key, value in entries.items() if key in link_keys.PAGE_KEYS}
        return links.edit({**entries, **step.show, "lesson": f"{place}:{guess}"})


def _first_plot(step: Step) -> str:
    for key, plot in _PLOT_OF.items():
        if key in step.show or key in step.set:
            return plot
    return "series"


@lru_cache(maxsize=128)
def scene_at(link: str) -> Scene:
    """Return the scene to which a lesson's link leads."""
    return links.apply_edit(link, Scene.opening())
