"""How results show themselves in a notebook: as small HTML tables, in which every cell is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import TypeVar

SIGNIFICANT_DIGITS = 4
"""Enough to read a result at a glance. The attributes hold every digit."""
MOST_ROWS = 40
"""A longer table would push the next cell of a notebook off the screen."""
MOST_ENTRIES = 8
"""A longer sequence, such as the points of a long cycle, would not fit in one cell of a table."""


class Summarised:
    """A result that a notebook shows as a table of its main facts."""

    def _summary(self) -> Mapping[str, object]:
        """Return the main facts by their labels. A fact that is None is left out."""
        raise NotImplementedError

    def _details(self) -> str:
        """Return any further HTML to show under the facts, such as a table from `html_table`."""
        return ""

    def _repr_html_(self) -> str:
        rows = []
        for label, fact in self._summary().items():
            if fact is not None:
                rows.append(f"<tr>{_cell('th', label)}{_cell('td', fact)}</tr>")
        return _table(type(self).__name__, rows) + self._details()


Result = TypeVar("Result", bound=Summarised)


class ResultList(list[Result]):
    """An ordinary list of results, which a notebook shows as a table with a row for each."""

    def _repr_html_(self) -> str | None:
        # Given None, a notebook falls back on the plain text.
        if not self or not all(isinstance(result, Summarised) for result in self):
            return None
        summaries = [result._summary() for result in self]
        labels: list[str] = []
        for summary in summaries:
            labels += [label for label, fact in summary.items() if fact is not None and label not in labels]
        rows = [[place, *(summary.get(label) for label in labels)] for place, summary in enumerate(summaries)]
        return html_table(["", *labels], rows)


def html_table(heads: Sequence[str], rows: Sequence[Sequence[object]], caption: str = "") -> str:
    """Return a table of the first rows, which says how many more there are."""
    lines = ["<tr>" + "".join(_cell("th", head) for head in heads) + "</tr>"]
    for row in rows[:MOST_ROWS]:
        lines.append("<tr>" + "".join(_cell("td", entry) for entry in row) + "</tr>")
    if len(rows) > MOST_ROWS:
        lines.append(f'<tr><td colspan="{len(heads)}">and {len(rows) - MOST_ROWS:,} more</td></tr>')
    return _table(caption, lines)


def _table(caption: str, rows: Sequence[str]) -> str:
    title = _cell("caption", caption) if caption else ""
    # These classes keep a notebook from typesetting a user's dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{title}{"".join(rows)}</table>'


def _cell(tag: str, value: object) -> str:
    return f'<{tag} style="text-align: left">{escape(_as_text(value))}</{tag}>'


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | Integral):
        return str(value)
    if isinstance(value, complex) and value.imag:
        return f"{value.real:.{SIGNIFICANT_DIGITS}g}{value.imag:+.{SIGNIFICANT_DIGITS}g}i"
    if isinstance(value, Real | complex):
        return f"{value.real:.{SIGNIFICANT_DIGITS}g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_as_entry(entry)}" for name, entry in value.items())
    if isinstance(value, Iterable):
        return _as_sequence(list(value))
    return str(value)


def _as_sequence(entries: Sequence[object]) -> str:
    words = [_as_entry(entry) for entry in entries[:MOST_ENTRIES]]
    if len(entries) > MOST_ENTRIES:
        words.append("…")
    return ", ".join(words) or "none"


def _as_entry(value: object) -> str:
    """Return the text of one entry of a collection, in brackets if it is a collection itself."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"({_as_text(value)})"
    return _as_text(value)
