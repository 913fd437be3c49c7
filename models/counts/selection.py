"""Pick one series from a table that holds several: the rows of one site, species or replicate."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from herbivory.models.counts.cells import number
from herbivory.models.counts.rhythms import FEWEST
from herbivory.models.counts.tables import Table
from herbivory.models.counts.times import Clock, words_of
from herbivory.models.errors import InputError, quoted, unknown

_SERIES_WORDS = {
    "site", "location", "locality", "plot", "station", "transect", "species", "taxon", "rep", "replicate", "series",
    "id", "mainid",
}  # fmt: skip
_LABEL_WORDS = _SERIES_WORDS | {
    "trap", "block", "treatment", "code", "group", "run", "colony", "cage", "lat", "latitude", "lon", "long",
    "longitude",
}  # fmt: skip
_LISTED, _MOST_KEYS = 12, 4


def labels_of(table: Table) -> dict[str, int]:
    """Every column but the times of a wide table, by the name that picks it."""
    found: dict[str, int] = {}
    for index, name in enumerate(table.names):
        if index not in table.across:
            name = name or f"column {index + 1}"
            found[f"{name} (column {index + 1})" if name in found else name] = index
    return found


def label_index(table: Table, name: str) -> int:
    labels = labels_of(table)
    index = labels.get(name, {key.casefold(): n for key, n in labels.items()}.get(str(name).strip().casefold()))
    if index is None:
        raise unknown("column", name, labels)
    return index


def picked(table: Table, where: Mapping[str, object]) -> Table:
    for name, value in where.items():
        index, wanted = label_index(table, name), str(value).strip()
        values, figure = dict.fromkeys(table.column(index)), number(wanted, ".")
        alike = {
            cell
            for cell in values
            if cell.casefold() == wanted.casefold() or (figure is not None and number(cell, ".") == figure)
        }
        if not alike:
            raise InputError(f"No row has {name} = {quoted(wanted)}. Choose from: {_some(list(values))}.")
        alike = {wanted} if wanted in values else alike
        table = replace(table, rows=[row for row in table.rows if row.cells[index] in alike])
    return table


def numbered_labels(table: Table, clock: Clock | None) -> set[int]:
    """In a long table, the columns of figures that tell its series apart, and so hold no counts."""
    times = [] if clock is None else _times(table, clock)
    if clock is None or (moments := len(set(times))) > 0.9 * len(times):
        # A count such as `species` or `site 1` changes from row to row, and a label seldom does.
        labels = (labels_of(table)[name] for name in groups_of(table, []))
        return {n for n in labels if sum(1 for _ in groupby(table.column(n))) == len(set(table.column(n)))}
    found = set()
    for index in set(table.figures) - {clock.column, *clock.parts.values()}:
        cells = table.column(index)
        # A label comes with most times, and a count with few.
        crossed = len(set(cells)) * moments <= 1.5 * len(set(zip(cells, times, strict=True)))
        if crossed or words_of(table.names[index]) & _LABEL_WORDS:
            found.add(index)
    return found


def keys_of(table: Table, clock: Clock | None, counts: Sequence[int]) -> dict[str, list[str]]:
    """The columns that part rows which share a time, the most telling first, each with its values."""
    if clock is None and not table.across:
        return groups_of(table, counts)
    times: Sequence[object] = [""] * len(table.rows) if clock is None else _times(table, clock)
    if (moments := len(set(times))) == len(times):
        return groups_of(table, counts)
    ranked = []
    for name, index in labels_of(table).items():
        cells = table.column(index)
        if index not in counts and (parted := len(set(zip(times, cells, strict=True)))) > moments:
            values = list(dict.fromkeys(cells))
            if clock is None or 2 * len(values) <= len(cells):
                ranked.append((-parted, len(values), index, name, values))
    return {name: values for *_, name, values in sorted(ranked)}


def groups_of(table: Table, counts: Sequence[int]) -> dict[str, list[str]]:
    """Sites are not one series, even if they were never counted at the same time."""
    found = {}
    for name, index in labels_of(table).items():
        if index not in counts and words_of(name) & _SERIES_WORDS:
            sizes = Counter(table.column(index))
            if sum(size >= FEWEST for label, size in sizes.items() if label) > 1:
                found[name] = list(sizes)
    return found


def several(keys: Mapping[str, list[str]]) -> InputError:
    name, values = next(iter(keys.items()))
    listed = "; ".join(f"{key}: {_some(keys[key])}" for key in list(keys)[:_MOST_KEYS])
    return InputError(
        f"The file holds several series. Pick one, as with --where {quoted(f'{name}={values[0]}')}. {listed}."
    )


def _times(table: Table, clock: Clock) -> Sequence[object]:
    return list(zip(*map(table.column, (clock.column, *clock.parts.values())), strict=True))


def _some(values: list[str]) -> str:
    return ", ".join(map(quoted, values[:_LISTED])) + f" and {len(values) - _LISTED:,} more" * (len(values) > _LISTED)
