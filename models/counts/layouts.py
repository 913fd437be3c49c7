"""Decide which way the times run in a sheet, and turn any table into one whose times run down."""

import re
from dataclasses import replace

from herbivory.models.counts.dates import MONTHS
from herbivory.models.counts.lines import lines_table
from herbivory.models.counts.merged import with_merged_cells_filled
from herbivory.models.counts.options import Options
from herbivory.models.counts.roles import CHOSEN, Guess
from herbivory.models.counts.rows import long_table
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.counts.tables import Table
from herbivory.models.counts.time_columns import time_columns_of
from herbivory.models.counts.wide import wide_table
from herbivory.models.errors import InputError

_FEWEST_MONTHS = 6
"""Fewer columns that are named after months are taken to be separate series."""


def find_table(sheet: Sheet, options: Options) -> Table | None:
    """Find the table of a sheet, in the layout that the user chose or that fits. Return None if it has no figures."""
    if not any(any(row.cells) for row in sheet.rows):
        return None
    if sheet.has_heading and options.heading is None and sheet.rows[0].line not in options.skip:
        options = replace(options, heading=1)
    table = None
    if options.layout in (None, "table", "wide"):
        table = wide_table(sheet, options)
    names_a_column = re.fullmatch(r"column \d+", (options.column or options.time or "").strip().lower())
    if table is None and (options.layout == "lines" or (options.layout is None and not names_a_column)):
        table = lines_table(sheet, options)
    if table is None and options.layout not in ("wide", "lines"):
        reason = CHOSEN if options.layout else "no row is a run of times"
        table = long_table(sheet, options, Guess("long", reason))
    if table is None:
        return None
    table = with_merged_cells_filled(table)
    return _with_months_across(table, options) if table.layout.value == "long" else table


def _with_months_across(table: Table, options: Options) -> Table:
    """Take a row for each year and a column for each month as one series, unless one column was asked for."""
    insist = options.layout == "months"
    if options.layout == "long" or (options.column is not None and not insist):
        return table
    months = {}
    for index, heading in enumerate(table.headings):
        if month := MONTHS.get(heading.lower().rstrip(".")):
            months[index] = str(month)
        elif insist and heading.isdecimal() and len(heading) < 3 and 1 <= int(heading) <= 12:
            months[index] = heading
    if insist and not (months and time_columns_of(table)):
        raise InputError("That layout needs a column of years, and a column for each month. Choose another (--layout).")
    if insist:
        return replace(table, layout=Guess("months", CHOSEN), across=months)
    if len(months) < _FEWEST_MONTHS or not time_columns_of(table):
        return table
    note = "The months were read along the lines, as one series. For one month alone, choose its column (--column)."
    return replace(table, layout=Guess("months", "the headings are months"), across=months, notes=(*table.notes, note))


def unfolded(table: Table, years: int | None, name: str) -> Table:
    """Return the counts of a table whose times run across as one column, after a column of times.

    If its columns are months, `years` is the column of years.
    """
    rows, exact = [], set()
    for row in table.rows:
        for index, time in table.across.items():
            rows.append(Row(row.line, [time if years is None else f"{row.cells[years]}M{time}", row.cells[index]]))
            if (row.line, index) in table.sheet.exact:
                exact.add((row.line, 1))
    headings = [table.across_heading or "month", name]
    return Table(replace(table.sheet, exact=exact), table.layout, headings, rows, [0, 1], table.other_rows)
