"""Work out how a file is to be read, before any count is: its sheet, its layout, its roles and its series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from herbivory.models.counts import selection
from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.clocks import Clock, chosen_clock, clocks_of
from herbivory.models.counts.columns import MOSTLY_WORDS, guess_columns, moments_of
from herbivory.models.counts.files import read_sheets
from herbivory.models.counts.layouts import find_table
from herbivory.models.counts.logs import guess_logs
from herbivory.models.counts.options import NONE, Options
from herbivory.models.counts.roles import CHOSEN, ColumnRole, Guess, Reading
from herbivory.models.counts.sheets import UPLOADED, Limits, Sheet
from herbivory.models.counts.tables import Table
from herbivory.models.counts.words import TIME_WORDS
from herbivory.models.errors import InputError, quoted, unknown

_FEWEST_ROWS = 4
"""A sheet of notes often has a number or two."""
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
        return cls(name, read_sheets(content, limits))

    @property
    def has_figures(self) -> bool:
        return any(is_figure(cell) for sheet in self.sheets for row in sheet.rows for cell in row.cells)


@dataclass(frozen=True, eq=False)
class Plan:
    """All that must be decided about a file before one series can be read from it."""

    reading: Reading
    table: Table
    """With the rows of that series only."""
    clock: Clock | None
    counts: int | None
    """Their column, or None if they run across."""
    labels: tuple[str, ...]
    """The values that say what was counted and where, with the species first."""
    choices: dict[str, list[str]]
    """For each label that was picked by, the values that there were to pick from."""
    sheets: tuple[str, ...]
    """Those that hold counts."""
    is_one_of_many_sheets: bool


def plan_reading(file: CountsFile, options: Options, take_first: bool = False) -> Plan:
    """Guess whatever the options leave open.

    Where a sheet or a series must be picked, that is an error. With `take_first` the first is taken, as for a menu
    that shows it, and a pick that is not in the table is dropped.
    """
    table, sheets = _table_to_read(file, options, take_first)
    clocks = _clocks(table, options)
    roles = guess_columns(table, clocks_of(table) if options.time == NONE else clocks, options)
    wanted = _wanted_rows(table, roles, options, take_first)
    counts = _counts_column(table, roles, options, set(wanted))

    rows, where, choices = table, {}, {}
    while True:
        clock = _clock_of_series(rows, clocks, counts, options)
        open_labels = selection.labels_to_pick(rows, roles, clock)
        # Menus keep the order in which they are needed, whichever of them has been used.
        index = next(iter(open_labels or wanted) if take_first else iter(wanted or open_labels), None)
        if index is None:
            break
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
        columns=_final_roles(roles, clock, counts, options),
        rows=tuple(table.other_rows),
        data_rows=len(table.rows),
        picked_rows=len(rows.rows),
        options=replace(options, where=where, sheet=table.sheet.name if len(sheets) > 1 else options.sheet),
    )
    return Plan(reading, rows, clock, counts, labels, choices, sheets, len(file.sheets) > 1)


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
    of_times = {index for clock in clocks_of(table) for index in clock.columns}
    return [index for index in table.figures if index not in of_times]


def _clocks(table: Table, options: Options) -> list[Clock]:
    """Return the columns that could give the times, the best first. None is one that the user gave another role."""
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
    clocks = [clock for clock in clocks_of(table) if clock.column not in taken]
    if options.time is not None:
        index = table.index(options.time)
        if index in taken:
            raise InputError(f"{quoted(table.names[index])} cannot hold the times and have another role too.")
        clocks.insert(0, chosen_clock(table, index))
    return [replace(clock, parts={unit: n for unit, n in clock.parts.items() if n not in taken}) for clock in clocks]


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
    raise unknown("row", options.column, [cell for index in first_label for cell in table.column(index, 50)])


def _counts_column(table: Table, roles: Sequence[ColumnRole], options: Options, picked_by: set[int]) -> int | None:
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


def _clock_of_series(table: Table, clocks: Sequence[Clock], counts: int | None, options: Options) -> Clock | None:
    """Return the best clock that these rows use. Series in one file may each have their own."""
    if not clocks or options.time is not None or counts is None:
        return next(iter(clocks), None)

    def first_word(index: int) -> str:
        return re.split(r"[\W_]", table.names[index].lower())[0]

    # `prey_time` goes with `prey_pop`, and in tables side by side each `year` goes with the counts after it.
    own = [clock for clock in clocks if first_word(clock.column) == first_word(counts)]
    heading = table.headings[clocks[0].column]
    before = [
        clock for clock in clocks if clock.column < counts and heading and table.headings[clock.column] == heading
    ]
    preferred = [*own, *reversed(before), *clocks]
    if len(clocks) > 1:
        counted = table.with_rows(row for row in table.rows if not is_missing(row.cells[counts]))
        for clock in preferred:
            if len({moment for moment in moments_of(counted, clock) if not is_missing(moment[0])}) > 1:
                return clock
    return preferred[0]


def _final_roles(
    roles: Sequence[ColumnRole], clock: Clock | None, counts: int | None, options: Options
) -> tuple[ColumnRole, ...]:
    final = list(roles)
    if clock:
        final[clock.column] = replace(roles[clock.column], role="time", reason=clock.reason)
        for unit, index in clock.parts.items():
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
