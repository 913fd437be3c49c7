"""Say what was left out or guessed while a series was read, so that nothing is guessed in silence."""

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.counts.columns import MOSTLY_WORDS
from herbivory.models.counts.logs import base_named_in
from herbivory.models.counts.options import NONE
from herbivory.models.counts.plans import Plan
from herbivory.models.counts.roles import CHOSEN, Reading, some
from herbivory.models.counts.tables import Table
from herbivory.models.errors import quoted


def table_notes(plan: Plan) -> list[str]:
    """Return notes on the rows that were left out, and on a layout or a sheet that was guessed."""
    table, notes = plan.table, list(plan.table.sheet.notes)
    left_out = [f"line {row.line} {quoted(row.text)} ({row.role})" for row in table.other_rows if row.role != "heading"]
    if left_out:
        notes.append(f"Left out: {some(left_out)}.")
    notes += table.notes
    is_guessed_long = table.layout.value == "long" and table.layout.reason != CHOSEN
    if is_guessed_long and plan.time_column is None and len(table.figures) > 1 and not any(table.headings):
        notes.append("Each column was read as a series. If the counts run along the lines, say so (--layout lines).")
    elif is_guessed_long and plan.time_column is None and len(table.figures) > len(table.rows):
        notes.append("Each column was read as a series. If the times run across, say so (--layout wide).")
    if plan.is_one_of_many_sheets:
        notes.append(f"Read from the sheet {quoted(table.sheet.name)}.")
    return notes


def log_notes(reading: Reading, values: Floats) -> list[str]:
    """Return a note if the values were read as logarithms, or may be logarithms."""
    logs = reading.logs
    if logs.value != NONE:
        note = f"The values were read as logarithms to base {logs.value}, and turned back into counts"
        if logs.reason == CHOSEN:
            return [f"{note}."]
        return [f"{note}, since {logs.reason}. If that is wrong, say what they are (--logs)."]
    if (values < 0).any() and logs.reason == CHOSEN:
        return ["Some values are negative and have no logarithm, so the values are measured as they are."]
    if (values < 0).any():
        return [
            "Some values are negative, so all are measured as they are, like logarithms to base 10. If they are "
            "logarithms, give their base (--logs). If a negative one stands for a missing count, say so (--missing)."
        ]
    mentions = [row.line for row in reading.rows if row.role != "heading" and base_named_in(row.text) is not None]
    if mentions and logs.reason != CHOSEN:
        return [f"Line {mentions[0]} speaks of logarithms. If the values are logarithms, give their base (--logs)."]
    return []


def column_notes(plan: Plan) -> list[str]:
    """Return notes on the other columns that could have been the counts."""
    if plan.counts is None:
        return []
    notes, name = [], plan.table.names[plan.counts]
    others = plan.reading.names("other counts")
    if others and plan.reading.columns[plan.counts].reason != CHOSEN:
        notes.append(f"{quoted(name)} is the first of {len(others) + 1} columns of counts. Choose any (--column).")
    for column in plan.reading.columns:
        if column.reason == MOSTLY_WORDS:
            notes.append(f"{quoted(column.name)} is mostly words. If it holds counts, name its codes (--missing).")
    if plan.table.headings.count(name) > 1:
        notes.append(f"Several columns are called {quoted(name)}, and this is the first.")
    return notes


def gap_notes(table: Table, counts: int, counted: Bools) -> list[str]:
    """Return a note on the rows that have no count."""
    if counted.all():
        return []
    gaps = [table.rows[n] for n in np.flatnonzero(~counted)]
    written = [quoted(cell) if cell else "nothing" for cell in dict.fromkeys(row.cells[counts] for row in gaps)]
    kind = "rows" if table.layout.value == "long" else "cells"
    return [f"{len(gaps)} of {counted.size} {kind} have no count: they hold {some(written)}."]
