"""The page's one custom component. It holds the Panel layout, embeds the plots in it, and carries their messages."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.models import ColumnDataSource

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.plots.plot_data import PlotData, Update
from herbivory.app.scene.state import State

_SCRIPTS = "fitting", "figures", "copying", "tips", "marks", "address", "identity", "sliders", "transport"


class Dashboard(pn.custom.JSComponent):  # type: ignore[misc]
    content = pn.custom.Child()
    dialog = pn.custom.Child()

    # Panel takes one module, so ours are joined.
    _esm = "".join(re.sub(r"(?m)^import .*\n", "", widgets.asset(f"scripts/{name}.js")) for name in _SCRIPTS)
    _stylesheets = (widgets.asset("styles/screen.css"),)

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)


class Transport:
    """It shows the visitor's own plot data, or a lecturer's."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self.state, self.own, self.plot_data = state, plot_data, plot_data
        self.view = Dashboard(dialog=widgets.box(), margin=0)
        self.handlers: dict[str, Callable[..., object]] = {
            "sizes": self._resize,
            "tap": self._tap,
            "zoom": self._zoom,
            "emptied": self._put_layout_back,
            "ping": lambda: self.tell(pong=True),
        }
        """By the kind of message from the browser."""
        self.panes: dict[str, Any] = {}
        self._outbox: dict[str, Any] = {}
        self._embedded: set[str] = set()
        self._shown_before = False
        self._taken_down: dict[str, list[Any]] = {}
        self._refused: Any = None
        self._outdated: dict[str, str] = {}
        self.view.on_msg(lambda event: state.act(lambda: self._receive(event.data)))
        plot_data.viewers.append(self._show_own)
        state.on("problem", self._show_problem)
        state.on("culprit", self._show_problem)
        state.after_each_step.append(self._send)

    def open_inbox(self) -> ColumnDataSource:
        """Return a Bokeh model for our own server's document, whose tags the browser can set to a message.

        That skips Panel's bookkeeping for an event, which is a fifth of a slider's step. Other hosts do without.
        """

        def receive(attr: str, old: list[Any], new: list[Any]) -> None:
            # The first tag is a count, so that no message equals the one before.
            self.state.act(lambda: self._receive(new[1:]))

        inbox = ColumnDataSource(name="inbox")
        inbox.on_change("tags", receive)
        return inbox

    def text(self, name: str, classes: str = "") -> Any:
        """A pane for words that a view writes in the plot data."""
        self.panes[name] = widgets.text(self._html(name), f"result {classes}")
        return self.panes[name]

    def tell(self, **message: object) -> None:
        """To the browser, with the rest of this step."""
        self._outbox |= message

    def open_dialog(self, title: str, *panes: Any, is_broad: bool = False) -> None:
        widgets.set_class(self.view.dialog, "broad", is_broad)
        self.view.dialog.objects = list(panes)
        self.tell(dialog=title)

    def show(self, plot_data: PlotData, new_browser: bool = False) -> None:
        if new_browser:
            self._embedded.clear()
            self._outdated = {}
            if self._shown_before:
                self._take_layout_down()
            self._shown_before = True
        self.plot_data = plot_data
        self.draw(plot_data.everything())
        self.write_texts()

    def draw(self, update: Update) -> None:
        if update.overlays:
            if new := {o.name: o.rendered.item for o in update.overlays if o.name not in self._embedded}:
                self._embedded.update(new)
                self._outbox.setdefault("embed", {}).update(new)
            self._outbox.setdefault("plots", []).append(update.message)

    def write_texts(self) -> None:
        for name in self.panes:
            self._write(name)

    def _take_layout_down(self) -> None:
        """A notebook that is reloaded shows the layout as it was first saved, and is told only of later changes.

        A child that leaves its box loses its Bokeh models, and gets new ones with its current values when it returns.
        It returns only once the browser has answered, since a notebook echoes each change, and a late echo of the
        empty box would detach the new models.
        """
        page = self.view.content
        self._taken_down = self._taken_down or {"objects": list(page.objects), "css_classes": list(page.css_classes)}
        self.view.dialog.objects = []
        page.param.update(objects=[], css_classes=[])
        self.tell(emptied=True)

    def _put_layout_back(self) -> None:
        layout, self._taken_down = self._taken_down, {}
        self.view.content.param.update(layout)

    def _show_problem(self, _: object) -> None:
        """Put the problem beside the box that caused it, or under the headline if no box did."""
        state = self.state
        culprit = state.culprit if state.problem else None
        if self._refused is not None and self._refused is not culprit:
            widgets.set_class(self._refused, "refused", False)
        if culprit is not None:
            widgets.set_class(culprit, "refused", True)
            self.tell(refusal=state.problem)
        elif self._refused is not None:
            self.tell(refusal="")
        self._refused = culprit
        self._write("verdict")

    def _html(self, name: str) -> str:
        """A visitor's mistake is not in the plot data, which a whole class may see."""
        html = self.plot_data.texts.get(name, "")
        if name == "verdict" and self.state.problem and self.state.culprit is None:
            html += markup.problem(self.state.problem)
        return html

    def _write(self, name: str) -> None:
        if self.panes[name].value != (html := widgets.literal(self._html(name))):
            self.panes[name].value = html

    def _show_own(self, update: Update) -> None:
        if self.plot_data is self.own:
            self.draw(update)
            for name in update.texts.keys() & self.panes.keys():
                self._write(name)

    def _send(self) -> None:
        if (outdated := self.plot_data.outdated) != self._outdated:
            self._outdated = outdated
            self.tell(outdated=list(outdated.items()))
        if self._outbox:
            message, self._outbox = self._outbox, {}
            self.view.send(message)

    def _receive(self, message: object) -> None:
        if isinstance(message, list) and message and (handler := self.handlers.get(str(message[0]))):
            handler(*message[1:])

    def _resize(self, sizes: dict[str, list[float]]) -> None:
        for name in sizes.keys() & self._embedded:
            width, height = (min(int(side), 4000) for side in sizes[name])
            if min(width, height) >= 20:
                self.own.sizes[name] = width, height
                if name in self.own.plots:
                    self.own.plots[name].measure()

    def _tap(self, name: str, x: float, y: float) -> None:
        with suppress(KeyError):
            plot = self.plot_data.plots[name]
            left, right, bottom, top = plot.box
            if (tapped := plot.tapped) and left <= x <= right and bottom <= y <= top:
                self.state.change(lambda scene: tapped(scene, _rounded(x, right - left), _rounded(y, top - bottom)))

    def _zoom(self, name: str, box: list[float] | None) -> None:
        plot, ends = self.plot_data.plots.get(name), (box[0], box[1], box[2], box[3]) if box else None
        if plot and (zoomed := plot.zoomed) and ends != plot.box:
            self.state.change(lambda scene: zoomed(scene, ends))
            # The browser has moved its axes, though the scene's may stay, as at the end of a parameter's range.
            self.state.act(plot.restore)


def _rounded(value: float, width: float) -> float:
    """Without the digits that are finer than a pixel."""
    return round(value, 3 - math.floor(math.log10(width)))
