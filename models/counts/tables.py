"""Find the table in a sheet: its heading, its rows of figures, and what was left out."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.sheets import Row, Sheet
from herbivory.models.errors import InputError, quoted

UNIT_WORDS = {
    "year": {
        "year",
        "years",
        "yr",
        "jahr",
        "année",
        "annee",
        "año",
        "ano",
        "anno",
        "rok",
        "år",
        "jaar",
        "vuosi",
        "год",
    },
    "quarter": {"quarter", "qtr"},
    "month": {"month", "months", "mon", "monat", "mois", "mes", "maand"},
    "week": {"week", "weeks", "wk", "woche", "semaine", "semana"},
    "day": {"day", "days", "jour", "día", "dia"},
    "hour": {"hour", "hours"},
    "generation": {"generation", "generations", "gen"},
}
TIME_WORDS = {"time", "t", "date", "season", "winter", "step", "datum", "fecha"}.union(*UNIT_WORDS.values())
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|median|s\.?d\.?|min|max)\b.{0,20}", re.IGNORECASE)
_SAMPLE = 400


@dataclass
class Table:
    sheet: Sheet
    names: list[str]
    """Empty where a column has no heading."""
    rows: list[Row]
    """All as wide as `names`."""
    figures: list[int]
    """The columns that hold numbers or dates."""
    notes: list[str]
    across: dict[int, str] = field(default_factory=dict)
    """In a wide table, the columns that stand for times, with those times."""

    def column(self, index: int, most: int | None = None) -> list[str]:
        return [row.cells[index] for row in self.rows[:most]]


@lru_cache(maxsize=1 << 16)
def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def left_out(rows: list[Row], used: set[int]) -> list[str]:
    """A note on the rows whose lines were not used."""
    skipped = [row for row in rows if row.line not in used]
    shown = [f"line {row.line} {quoted(' '.join(filter(None, row.cells)))}" for row in skipped[:4]]
    more = f", and {len(skipped) - 4} more" * (len(skipped) > 4)
    return [f"Left out as titles, comments, totals or repeated headings: {', '.join(shown)}{more}."] * bool(skipped)


def find_table(sheet: Sheet) -> Table | None:
    rows = [row for row in sheet.rows if any(row.cells)]
    figures = _figure_columns([row for row in rows if not row.comment])
    if not figures:
        return None
    heading = _heading(rows, figures)
    body = rows[rows.index(heading) + 1 :] if heading else rows
    first, last = (next((row.line for row in side if _is_data(row, figures)), 0) for side in (body, body[::-1]))
    if not first:
        return None
    kept = [row for row in body if first <= row.line <= last and not row.comment]
    sheet.limits.check(len(kept), spare=0)
    kept = [row for row in kept if not (heading and row.cells == heading.cells)]
    used = {row.line for row in kept} | {heading.line if heading else 0}
    notes = sheet.notes + left_out(rows, used)
    names = _names(sheet, heading, kept)
    for row in kept:
        if len(row.cells) != len(names):
            row.cells = (row.cells + [""] * len(names))[: len(names)]
    return Table(sheet, names, kept, [column for column in figures if column < len(names)], notes)


def _figure_columns(rows: list[Row]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in rows[:: 1 + len(rows) // _SAMPLE]:
        # Titles and headings have no say.
        marks = {n: is_figure(cell) for n, cell in enumerate(row.cells[:2000]) if not is_missing(cell)}
        if any(marks.values()):
            votes.update({n: 2 if figure else -1 for n, figure in marks.items()})
    return sorted(column for column, vote in votes.items() if vote > 0)


def _filled(row: Row, figures: list[int]) -> list[str]:
    return [row.cells[n] for n in figures if n < len(row.cells) and not is_missing(row.cells[n])]


def _is_data(row: Row, figures: list[int]) -> bool:
    if row.comment or any(is_summary(cell) or cell.lower() in TIME_WORDS for cell in row.cells[:2]):
        return False
    filled = _filled(row, figures[:8])
    if not filled:
        return any(cell and is_missing(cell) for cell in row.cells)
    # A mistyped first or last figure must be refused later, and not pass for a title.
    mistyped = len(filled[0]) < 12 and bool(re.match(r"[<>~≈]? ?\d", filled[0]))
    return is_figure(filled[0]) or mistyped or sum(map(is_figure, filled)) > 1


def _heading(rows: list[Row], figures: list[int]) -> Row | None:
    """The row of words that names the most columns, above the first run of figures."""
    top = rows[:_SAMPLE]
    data = [_is_data(row, figures) for row in top]
    first = next((n for n in range(len(top)) if all(data[n : n + 4])), data.index(True) if any(data) else 0)
    width = max(len(row.cells) for row in top[first : first + 4])

    def merit(row: Row) -> tuple[int, bool, bool, int]:
        named = min(sum(bool(cell) for cell in row.cells), width) if len(row.cells) <= width + 1 else 0
        return named, not row.comment, any(cell.lower() in TIME_WORDS for cell in row.cells), row.line

    above = [row for row, figure in zip(top[:first], data, strict=False) if not figure]
    # A comment is a heading only if it stands right above the figures, and fits them.
    above = [row for row in above if not row.comment or (row is top[first - 1] and len(row.cells) == width)]
    best = max(above, key=merit, default=None)
    if best is None or (sum(map(bool, best.cells)) == 1 and len(figures) > 1 and best.cells[0]):
        return None
    return next(row for row in above if row.cells == best.cells)


def _names(sheet: Sheet, heading: Row | None, rows: list[Row]) -> list[str]:
    def width_of(row: Row) -> int:
        return len(row.cells) if row.cells[-1] else max((n + 1 for n, cell in enumerate(row.cells) if cell), default=0)

    widths = [width_of(row) for row in rows]
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    names = list(heading.cells) if heading else [""] * usual
    # R writes no heading over its row numbers.
    if set(widths) == {len(names) + 1} and all(row.cells[0] == str(n) for n, row in enumerate(rows, 1)):
        names.insert(0, "")
    for row, width in zip(rows, widths, strict=True):
        if sheet.separator and width > len(names):
            remedy = (
                "Put quotes round numbers that hold a comma." if sheet.separator == "," else "Check its separators."
            )
            raise InputError(f"Line {row.line} has {width} cells, but the table has {len(names)} columns. {remedy}")
        if sheet.separator == " " and 1 < width < len(names):
            raise InputError(
                f"Line {row.line} has {width} cells under {len(names)} headings, and spaces cannot show which is "
                "which. Write NA for a missing count, and put quotes round a heading of two words."
            )
    return names + [""] * (max(widths) - len(names))
