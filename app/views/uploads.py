"""Take a file of counts, and show what was read before it is used. It stays in this visitor's memory."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape

from bokeh import models

from herbivory.app.state import State, Upload
from herbivory.app.views import markup, widgets
from herbivory.models import InputError
from herbivory.models.counts import MAX_BYTES, Counts, Series, Table, check_size, columns_of, series_of
from herbivory.models.work import Wanted

_MARKS = {"decide for me": "", "point": ".", "comma": ","}
_MOST_COLUMNS = 200


@dataclass(frozen=True)
class _Reading:
    columns: dict[str, tuple[Table, str]]
    chosen: str
    series: Series | None
    problem: str


class Uploads:
    def __init__(self, state: State, use: Callable[[Series], None]) -> None:
        self._readings = state.background(self._show)
        self._last = _Reading({}, "", None, "")
        self._column = widgets.widget(models.Select, title="column", css_classes=["small"])
        self._mark = widgets.widget(
            models.Select, title="decimal mark", options=widgets.options(_MARKS), value="", css_classes=["small"]
        )
        self._button = widgets.button("Use these counts", lambda: self._accept(use), primary=True)
        self._preview = widgets.text(css_classes=["preview"])
        self._choices = widgets.row(self._column, self._mark, self._button, visible=False)
        chooser = widgets.file_input("counts", "Or your own (CSV, TSV, text or xlsx)", MAX_BYTES)
        self.view = widgets.column(chooser, self._choices, self._preview)
        for menu in self._column, self._mark:
            menu.on_change("value", self._choose)
        state.on("upload", self._receive)

    def _receive(self, upload: Upload) -> None:
        if upload.purpose == "counts":
            self._choices.visible, self._preview.text = False, markup.prose("Reading…", "figures")
            self._last, self._mark.value = _Reading({}, "", None, ""), ""
            self._readings.request(partial(_open, upload))

    def _choose(self, attr: str, old: str, new: str) -> None:
        if self._column.value in self._last.columns:
            self._readings.request(partial(_read, self._last.columns, self._column.value, self._mark.value))

    def _show(self, reading: _Reading) -> None:
        # While there is no last reading, a change of the menu asks for none.
        self._last = _Reading({}, "", None, "")
        self._column.update(options=list(reading.columns), value=reading.chosen)
        self._last = reading
        self._choices.visible, self._button.disabled = bool(reading.columns), reading.series is None
        self._preview.text = _preview(reading.series) if reading.series else markup.problem(reading.problem)

    def _accept(self, use: Callable[[Series], None]) -> None:
        if self._last.series:
            self._preview.text, self._button.disabled = "", True
            use(self._last.series)


def _open(upload: Upload, wanted: Wanted) -> _Reading:
    try:
        check_size(upload.size)
        tables = Counts(upload.content).tables
    except InputError as error:
        return _Reading({}, "", None, f"{upload.name}: {error}")
    found = [(sheet, table, name) for sheet, table in tables.items() for name in columns_of(table)][:_MOST_COLUMNS]
    columns = {f"{sheet}: " * (len(tables) > 1) + name: (table, name) for sheet, table, name in found}
    return _read(columns, next(iter(columns)), "", wanted)


def _read(columns: dict[str, tuple[Table, str]], chosen: str, mark: str, wanted: Wanted) -> _Reading:
    try:
        return _Reading(columns, chosen, series_of(*columns[chosen], mark or None), "")
    except InputError as error:
        return _Reading(columns, chosen, None, str(error))


def _preview(series: Series) -> str:
    def ends(values: list[float]) -> list[str]:
        cells = [f"{value:.8g}" for value in values[:4] + values[4:][-2:]]
        return [*cells[:4], "…", *cells[4:]] if len(values) > 6 else cells

    rows = [["time", *ends(series.times.tolist())], [escape(series.column[:30]), *ends(series.values.tolist())]]
    notes = "".join(f'<p class="figures">{escape(note)}</p>' for note in series.notes)
    return markup.prose(f"{series.values.size} counts were read:") + markup.table([], rows) + notes
