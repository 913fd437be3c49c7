"""The dialog that shows how an upload is read, with a control for each guess above a preview of the table."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup, previews
from herbivory.app.plots.previews import Attempt
from herbivory.models import InputError
from herbivory.models.counts import NONE, Options, Plan, make_options

_AUTOMATIC = "automatic"
_LAYOUTS = {
    "long": "times run down",
    "wide": "times run across",
    "months": "a column for each month",
    "lines": "along the lines",
}
_LOGS = {NONE: "none", "10": "base 10", "e": "natural", "2": "base 2"}
_DECIMAL_MARKS = {".": "point", ",": "comma"}
_DATE_ORDERS = {"day-first": "day first", "month-first": "month first"}
_MENUS = {
    "sheet": "sheet",
    "column": "counts",
    "time": "time",
    "layout": "layout",
    "logs": "logarithms",
    "decimal": "decimal mark",
    "dates": "dates",
}
_BOXES = {
    "missing": ("missing codes", "such as -99"),
    "heading": ("line of the heading", _AUTOMATIC),
    "skip": ("lines to leave out", "such as 7 12"),
    "keep": ("lines to keep", ""),
}
"""The label and the placeholder of each. Both tables are by the keywords of `read_series`."""
_ABOUT_COLUMNS = "column", "time", "labels", "where"
_FORGOTTEN_WITH = {
    "sheet": (*_ABOUT_COLUMNS, "heading", "skip", "keep"),
    "layout": _ABOUT_COLUMNS,
    "heading": _ABOUT_COLUMNS,
}
"""The choices that no longer hold once another is changed."""
_MOST_COLUMNS = 200
_MOST_VALUES = 2000
_MOST_TICKS = 24
"""The menus and the row of ticks offer no more than these, so that a huge table cannot swamp the page."""
_PICKERS = 8
"""The menus that pick a series, one for each column of labels. Those that a table does not need are hidden."""
_LONGEST_NAME = 40
"""The characters of a file's name that fit in the dialog's title."""


class ReadingDialog:
    """Lets the visitor correct how a file is read, and calls `accept` with the final reading."""

    def __init__(self, transport: Transport, accept: Callable[[Attempt], None]) -> None:
        self._transport = transport
        self._state = transport.state
        self._accept = accept
        self._attempts = self._state.background(self._receive)
        self._keywords: dict[str, Any] = {}
        """What the visitor has chosen so far."""
        self._awaited: Options | None = None
        """Those choices, while the preview has yet to show them."""
        self._is_used_on_arrival = False
        """Whether the visitor has accepted those choices already, without waiting for the preview."""
        self._following = False

    def _make_controls(self) -> None:
        """Make the controls afresh for each opening, since a widget cannot move to a new box."""
        self._menus = {name: self._control(pn.widgets.Select, label, name) for name, label in _MENUS.items()}
        self._boxes = {
            name: self._control(pn.widgets.TextInput, label, name, placeholder=placeholder)
            for name, (label, placeholder) in _BOXES.items()
        }
        self._pickers = [self._control(pn.widgets.Select, "pick", "where") for _ in range(_PICKERS)]
        self._labels = self._control(pn.widgets.CheckBoxGroup, "", "labels", "small ticks")
        self._outcome = widgets.text(classes="preview")
        self._preview = widgets.text(classes="preview")
        self._use = widgets.button(self._state, "Use these counts", self._finish, "primary")

    def open(self, attempt: Attempt) -> None:
        self._keywords = attempt.options.keywords()
        self._awaited = None
        self._is_used_on_arrival = False
        self._make_controls()
        menus, boxes = self._menus, self._boxes
        caption = widgets.text(markup.prose("Labels, which tell one series from another:", "figures"))
        self._label_row = widgets.box(caption, self._labels, classes="tight")
        self._show(attempt)
        view = widgets.box(
            widgets.row(menus["sheet"], *self._pickers, menus["column"], menus["time"], classes="wrapping"),
            widgets.row(menus["layout"], menus["logs"], boxes["missing"], menus["decimal"], classes="wrapping"),
            widgets.row(menus["dates"], boxes["heading"], boxes["skip"], boxes["keep"], classes="wrapping"),
            self._label_row,
            self._outcome,
            self._use,
            self._preview,
        )
        self._transport.open_dialog(f"Reading {attempt.file.name[:_LONGEST_NAME]}", view, is_broad=True)

    def _control(self, kind: Any, label: str, keyword: str, classes: str = "small", **options: Any) -> Any:
        def changed(event: Any) -> None:
            if not self._following:
                self._state.act(partial(self._choose, keyword, event.new))

        control = widgets.widget(kind, label, classes, **options)
        control.param.watch(changed, "value")
        return control

    def _choose(self, keyword: str, value: Any) -> None:
        """Take the visitor's choice for one keyword of `read_series`, and read the file again in the background."""
        for name in _FORGOTTEN_WITH.get(keyword, ()):
            self._keywords.pop(name, None)
        self._keywords[keyword] = self._as_argument(keyword, value)
        self._awaited = None
        self._is_used_on_arrival = False
        try:
            self._awaited = make_options(**self._keywords)
        except InputError as error:
            self._use.disabled = True
            widgets.write(self._outcome, markup.problem(str(error)))
        else:
            self._attempts.request(partial(previews.attempt_reading, self._attempt.file, self._awaited))

    def _as_argument(self, keyword: str, value: Any) -> Any:
        """Turn a control's value into what `read_series` takes for its keyword."""
        if keyword == "where":
            return {getattr(menu, widgets.LABEL): menu.value for menu in self._pickers if menu.visible}
        if keyword == "missing":
            # A comma may be a decimal mark, unless a space or a sign follows it.
            return [code for code in re.split(r"[;\s]+|,(?!\d)", value) if code]
        if keyword in ("skip", "keep"):
            return value.replace(",", " ").split()
        if keyword == "labels":
            return value
        return value.strip() or None

    def _finish(self) -> None:
        """Accept the reading and close the dialog, or do so as soon as the awaited reading arrives."""
        if self._awaited is not None:
            # A box reports its text only as the click on the button leaves it.
            self._is_used_on_arrival = True
        elif self._attempt.series and not self._use.disabled:
            self._transport.tell(dialog="")
            self._accept(self._attempt)

    def _receive(self, attempt: Attempt) -> None:
        if attempt.options is self._awaited:
            self._awaited = None
            self._show(attempt)
            if self._is_used_on_arrival:
                self._finish()

    def _show(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._following = True
        try:
            self._follow_general(attempt)
            self._follow_columns(attempt.plan)
        finally:
            self._following = False
        self._use.disabled = attempt.series is None
        widgets.write(self._outcome, previews.outcome(attempt))
        widgets.write(self._preview, previews.preview(attempt))

    def _follow_general(self, attempt: Attempt) -> None:
        """Show the choices that can be made whether or not a table was found."""
        reading = attempt.plan.reading if attempt.plan else None
        sheets = {sheet.name: sheet.name for sheet in attempt.file.sheets}
        self._fill("sheet", sheets, reading.sheet if reading else None)
        self._menus["sheet"].visible = len(sheets) > 1
        self._fill("layout", _LAYOUTS, reading.layout.value if reading else None)
        self._fill("logs", _LOGS, reading.logs.value if reading else None)
        self._fill("decimal", _DECIMAL_MARKS, None)
        self._fill("dates", _DATE_ORDERS, None)
        options = attempt.options
        for name in "missing", "skip", "keep":
            self._boxes[name].value = " ".join(map(str, getattr(options, name)))
        self._boxes["heading"].value = "" if options.heading is None else str(options.heading or NONE)

    def _follow_columns(self, plan: Plan | None) -> None:
        """Show the choices among the table's columns. If a choice left no table, its control stays, to undo it."""
        for name in "column", "time":
            self._menus[name].visible = self._keywords.get(name) is not None
        self._label_row.visible = self._keywords.get("labels") is not None
        choices = list(plan.choices.items()) if plan else []
        for place, menu in enumerate(self._pickers):
            menu.visible = place < len(choices)
        if plan is None:
            return

        reading = plan.reading
        for menu, (name, values) in zip(self._pickers, choices, strict=False):
            picked = reading.options.where[name]
            titles = {value or "(empty)": value for value in [*values[:_MOST_VALUES], picked]}
            menu.param.update({widgets.LABEL: name, "options": titles, "value": picked})
        names = [name for index, name in enumerate(plan.table.names) if index not in plan.table.across]
        columns = {name: name for name in names[:_MOST_COLUMNS]}
        self._fill("column", columns, next(iter(reading.names("counts")), None))
        self._fill("time", columns | {NONE: "none: number the rows"}, next(iter(reading.names("time")), NONE))
        self._menus["column"].visible = plan.counts is not None
        self._menus["time"].visible = reading.layout.value != "wide"

        labels = reading.names("label")
        could_be_labels = [name for name in names if name not in reading.names("time", "counts")]
        offered = [name for place, name in enumerate(could_be_labels) if place < _MOST_TICKS or name in labels]
        self._labels.param.update(options=offered, value=labels)
        self._label_row.visible = bool(offered)

    def _fill(self, keyword: str, titles: Mapping[str, str], guess: str | None) -> None:
        """Fill a menu. Its first entry leaves the choice to the reader, and shows what that guessed."""
        chosen = self._keywords.get(keyword)
        first = _AUTOMATIC
        if chosen is None and guess is not None and guess in titles:
            first = f"{titles[guess]} (guessed)"
        options = {first: "", **{title: word for word, title in titles.items()}}
        self._menus[keyword].param.update(options=options, value=chosen if chosen in titles else "")
