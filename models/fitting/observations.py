"""Field counts, set against the states and the generations of a model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.counts import (
    NONE,
    Frame,
    Options,
    ReadingKeywords,
    Series,
    is_bundled,
    is_frame,
    make_options,
    read_series,
)
from herbivory.models.declarations import Model, Parameter, state_index
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.kernels import LOGNORMAL


@dataclass(frozen=True, eq=False)
class _Unread:
    """A file or a DataFrame, with the options for reading it."""

    source: str | os.PathLike[str] | Frame
    options: Options


Data: TypeAlias = str | os.PathLike[str] | Frame | Series | Sequence[Series] | _Unread
"""A file of counts, a pandas DataFrame or Series, the name of a bundled series, or series that were read already."""

GENERATION = Parameter("generation", "length of a generation", 1.0, (1.0, 10.0), 0, above_minimum=True)
MAX_SPAN = 2000
"""The most generations from the first count to the last. A fit's time grows in proportion."""
_TIME_TOLERANCE = 0.01
"""The share of a generation by which a time may be off, as a date turned into a fraction of a year is."""
_LARGEST_COUNT = 1e30
"""The limit of a count, which is that of `count-scale` too."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Counts in every generation from the first that has one to the last."""

    columns: tuple[str, ...]
    states: tuple[int, ...]
    """The state that each column counts."""
    counts: Floats
    """The counts as [generation, column], with NaN where there is none."""
    first_time: float
    generation: float
    """The length of a generation, in the unit of the times."""
    notes: tuple[str, ...] = ()
    are_from_logs: bool = False
    """Whether some were read as logarithms, and so are whole numbers only by accident."""

    def times(self, extra: int = 0) -> Floats:
        """Return the time of each generation, and of so many more."""
        return self.first_time + self.generation * np.arange(len(self.counts) + extra, dtype=float)

    @property
    def are_whole(self) -> bool:
        known = self.counts[~np.isnan(self.counts)]
        return bool((known == np.round(known)).all()) and not self.are_from_logs

    def before(self, generations: int) -> "Observations":
        """Return the first so many generations."""
        return replace(self, counts=self.counts[:generations])

    def describe(self, generation: int, column: int) -> str:
        """Name one count in a message."""
        value, time = self.counts[generation, column], self.times()[generation]
        return f"the count of {value:.7g} at time {time:.7g} in {quoted(self.columns[column])}"


def with_reading(data: Data, reading: ReadingKeywords) -> Data:
    """Attach the keywords of `read_series` to a file, which is read once its columns are known."""
    options = make_options(**reading)
    if not (given := options.keywords()):
        return data
    if not _can_be_read(data):
        raise InputError(f"{min(given)} says how to read a file, and these counts have been read already.")
    return _Unread(data, options)


def observe_states(model: Model, data: Data, observe: Mapping[str, str] | None, generation: object) -> Observations:
    """Read the columns that `observe` names for some states, or else the first column, for the state that outbreaks."""
    if observe is not None and not isinstance(observe, Mapping):
        example = {model.symbols[model.outbreaker]: "count"}
        raise InputError(f"observe must map states to columns, as {example} does; got {quoted(observe)}.")
    wanted: dict[int, str | None] = {state_index(model, state): column for state, column in (observe or {}).items()}
    if len(wanted) < len(observe or {}):
        raise InputError("A state can be counted by one column only.")
    wanted = wanted or {model.outbreaker: None}
    series = [_series_in(data, column) for column in wanted.values()]
    return _aligned(series, tuple(wanted), GENERATION.check(generation))


def _can_be_read(data: Data) -> bool:
    return isinstance(data, str | os.PathLike) or is_frame(data)


def _series_in(data: Data, column: str | None) -> Series:
    """Return the series that a column's name picks from the data, or else the first."""
    if _can_be_read(data):
        return read_series(data, column)
    if isinstance(data, _Unread):
        if column is not None and data.options.column is not None:
            raise InputError("observe names the columns already. Leave out column.")
        return read_series(data.source, **{"column": column, **data.options.keywords()})
    choices = _as_series(data)
    if column is None:
        return _checked(choices[0])
    wanted = str(column).strip().casefold()
    by_name = [series for series in choices if series.name.casefold() == wanted]
    by_part = [series for series in choices if wanted in map(str.casefold, (series.column, *series.labels))]
    if not (by_name or by_part):
        raise unknown("column", column, [series.name for series in choices])
    return _checked([*by_name, *by_part][0])


def _as_series(data: Data) -> list[Series]:
    """Return one series or several as a list, after reading any that is a frame or the name of a bundled one."""
    given: Sequence[Any] = data if isinstance(data, Sequence) else [data]
    series = [read_series(each) if is_frame(each) or is_bundled(each) else each for each in given]
    if not (series and all(isinstance(each, Series) for each in series)):
        raise InputError(
            "The counts must be a file, a DataFrame, the name of a bundled series, "
            "or one such as Series('moth', years, counts)."
        )
    return series


def _checked(series: Series) -> Series:
    """Check a series that a script may have made from lists, and leave out the gaps that it marked with NaN."""
    try:
        times, values = np.array([series.times, series.values], float)
    except (TypeError, ValueError):
        raise InputError(f"{quoted(series.column)} needs one number for each time, and one for each count.") from None
    counted = ~np.isnan(values)
    if times.ndim != 1 or not counted.any() or not np.isfinite(times).all():
        raise InputError(f"{quoted(series.column)} needs some counts, and a time for each.")
    return replace(series, times=times[counted], values=values[counted])


def _aligned(series: Sequence[Series], states: tuple[int, ...], generation: float) -> Observations:
    """Put each count in its generation, with NaN in the generations that have none."""
    first_time = float(min(each.times.min() for each in series))
    places = [_generations_of(each, first_time, generation) for each in series]
    counts = np.full((int(max(map(max, places))) + 1, len(series)), np.nan)
    for column, (each, rows) in enumerate(zip(series, places, strict=True)):
        counts[rows.astype(int), column] = each.values

    notes = [note for each in series for note in each.notes]
    counted = np.flatnonzero(~np.isnan(counts).all(axis=1))
    if (stride := int(np.gcd.reduce(counted))) > 1:
        notes.append(
            f"The counts are taken to be {stride} generations apart. "
            f"If they are one apart, give --generation {stride * generation:g}."
        )
    are_from_logs = any(each.logs != NONE for each in series)
    if are_from_logs:
        notes.append("The log-likelihood is that of the counts, and not of the logarithms that the file holds.")
    names = tuple(each.name for each in series)
    return Observations(names, states, counts, first_time, generation, tuple(dict.fromkeys(notes)), are_from_logs)


def _generations_of(series: Series, first_time: float, generation: float) -> Floats:
    """Return how many generations after the first time each count was made."""
    elapsed = (series.times - first_time) / generation
    rounded = np.round(elapsed)
    if (uneven := np.flatnonzero(np.abs(elapsed - rounded) > _TIME_TOLERANCE)).size:
        raise InputError(
            f"The time {series.times[uneven[0]]:.7g} in {quoted(series.column)} is {elapsed[uneven[0]]:.3g} "
            "generations after the first, and the model moves in whole generations. Give one count for each "
            "generation, or say how long a generation is with --generation."
        )
    if np.unique(rounded).size < rounded.size:
        raise InputError(f"{quoted(series.column)} has two counts in one generation. Give their mean, or their sum.")
    if rounded.max() > MAX_SPAN:
        raise InputError(
            f"The counts span {rounded.max():,.0f} generations, and at most {MAX_SPAN:,} can be fitted. "
            "Take a part of them, or say how long a generation is with --generation."
        )
    return np.asarray(rounded)


def check_counts(observations: Observations, kind: str) -> None:
    """Refuse counts that this kind of error cannot give."""
    counts = observations.counts
    faults = [
        (counts < 0, "is negative. If these are logarithms, give their base (--logs 10 or --logs e)."),
        (counts > _LARGEST_COUNT, f"is above {_LARGEST_COUNT:g}. Give the counts in a larger unit."),
    ]
    if kind == LOGNORMAL and observations.are_whole:
        faults.append((counts == 0, "is a zero, which lognormal error cannot give. Use --counts negative-binomial."))
    elif kind == LOGNORMAL:
        remedy = (
            "Give the whole numbers that were counted, with --counts negative-binomial. If nothing was counted then, "
            "write NA. Adding a little to zeros would bias the fit."
        )
        faults.append((counts == 0, f"is a zero, which lognormal error cannot give. {remedy}"))
    else:
        remedy = "Use --counts lognormal, or give the whole numbers that were counted."
        faults.append((counts % 1 > 0, f"is a fraction, which {kind} error cannot give. {remedy}"))
    for wrong, words in faults:
        if wrong.any():
            named = observations.describe(*np.argwhere(wrong)[0])
            raise InputError(f"T{named[1:]} {words}")
