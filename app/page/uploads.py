"""Take a file of counts, and show what was read before it is used. It stays in this visitor's memory."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from typing import Any

from bokeh import models

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.scene.state import State, Upload
from herbivory.models import InputError
from herbivory.models.counts import (
    UPLOADED,
    Counts,
    Series,
    Table,
    check_size,
    columns_of,
    menus_of,
    runs_across,
    series_of,
)
from herbivory.models.work import Wanted

_OPTIONS = {
    "decimal mark": {"decide for me": "", "point": ".", "comma": ","},
    "dates": {"decide for me": "", "day first": "day-first", "month first": "month-first"},
    "layout": {"decide for me": "", "a table": "table", "along the lines": "lines"},
}
_MOST_COLUMNS, _MOST_VALUES, _PICKERS = 200, 2000, 3


@dataclass(frozen=True)
class _Reading:
    upload: Upload
    layout: str
    columns: dict[str, tuple[Table, str | None]] = field(default_factory=dict)
    chosen: str = ""
    menus: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    series: Series | None = None
    problem: str = ""


class Uploads:
    def __init__(self, state: State, use: Callable[[Series], None]) -> None:
        self._readings = state.background(self._show)
        self._last: _Reading | None = None
        self._column, self._pickers = _menu("column"), [_menu("pick", visible=False) for _ in range(_PICKERS)]
        self._options = {
            name: _menu(name, options=widgets.options(words), value="") for name, words in _OPTIONS.items()
        }
        self._button = widgets.button("Use these counts", lambda: self._accept(use), primary=True)
        self._preview = widgets.text(css_classes=["preview"])
        rows = widgets.row(self._column, *self._pickers), widgets.row(*self._options.values())
        self._choices = widgets.column(*rows, self._button, visible=False)
        chooser = widgets.file_input("counts", "Or your own (CSV, TSV, text or xlsx)", UPLOADED.size)
        self.view = widgets.column(chooser, self._choices, self._preview)
        for menu in self._column, *self._pickers, *self._options.values():
            menu.on_change("value", self._choose)
        state.on("upload", self._receive)

    def _receive(self, upload: Upload) -> None:
        if upload.purpose == "counts":
            self._choices.visible, self._preview.text, self._last = False, markup.prose("Reading…", "figures"), None
            for menu in self._options.values():
                menu.value = ""
            self._readings.request(partial(_read, _Reading(upload, ""), "", {}, dict.fromkeys(_OPTIONS, "")))

    def _choose(self, attr: str, old: str, new: str) -> None:
        if self._last:
            picks = {menu.title: menu.value for menu in self._pickers if menu.visible}
            options = {name: menu.value for name, menu in self._options.items()}
            self._readings.request(partial(_read, self._last, self._column.value, picks, options))

    def _show(self, reading: _Reading) -> None:
        # While there is no last reading, a change of a menu asks for none.
        self._last = None
        self._column.update(options=list(reading.columns), value=reading.chosen)
        for menu, (name, (value, values)) in zip(self._pickers, reading.menus.items(), strict=False):
            menu.update(title=name, options=values[:_MOST_VALUES], value=value)
        for place, menu in enumerate(self._pickers):
            menu.visible = place < len(reading.menus)
        self._last = reading
        self._choices.visible, self._button.disabled = bool(reading.columns or reading.layout), reading.series is None
        self._preview.text = _preview(reading.series) if reading.series else markup.problem(reading.problem)

    def _accept(self, use: Callable[[Series], None]) -> None:
        if self._last and self._last.series:
            self._preview.text, self._button.disabled = "", True
            use(self._last.series)


def _menu(title: str, **options: Any) -> Any:
    return widgets.widget(models.Select, title=title, css_classes=["small"], **options)


def _read(last: _Reading, chosen: str, picks: dict[str, str], options: dict[str, str], wanted: Wanted) -> _Reading:
    upload, layout = last.upload, options["layout"]
    try:
        columns = last.columns if last.columns and layout == last.layout else _open(upload, layout)
    except InputError as error:
        return _Reading(upload, layout, problem=f"{upload.name}: {error}")
    chosen = chosen if chosen in columns else next(iter(columns))
    table, column = columns[chosen]
    reading = _Reading(upload, layout, columns, chosen, menus_of(table, picks))
    where = {name: value for name, (value, _) in reading.menus.items()}
    try:
        series = series_of(table, column, options["decimal mark"] or None, where, options["dates"] or None)
    except InputError as error:
        return replace(reading, problem=str(error))
    return replace(reading, series=series)


def _open(upload: Upload, layout: str) -> dict[str, tuple[Table, str | None]]:
    check_size(upload.size)
    tables, columns = Counts(upload.content, layout or None).tables, dict[str, tuple[Table, str | None]]()
    for sheet, table in tables.items():
        names: list[str | None] = [None] * runs_across(table) + list(columns_of(table))[:_MOST_COLUMNS]
        columns |= {f"{sheet}: " * (len(tables) > 1) + (name or "all, in turn"): (table, name) for name in names}
    return columns


def _preview(series: Series) -> str:
    def ends(values: list[float]) -> list[str]:
        cells = [f"{value:.8g}" for value in values[:4] + values[4:][-2:]]
        return [*cells[:4], "…", *cells[4:]] if len(values) > 6 else cells

    rows = [[series.unit, *ends(series.times.tolist())], [escape(series.column[:30]), *ends(series.values.tolist())]]
    notes = "".join(f'<p class="figures">{escape(note)}</p>' for note in series.notes)
    return markup.prose(f"{series.values.size} counts were read:") + markup.table([], rows) + notes
