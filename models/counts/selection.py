"""Pick one series from a table that holds several: the rows of one site, species or replicate."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from herbivory.models.counts.cells import number, plain_time
from herbivory.models.counts.columns import NOT_A_CHOSEN_LABEL, moments_of
from herbivory.models.counts.roles import CHOSEN, ColumnRole, some
from herbivory.models.counts.sampling import FEWEST
from herbivory.models.counts.tables import Table
from herbivory.models.counts.time_columns import TimeColumn
from herbivory.models.counts.words import SERIES_WORDS, SPECIES_WORDS, words_of
from herbivory.models.errors import InputError, quoted

_LISTED_VALUES, _LISTED_LABELS = 12, 4
_LATIN_NAME = re.compile(r"[A-Z](?:[a-z]+|\.)[ _][a-z]+(?:a|ae|i|is|us|um|es|ex|ix|ar|or|ns|on|o)")
_SHARED_YEARS = 0.8
"""Two labels name series that run side by side if the rarer has this share of its years in common with the other."""
_REPEATED_SHARE = 0.1
"""If fewer of the rows than this repeat a time, that is a slip in one series."""


def resolve(table: Table, where: Mapping[str, str]) -> dict[int, str]:
    """Return the column of each condition. Where a name or a value holds "=", the table decides which."""
    resolved = {}
    for name, value in where.items():
        found = [(index, rest) for start, rest in _splits(name, value) if (index := table.find(start)) is not None]
        present = [(index, rest) for index, rest in found if _cells_like(table, index, rest)]
        index, value = (present or found or [(table.index(name), value)])[0]
        resolved[index] = value
    return resolved


def _splits(name: str, value: str) -> Iterator[tuple[str, str]]:
    """Yield each way to cut `name=value` at an equals sign, the given one first."""
    yield name, value
    whole = f"{name}={value}"
    for sign in re.finditer("=", whole):
        yield whole[: sign.start()], whole[sign.end() :]


def _cells_like(table: Table, index: int, wanted: str) -> set[str]:
    """Return the cells of a column that a value picks: itself, or else the same in another case or form of number."""
    cells, wanted = set(table.column(index)), " ".join(wanted.split())
    if wanted in cells:
        return {wanted}
    if (figure := number(wanted, ".")) is not None:
        return {cell for cell in cells if number(cell, ".") == figure}
    return {cell for cell in cells if cell.casefold() == wanted.casefold()}


def values_of(table: Table, index: int) -> list[str]:
    """Return the distinct values of a column, in the order of the file."""
    return list(dict.fromkeys(table.column(index)))


def first_value(table: Table, index: int) -> str:
    """Return the first value of a label that has enough rows for a series, so that a stray row is not offered first."""
    sizes = Counter(table.column(index))
    return next((value for value, size in sizes.items() if size >= FEWEST), table.rows[0].cells[index])


def picked(table: Table, index: int, value: str) -> Table:
    """Keep the rows that have this value in a column."""
    if not (alike := _cells_like(table, index, value)):
        choices = _listed(values_of(table, index))
        raise InputError(f"No row has {table.names[index]} = {quoted(value)}. Choose from: {choices}.")
    return table.with_rows(row for row in table.rows if row.cells[index] in alike)


def label_holding(table: Table, roles: Sequence[ColumnRole], value: str) -> int | None:
    """Find the label that has this among its values."""
    labels = (index for index, column in enumerate(roles) if column.role == "label")
    return next((index for index in labels if _cells_like(table, index, value)), None)


def labels_to_pick(table: Table, roles: Sequence[ColumnRole], time_column: TimeColumn | None) -> list[int]:
    """Return the columns by which these rows are still several series, the most telling first."""
    varying = [n for n, column in enumerate(roles) if column.role == "label" and len(set(table.column(n))) > 1]
    chosen = [index for index in varying if roles[index].reason == CHOSEN]
    if chosen:
        return chosen

    is_wide = table.layout.value == "wide"
    moments: Sequence[object] = range(len(table.rows))
    if is_wide:
        moments = [None] * len(table.rows)
    elif time_column:
        moments = moments_of(table, time_column)
    named = [index for index in varying if _names_series(table, index, time_column)]
    if len(set(moments)) >= (1 - _REPEATED_SHARE) * len(moments):
        return named

    def parts_rows(index: int) -> bool:
        cells = table.column(index)
        is_own_to_each_row = not is_wide and 2 * len(set(cells)) > len(cells)
        return len(set(zip(moments, cells, strict=True))) > len(set(moments)) and not is_own_to_each_row

    parting = [index for index in varying if parts_rows(index)]
    if is_wide:
        return parting
    if not parting and time_column:
        # Counts by two observers, say, can be parted by nothing but a remark.
        remarks = [n for n, column in enumerate(roles) if column.role == "not used" and n not in table.figures]
        parting = [index for index in remarks if "" not in table.column(index) and parts_rows(index)]
    return _needed(table, parting, moments) or named


def _needed(table: Table, labels: Sequence[int], moments: Sequence[object]) -> list[int]:
    """Put first the labels that part the most rows, and leave out one such as `status` that adds nothing to them."""
    parted = {index: len(set(zip(moments, table.column(index), strict=True))) for index in labels}
    needed: list[int] = []
    for index in sorted(labels, key=lambda index: -parted[index]):
        so_far = set(zip(moments, *map(table.column, needed), strict=True))
        if len(so_far) < len(moments) or parted[index] == max(parted.values()):
            needed.append(index)
    return needed


def _names_series(table: Table, index: int, time_column: TimeColumn | None) -> bool:
    """Say whether a label's values are different series, even if they were never counted at the same time."""
    cells = table.column(index)
    common = [value for value, size in Counter(cells).most_common(2) if value and size >= FEWEST]
    if len(common) < 2:
        return False
    if words_of(table.headings[index]) & SERIES_WORDS or is_species(table, index):
        return True
    if time_column is None:
        return False
    years = defaultdict(set)
    for cell, time in zip(cells, table.column(time_column.column), strict=True):
        years[cell].add(int(plain_time(time) or 0))
    first, second = years[common[0]], years[common[1]]
    return len(first & second) >= max(FEWEST, _SHARED_YEARS * min(len(first), len(second)))


def is_species(table: Table, index: int) -> bool:
    """Say whether a column names species, by its heading or by their Latin names."""
    if words_of(table.headings[index]) & SPECIES_WORDS:
        return True
    return all(_LATIN_NAME.fullmatch(cell) for cell in set(table.column(index)))


def several(table: Table, labels: Sequence[int]) -> InputError:
    """Return the error that asks for one series to be picked."""
    example = shlex.quote(f"{table.names[labels[0]]}={first_value(table, labels[0])}"[:200])
    listed = "; ".join(f"{table.names[n]}: {_listed(values_of(table, n))}" for n in labels[:_LISTED_LABELS])
    return InputError(f"The file holds several series. Pick one, as with --where {example}. {listed}.")


def merging_notes(table: Table, roles: Sequence[ColumnRole]) -> list[str]:
    """Name each column of words whose values differ within the series, since it may part two."""
    notes = []
    for index, column in enumerate(roles):
        was_declined = column.reason == NOT_A_CHOSEN_LABEL
        if (column.role == "label" or was_declined) and len(values := values_of(table, index)) > 1:
            notes.append(
                f"Rows that differ under {quoted(column.name)} were read as one series: {_listed(values, 3)}. "
                "To part them, make it a label (--labels), and pick one (--where)."
            )
    return notes


def _listed(values: Sequence[str], most: int = _LISTED_VALUES) -> str:
    return some([quoted(value) for value in values], most)
