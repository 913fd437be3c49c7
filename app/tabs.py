"""The page's tabs. A new tab is one entry here, and a module in `views` with a class that has `cards`."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Tab:
    title: str
    view: str = ""
    """module.Class, imported and built when the tab is first opened."""
    numbers: tuple[str, ...] = ()
    """How the names of its numbers in the scene begin."""

    def build(self, state: Any) -> list[Any]:
        module, _, name = self.view.partition(".")
        return list(getattr(import_module(f"herbivory.app.views.{module}"), name)(state).cards)


TABS = {
    "explore": Tab("Explore"),
    "stability": Tab("Stability", "stability.Stability"),
    "outbreaks": Tab("Outbreaks", "outbreaks.OutbreaksTab", ("outbreak", "band")),
    "control": Tab("Control", "control.ControlTab", ("control", "spray", "fertilise")),
    "data": Tab("Data", "data.DataTab"),
    "equations": Tab("Equations", "editor.Editor"),
    "papers": Tab("Papers", "papers.Papers"),
    "lessons": Tab("Lessons", "lessons.Lessons"),
}
