"""Turn the bytes of a file into sheets. For a text file, find its encoding and its separator."""

import codecs
import csv
import re
from collections import Counter
from itertools import islice, pairwise, takewhile

from herbivory.models.counts.cells import is_figure
from herbivory.models.counts.sheets import COMMENT, Limits, Row, Sheet, check_size, tidied
from herbivory.models.counts.workbooks import read_workbook
from herbivory.models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030"]
_NUMBERED_LABEL = re.compile(r"#\d")
"""Where most lines begin so, they name traps or plots, and are no comments."""
_SNIFFED_BYTES, _GUESSED_BYTES, _SNIFFED_LINES = 400, 4000, 300
"""How much of a file is enough to recognise UTF-16, to guess a code page, and to find the separator."""
_LONE_NUMBERS_WITH_COMMAS, _LONE_NUMBERS_WITH_SPACES = 0.5, 0.9
"""A file may have one column if over this share of its lines could each be one number, such as 12,5 or 1 250."""
_COUNTING_SHARE = 0.7
"""The first cells are times if over this share of them differ by one from the last."""
_MOST_BREAKS_IN_A_ROW = 3
"""A quoted cell may hold a few line breaks. More mean that its quotation mark was never closed."""


def read_sheets(content: bytes, limits: Limits) -> list[Sheet]:
    """Return the sheets of a workbook, or the one sheet of a text file."""
    check_size(len(content), limits)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, limits)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as plain .xlsx or as CSV.")
    text, notes = _decode(content)
    if re.search(r"[\x00-\x08]", text) or text.startswith("%PDF"):
        raise InputError("This is not a table. Give CSV, TSV, text with spaces between its columns, or .xlsx.")
    limits.check(text.count("\n") // 2)
    lines = re.split(r"\r*\n|\r", text.replace("\ufeff", "").rstrip("\x1a"))
    limits.check(sum(map(bool, lines)))
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    separator = declared[1] if declared else _separator(lines)
    if separator != " ":
        limits.check(0, text.count(separator))
    rows = _split(lines, separator)
    if declared:
        rows = rows[1:]
    limits.check(0, sum(len(row.cells) for row in rows))
    return [Sheet("", rows, separator, limits, notes)]


def _decode(content: bytes) -> tuple[str, list[str]]:
    """Return the text of a file, and a note if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:_SNIFFED_BYTES]
    # UTF-16 with no mark has a zero beside each ASCII character.
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding), []
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"The file is damaged: it begins as {encoding.upper()} text, but does not go on so."
            ) from None
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_GUESSED_BYTES]
    # A few accents are too little to tell one code page from another, and the Western one is by far the commonest.
    guess = from_bytes(words, cp_isolation=_CODE_PAGES).best() if re.search(rb"[\x80-\xff]{4}", words) else None
    encoding = guess.encoding if guess else "cp1252"
    note = f"The file is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8."
    return content.decode(encoding, errors="replace"), [note]


def _separator(lines: list[str]) -> str:
    """Return the mark that splits the lines into the most numbers and dates."""
    uncommented = (line for line in lines if _NUMBERED_LABEL.match(line) or not COMMENT.match(line))
    kept = list(islice(filter(str.strip, uncommented), _SNIFFED_LINES))
    sample = [line for line in kept if re.search(r"\d", line)]

    def figures(separator: str) -> int:
        rows = [_cells(line, separator) for line in sample]
        is_mostly_split = 2 * sum(len(cells) > 1 for cells in rows) > len(rows)
        if not is_mostly_split:
            return 0
        return sum(is_figure(cell) for cells in rows for cell in cells)

    # Commas and spaces also occur inside numbers, so the other marks come first.
    best = max("\t;|", key=figures)
    if figures(best) and 2 * figures(best) >= figures(","):
        return best
    best = max(", ", key=figures)
    # Under a heading such as year,count the spaces are inside a cell, as in 294 ± 12.
    if figures(",") and re.fullmatch(r"[^\s\d,]+(,[^\s\d,]+)+", kept[0].strip()):
        best = ","
    whole = [line.strip() for line in sample if is_figure(line.strip())]
    least_share = _LONE_NUMBERS_WITH_SPACES if best == " " else _LONE_NUMBERS_WITH_COMMAS
    if len(whole) <= least_share * len(sample):
        return best
    # Each line could be one number, such as 12,5. It is two if a heading or a column of times says so.
    headings = list(takewhile(lambda line: not is_figure(line.strip()), kept))
    firsts = [_cells(line, best)[0] for line in whole]
    steps = Counter(int(b) - int(a) for a, b in pairwise(firsts) if a.isdecimal() and b.isdecimal())
    has_times = max(steps[1], steps[-1]) > _COUNTING_SHARE * len(firsts)
    has_split_heading = bool(headings) and len(_cells(headings[-1], best)) > 1
    return best if figures(best) and (has_times or has_split_heading) else "\t"


def _cells(line: str, separator: str) -> list[str]:
    try:
        return _split([line], separator)[0].cells
    except (InputError, IndexError):
        return [line]


def _split(lines: list[str], separator: str) -> list[Row]:
    """Split lines into rows of cells, and mark those that are comments."""
    comments = {n for n, line in enumerate(lines, 1) if COMMENT.match(line)}
    numbered = {n for n in comments if _NUMBERED_LABEL.match(lines[n - 1])}
    if 2 * len(numbered) > sum(map(bool, lines)):
        comments -= numbered
    # A stray quotation mark in a comment must not swallow the lines after it.
    bare = [COMMENT.sub("", line, 1).replace('"', "") if n in comments else line for n, line in enumerate(lines, 1)]
    if separator == " ":
        bare = [line.replace("\t", " ").strip() for line in bare]
    reader = csv.reader((line + "\n" for line in bare), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num - line > _MOST_BREAKS_IN_A_ROW:
                raise InputError(f"Line {line} has a quotation mark that is not closed.")
            rows.append(Row(line, list(map(tidied, cells)), line in comments))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line} is too long, or has a quotation mark that is not closed.") from None
    return rows
