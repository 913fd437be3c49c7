"""One series of counts, with its times."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.counts import layouts, selection
from herbivory.models.counts.bundled import bundled_file, is_bundled
from herbivory.models.counts.dates import ORDERS
from herbivory.models.counts.sheets import ON_DISK, UPLOADED, Limits, Sheet, check_size, read_sheets
from herbivory.models.counts.tables import TIME_WORDS, Table, find_table
from herbivory.models.counts.times import Clock, check_times, clocks_of, read_times
from herbivory.models.counts.values import read_values
from herbivory.models.errors import InputError, quoted, unknown

_MOST_MENUS = 3


@dataclass(frozen=True, eq=False)
class Series:
    """Counts in order of time. Missing ones are left out."""

    column: str
    times: Floats = field(repr=False)
    values: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    """Whatever was left out or interpreted on the way."""
    unit: str = "step"
    """Of the times: `year`, `quarter`, `month`, `week`, `day`, `hour`, `generation`, or else `step`."""


def read_series(
    file: str | os.PathLike[str],
    column: str | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, object] | None = None,
    dates: str | None = None,
    layout: str | None = None,
) -> Series:
    """Read CSV, TSV, text or xlsx, or a bundled series by its name, such as "budmoth".

    `where` picks the rows of one series, by the names and values of other columns.
    `sheet`, `decimal` ("." or ","), `dates` ("day-first" or "month-first") and `layout` ("table" or "lines") are needed
    only where the file is ambiguous.
    """
    if not isinstance(where or {}, Mapping):
        raise InputError(f"where must map names to values, as {{'site': 'North'}} does; got {quoted(where)}.")
    if is_bundled(file):
        file, usual_column = bundled_file(str(file))
        column = usual_column if column is None else column
    try:
        check_size(Path(file).stat().st_size, ON_DISK)
        with Path(file).open("rb") as opened:
            content = opened.read(ON_DISK.size + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {quoted(file)}: {getattr(error, 'strerror', None) or error}.") from None
    numbered = column is not None and re.fullmatch(r"column \d+", column.strip().lower())
    tables = Counts(content, layout or ("table" if numbered else None), ON_DISK).tables
    if sheet is not None and sheet not in tables:
        raise unknown("sheet", sheet, tables)
    holding = [name for name in tables if len(tables) > 1 and column in columns_of(tables[name])] or list(tables)
    if sheet is None and len(holding) > 1:
        raise InputError(f"Several sheets hold counts: {', '.join(map(quoted, holding))}. Choose one with --sheet.")
    return series_of(tables[sheet or holding[0]], column, decimal, where, dates)


@cache
def bundled_series(name: str, column: str | None = None) -> Series:
    """Read a bundled series, whatever files there are in the current folder."""
    file, usual_column = bundled_file(name)
    return read_series(file, column or usual_column)


class Counts:
    """The tables of a file that hold counts, by the name of their sheet."""

    def __init__(self, content: bytes, layout: str | None = None, limits: Limits = UPLOADED) -> None:
        if layout not in (None, *layouts.LAYOUTS):
            raise unknown("layout", layout, layouts.LAYOUTS)
        sheets = read_sheets(content, limits)
        found = (_table_of(sheet, layout) for sheet in sheets)
        tables = {table.sheet.name: table for table in found if table and (table.across or _candidates(table))}
        # A sheet of notes often has a number or two.
        self.tables = {name: table for name, table in tables.items() if len(table.rows) > 3 or table.across} or tables
        if not tables:
            raise InputError("The file has no column of counts. Give one row for each year, and numbers in a column.")
        for name, table in self.tables.items():
            table.notes += [f"Read from the sheet {quoted(name)}."] * (len(sheets) > 1)


def _table_of(sheet: Sheet, layout: str | None) -> Table | None:
    if layout == "lines":
        return layouts.wrapped_table(sheet, insist=True)
    table = (
        layouts.wide_table(sheet)
        or (None if layout else layouts.wrapped_table(sheet, insist=False))
        or find_table(sheet)
    )
    if table and layout is None and not any(table.names) and len(table.figures) > 1 and not clocks_of(table):
        table.notes.append("Each column was read as a series. If the counts run along the lines, use --layout lines.")
    return table


def _candidates(table: Table) -> dict[str, int]:
    times = {index for clock in clocks_of(table) for index in (clock.column, *clock.parts.values())}
    return {name: n for name, n in selection.labels_of(table).items() if n in table.figures and n not in times}


def columns_of(table: Table) -> dict[str, int]:
    """The columns of counts, by names that are all different. A wide table has rows of them instead."""
    found, labels = _candidates(table), selection.numbered_labels(table, next(iter(clocks_of(table)), None))
    return {name: index for name, index in found.items() if index not in labels} or found


def menus_of(table: Table, asked: Mapping[str, str]) -> dict[str, tuple[str, list[str]]]:
    """What must be picked to leave one series: for each column, the value asked for or else the first, and all."""
    menus: dict[str, tuple[str, list[str]]] = {}
    clock, counts = next(iter(clocks_of(table)), None), list(columns_of(table).values())
    while len(menus) < _MOST_MENUS and (keys := selection.keys_of(table, clock, counts)):
        name, values = next(iter(keys.items()))
        menus[name] = asked[name] if asked.get(name) in values else values[0], values
        table = selection.picked(table, {name: menus[name][0]})
    return menus


def series_of(
    table: Table,
    column: str | None,
    decimal: str | None,
    where: Mapping[str, object] | None = None,
    dates: str | None = None,
) -> Series:
    if dates not in (None, *ORDERS):
        raise unknown("order of dates", dates, ORDERS)
    if table.across:
        return series_of(_chosen_row(selection.picked(table, where or {}), column), None, decimal, None, dates)
    clocks = clocks_of(table)
    if (
        column is None
        and clocks
        and (monthly := layouts.months_as_table(selection.picked(table, where or {}), clocks[0].column))
    ):
        return series_of(monthly, None, decimal)
    keys = {selection.label_index(table, name) for name in where or {}}
    columns = {name: n for name, n in (_candidates if column else columns_of)(table).items() if n not in keys}
    alike = [name for name in columns if column is None or name.casefold() == column.strip().casefold()]
    if not alike:
        raise unknown("column", column, columns) if columns else InputError("No column of counts is left to read.")
    name, table = column if column is not None and column in columns else alike[0], selection.picked(table, where or {})
    values, notes = read_values(table, columns[name], name, decimal)
    if column is None and len(columns) > 1:
        notes.append(f"{quoted(name)} is the first of {len(columns)} columns of counts. Choose another with --column.")
    counted = ~np.isnan(values)
    if not counted.any():
        raise InputError(f"These rows have no count under {quoted(name)}.")
    if not counted.all():
        notes.append(f"{int((~counted).sum())} of {counted.size} rows have no count.")
    if table.names.count(name) > 1:
        notes.append(f"Several columns are called {quoted(name)}, and this is the first.")
    if clocks:
        # prey_time goes with prey_pop.
        own = [clock for clock in clocks if _first_word(table.names[clock.column]) == _first_word(name)]
        times, unit, more = _times(table, (own or clocks)[0], counted, dates, columns[name])
    else:
        times, unit = np.arange(1.0, counted.size + 1)[counted], "step"
        more = ["There is no column of times, so the counts are numbered 1, 2, 3 and on."]
        if table.rows[-1].line - table.rows[0].line >= len(table.rows):
            more.append("Empty rows were skipped. If one stands for a missing count, write NA there.")
    if others := selection.groups_of(table, [columns[name], *columns_of(table).values()]):
        raise selection.several(others)
    order = np.argsort(times)
    return Series(name, times[order], values[counted][order], (*table.notes, *notes, *more), unit)


def _chosen_row(table: Table, label: str | None) -> Table:
    """In a wide table, the name of a row serves as that of a column does."""
    labels = list(selection.labels_of(table).values())
    if label is not None:
        rows = [row for row in table.rows if label.strip().casefold() in (row.cells[n].casefold() for n in labels)]
        if not rows:
            raise unknown("row", label, table.column(labels[0], 50) if labels else [])
        table = replace(table, rows=rows)
    if len(table.rows) > 1:
        if keys := selection.keys_of(table, None, []):
            raise selection.several(keys)
        raise InputError(f"Lines {table.rows[0].line} and {table.rows[1].line} are series that no label tells apart.")
    names = (cell for n in labels if (cell := table.rows[0].cells[n])[:1].isalpha() and cell.lower() not in TIME_WORDS)
    return layouts.row_as_table(table, table.rows[0], label or next(names, "count"))


def _times(table: Table, clock: Clock, counted: Bools, order: str | None, column: int) -> tuple[Floats, str, list[str]]:
    read = read_times(table, clock, order)
    table, times = (
        replace(table, rows=[row for row, kept in zip(table.rows, counted, strict=True) if kept]),
        read.values[counted],
    )
    check_times(table, clock, times)
    distinct, repeats = np.unique(times, return_counts=True)
    if distinct.size < times.size:
        counts = [column, *columns_of(table).values()]
        if distinct.size < 0.9 * times.size and (keys := selection.keys_of(table, clock, counts)):
            raise selection.several(keys)
        time = distinct[repeats.argmax()]
        first, second = (table.rows[n].line for n in np.flatnonzero(times == time)[:2])
        raise InputError(
            f"Lines {first} and {second} are both for {time:.7g}. "
            f"Give one count for each {quoted(table.names[clock.column] or 'time')}, or pick one series with --where."
        )
    unsorted = ["The rows were not in order of time, and have been sorted."] * bool((np.diff(times) < 0).any())
    return times, read.unit, read.notes + unsorted


def _first_word(name: str) -> str:
    return re.split(r"[\W_]", name.lower())[0]
