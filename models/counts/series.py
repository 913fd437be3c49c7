"""One series of counts, with its times, read as a plan says."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.counts import selection
from herbivory.models.counts.bundled import TITLES, bundled_file, is_bundled
from herbivory.models.counts.frames import Frame, frame_as_file, heading_of, is_frame
from herbivory.models.counts.layouts import unfolded
from herbivory.models.counts.logs import counts_from_logs
from herbivory.models.counts.notes import column_notes, gap_notes, log_notes, table_notes
from herbivory.models.counts.options import NONE, Options, make_options
from herbivory.models.counts.plans import CountsFile, Plan, plan_reading
from herbivory.models.counts.roles import Reading
from herbivory.models.counts.sheets import ON_DISK, check_size
from herbivory.models.counts.tables import Table
from herbivory.models.counts.time_columns import TimeColumn
from herbivory.models.counts.times import Times, read_times
from herbivory.models.counts.values import read_values
from herbivory.models.display import Summarised, html_table
from herbivory.models.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_WHOLE_TIME = 2.0**53
"""Above this every double is whole, whether or not it was meant to be."""


@dataclass(frozen=True, eq=False)
class Series(Summarised):
    """One population's counts, in order of time.

    `read_series` makes one from a file or a DataFrame, and leaves out the missing counts. To make one from plain lists,
    write ``Series("moth", years, counts)``.

    Attributes
    ----------
    column : str
        The heading of the counts.
    times, values : numpy.ndarray
        The time and the size of each count.
    notes : tuple of str
        A sentence on each thing that was left out or guessed. Read these before you trust the counts.
    unit : str
        The unit of the times: "year", "quarter", "month", "week", "day", "hour", "generation", or else "step".
    labels : tuple of str
        The species, and the site or whatever else the series was picked by.
    name : str
        The labels and the column together.
    logs : str
        The base of the logarithms that the file held, or "none". `values` are the counts that those stand for.
    reading : Reading or None
        The role that each column and row of the file was given, and why. Its `summary()` says that in a sentence.

    Examples
    --------
    >>> from herbivory.models import Series
    >>> moths = Series("moth", [2001, 2002, 2004], [12, 40, 7], unit="year")
    >>> moths.to_dataframe()["moth"].to_dict()
    {2001: 12.0, 2002: 40.0, 2004: 7.0}
    """

    column: str
    times: Floats = field(repr=False)
    values: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    unit: str = "step"
    labels: tuple[str, ...] = ()
    logs: str = NONE
    reading: Reading | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The labels and the column together, such as "Epirrita autumnata, North, count"."""
        name = ", ".join(dict.fromkeys([*self.labels, self.column]))
        return name if self.logs == NONE else f"counts from {name}"

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the counts as a pandas DataFrame, which `read_series` can read back.

        Returns
        -------
        pandas.DataFrame
            It has one column of counts. Its index holds the times, and is named after their unit, or else "time".

        Examples
        --------
        >>> from herbivory.models import read_series
        >>> read_series("budmoth").to_dataframe().head(2)
              larvae_density
        year
        1949            0.03
        1950            0.09
        """
        import pandas as pd

        times = np.asarray(self.times, float)
        are_whole = bool(((times % 1 == 0) & (np.abs(times) < _LARGEST_WHOLE_TIME)).all())
        index = pd.Index(times.astype(int) if are_whole else times, name=self._time_heading)
        # The file's own heading would say that these counts are still logarithms.
        heading = self.column if self.logs == NONE else "count"
        return pd.DataFrame({heading: np.array(self.values, float)}, index)

    @property
    def _time_heading(self) -> str:
        return "time" if self.unit == "step" else self.unit

    def _summary(self) -> Mapping[str, object]:
        return {
            "name": self.name,
            "counts": len(self.values),
            "reading": self.reading.summary() if self.reading else None,
            "notes": " ".join(self.notes) or None,
        }

    def _details(self) -> str:
        rows = [[f"{time:.7g}", f"{value:.7g}"] for time, value in zip(self.times, self.values, strict=False)]
        return html_table([self._time_heading, "count"], rows)


def read_series(
    file: str | os.PathLike[str] | Frame,
    column: str | int | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, object] | None = None,
    dates: str | None = None,
    layout: str | None = None,
    time: str | int | None = None,
    labels: str | Iterable[str] | None = None,
    missing: object = None,
    logs: str | int | None = None,
    heading: int | str | None = None,
    skip: int | Iterable[int] | None = None,
    keep: int | Iterable[int] | None = None,
) -> Series:
    """Read one series of counts from a file, a pandas DataFrame or the bundled series.

    Whatever is not given is guessed. The result's `notes` and `reading` say what was guessed and why, and input that
    could be read in two ways is refused.

    Parameters
    ----------
    file : str, path, pandas.DataFrame or pandas.Series
        A CSV, TSV, text or xlsx file, a table in memory, or the name of a bundled series such as "budmoth".
    column : str or int, optional
        The column of counts, by its heading or as "column 3". A label's value, such as a species, picks its rows.
    sheet : str, optional
        The sheet of a workbook. It is needed only if several hold counts.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if a number such as 1,234 could be read either way.
    where : mapping, optional
        The rows of one series, by the names and values of other columns, as in ``{"site": "North"}``.
    dates : {"day-first", "month-first"}, optional
        The order of a date. It is needed only if one such as 3/4/2001 could be read either way.
    layout : str, optional
        "long" if the times run down, "wide" if they run across, "months" for a row to each year and a column to each
        month, or "lines" if the counts run along the lines. "table" rules out the last, and leaves the rest open.
    time : str or int, optional
        The column of times, "index" for a DataFrame's unnamed index, or "none" to number the rows.
    labels : str or list of str, optional
        Exactly the columns that tell one series from another, or "none".
    missing : optional
        One or several codes that stand for a missing count, such as -99. With "none", -99 is a true value.
    logs : {10, "e", 2, "none"}, optional
        The base if the values are logarithms, which are then turned back into counts.
    heading : int or "none", optional
        The line of the heading.
    skip, keep : int or list of int, optional
        Lines to leave out, and lines to read as data whatever they look like.

    Returns
    -------
    Series

    Raises
    ------
    InputError
        If the counts cannot be read, or several series are there and none was picked. The message says what to give.

    Notes
    -----
    A DataFrame is read as its CSV file would be, at full precision, so its names are line 1 and its first row is
    line 2. NaN, NA and NaT are missing values. Each level of its index serves as a column of times or labels.

    An unnamed index of whole numbers is ignored if a column holds the times. Otherwise it is read as years if it lies
    between 1800 and 2100, or else as row numbers if it is evenly spaced. Any other is refused until `time` is given.

    Examples
    --------
    >>> import pandas as pd
    >>> from herbivory.models import read_series
    >>> read_series("budmoth").reading.summary()
    "The counts were read from 'larvae_density', and the times from 'year'."
    >>> frame = pd.DataFrame({"year": [2001, 2002, 2003], "moths": [12, None, 7]})
    >>> moths = read_series(frame)
    >>> moths.times.tolist(), moths.values.tolist()
    ([2001.0, 2003.0], [12.0, 7.0])
    """
    if is_frame(file):
        column = None if column is None else heading_of(column)
    elif not isinstance(file, str | os.PathLike):
        raise InputError(
            "The counts must be the path of a file, the name of a bundled series, or a pandas DataFrame or Series; "
            f"got {quoted(type(file).__name__)}. For plain lists, write Series('moth', years, counts)."
        )
    elif is_bundled(file):
        file, usual_column = bundled_file(str(file))
        column = usual_column if column is None else column
    options = make_options(
        column=column,
        sheet=sheet,
        decimal=decimal,
        where=where,
        dates=dates,
        layout=layout,
        time=time,
        labels=labels,
        missing=missing,
        logs=logs,
        heading=heading,
        skip=skip,
        keep=keep,
    )
    if is_frame(file):
        return _read_frame(file, options)
    return read_plan(plan_reading(CountsFile.of(Path(file).name, _content(file), ON_DISK), options))


def _read_frame(frame: Frame, options: Options) -> Series:
    try:
        return read_plan(plan_reading(*frame_as_file(frame, options)))
    except InputError as error:
        if re.match(r"Lines? \d", str(error)):
            raise InputError(f"{error} Line 2 is the first row of the {type(frame).__name__}.") from None
        raise


@cache
def bundled_series(name: str, column: str | None = None) -> Series:
    """Read a bundled series, whatever files there are in the current folder."""
    file, usual_column = bundled_file(name)
    return read_series(file, column or usual_column)


def _content(file: str | os.PathLike[str]) -> bytes:
    try:
        check_size(Path(file).stat().st_size, ON_DISK)
        with Path(file).open("rb") as opened:
            return opened.read(ON_DISK.size + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        message = f"Cannot read {quoted(file)}: {getattr(error, 'strerror', None) or error}."
        if isinstance(error, FileNotFoundError) and isinstance(file, str) and Path(file).stem == file:
            message += f" {unknown('bundled series', file, TITLES)}"
        raise InputError(message) from None


def read_plan(plan: Plan) -> Series:
    """Read the series that a plan describes."""
    reading, table, time_column, counts = plan.reading, plan.table, plan.time_column, plan.counts
    if counts is None:
        column = plan.labels[0] if plan.labels and reading.layout.value == "wide" else "count"
        if reading.layout.value == "wide" and reading.options.column:
            column = reading.options.column
        table = unfolded(table, time_column.column if time_column else None, column)
        time_column, counts = TimeColumn(0, ""), 1
    else:
        column = table.names[counts]

    logs = reading.logs.value
    values, value_notes = read_values(table, counts, reading.options, are_logs=logs != NONE)
    counted = ~np.isnan(values)
    if not counted.any():
        raise InputError(f"These rows have no count under {quoted(column)}.")
    values = values[counted] if logs == NONE else counts_from_logs(values[counted], logs)
    times = _times(table, time_column, counted, reading.options.dates)
    notes = (
        *table_notes(plan),
        *value_notes,
        *log_notes(reading, values),
        *column_notes(plan),
        *gap_notes(table, counts, counted),
        *times.notes,
        *selection.merging_notes(plan.table, reading.columns),
    )
    order = np.argsort(times.values)
    return Series(column, times.values[order], values[order], notes, times.unit, plan.labels, logs, reading)


def _times(table: Table, time_column: TimeColumn | None, counted: Bools, order: str | None) -> Times:
    """Return the time of each row that has a count. Each must have one of its own."""
    if time_column is None:
        notes = ["There is no column of times, so the counts are numbered 1, 2, 3 and on."]
        if table.rows[-1].line - table.rows[0].line >= len(table.rows):
            notes.append("Empty rows were skipped. If one stands for a missing count, write NA there.")
        return Times(np.arange(1.0, counted.size + 1)[counted], "step", notes)

    read = read_times(table, time_column, order)
    rows = [row for row, has_count in zip(table.rows, counted, strict=True) if has_count]
    times, name = read.values[counted], quoted(table.headings[time_column.column] or "time")
    if np.isnan(times).any():
        row = rows[int(np.isnan(times).argmax())]
        written = " ".join(row.cells[index] for index in time_column.columns)
        raise InputError(
            f"Line {row.line} has a count, but its {name} is {quoted(written)}. Give a number, a season such as "
            f"2001/02, or a date that exists. Or leave it out (--skip {row.line}), or choose other times (--time)."
        )
    distinct, repeats = np.unique(times, return_counts=True)
    if distinct.size < times.size:
        time = distinct[repeats.argmax()]
        first, second = (rows[n].line for n in np.flatnonzero(times == time)[:2])
        raise InputError(
            f"Lines {first} and {second} are both for {time:.7g}. Give one count for each {name}. Or name the column "
            f"that tells them apart as a label (--labels) or as the time (--time), or leave one out (--skip {second})."
        )
    if (np.diff(times) < 0).any():
        return Times(times, read.unit, [*read.notes, "The rows were not in order of time, and have been sorted."])
    return Times(times, read.unit, read.notes)
