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

_SCRIPTS = (
    "dom", "arrays", "fitting", "figures", "copying", "dialog", "tips", "marks", "address", "identity", "classroom",
    "sliders", "accessibility", "transport",
)  # fmt: skip
"""They are joined into one module, so no two may define the same name, and each import must be on one line."""
_LARGEST_SIDE = 4000
"""Pixels. A plot is computed for no larger an area, which bounds the work that a browser can ask for."""
_SMALLEST_SIDE = 20
"""Pixels. A smaller plot is still being laid out, and its size is ignored."""
_DIGITS_OF_A_TAP = 3
"""A tap is rounded to this many digits below the width of its axis, since a pixel is no finer."""


class Dashboard(pn.custom.JSComponent):  # type: ignore[misc]
    """The component that a browser shows. Its code is in assets/scripts/."""

    content = pn.custom.Child()
    dialog = pn.custom.Child()

    # Panel takes one module, so ours are joined.
    _esm = "".join(re.sub(r"(?m)^import .*\n", "", widgets.asset(f"scripts/{name}.js")) for name in _SCRIPTS)
    _stylesheets = (widgets.asset("styles/screen.css"),)

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)


class Transport:
    """Carries plot data and other messages to one browser, and hands the browser's messages to `handlers`.

    Attributes
    ----------
    own
        The visitor's own plot data.
    plot_data
        The plot data that is shown, which is a lecturer's while the visitor follows a class.
    handlers
        What to call for each kind of message from the browser.
    panes
        The panes that show the plot data's texts, by name.
    """

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self.state = state
        self.own = plot_data
        self.plot_data = plot_data
        self.view = Dashboard(dialog=widgets.box(), margin=0)
        self.handlers: dict[str, Callable[..., object]] = {
            "sizes": self._resize,
            "tap": self._tap,
            "zoom": self._zoom,
            "emptied": self._put_layout_back,
            "ping": lambda: self.tell(pong=True),
        }
        self.panes: dict[str, Any] = {}
        self._outbox: dict[str, Any] = {}
        self._embedded: set[str] = set()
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
        """Make a pane for words that a view writes in the plot data."""
        self.panes[name] = widgets.text(self._html(name), f"result {classes}")
        return self.panes[name]

    def tell(self, **message: object) -> None:
        """Send these messages to the browser, with the rest of this step."""
        self._outbox |= message

    def open_dialog(self, title: str, *panes: Any, is_broad: bool = False) -> None:
        """Show these panes in the page's one dialog."""
        widgets.set_class(self.view.dialog, "broad", is_broad)
        self.view.dialog.objects = list(panes)
        self.tell(dialog=title)

    def send_everything(self, is_reload: bool) -> None:
        """Send all that is shown to a browser that has nothing yet. After a reload it needs the layout again too."""
        self._embedded.clear()
        self._outdated = {}
        if is_reload:
            self._take_layout_down()
        self.show(self.plot_data)

    def show(self, plot_data: PlotData) -> None:
        """Show this plot data, in place of whichever was shown."""
        self.plot_data = plot_data
        self.draw(plot_data.everything())
        self.write_texts()

    def draw(self, update: Update) -> None:
        """Send a change to the plots, with the definition of any plot that the browser does not have yet."""
        if not update.overlays:
            return
        for overlay in update.overlays:
            if overlay.name not in self._embedded:
                self._embedded.add(overlay.name)
                self._outbox.setdefault("embed", {})[overlay.name] = overlay.rendered.item
        self._outbox.setdefault("plots", []).append(update.message)

    def write_texts(self) -> None:
        """Bring every pane up to date with the plot data."""
        for name in self.panes:
            self._write(name)

    def _take_layout_down(self) -> None:
        """Empty the layout, so that putting it back sends it afresh.

        A notebook that is reloaded shows the layout as it was first saved, and is told only of later changes.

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
        """Return a pane's HTML. A visitor's mistake is added here, since a class may see the plot data."""
        html = self.plot_data.texts.get(name, "")
        if name == "verdict" and self.state.problem and self.state.culprit is None:
            html += markup.problem(self.state.problem)
        return html

    def _write(self, name: str) -> None:
        html = widgets.literal(self._html(name))
        if self.panes[name].value != html:
            self.panes[name].value = html

    def _show_own(self, update: Update) -> None:
        if self.plot_data is self.own:
            self.draw(update)
            for name in update.texts.keys() & self.panes.keys():
                self._write(name)

    def _send(self) -> None:
        """Send all the messages of this step as one."""
        outdated = self.plot_data.outdated
        if outdated != self._outdated:
            self._outdated = outdated
            self.tell(outdated=list(outdated.items()))
        if self._outbox:
            message, self._outbox = self._outbox, {}
            self.view.send(message)

    def _receive(self, message: object) -> None:
        """Handle a message from the browser: a list of its kind and then its arguments. Others are ignored."""
        if not isinstance(message, list) or not message:
            return
        kind, *arguments = message
        if handler := self.handlers.get(str(kind)):
            handler(*arguments)

    def _resize(self, sizes: dict[str, list[float]]) -> None:
        for name in sizes.keys() & self._embedded:
            width, height = (min(int(side), _LARGEST_SIDE) for side in sizes[name])
            if min(width, height) >= _SMALLEST_SIDE:
                self.own.sizes[name] = width, height
                if name in self.own.plots:
                    self.own.plots[name].measure()

    def _tap(self, name: str, x: float, y: float) -> None:
        with suppress(KeyError):
            plot = self.plot_data.plots[name]
            left, right, bottom, top = plot.box
            tapped = plot.tapped
            if tapped and left <= x <= right and bottom <= y <= top:
                self.state.change(lambda scene: tapped(scene, _rounded(x, right - left), _rounded(y, top - bottom)))

    def _zoom(self, name: str, box: list[float] | None) -> None:
        """Follow a zoom or a pan in the browser. With no box, the plot's range is reset."""
        plot = self.plot_data.plots.get(name)
        if plot is None or plot.zoomed is None:
            return
        zoomed = plot.zoomed
        ends = (box[0], box[1], box[2], box[3]) if box else None
        if ends != plot.box:
            self.state.change(lambda scene: zoomed(scene, ends))
            # The browser has moved its axes, though the scene's may stay, as at the end of a parameter's range.
            self.state.act(plot.restore)


def _rounded(value: float, width: float) -> float:
    """Drop the digits of a value that are finer than a pixel, on an axis of this width."""
    return round(value, _DIGITS_OF_A_TAP - math.floor(math.log10(width)))
