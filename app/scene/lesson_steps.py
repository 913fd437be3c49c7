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
        entries = {"format": link_keys.FORMAT, "first-plot": [*hinted, "series"][0], **step.set}
        if guess is None:
            return links.edit({**entries, "lesson": place})
        # Another model has other parameters.
        if step.show.get("model", step.set.get("model")) != step.set.get("model"):
            entries = {key: value for key, value in entries.items() if key in link_keys.PAGE_KEYS}
        return links.edit({**entries, **step.show, "lesson": f"{place}:{guess}"})


@lru_cache(maxsize=128)
def scene_at(link: str) -> Scene:
    return links.apply_edit(link, Scene.opening())
