"""The Export dialog: the open tab's plots as figures, and the numbers behind the page."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import panel as pn

from herbivory.app.export import numbers, scripts
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.page import widgets
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.plots.map_cells import content_of, why_no_cells
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import CARDS, PLOTS
from herbivory.models import InputError
from herbivory.models.work import CancellationToken

_NOT_YET = markup.problem("That is still being computed. Try again in a moment.")
_FIGURE_KINDS = "png", "svg", "pdf"
_LONGEST_SCRIPT = 10**6
"""Characters. Panel's own limit is too low for a script that holds uploaded counts."""


class Export:
    """Makes the files that a visitor asks for in the background, and hands them to the browser."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._state = transport.state
        self._status = widgets.text()
        self._code = widgets.widget(
            pn.widgets.TextAreaInput, "Python code", "formula", rows=9, max_length=_LONGEST_SCRIPT
        )
        self._files = self._state.background(self._deliver)

    @property
    def _source(self) -> State:
        """The state whose results are shown, which for a follower is the lecturer's."""
        return self._transport.plot_data.state

    @property
    def _subject(self) -> Subject:
        source = self._source
        found = source.fit.result if source.fit and source.shown.shows_fit else None
        return Subject(source.shown, source.run.orbit, source.counts, source.outbreak_level, source.other_counts, found)

    def open(self) -> None:
        rows = []
        for card in self._source.scene.cards:
            if card in PLOTS:
                actions = {kind.upper(): partial(self._figure, card, kind) for kind in _FIGURE_KINDS}
                rows.append(self._row(PLOTS[card], actions))
        for table in numbers.tables_of(self._source.scene):
            rows.append(self._row(table.title, {"CSV": partial(self._table, table)}))
        if "map" in self._source.scene.cards:
            rows.append(self._row("The map's cells", {"NetCDF": self._cells}))
        rows.append(self._row("This view", {"Copy as Python": self._python}, "fitted copies"))
        self._code.visible = False
        self._status.value = ""
        self._transport.open_dialog("Export", *rows, self._status, self._code)

    def _row(self, title: str, actions: Mapping[str, Callable[[], None]], classes: str = "fitted") -> Any:
        """Make a row with a title, and a button for each action."""

        def when_ready(action: Callable[[], None]) -> None:
            if self._source.run is None or self._source.run.scene.setting != self._source.scene.setting:
                self._status.value = _NOT_YET
            else:
                action()

        buttons = (
            widgets.button(self._state, word, partial(when_ready, act), classes) for word, act in actions.items()
        )
        return widgets.row(widgets.text(escape(title)), *buttons, classes="export")

    def _python(self) -> None:
        try:
            script = scripts.as_python(self._subject)
        except InputError as error:
            widgets.write(self._status, markup.problem(str(error)))
            return
        self._code.param.update(value=script, visible=True)
        self._transport.tell(copy=[self._code.value, "code"])

    def _table(self, table: numbers.Table) -> None:
        self._make(f"{table.name}.csv", partial(table.write, self._subject))

    def _cells(self) -> None:
        cells, scene = self._source.cells, self._source.shown
        if reason := why_no_cells(scene):
            widgets.write(self._status, markup.problem(reason))
        elif cells and content_of(cells[0]) == content_of(scene):
            self._make("map.nc", partial(numbers.map_netcdf, *cells))
        else:
            self._status.value = _NOT_YET

    def _figure(self, card: str, kind: str) -> None:
        from herbivory.app.export.figures import Snapshot, render

        subject = self._subject
        plots = [self._transport.plot_data.plots[name] for name in CARDS[card].plots]
        snapshots = [Snapshot.of(plot) for plot in plots]
        sharpen = plots[0].sharper() if plots[0].sharper else None

        def draw(cancellation: CancellationToken) -> bytes:
            if sharpen:
                snapshots[0].parts.update(sharpen(cancellation))
            return render(snapshots, kind, *figure_words(subject, card))

        self._make(re.sub(r"\W+", "-", PLOTS[card].lower()) + f".{kind}", draw)

    def _make(self, name: str, content: Callable[[CancellationToken], bytes]) -> None:
        """Make a file's content in the background, for `_deliver`."""
        name = f"{self._source.shown.model.id}-{name}"

        def make(cancellation: CancellationToken) -> tuple[str, bytes] | str:
            try:
                return name, content(cancellation)
            except InputError as error:
                return str(error)

        widgets.write(self._status, markup.prose(f"Making {name}…", "figures"))
        self._files.request(make, sketch=False)

    def _deliver(self, made: tuple[str, bytes] | str) -> None:
        """Hand a file's name and content to the browser, or show why it could not be made."""
        if isinstance(made, str):
            widgets.write(self._status, markup.problem(made))
        else:
            self._status.value = ""
            self._transport.tell(save=list(made))
