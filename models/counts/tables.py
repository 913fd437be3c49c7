"""Find the table in a sheet: its heading, its rows of figures, and what was left out."""

import re
from collections import Counter
from dataclasses import dataclass

from herbivory.models.counts.cells import is_figure, is_missing
from herbivory.models.counts.sheets import Row, Sheet, check_rows
from herbivory.models.errors import InputError, quoted

TIME_WORDS = {
    "year", "years", "yr", "time", "t", "generation", "generations", "gen", "date", "season", "winter", "day", "week",
    "month", "step", "jahr", "datum", "année", "annee", "año", "ano", "anno", "rok", "år", "jaar", "vuosi", "год",
}  # fmt: skip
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

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]


def find_table(sheet: Sheet) -> Table | None:
    rows = [row for row in sheet.rows if any(row.cells)]
    figures = _figure_columns([row for row in rows if not row.comment])
    if not figures:
        return None
    heading = _heading(rows, figures)
    body = rows[rows.index(heading) + 1 :] if heading else rows
    data = [row for row in body if _is_data(row, figures)]
    if not data:
        return None
    check_rows(len(data), spare=0)
    kept = [row for row in body if data[0].line <= row.line <= data[-1].line and not row.comment]
    kept = [row for row in kept if not (heading and row.cells == heading.cells)]
    used = {row.line for row in kept} | {heading.line if heading else 0}
    notes = list(sheet.notes)
    if skipped := [row for row in rows if row.line not in used]:
        shown = [f"line {row.line} {quoted(' '.join(filter(None, row.cells)))}" for row in skipped[:4]]
        more = f", and {len(skipped) - 4} more" * (len(skipped) > 4)
        notes.append(f"Left out as titles, comments, totals or repeated headings: {', '.join(shown)}{more}.")
    names = _names(sheet, heading, kept)
    for row in kept:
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
    if row.comment or any(_SUMMARY.fullmatch(cell) or cell.lower() in TIME_WORDS for cell in row.cells[:2]):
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
        return max((n + 1 for n, cell in enumerate(row.cells) if cell), default=0)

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
