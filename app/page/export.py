"""The Export dialog: the open tab's plots as figures, and the numbers behind the page."""

import re
from collections.abc import Callable
from functools import partial
from html import escape

from herbivory.app.export import numbers as exports
from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.plots.snapshots import Sheet, snapshot
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import Card, Download, State
from herbivory.models import InputError
from herbivory.models.work import Wanted

_FORMATS = "png", "svg", "pdf"


class Export:
    def __init__(self, state: State) -> None:
        self._state = state
        self._menu, self._status = widgets.text(), widgets.text(min_height=22)
        self.view = widgets.column(self._menu, self._status)
        self._files = state.background(self._deliver)
        self._tab = ""
        state.on("scene", self._list)
        state.on("export", self._export)

    def _list(self, scene: Scene) -> None:
        if scene.choices["tab"] == self._tab:
            return
        self._tab = scene.choices["tab"]
        rows = [
            [escape(card.title), " ".join(_button(kind.upper(), f"{number}.{kind}") for kind in _FORMATS)]
            for number, card in enumerate(self._state.cards)
            if self._tab in card.tabs.split()
        ]
        rows += [["The orbit", _button("CSV", "orbit")], ["The map's curves", _button("CSV", "curves")]]
        rows += [["The map's cells", _button("NetCDF", "map")], ["This view", _button("Copy as Python", "python")]]
        self._menu.text = markup.table([], rows)

    def _export(self, request: list[str]) -> None:
        state, scene, (what,) = self._state, self._state.shown, request
        if state.run is None or (
            what == "map" and not (state.cells and state.cells[0].map_content == scene.map_content)
        ):
            self._status.text = markup.problem("That is still being computed. Try again in a moment.")
        elif what == "python":
            state.download = Download(
                "", exports.as_python(state.run.scene, state.run.orbit.densities[0].tolist()).encode()
            )
        elif what == "orbit":
            self._make("orbit.csv", partial(exports.orbit_csv, state.run.scene.setting, state.run.orbit))
        elif what == "curves":
            self._make("curves.csv", partial(exports.curves_csv, scene))
        elif what == "map":
            self._make("map.nc", partial(exports.map_netcdf, *state.cells))
        elif (match := re.fullmatch(r"(\d\d?)\.(png|svg|pdf)", what)) and int(match[1]) < len(state.cards):
            self._figure(state.cards[int(match[1])], match[2])

    def _figure(self, card: Card, kind: str) -> None:
        sheet = Sheet([snapshot(plot.figure) for plot in card.plots], [key.text for key in card.keys])
        setting, sharpen = self._state.shown.setting, card.sharper() if card.sharper else None

        def draw(wanted: Wanted) -> bytes:
            from herbivory.app.export.figures import render

            words = exports.caption(setting), "; ".join(exports.described(setting))
            return render(sharpen(sheet, wanted) if sharpen else sheet, kind, *words)

        self._make(re.sub(r"\W+", "-", card.title.lower()) + f".{kind}", draw)

    def _make(self, name: str, content: Callable[[Wanted], bytes]) -> None:
        name = f"{self._state.shown.model.id}-{name}"

        def make(wanted: Wanted) -> Download | str:
            try:
                return Download(name, content(wanted))
            except InputError as error:
                return str(error)

        self._status.text = markup.prose(f"Making {name}…", "figures")
        self._files.request(make, sketch=False)

    def _deliver(self, made: Download | str) -> None:
        self._status.text = markup.problem(made) if isinstance(made, str) else ""
        if isinstance(made, Download):
            self._state.download = made


def _button(words: str, what: str) -> str:
    return f"""<button onclick="herbivory.post('export', '{what}')">{words}</button>"""
