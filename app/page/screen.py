"""The page's one custom component. It holds the Panel layout, embeds the plots in it, and carries their messages."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.plots.board import Board, Update
from herbivory.app.scene.state import State

_SCRIPTS = "figures", "tips", "address", "identity", "screen"


class Dashboard(pn.custom.JSComponent):  # type: ignore[misc]
    content = pn.custom.Child()
    dialog = pn.custom.Child()

    # Panel takes one module, so ours are joined.
    _esm = "".join(re.sub(r"(?m)^import .*\n", "", widgets.asset(f"scripts/{name}.js")) for name in _SCRIPTS)
    _stylesheets = (widgets.asset("styles/screen.css"),)

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)


class Screen:
    """It shows the visitor's own board, or a lecturer's."""

    def __init__(self, state: State, board: Board) -> None:
        self.state, self.own, self.board = state, board, board
        self.view = Dashboard(dialog=widgets.box(), margin=0)
        self.handlers: dict[str, Callable[..., object]] = {"sizes": self._resize, "tap": self._tap, "zoom": self._zoom}
        """By the kind of message from the browser."""
        self.panes: dict[str, Any] = {}
        self._outbox: dict[str, Any] = {}
        self._embedded: set[str] = set()
        self.view.on_msg(lambda event: state.act(lambda: self._receive(event.data)))
        board.viewers.append(self._show_own)
        state.on("problem", lambda _: self._write("verdict"))
        state.after_each_step.append(self._send)

    def text(self, name: str, classes: str = "") -> Any:
        """A pane for words that a view writes on the board."""
        self.panes[name] = widgets.text(self._html(name), classes)
        return self.panes[name]

    def tell(self, **message: object) -> None:
        """To the browser, with the rest of this step."""
        self._outbox |= message

    def open_dialog(self, title: str, *panes: Any) -> None:
        self.view.dialog.objects = list(panes)
        self.tell(dialog=title)

    def show(self, board: Board, new_browser: bool = False) -> None:
        if new_browser:
            self._embedded.clear()
        self.board = board
        self.draw(board.everything())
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

    def _html(self, name: str) -> str:
        """A visitor's mistake is not on the board, which a whole class may see."""
        problem = name == "verdict" and self.state.problem
        return self.board.texts.get(name, "") + (markup.problem(problem) if problem else "")

    def _write(self, name: str) -> None:
        if self.panes[name].value != (html := widgets.literal(self._html(name))):
            self.panes[name].value = html

    def _show_own(self, update: Update) -> None:
        if self.board is self.own:
            self.draw(update)
            for name in update.texts.keys() & self.panes.keys():
                self._write(name)

    def _send(self) -> None:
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
            plot = self.board.plots[name]
            left, right, bottom, top = plot.box
            if (tapped := plot.tapped) and left <= x <= right and bottom <= y <= top:
                self.state.change(lambda scene: tapped(scene, _rounded(x, right - left), _rounded(y, top - bottom)))

    def _zoom(self, name: str, box: list[float] | None) -> None:
        plot, ends = self.board.plots.get(name), (box[0], box[1], box[2], box[3]) if box else None
        if plot and (zoomed := plot.zoomed) and ends != plot.box:
            self.state.change(lambda scene: zoomed(scene, ends))
            # The browser has moved its axes, though the scene's may stay, as at the end of a parameter's range.
            self.state.act(plot.restore)


def _rounded(value: float, width: float) -> float:
    """Without the digits that are finer than a pixel."""
    return round(value, 3 - math.floor(math.log10(width)))
