"""The editor's boxes, which hold a draft of a model."""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain, count

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.editor_rows import Box, ParameterRow, StateRow, parameter_headings
from herbivory.app.scene.state import State
from herbivory.models.declarations import Draft, Setting, own_parameters
from herbivory.models.equations import MAX_DIMENSION

_DETAILS = "Names, signs and sliders"


class Form:
    """The formulas, which are always in sight, and the details, which open on request. Enter calls `apply`."""

    def __init__(self, state: State, apply: Callable[[], None]) -> None:
        self._state = state
        self._apply = apply
        self._state_row = partial(StateRow, state, apply, self._remove)
        self._states: list[StateRow] = []
        self._parameters: list[ParameterRow] = []
        self._terms = Box("terms, one on each line", "formula wide", kind=pn.widgets.TextAreaInput, rows=2)
        self._name = Box("name", "", placeholder="My model")
        self._name.on_enter(state, apply)

        self._equations = widgets.box(classes="tight")
        self._state_details = widgets.box(classes="tight")
        self._parameter_details = widgets.box(classes="tight")
        self._headings = parameter_headings()
        self._details = widgets.box(self._state_details, self._parameter_details, visible=False)
        self._toggle = widgets.button(state, widgets.toggle_label(_DETAILS, False), self._toggle_details, "quiet")
        self.add_button = widgets.button(state, "Add a state", self._add_state)
        self.formulas = [self._equations, widgets.row(self._terms.view, self._name.view)]
        self.details = [self._toggle, self._details]

    def show(self, setting: Setting) -> None:
        """Fill the boxes with a model and its values."""
        model = setting.model
        self._name.fill(model.name if model.text else f"{model.name}, edited")
        self._terms.fill("\n".join(f"{name} = {text}" for name, text in model.definitions.items()))
        self._show_states(list(zip(model.symbols, model.equations, model.states, model.signed_states, strict=True)))

        old_rows = {row.name: row for row in self._parameters}
        rows = []
        for name in own_parameters(model):
            row = old_rows.get(name) or ParameterRow(self._state, self._apply, name)
            row.show(model.parameters[name], setting.values[name])
            rows.append(row)
        self._set_parameters(rows)

    def clear(self) -> None:
        """Leave one state, with no equation."""
        self._name.fill("")
        self._terms.fill("")
        self._show_states([("N", "", "", False)])
        self._set_parameters([])

    def follow(self, setting: Setting) -> None:
        """Show the sliders' values. While the details are closed that would only slow the sliders."""
        if self._details.visible:
            for row in self._parameters:
                row.follow(setting.values[row.name])

    def draft(self) -> Draft:
        """Return what the boxes hold. Of the details, only those that the visitor has changed are in it."""
        return Draft(
            symbols=tuple(row.symbol for row in self._states),
            equations=tuple(row.equation.text for row in self._states),
            terms=self._terms.text,
            name=self._name.text if self._name.is_changed else None,
            signed=tuple(row.is_signed for row in self._states),
            state_names={row.symbol: row.name.text for row in self._states if row.name.is_changed},
            parameters={row.name: row.typed() for row in self._parameters},
        )

    def type_formulas(self, draft: Draft) -> None:
        """Put in the formulas of a draft that has the same states."""
        self._terms.type(draft.terms)
        for row, equation in zip(self._states, draft.equations, strict=True):
            row.equation.type(equation)

    def _show_states(self, states: list[tuple[str, str, str, bool]]) -> None:
        """Fill a row for each state. Rows are used again, so that the keyboard's focus stays where it is."""
        rows = self._states[: len(states)]
        while len(rows) < len(states):
            rows.append(self._state_row())
        for row, state in zip(rows, states, strict=True):
            row.show(*state)
        self._set_states(rows)

    def _set_states(self, rows: list[StateRow]) -> None:
        self._states = rows
        self._equations.objects = [row.view for row in rows]
        self._state_details.objects = [row.details for row in rows]
        self.add_button.disabled = len(rows) >= MAX_DIMENSION
        for row in rows:
            row.remove_button.disabled = len(rows) == 1

    def _set_parameters(self, rows: list[ParameterRow]) -> None:
        self._parameters = rows
        self._parameter_details.objects = [self._headings, *(row.view for row in rows)]
        self._headings.visible = bool(rows)

    def _add_state(self) -> None:
        """Add a row for a state whose symbol no formula uses yet."""
        draft = self.draft()
        used = re.findall(r"\w+", " ".join([draft.terms, *draft.symbols, *draft.equations]))
        candidates = chain("zuvw", (f"x{number}" for number in count(1)))
        symbol = next(name for name in candidates if name not in used)
        row = self._state_row()
        row.show(symbol, f"0.5*{symbol}")
        self._set_states([*self._states, row])

    def _remove(self, row: StateRow) -> None:
        if len(self._states) > 1:
            self._set_states([other for other in self._states if other is not row])

    def _toggle_details(self) -> None:
        self._details.visible = not self._details.visible
        widgets.set_label(self._toggle, widgets.toggle_label(_DETAILS, self._details.visible))
        self.follow(self._state.scene.setting)
