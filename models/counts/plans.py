"""Work out how a file is to be read, before any count is: its sheet, its layout, its roles and its series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from herbivory.models.counts import selection
from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.columns import MOSTLY_WORDS, guess_columns, moments_of
from herbivory.models.counts.files import read_sheets
from herbivory.models.counts.layouts import find_table
from herbivory.models.counts.logs import guess_logs
from herbivory.models.counts.options import NONE, Options
from herbivory.models.counts.roles import CHOSEN, ColumnRole, Guess, Reading
from herbivory.models.counts.sheets import UPLOADED, Limits, Sheet
from herbivory.models.counts.tables import Table
from herbivory.models.counts.time_columns import TimeColumn, chosen_time_column, time_columns_of
from herbivory.models.counts.words import TIME_WORDS
from herbivory.models.errors import InputError, quoted, unknown

_FEWEST_ROWS = 4
"""A sheet with fewer rows of figures is taken for notes, which often have a number or two."""
_SUGGESTED_ROWS = 50
"""The most labels that an error message offers."""
_NO_COUNTS = (
    "The file has no column of counts. Give one row for each year, and numbers in a column, with no unit, % or ±."
)


@dataclass(frozen=True, eq=False)
class CountsFile:
    """The cells of a file."""

    name: str
    sheets: Sequence[Sheet]

    @classmethod
    def of(cls, name: str, content: bytes, limits: Limits = UPLOADED) -> "CountsFile":
        """Return the cells of a file, given its bytes."""
        return cls(name, read_sheets(content, limits))

    @property
    def has_figures(self) -> bool:
        return any(is_figure(cell) for sheet in self.sheets for row in sheet.rows for cell in row.cells)


@dataclass(frozen=True, eq=False)
class Plan:
    """All that must be decided about a file before one series can be read from it."""

    reading: Reading
    table: Table
    """The table, with the rows of that series only."""
    time_column: TimeColumn | None
    counts: int | None
    """The column of the counts, or None if they run across."""
    labels: tuple[str, ...]
    """The values that say what was counted and where, with the species first."""
    choices: dict[str, list[str]]
    """For each label that was picked by, the values that there were to pick from."""
    sheets: tuple[str, ...]
    """The names of the sheets that hold counts."""
    is_one_of_many_sheets: bool


def plan_reading(file: CountsFile, options: Options, take_first: bool = False) -> Plan:
    """Guess whatever the options leave open.

    Where a sheet or a series must be picked, that is an error. With `take_first` the first is taken, as for a menu
    that shows it, and a pick that is not in the table is dropped.
    """
    table, sheets = _table_to_read(file, options, take_first)
    time_columns = _time_columns(table, options)
    roles = guess_columns(table, time_columns_of(table) if options.time == NONE else time_columns, options)
    wanted = _wanted_rows(table, roles, options, take_first)
    counts = _counts_column(table, roles, options, set(wanted))

    rows, where, choices = table, {}, {}
    while True:
        time_column = _time_column_of_series(rows, time_columns, counts, options)
        open_labels = selection.labels_to_pick(rows, roles, time_column)
        # Menus keep the order in which they are needed, whichever of them has been used.
        pending = (open_labels or wanted) if take_first else (wanted or open_labels)
        if not pending:
            break
        index = next(iter(pending))
        if index not in wanted and not take_first:
            raise selection.several(rows, open_labels)
        name, values = table.names[index], selection.values_of(rows, index)
        value = wanted.pop(index, None)
        if value is None or (take_first and value not in values):
            value = selection.first_value(rows, index)
        rows = selection.picked(rows, index, value)
        where[name], choices[name] = rows.rows[0].cells[index], values
        if roles[index].role != "label":
            roles[index] = ColumnRole(name, "label", "the series is picked by it")
    if table.layout.value == "wide" and len(rows.rows) > 1:
        raise InputError(
            f"Lines {rows.rows[0].line} and {rows.rows[1].line} are series that no label tells apart. "
            "Give each a name, or leave one out (--skip)."
        )

    labels = _labels(rows, roles, where)
    reading = Reading(
        file=file.name,
        sheet=table.sheet.name,
        layout=table.layout,
        logs=_logs(rows, counts, labels, options),
        columns=_final_roles(roles, time_column, counts, options),
        rows=tuple(table.other_rows),
        data_rows=len(table.rows),
        picked_rows=len(rows.rows),
        options=replace(options, where=where, sheet=table.sheet.name if len(sheets) > 1 else options.sheet),
    )
    return Plan(reading, rows, time_column, counts, labels, choices, sheets, len(file.sheets) > 1)


def options_of_others(plan: Plan) -> list[Options]:
    """Return how to read what was counted beside a series: its other columns, and the other species at its site."""
    options = plan.reading.options
    others = [replace(options, column=name) for name in plan.reading.names("other counts")]
    for name, values in plan.choices.items():
        if selection.is_species(plan.table, plan.table.index(name)):
            rest = [value for value in values if value != options.where[name]]
            others += [replace(options, where={**options.where, name: value}) for value in rest]
    return others


def _table_to_read(file: CountsFile, options: Options, take_first: bool) -> tuple[Table, tuple[str, ...]]:
    """Return the table of the sheet to read, and the names of the sheets that hold counts."""
    by_name = {sheet.name: sheet for sheet in file.sheets}
    holding = _sheets_with_counts(file, options) if len(by_name) > 1 else {}
    if options.sheet is not None and options.sheet not in by_name:
        raise unknown("sheet", options.sheet, holding or by_name)
    name = options.sheet
    if name is None:
        named = [each for each, table in holding.items() if options.column and table.find(options.column) is not None]
        candidates = named or list(holding) or list(by_name)[:1]
        if len(candidates) > 1 and not take_first:
            listed = ", ".join(map(quoted, candidates))
            raise InputError(f"Several sheets hold counts: {listed}. Choose one (--sheet).")
        name = next(iter(candidates), "")
    table = find_table(by_name[name], options) if name in by_name else None
    if table is None and options.layout in ("wide", "lines"):
        raise InputError("No counts were found in that layout. Choose another (--layout).")
    if table is None:
        raise InputError(_NO_COUNTS)
    return table, tuple(holding)


def _sheets_with_counts(file: CountsFile, options: Options) -> dict[str, Table]:
    # Lines and names are those of one sheet, so they cannot be asked of all.
    general = Options(layout=None if options.layout == "months" else options.layout, missing=options.missing)
    tables = {}
    for sheet in file.sheets:
        table = find_table(sheet, general)
        if table and (table.across or _numbers_beside_times(table)):
            tables[sheet.name] = table
    return {name: table for name, table in tables.items() if len(table.rows) >= _FEWEST_ROWS or table.across} or tables


def _numbers_beside_times(table: Table) -> list[int]:
    of_times = {index for time_column in time_columns_of(table) for index in time_column.columns}
    return [index for index in table.figures if index not in of_times]


def _time_columns(table: Table, options: Options) -> list[TimeColumn]:
    """Return the columns that could give the times, the best first, without any that the user gave another role."""
    if table.layout.value == "wide":
        corner = [heading.casefold() for heading in (table.headings[0], table.across_heading)]
        if options.time is not None and options.time.casefold() not in corner:
            raise InputError(
                "Here the times run across the heading, so no column holds them. "
                "Choose another layout (--layout long), or another heading (--heading)."
            )
        return []
    if options.time == NONE and table.find(NONE) is None:
        if table.across:
            raise InputError("A column for each month needs a column of years. Choose another layout (--layout long).")
        return []

    taken = {table.find(name) for name in (*(options.labels or ()), *filter(None, [options.column]))}
    time_columns = [time_column for time_column in time_columns_of(table) if time_column.column not in taken]
    if options.time is not None:
        index = table.index(options.time)
        if index in taken:
            raise InputError(f"{quoted(table.names[index])} cannot hold the times and have another role too.")
        time_columns.insert(0, chosen_time_column(table, index))
    return [
        replace(time_column, parts={unit: n for unit, n in time_column.parts.items() if n not in taken})
        for time_column in time_columns
    ]


def _wanted_rows(table: Table, roles: Sequence[ColumnRole], options: Options, take_first: bool) -> dict[int, str]:
    """Return the value that each column must have. A label's value, such as a species, serves as a column's name."""
    where = options.where
    if take_first:
        labels = {column.name for column in roles if column.role == "label" or options.labels is None}
        labels -= {options.time, options.column}
        where = {name: value for name, value in where.items() if name in labels}
    wanted = selection.resolve(table, where)
    if options.column is None or (not table.across and table.find(options.column) is not None):
        return wanted

    if (index := selection.label_holding(table, roles, options.column)) is not None:
        return {**wanted, index: options.column}
    if not table.across:
        raise unknown("column", options.column, [column.name for column in roles if column.role == "other counts"])
    first_label = [index for index, column in enumerate(roles) if column.role == "label"][:1]
    raise unknown(
        "row", options.column, [cell for index in first_label for cell in table.column(index, _SUGGESTED_ROWS)]
    )


def _counts_column(table: Table, roles: Sequence[ColumnRole], options: Options, picked_by: set[int]) -> int | None:
    """Return the column of counts, or None if they run across."""
    if table.across:
        return None
    if options.column is not None and (index := table.find(options.column)) is not None:
        return index
    candidates = [index for index, column in enumerate(roles) if column.role == "other counts"]
    # If nothing else is left, numbers that looked like labels or measurements must be the counts.
    doubtful = [index for index in _numbers_beside_times(table) if roles[index].reason != CHOSEN]
    doubtful += [index for index, column in enumerate(roles) if column.reason == MOSTLY_WORDS]
    doubtful.sort(key=lambda index: roles[index].role == "label")
    time = table.find(options.time) if options.time else None
    for index in *candidates, *doubtful:
        if index not in picked_by and index != time and index >= table.sheet.index_columns:
            return index
    raise InputError("No column of counts is left to read." if picked_by else _NO_COUNTS)


def _time_column_of_series(
    table: Table, time_columns: Sequence[TimeColumn], counts: int | None, options: Options
) -> TimeColumn | None:
    """Return the best time column that these rows use. Series in one file may each have their own."""
    if not time_columns or options.time is not None or counts is None:
        return next(iter(time_columns), None)

    def first_word(index: int) -> str:
        return re.split(r"[\W_]", table.names[index].lower())[0]

    # `prey_time` goes with `prey_pop`, and in tables side by side each `year` goes with the counts after it.
    own = [time_column for time_column in time_columns if first_word(time_column.column) == first_word(counts)]
    heading = table.headings[time_columns[0].column]
    before = [
        time_column
        for time_column in time_columns
        if time_column.column < counts and heading and table.headings[time_column.column] == heading
    ]
    preferred = [*own, *reversed(before), *time_columns]
    if len(time_columns) > 1:
        counted = table.with_rows(row for row in table.rows if not is_missing(row.cells[counts]))
        for time_column in preferred:
            if len({moment for moment in moments_of(counted, time_column) if not is_missing(moment[0])}) > 1:
                return time_column
    return preferred[0]


def _final_roles(
    roles: Sequence[ColumnRole], time_column: TimeColumn | None, counts: int | None, options: Options
) -> tuple[ColumnRole, ...]:
    """Return the role of each column, once those of the times and the counts have been picked."""
    final = list(roles)
    if time_column:
        final[time_column.column] = replace(roles[time_column.column], role="time", reason=time_column.reason)
        for unit, index in time_column.parts.items():
            if roles[index].role != "label":
                final[index] = replace(roles[index], role="time of year", reason=f"it gives the {unit}")
    if counts is not None:
        reason = roles[counts].reason
        if options.column is not None:
            reason = CHOSEN
        elif roles[counts].role != "other counts":
            reason = "no other column could hold counts"
        elif sum(column.role == "other counts" for column in roles) > 1:
            reason = "it is the first column of counts"
        final[counts] = replace(roles[counts], role="counts", reason=reason)
    return tuple(final)


def _labels(table: Table, roles: Sequence[ColumnRole], where: dict[str, str]) -> tuple[str, ...]:
    """Return the species, and the other values that were picked. A row of a wide table has its first word anyway."""
    same = [n for n, column in enumerate(roles) if column.role == "label" and len(set(table.column(n))) == 1]
    first = table.rows[0].cells
    in_words = [index for index in same if index not in table.figures and first[index]]
    labels = [first[index] for index in in_words if selection.is_species(table, index)]
    if table.layout.value == "wide" and not labels:
        labels = [first[index] for index in in_words if first[index].lower() not in TIME_WORDS][:1]
    for name, value in where.items():
        labels.append(f"{name} {value}" if table.index(name) in table.figures else value)
    return tuple(dict.fromkeys(filter(None, labels)))


def _logs(table: Table, counts: int | None, labels: Sequence[str], options: Options) -> Guess:
    if options.logs is not None:
        return Guess(options.logs, CHOSEN)
    if counts is None:
        return guess_logs(", ".join(labels), [row.cells[index] for row in table.rows for index in table.across])
    units = table.units[counts] if table.units else ""
    return guess_logs(f"{table.names[counts]} {units}".strip(), table.column(counts))
