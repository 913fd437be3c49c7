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
        module, _, name = self.view.rpartition(".")
        return list(getattr(import_module(f"herbivory.app.{module}"), name)(state).cards)


TABS = {
    "explore": Tab("Explore"),
    "stability": Tab("Stability", "plots.stability.Stability"),
    "outbreaks": Tab("Outbreaks", "plots.outbreaks.OutbreaksTab", ("outbreak", "band")),
    "control": Tab("Control", "plots.control.ControlTab", ("control", "spray", "fertilise")),
    "data": Tab("Data", "plots.data.DataTab"),
    "equations": Tab("Equations", "page.editor.Editor"),
    "papers": Tab("Papers", "plots.papers.Papers"),
    "lessons": Tab("Lessons", "page.lessons.Lessons"),
}
