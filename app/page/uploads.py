"""Take a file of counts, and show what was read before it is used. It stays in this visitor's memory."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.screen import Screen
from herbivory.app.plots import markup
from herbivory.app.scene import fits
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError
from herbivory.models.counts import (
    Counts,
    Series,
    Table,
    check_size,
    columns_of,
    menus_of,
    runs_across,
    series_of,
)
from herbivory.models.work import CancellationToken

_OPTIONS = {
    "decimal mark": {"decide for me": "", "point": ".", "comma": ","},
    "dates": {"decide for me": "", "day first": "day-first", "month first": "month-first"},
    "layout": {"decide for me": "", "a table": "table", "along the lines": "lines"},
}
_MOST_COLUMNS, _MOST_VALUES, _PICKERS = 200, 2000, 3


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    size: int
    content: bytes
    """Empty if the browser found the file too large to send."""


def file_input(screen: Screen, purpose: str, label: str, receive: Callable[[Upload], None]) -> Any:
    chooser = widgets.widget(pn.widgets.FileInput, label, f"file file-{purpose}")

    def chosen(event: Any) -> None:
        if content := event.new:
            upload = Upload(str(chooser.filename or "The file")[:200], len(content), content)
            # The file is not kept in the document, and the same one, once mended, can be chosen again.
            chooser.clear()
            screen.state.act(partial(receive, upload))

    chooser.param.watch(chosen, "value")
    screen.handlers[f"file-{purpose}"] = lambda name, size: receive(Upload(str(name)[:200], int(size), b""))
    return chooser


@dataclass(frozen=True)
class _Reading:
    upload: Upload
    layout: str
    columns: dict[str, tuple[Table, str | None]] = field(default_factory=dict)
    chosen: str = ""
    menus: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    series: Series | None = None
    problem: str = ""
    others: tuple[Series, ...] = ()
    """The table's other columns of counts."""


class Uploads:
    """While a file is on show but not yet in use, the `findings` on another series are hidden."""

    def __init__(self, screen: Screen, findings: Any) -> None:
        self._state, self._findings = screen.state, findings
        self._readings = self._state.background(self._show)
        self._last: _Reading | None = None
        self._column, self._pickers = _menu("column"), [_menu("pick", visible=False) for _ in range(_PICKERS)]
        self._options = {name: _menu(name, options=words, value="") for name, words in _OPTIONS.items()}
        self._button = widgets.button(self._state, "Use these counts", self._accept, "primary")
        self._preview = widgets.text(classes="preview")
        rows = widgets.row(self._column, *self._pickers), widgets.row(*self._options.values())
        self._choices = widgets.box(*rows, self._button, visible=False)
        chooser = file_input(screen, "counts", "Or your own (CSV, TSV, text or xlsx)", self._receive)
        self.view = widgets.box(chooser, self._choices, self._preview)
        for menu in self._column, *self._pickers, *self._options.values():
            menu.param.watch(self._choose, "value")
        self._state.on_change_of(lambda scene: scene.choices["series"], self._follow)

    def _follow(self, series: str) -> None:
        self._choices.visible &= series == "upload"
        self._preview.value, self._findings.visible = "", True

    def _receive(self, upload: Upload) -> None:
        self._choices.visible, self._preview.value, self._last = False, markup.prose("Reading…", "figures"), None
        for menu in self._options.values():
            menu.value = ""
        self._readings.request(partial(_read, _Reading(upload, ""), "", {}, dict.fromkeys(_OPTIONS, "")))

    def _choose(self, _: object) -> None:
        if self._last:
            picks = {name: menu.value for name, menu in zip(self._last.menus, self._pickers, strict=False)}
            options = {name: menu.value for name, menu in self._options.items()}
            read = partial(_read, self._last, self._column.value, picks, options)
            self._state.act(partial(self._readings.request, read))

    def _show(self, reading: _Reading) -> None:
        # While there is no last reading, a change of a menu asks for none.
        self._last = None
        self._column.param.update(options=list(reading.columns), value=reading.chosen)
        for menu, (name, (value, values)) in zip(self._pickers, reading.menus.items(), strict=False):
            menu.param.update({widgets.LABEL: name, "options": values[:_MOST_VALUES], "value": value})
        for place, menu in enumerate(self._pickers):
            menu.visible = place < len(reading.menus)
        self._last = reading
        self._choices.visible, self._button.disabled = bool(reading.columns or reading.layout), reading.series is None
        self._findings.visible = not self._choices.visible
        widgets.write(self._preview, _preview(reading.series) if reading.series else markup.problem(reading.problem))

    def _accept(self) -> None:
        if self._last and self._last.series:
            self._preview.value, self._button.disabled, self._findings.visible = "", True, True
            self._choices.visible = False
            self._state.param.update(counts=self._last.series, other_counts=self._last.others)
            self._state.change(_with_new_upload)


def _with_new_upload(scene: Scene) -> Scene:
    """Whatever was chosen for the fit of an earlier upload does not hold for this one."""
    return replace(scene.with_choice("series", "upload"), fitting=fits.Fitting())


def _menu(title: str, **options: Any) -> Any:
    return widgets.widget(pn.widgets.Select, title, "small", **options)


def _read(
    last: _Reading, chosen: str, picks: dict[str, str], options: dict[str, str], cancellation: CancellationToken
) -> _Reading:
    upload, layout = last.upload, options["layout"]
    try:
        columns = last.columns if last.columns and layout == last.layout else _open(upload, layout)
    except InputError as error:
        return _Reading(upload, layout, problem=f"{upload.name}: {error}")
    chosen = chosen if chosen in columns else next(iter(columns))
    table, column = columns[chosen]
    reading = _Reading(upload, layout, columns, chosen, menus_of(table, picks))
    where = {name: value for name, (value, _) in reading.menus.items()}
    read = partial(
        series_of, table, decimal=options["decimal mark"] or None, where=where, dates=options["dates"] or None
    )
    try:
        series = read(column)
    except InputError as error:
        return replace(reading, problem=str(error))
    beside = [name for its_table, name in columns.values() if its_table is table and name not in (column, None)]
    others = []
    for name in beside[: fits.MAX_OTHER_COLUMNS]:
        cancellation.raise_if_cancelled()
        # A column that cannot be read says why when it is chosen as the series itself.
        with suppress(InputError):
            others.append(read(name))
    return replace(reading, series=series, others=tuple(others))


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
