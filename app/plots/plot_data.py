"""All that one visitor's views have drawn and written. Any number of pages can show it, as a class does."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from herbivory.app.plots import markup
from herbivory.app.plots.elements import Overlay
from herbivory.app.plots.legend import Entry
from herbivory.app.plots.plot import Column, Plot, Size
from herbivory.app.scene.state import State


@dataclass(frozen=True)
class Update:
    """One message for the pages that show some plot data."""

    overlays: list[Overlay]
    """The overlays of the plots that have changed."""
    message: str
    """Their changed parts, as JSON. Bytes would cost Bokeh two more writes for each page."""
    texts: Mapping[str, str]


class PlotData:
    """One visitor's plots and pieces of HTML, by name, and the viewers to whom their changes are sent."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.plots: dict[str, Plot] = {}
        self.texts: dict[str, str] = {}
        self.sizes: dict[str, Size] = {}
        self.viewers: list[Callable[[Update], None]] = []
        self.outdated: dict[str, str] = {}
        """The cards that show an earlier setting, as the viewers were last told."""
        self._written: dict[str, str] = {}
        """The texts that have changed since the last update."""

    def plot(self, overlay: Overlay) -> Plot:
        """Add an empty plot of this overlay, and return it."""
        self.plots[overlay.name] = plot = Plot(overlay, self.sizes)
        return plot

    def write(self, name: str, html: str) -> None:
        """Set the HTML of a named text."""
        if html != self.texts.get(name):
            self.texts[name] = self._written[name] = html

    def publish(self) -> None:
        """Tell the viewers what has changed. It is packed once, however many they are."""
        changed = {plot: plot.changed for plot in self.plots.values() if plot.changed}
        outdated = self.state.outdated
        if changed or self._written or outdated != self.outdated:
            self.outdated = outdated
            update = _packed(changed, self._written)
            self._written = {}
            for plot in changed:
                plot.changed = set()
            for viewer in list(self.viewers):
                viewer(update)

    def everything(self) -> Update:
        """Return an update that holds every part and text, for a viewer that has none of them."""
        return _packed({plot: plot.parts for plot in self.plots.values()}, dict(self.texts))


def _packed(changed: Mapping[Plot, Iterable[str]], texts: Mapping[str, str]) -> Update:
    table = {plot.overlay.name: {part: plot.parts[part] for part in parts} for plot, parts in changed.items()}
    message = json.dumps(table, default=_for_the_browser, separators=(",", ":"))
    return Update([plot.overlay for plot in changed], message, texts)


def _for_the_browser(value: Column | Entry) -> object:
    """Convert a value that JSON cannot hold as it is."""
    return value.packed if isinstance(value, Column) else markup.legend_entry(value)
